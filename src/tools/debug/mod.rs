//! `pila debug`: the pure evaluator, run a little at a time and looked at in between.

mod breakpoints;
mod command;
mod motion;
mod positions;
mod session;
mod variables;

use std::io::{self, Read, Write};
use std::sync::atomic::AtomicBool;

use pila_runtime::Fault;

use self::session::Session;
use crate::interp::Stop;
use crate::{Config, Machine, Program, RunError};

/// Whoever gives the commands.
pub trait User {
    /// The next command, or `None` when there are no more.
    fn command(&mut self) -> io::Result<Option<String>>;

    /// Shows some lines.
    fn show(&mut self, text: &str) -> io::Result<()>;

    /// Says why a command cannot be done.
    fn refuse(&mut self, reason: &str);

    fn report(&mut self, fault: &RunError);

    /// A flag that stops the running program when it is set.
    fn interrupt(&self) -> &AtomicBool;
}

/// How far the program had come when the user left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    Paused,
    Ended,
    Faulted,
}

/// Obeys `user` until the commands end. The error is for a machine or a stream that fails.
pub fn debug(
    program: &Program,
    config: &Config,
    input: &mut dyn Read,
    output: &mut dyn Write,
    user: &mut dyn User,
) -> Result<Progress, RunError> {
    let mut progress = Progress::Paused;
    Machine::new(program, config).evaluate(input, output, |evaluator| {
        let mut session = Session::new(program, evaluator, user);
        let outcome: Result<(), Fault> = session.converse();
        progress = session.progress;
        outcome.map_or_else(|fault| Stop::Fault { fault, trace: Vec::new() }, |()| Stop::Halt)
    })?;
    Ok(progress)
}
