//! `pila debug`: the pure evaluator, run a little at a time and looked at in between.

mod breakpoints;
mod cells;
mod command;
mod described;
mod expression;
mod motion;
mod positions;
mod rewind;
mod session;
mod variables;
mod watch;

use std::cell::Cell;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Read, Write};
use std::sync::atomic::AtomicBool;

use pila_runtime::Fault;

use self::breakpoints::Breakpoints;
use self::positions::Positions;
use self::rewind::Purpose;
use self::session::Session;
use super::tape::Tape;
use crate::interp::Stop;
use crate::{CompileError, Config, Machine, Program, RunError};

/// Whoever gives the commands.
pub trait User {
    /// The next command, or `None` when there are no more.
    fn command(&mut self) -> io::Result<Option<String>>;

    /// Whether the commands are typed, so that an empty one is a press of Enter and not a gap in a script.
    fn is_typing(&self) -> bool;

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

/// Where the program's input comes from. Going back reads the same again.
pub enum Input<'a> {
    /// `restart` reads it from its start.
    File(&'a mut dyn Read),
    /// `restart` asks anew.
    User(&'a mut dyn Read),
}

/// What outlasts a run.
struct Lasting<'a> {
    positions: Positions<'a>,
    breakpoints: Breakpoints,
    /// What Enter repeats.
    last_motion: String,
}

/// The program's output, which a replay must not print again.
struct Muffled<'a> {
    output: &'a mut dyn Write,
    is_silent: &'a Cell<bool>,
}

impl Write for Muffled<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.is_silent.get() { Ok(bytes.len()) } else { self.output.write(bytes) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}

/// The form of `program` that [`debug`] takes.
pub fn subject(program: &Program) -> Result<Program, CompileError> {
    program.stepwise()
}

/// Obeys `user` until the commands end. The error is for a machine or a stream that fails.
pub fn debug(
    program: &Program,
    config: &Config,
    input: Input,
    output: &mut dyn Write,
    user: &mut dyn User,
) -> Result<Progress, RunError> {
    let (mut tape, asks_anew) = match input {
        Input::File(file) => (Tape::new(file), false),
        Input::User(typed) => (Tape::new(typed), true),
    };
    let seed = config.seed.unwrap_or_else(|| RandomState::new().hash_one(0));
    let (mut machine, is_silent) = (Machine::new(program, &config.clone().seed(seed)), Cell::new(false));
    let mut output = Muffled { output, is_silent: &is_silent };
    let mut lasting = Lasting {
        positions: Positions::new(program),
        breakpoints: Breakpoints::default(),
        last_motion: String::new(),
    };
    let (mut next, mut progress) = (Some(Purpose::Start), Progress::Paused);
    while let Some(purpose) = next.take() {
        if asks_anew && matches!(purpose, Purpose::Start) {
            tape.erase();
        }
        is_silent.set(true);
        machine.evaluate(&mut tape.replay(), &mut output, |evaluator| {
            let mut session = Session::new(program, evaluator, user, &mut lasting);
            let outcome: Result<_, Fault> = session.run(purpose, &is_silent).map(|purpose| next = purpose);
            progress = session.progress;
            outcome.map_or_else(|fault| Stop::Fault { fault, trace: Vec::new() }, |()| Stop::Halt)
        })?;
    }
    Ok(progress)
}
