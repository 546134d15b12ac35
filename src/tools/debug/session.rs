//! Does each command, and says where the program stands.

use std::cell::Cell;
use std::sync::atomic::Ordering;

use pila_runtime::Fault;
use pila_runtime::text::printable;

use super::breakpoints::{Breakpoint, Breakpoints};
use super::command::{self, Motion, Verb, number};
use super::motion::Pause;
use super::positions::Positions;
use super::rewind::Purpose;
use super::variables::Scope;
use super::watch::{Call, Watchpoint};
use super::{Lasting, Progress, User, expression};
use crate::interp::Stop;
use crate::interp::pure::{Activation, Evaluator};
use crate::tools::mapl::Follower;
use crate::tools::steps;
use crate::{Program, RunError};

/// How many values `stack` shows, and how many calls `backtrace` shows at each end.
const VALUES_SHOWN: usize = 200;
const CALLS_AT_EACH_END: usize = 15;

pub struct Session<'s, 'w, 'a> {
    pub program: &'s Program,
    pub evaluator: &'s mut Evaluator<'w, 'a>,
    /// MAPL's calls and operands are not the evaluator's.
    pub mapl: Option<Follower<'s>>,
    pub user: &'s mut dyn User,
    pub positions: &'s Positions<'s>,
    pub breakpoints: &'s mut Breakpoints,
    last_motion: &'s mut String,
    pub progress: Progress,
    pub has_started: bool,
    /// The call that the views show, counted from the innermost.
    pub selected: usize,
    /// How many of the user's instructions have run.
    pub time: u64,
    /// The time at which the top level and each active call began.
    pub calls_began: Vec<u64>,
    /// What the last instruction did to watched values.
    pub change: Option<String>,
}

enum Answer {
    Text(String),
    /// Ends this run, for another or for good.
    Leave(Option<Purpose>),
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
    pub fn new(
        program: &'s Program,
        evaluator: &'s mut Evaluator<'w, 'a>,
        user: &'s mut dyn User,
        Lasting { positions, breakpoints, last_motion }: &'s mut Lasting,
    ) -> Self {
        Session {
            program,
            evaluator,
            mapl: Follower::of(program, false),
            user,
            positions,
            breakpoints,
            last_motion,
            progress: Progress::Paused,
            has_started: false,
            selected: 0,
            time: 0,
            calls_began: vec![0],
            change: None,
        }
    }

    /// Serves `purpose`, with the output silent so long, and then the user. Returns the purpose of the next run.
    pub fn run(&mut self, purpose: Purpose, is_silent: &Cell<bool>) -> Result<Option<Purpose>, Fault> {
        self.skip_prologue();
        self.change = None;
        let greeting = match purpose {
            Purpose::Start => format!("Stopped {}", self.place()),
            Purpose::Search { motion, times, from, depth } => {
                return Ok(Some(self.search(motion, times, from, depth)));
            }
            Purpose::Return { time, heading, motion } => {
                self.has_started = true;
                let heading = if self.replay(time) { &heading } else { "Interrupted" };
                self.change = None;
                format!("{heading} {}{}", self.place(), self.machine_view(motion))
            }
        };
        self.evaluator.world.console.flush()?;
        is_silent.set(false);
        self.show(&greeting)?;
        self.converse()
    }

    fn converse(&mut self) -> Result<Option<Purpose>, Fault> {
        while let Some(mut line) = self.user.command().map_err(Fault::Read)? {
            if line.trim().is_empty() && self.user.is_typing() {
                line.clone_from(self.last_motion);
            }
            if line.trim().is_empty() {
                continue;
            }
            let command = command::parse(&line).map_err(Failure::from);
            if let Ok((Verb::Go(_) | Verb::Back(_), _)) = command {
                self.last_motion.clone_from(&line);
            }
            match command.and_then(|(verb, argument)| self.obey(verb, argument)) {
                Ok(Answer::Text(text)) => self.show(&text)?,
                Ok(Answer::Leave(next)) => return Ok(next),
                Err(Failure::Refused(reason)) => self.user.refuse(&printable(&reason)),
                Err(Failure::Stream(fault)) => return Err(fault),
            }
        }
        Ok(None)
    }

    fn show(&mut self, text: &str) -> Result<(), Fault> {
        self.user.show(&printable(text)).map_err(Fault::Write)
    }

    fn obey(&mut self, verb: Verb, argument: &str) -> Result<Answer, Failure> {
        let scope = self.scope(self.selected);
        let activation = scope.activation;
        let places =
            |place: &str| if place.is_empty() { Ok(vec![activation.at]) } else { self.positions.find(place) };
        Ok(Answer::Text(match verb {
            Verb::Go(motion) => self.go(motion, number(argument)?.unwrap_or(1))?,
            Verb::Back(motion) => return Ok(self.back(motion, number(argument)?.unwrap_or(1))),
            Verb::Restart => return Ok(Answer::Leave(Some(Purpose::Start))),
            Verb::Break => {
                let (place, condition) = command::place_and_condition(argument);
                let condition =
                    condition.map(|text| expression::parse(text).map(|expr| (expr, text.to_owned())));
                let breakpoint = Breakpoint { places: places(place)?, condition: condition.transpose()? };
                self.breakpoints.add(breakpoint, self.positions)
            }
            Verb::Watch => {
                let watchpoint = self.watchpoint(argument)?;
                self.breakpoints.watch(watchpoint, self.positions)
            }
            Verb::Delete => self.breakpoints.delete(number(argument)?)?,
            Verb::Breakpoints => self.breakpoints.list(self.positions),
            Verb::List => {
                let line = argument
                    .parse()
                    .or_else(|_| places(argument).map(|places| self.positions.line(places[0])))?;
                self.positions.list(line, activation.at)?
            }
            Verb::Code => self.positions.disassemble(activation.at),
            Verb::Stack => self.stack_text(VALUES_SHOWN) + "\n",
            Verb::Print => scope.print(argument)?,
            Verb::Locals => scope.locals(),
            Verb::Globals => scope.globals(),
            Verb::Backtrace => self.backtrace(),
            Verb::Frame => self.select(Some(number(argument)?.unwrap_or(self.selected)))?,
            Verb::Up => self.select(self.selected.checked_add(number(argument)?.unwrap_or(1)))?,
            Verb::Down => self.select(self.selected.checked_sub(number(argument)?.unwrap_or(1)))?,
            Verb::Help => command::help(),
            Verb::Quit => return Ok(Answer::Leave(None)),
        }))
    }

    fn watchpoint(&self, what: &str) -> Result<Watchpoint, String> {
        if what.is_empty() {
            return Err("`watch` needs a variable, such as `watch x`".to_owned());
        }
        let scope = self.scope(self.selected);
        let cells = scope.place(&scope.parse(what)?)?;
        let depth = self.depth() - self.selected;
        let call = scope.is_in_frame(cells).then(|| Call { depth, began: self.calls_began[depth] });
        Ok(Watchpoint { name: what.to_owned(), cells, call })
    }

    fn back(&self, motion: Motion, times: usize) -> Answer {
        self.user.interrupt().store(false, Ordering::Relaxed);
        let depth = if self.progress == Progress::Ended { self.positions.main_depth() } else { self.depth() };
        Answer::Leave(Some(Purpose::Search { motion, times: times.max(1), from: self.time, depth }))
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
            pause = self.first_hit(motion).unwrap_or_else(|| self.advance(motion, u64::MAX));
            if !matches!((&pause, motion), (Pause::Arrived, _) | (Pause::Hit(_), Motion::Continue)) {
                break;
            }
        }
        self.selected = 0;
        self.evaluator.world.console.flush().map_err(Failure::Stream)?;
        let text = match pause {
            Pause::Arrived if call == (self.depth(), self.evaluator.current.proc) => self.current_line(),
            Pause::Arrived => format!("Stopped {}", self.place()),
            Pause::Hit(heading) => format!("{heading} {}", self.place()),
            Pause::Interrupted => format!("Interrupted {}", self.place()),
            Pause::Stopped(stop) => return self.stopped(stop),
        };
        Ok(text + &self.machine_view(motion))
    }

    /// The stack and the next instruction, after the motions that concern them.
    fn machine_view(&self, motion: Motion) -> String {
        if !matches!(motion, Motion::Instruction | Motion::NextInstruction | Motion::Finish) {
            return String::new();
        }
        let next = self.positions.instructions.text(self.evaluator.current.at);
        format!(
            "stack {}, next {}\n",
            self.stack_text(steps::VALUES_SHOWN),
            next.as_deref().unwrap_or("the end")
        )
    }

    fn stack_text(&self, most: usize) -> String {
        match &self.mapl {
            Some(mapl) => mapl.stack_text(mapl.view(self.evaluator), most),
            None => self.positions.instructions.stack_before(
                self.evaluator.current.at,
                &self.evaluator.stack,
                most,
            ),
        }
    }

    /// What the call `number`, counted from the innermost, sees.
    pub fn scope(&self, number: usize) -> Scope<'_, 'w, 'a> {
        let call = self.mapl.as_ref().and_then(|mapl| mapl.calls.iter().nth_back(number).copied());
        Scope { program: self.program, evaluator: self.evaluator, activation: self.activation(number), call }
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
        let (mut current, outside) = (self.evaluator.current, self.depth() - number);
        if let Some((mapl, stepwise)) = self.mapl.as_ref().zip(self.program.mapl.as_ref()) {
            current.at = mapl.calls.get(outside).map_or(current.at, |call| stepwise.starts[call.at]);
        }
        *self.evaluator.callers.get(outside).unwrap_or(&current)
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
        self.positions.current_line(self.activation(self.selected).at)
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
