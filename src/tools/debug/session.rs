//! Does each command, and says where the program stands.

use std::sync::atomic::Ordering;

use pila_runtime::Fault;
use pila_runtime::text::printable;

use super::breakpoints::Breakpoints;
use super::command::{self, Motion, Verb, number};
use super::motion::Pause;
use super::positions::Positions;
use super::variables::Scope;
use super::{Progress, User};
use crate::code::ProcId;
use crate::interp::Stop;
use crate::interp::pure::{Activation, Evaluator};
use crate::tools::steps::stack_text;
use crate::{Program, RunError};

/// How many values `stack` shows, and how many calls `backtrace` shows at each end.
const VALUES_SHOWN: usize = 200;
const CALLS_AT_EACH_END: usize = 15;

pub struct Session<'s, 'w, 'a> {
    program: &'s Program,
    pub evaluator: &'s mut Evaluator<'w, 'a>,
    pub user: &'s mut dyn User,
    pub positions: Positions<'s>,
    pub breakpoints: Breakpoints,
    pub progress: Progress,
    pub has_started: bool,
    /// The call that the views show, counted from the innermost.
    pub selected: usize,
}

/// Why a command has no answer.
enum Failure {
    Refused(String),
    /// The session cannot go on.
    Stream(Fault),
}

impl From<String> for Failure {
    fn from(reason: String) -> Failure {
        Failure::Refused(reason)
    }
}

impl<'s, 'w, 'a> Session<'s, 'w, 'a> {
    pub fn new(program: &'s Program, evaluator: &'s mut Evaluator<'w, 'a>, user: &'s mut dyn User) -> Self {
        let (positions, breakpoints) = (Positions::new(program), Breakpoints::default());
        let progress = Progress::Paused;
        Session {
            program,
            evaluator,
            user,
            positions,
            breakpoints,
            progress,
            has_started: false,
            selected: 0,
        }
    }

    pub fn converse(&mut self) -> Result<(), Fault> {
        self.skip_prologue();
        self.show(&format!("Stopped {}", self.place()))?;
        while let Some(line) = self.user.command().map_err(Fault::Read)? {
            if line.trim().is_empty() {
                continue;
            }
            match command::parse(&line)
                .map_err(Failure::from)
                .and_then(|(verb, argument)| self.obey(verb, argument))
            {
                Ok(Some(answer)) => self.show(&answer)?,
                Ok(None) => break,
                Err(Failure::Refused(reason)) => self.user.refuse(&printable(&reason)),
                Err(Failure::Stream(fault)) => return Err(fault),
            }
        }
        Ok(())
    }

    fn show(&mut self, text: &str) -> Result<(), Fault> {
        self.user.show(&printable(text)).map_err(Fault::Write)
    }

    /// The answer to a command, or `None` to leave.
    fn obey(&mut self, verb: Verb, argument: &str) -> Result<Option<String>, Failure> {
        let activation = self.activation(self.selected);
        let scope = Scope { program: self.program, evaluator: self.evaluator, activation };
        let places =
            || if argument.is_empty() { Ok(vec![activation.at]) } else { self.positions.find(argument) };
        Ok(Some(match verb {
            Verb::Go(motion) => self.go(motion, number(argument)?.unwrap_or(1))?,
            Verb::Break => self.breakpoints.add(places()?, &self.positions),
            Verb::Delete => self.breakpoints.delete(number(argument)?)?,
            Verb::Breakpoints => self.breakpoints.list(&self.positions),
            Verb::List => {
                let line =
                    argument.parse().or_else(|_| places().map(|places| self.positions.line(places[0])))?;
                self.positions.list(line, activation.at)?
            }
            Verb::Code => self.positions.disassemble(activation.at),
            Verb::Stack => stack_text(&self.evaluator.stack, VALUES_SHOWN) + "\n",
            Verb::Print => scope.print(argument)?,
            Verb::Locals if activation.proc == ProcId::TOP => "The top level has only globals\n".to_owned(),
            Verb::Locals => scope.variables_of(activation.proc),
            Verb::Globals => scope.variables_of(ProcId::TOP),
            Verb::Backtrace => self.backtrace(),
            Verb::Frame => self.select(Some(number(argument)?.unwrap_or(self.selected)))?,
            Verb::Up => self.select(self.selected.checked_add(number(argument)?.unwrap_or(1)))?,
            Verb::Down => self.select(self.selected.checked_sub(number(argument)?.unwrap_or(1)))?,
            Verb::Help => command::help(),
            Verb::Quit => return Ok(None),
        }))
    }

    fn go(&mut self, motion: Motion, times: usize) -> Result<String, Failure> {
        match self.progress {
            Progress::Ended => return Err("the program has ended".to_owned().into()),
            Progress::Faulted => return Err("the program cannot go on after a fault".to_owned().into()),
            Progress::Paused if motion == Motion::Finish && self.selected == self.depth() => {
                return Err("the top level has no caller to return to".to_owned().into());
            }
            Progress::Paused => {}
        }
        // A Ctrl-C that came too late for the last command must not stop this one.
        self.user.interrupt().store(false, Ordering::Relaxed);
        let (call, mut pause) = ((self.depth(), self.evaluator.current.proc), Pause::Arrived);
        for _ in 0..times {
            pause = self.advance(motion);
            if !matches!((&pause, motion), (Pause::Arrived, _) | (Pause::Breakpoint(_), Motion::Continue)) {
                break;
            }
        }
        self.selected = 0;
        self.evaluator.world.console.flush().map_err(Failure::Stream)?;
        let mut text = match pause {
            Pause::Arrived if call == (self.depth(), self.evaluator.current.proc) => self.current_line(),
            Pause::Arrived => format!("Stopped {}", self.place()),
            Pause::Breakpoint(number) => format!("Breakpoint {number} {}", self.place()),
            Pause::Interrupted => format!("Interrupted {}", self.place()),
            Pause::Stopped(stop) => return self.stopped(stop),
        };
        if let Motion::Instruction | Motion::Finish = motion {
            let (next, stack) = (self.positions.instr(self.evaluator.current.at), &self.evaluator.stack);
            text += &format!("stack {}, next {next}\n", stack_text(stack, crate::tools::steps::VALUES_SHOWN));
        }
        Ok(text)
    }

    fn stopped(&mut self, stop: Stop) -> Result<String, Failure> {
        let Stop::Fault { fault, trace } = stop else {
            self.progress = Progress::Ended;
            return Ok("The program has ended\n".to_owned());
        };
        match fault {
            // The read has taken nothing, so it can be tried again.
            Fault::Read(_) if self.user.interrupt().load(Ordering::Relaxed) => {
                Ok(format!("Interrupted {}", self.place()))
            }
            Fault::Read(_) | Fault::Write(_) => Err(Failure::Stream(fault)),
            _ => {
                self.progress = Progress::Faulted;
                self.user.report(&RunError::new(self.program, &fault, &trace));
                Ok(format!("Faulted {}", self.place()))
            }
        }
    }

    fn activation(&self, number: usize) -> Activation {
        *self.evaluator.callers.get(self.depth() - number).unwrap_or(&self.evaluator.current)
    }

    fn select(&mut self, number: Option<usize>) -> Result<String, String> {
        let depth = self.depth();
        self.selected =
            number.filter(|&number| number <= depth).ok_or(format!("the calls are numbered 0 to {depth}"))?;
        Ok(format!("#{} {}", self.selected, self.place()))
    }

    /// Where the selected call stands, and that line.
    fn place(&self) -> String {
        format!("{}\n{}", self.positions.describe(self.activation(self.selected).at), self.current_line())
    }

    fn current_line(&self) -> String {
        self.positions.source_line(self.positions.line(self.activation(self.selected).at), true)
    }

    fn backtrace(&self) -> String {
        let line = |number| format!("#{number} {}\n", self.positions.describe(self.activation(number).at));
        let count = self.depth() + 1;
        let hidden = CALLS_AT_EACH_END..count.saturating_sub(CALLS_AT_EACH_END);
        if hidden.len() < 2 {
            return (0..count).map(line).collect();
        }
        let gap = format!("... {} more calls ...\n", hidden.len());
        (0..hidden.start).map(line).chain([gap]).chain((hidden.end..count).map(line)).collect()
    }
}
