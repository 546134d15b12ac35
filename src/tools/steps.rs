//! `pila run --trace-steps`: each instruction, with the stack after it.

use std::io::{BufWriter, Read, Write};

use pila_runtime::{Fault, Value};

use super::state::Ledger;
use crate::code::print::Printer;
use crate::interp::Stop;
use crate::interp::pure::Evaluator;
use crate::{Machine, Program, RunError};

/// How many values from the top of the stack fit on a line.
pub(super) const VALUES_SHOWN: usize = 8;

/// Runs `machine`, which holds `program`, on the pure evaluator. `ledger` sees each step, and so does any `trace`.
pub fn watch(
    machine: &mut Machine,
    program: &Program,
    (mut input, mut output): (impl Read, impl Write),
    ledger: &mut Ledger,
    trace: Option<impl Write>,
) -> Result<(), RunError> {
    machine.evaluate(&mut input, &mut output, |evaluator| match trace {
        Some(trace) => follow(evaluator, program, ledger, &mut BufWriter::new(trace))
            .unwrap_or_else(|fault| Stop::Fault { fault, trace: Vec::new() }),
        None => loop {
            if let Some(stop) = ledger.step(evaluator) {
                break stop;
            }
        },
    })
}

fn follow(
    evaluator: &mut Evaluator,
    program: &Program,
    ledger: &mut Ledger,
    trace: &mut impl Write,
) -> Result<Stop, Fault> {
    let printer = Printer::new(&program.code);
    let Program { code, source, .. } = program;
    loop {
        let at = evaluator.current.at;
        // Only a service prints or waits, so only there need the two streams be brought level.
        if code.instrs[at].service().is_some() {
            trace.flush().map_err(Fault::Write)?;
        }
        let stop = ledger.step(evaluator);
        evaluator.world.console.flush()?;
        let after = match stop {
            Some(Stop::Fault { .. }) => "stopped".to_owned(),
            _ => stack_text(&evaluator.stack, VALUES_SHOWN),
        };
        let (line, instr) = (source.line_of(code.spans[at]), printer.instr(code.instrs[at]));
        writeln!(trace, "{line:>4}  {instr:<20} {after}").map_err(Fault::Write)?;
        if let Some(stop) = stop {
            return trace.flush().map(|()| stop).map_err(Fault::Write);
        }
    }
}

/// The stack with its top last, cut to `most` values.
pub(super) fn stack_text(stack: &[Value], most: usize) -> String {
    let hidden = stack.len().saturating_sub(most);
    let below = (hidden > 0).then(|| format!("({hidden} more)"));
    let words: Vec<_> = below.into_iter().chain(stack[hidden..].iter().map(Value::to_string)).collect();
    format!("[{}]", words.join(" "))
}
