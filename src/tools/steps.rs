//! The runs that look at each step of the pure evaluator: `--trace-steps`, `--state=all` and `--strict`.

use std::io::{BufWriter, Read, Write};

use pila_runtime::Fault;

use super::instructions::Instructions;
use super::mapl::Follower;
use super::state::Ledger;
use super::strict::Strict;
use crate::interp::Stop;
use crate::interp::pure::Evaluator;
use crate::source::Diagnostic;
use crate::{CompileError, Machine, Program, RunError};

/// How many values from the top of the stack fit on a line.
pub(super) const VALUES_SHOWN: usize = 8;

/// What to do at each step.
pub struct Watch<W> {
    /// Where each instruction is written, with the stack after it.
    pub trace: Option<W>,
    pub keeps_ledger: bool,
    pub is_strict: bool,
}

struct Observers<'a> {
    ledger: Option<Ledger>,
    strict: Option<Strict<'a>>,
    /// For MAPL it stands for both.
    mapl: Option<Follower<'a>>,
}

impl<W: Write> Watch<W> {
    pub fn is_needed(&self) -> bool {
        self.trace.is_some() || self.keeps_ledger || self.is_strict
    }

    /// The form of `program` to run.
    pub fn subject(&self, program: Program) -> Result<Program, CompileError> {
        if self.is_needed() { program.stepwise() } else { Ok(program) }
    }

    /// Runs `machine`, which holds `program`, and returns the text of the ledger.
    pub fn run(
        self,
        machine: &mut Machine,
        program: &Program,
        (mut input, mut output): (impl Read, impl Write),
    ) -> Result<String, RunError> {
        let mut observers = Observers {
            ledger: self.keeps_ledger.then(Ledger::default),
            strict: (self.is_strict && program.mapl.is_none()).then(|| Strict::new(program)),
            mapl: Follower::of(program, self.is_strict),
        };
        let mut text = String::new();
        let outcome = machine.evaluate(&mut input, &mut output, |evaluator| {
            let stop = match self.trace {
                Some(trace) => follow(evaluator, program, &mut observers, &mut BufWriter::new(trace))
                    .unwrap_or_else(|fault| Stop::Fault { fault, trace: Vec::new() }),
                None => loop {
                    if let Some(stop) = observers.step(evaluator) {
                        break stop;
                    }
                },
            };
            if let (Stop::Halt, Some(ledger)) = (&stop, &observers.ledger) {
                text = observers
                    .mapl_stack(evaluator, usize::MAX)
                    .map_or_else(|| ledger.text(evaluator), |stack| format!("stack = {stack}\n"));
            }
            stop
        });
        outcome.map(|()| text).map_err(|mut error| {
            let mistake = observers
                .strict
                .and_then(|strict| strict.mistake)
                .or(observers.mapl.and_then(|mapl| mapl.mistake));
            // Output that could not be written comes first.
            if let Some(mistake) = mistake.filter(|mistake| mistake.message == error.message()) {
                *error.diagnostic = Diagnostic { note: error.diagnostic.note.take(), ..mistake };
            }
            error
        })
    }
}

impl Observers<'_> {
    fn step(&mut self, evaluator: &mut Evaluator) -> Option<Stop> {
        if let Some(mapl) = &mut self.mapl {
            return mapl.step(evaluator);
        }
        if let Some(ledger) = &mut self.ledger {
            ledger.note(evaluator);
        }
        match &mut self.strict {
            Some(strict) => strict.step(evaluator),
            None => evaluator.step(),
        }
    }

    fn mapl_stack(&self, evaluator: &Evaluator, most: usize) -> Option<String> {
        self.mapl.as_ref().map(|mapl| mapl.stack_text(mapl.view(evaluator), most))
    }
}

fn follow(
    evaluator: &mut Evaluator,
    program: &Program,
    observers: &mut Observers,
    trace: &mut impl Write,
) -> Result<Stop, Fault> {
    let instructions = Instructions::new(program);
    let write = |trace: &mut dyn Write, line: u32, instr: &str, after: &str| {
        writeln!(trace, "{line:>4}  {instr:<20} {after}").map_err(Fault::Write)
    };
    loop {
        let at = evaluator.current.at;
        for (line, instr, after) in instructions.without_code_before(at, &evaluator.stack, VALUES_SHOWN) {
            write(trace, line, &instr, &after)?;
        }
        let stop = loop {
            // Only a service prints or waits, so only there need the two streams be brought level.
            if program.mapl.is_some() || program.code.instrs[evaluator.current.at].service().is_some() {
                trace.flush().map_err(Fault::Write)?;
            }
            let stop = observers.step(evaluator);
            if stop.is_some() || instructions.starts_at(evaluator.current.at) {
                break stop;
            }
        };
        evaluator.world.console.flush()?;
        if let Some(instr) = instructions.text(at) {
            let after = match stop {
                Some(Stop::Fault { .. }) => "stopped".to_owned(),
                _ if let Some(stack) = observers.mapl_stack(evaluator, VALUES_SHOWN) => stack,
                _ => instructions.stack_after(at, &evaluator.stack, VALUES_SHOWN),
            };
            write(trace, program.source.line_of(program.code.spans[at]), &instr, &after)?;
        }
        if let Some(stop) = stop {
            return trace.flush().map(|()| stop).map_err(Fault::Write);
        }
    }
}
