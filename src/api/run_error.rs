//! Why a run did not reach its end.

use std::fmt::{self, Write};
use std::io;
use std::sync::Arc;
use std::time::Duration;

use pila_runtime::Fault;

use super::Program;
use crate::code::InstrId;
use crate::source::{Colors, Diagnostic, Position, Source};

/// How many calls are shown at each end of a long chain.
const CALLS_AT_EACH_END: usize = 6;

/// The kinds of [`RunError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RunErrorKind {
    /// A division or a remainder by zero.
    DivisionByZero,
    /// A power with a negative exponent.
    NegativeExponent,
    /// A pop from the empty stack.
    StackUnderflow,
    /// Too many values on the stack, or calls nested too deep.
    StackOverflow,
    /// An address, an index or the length of a new array is out of range.
    OutOfRange,
    /// The heap is full, or the system refused memory.
    OutOfMemory,
    /// A field, a method or a procedure was wanted of the null reference.
    NullReference,
    /// A value is not the object, the array or the procedure that was needed.
    Type,
    /// A read found no more input.
    EndOfInput,
    /// A read found something other than the number that it wanted.
    BadInput,
    /// The program raised a fault of its own, or a host procedure did.
    Raised,
    /// [`Config::max_steps`](crate::Config::max_steps) was reached.
    StepLimit,
    /// [`Config::timeout`](crate::Config::timeout) was reached.
    Timeout,
    /// An [`Interrupter`](crate::Interrupter) stopped it.
    Interrupted,
    /// The input could not be read.
    Input(io::ErrorKind),
    /// The output could not be written.
    Output(io::ErrorKind),
    /// The configuration does not suit the program; nothing ran.
    Config,
    /// [`Config::max_output`](crate::Config::max_output) was reached.
    OutputLimit,
    /// Under [`Config::verify`](crate::Config::verify), native code found a claim of the optimiser false.
    Audit,
}

/// A fault, a limit or an I/O error. It displays as the command line shows it, the same in every mode,
/// but for the place of a timeout.
#[derive(Clone)]
pub struct RunError {
    kind: RunErrorKind,
    source: Arc<Source>,
    pub(crate) diagnostic: Box<Diagnostic>,
}

impl RunError {
    /// An error that has no place in the program.
    pub(crate) fn placeless(program: &Program, kind: RunErrorKind, message: String) -> RunError {
        RunError {
            kind,
            source: Arc::clone(&program.source),
            diagnostic: Diagnostic::new(message, None).into(),
        }
    }

    /// `trace` has the instruction that faulted, and then each call that led to it.
    pub(crate) fn new(program: &Program, fault: &Fault, trace: &[InstrId]) -> RunError {
        let helpers = trace.iter().take_while(|&&at| program.code.is_in_helper(at)).count();
        let trace = &trace[helpers..];
        let mut error = RunError::placeless(program, kind_of(fault), fault.to_string());
        error.diagnostic.help = fault.help();
        // Where these strike is a matter of timing or of buffering, not of the program.
        if !matches!(fault, Fault::Interrupted | Fault::Write(_)) {
            error.diagnostic.span = trace.first().map(|&at| program.code.spans[at]);
            error.diagnostic.note = (trace.len() > 1).then(|| call_chain(program, trace));
        }
        error
    }

    /// The end of `timeout`, which came while the instruction `at` was running.
    pub(crate) fn timeout(program: &Program, timeout: Duration, at: Option<InstrId>) -> RunError {
        let mut error = RunError::placeless(program, RunErrorKind::Timeout, timeout_message(timeout));
        error.diagnostic.span =
            at.filter(|&at| !program.code.is_in_helper(at)).map(|at| program.code.spans[at]);
        error
    }

    pub(crate) fn with_help(mut self, help: &str) -> RunError {
        self.diagnostic.help = Some(help.to_owned());
        self
    }

    /// What kind of error it is.
    pub fn kind(&self) -> RunErrorKind {
        self.kind
    }

    /// What happened, in one line.
    pub fn message(&self) -> &str {
        &self.diagnostic.message
    }

    /// Where in the source it happened, if it has a place.
    pub fn position(&self) -> Option<Position> {
        self.diagnostic.span.map(|span| self.source.position(span))
    }

    /// The message with its line, a mark under the place, and the chain of calls.
    pub fn render(&self, colors: Colors) -> String {
        self.diagnostic.render(&self.source, colors)
    }
}

/// What a run that is out of time says.
pub fn timeout_message(timeout: Duration) -> String {
    format!("timeout: the time limit of {} s was reached", timeout.as_secs_f64())
}

fn kind_of(fault: &Fault) -> RunErrorKind {
    match fault {
        Fault::DivisionByZero => RunErrorKind::DivisionByZero,
        Fault::NegativeExponent(_) => RunErrorKind::NegativeExponent,
        Fault::StackUnderflow => RunErrorKind::StackUnderflow,
        Fault::OperandOverflow | Fault::CallOverflow | Fault::FrameOverflow => RunErrorKind::StackOverflow,
        Fault::Address { .. }
        | Fault::ByteAddress { .. }
        | Fault::Index { .. }
        | Fault::NegativeLength(_) => RunErrorKind::OutOfRange,
        Fault::HeapFull { .. } | Fault::MemoryRefused { .. } | Fault::TooManyBlanks => {
            RunErrorKind::OutOfMemory
        }
        Fault::NullReference => RunErrorKind::NullReference,
        Fault::NotA(_) | Fault::NoSuchMember { .. } => RunErrorKind::Type,
        Fault::EndOfInput => RunErrorKind::EndOfInput,
        Fault::NotAnInteger(_)
        | Fault::IntegerTooLarge(_)
        | Fault::NotANumber(_)
        | Fault::DividedNumber(_) => RunErrorKind::BadInput,
        Fault::Raised(_) => RunErrorKind::Raised,
        Fault::StepLimit => RunErrorKind::StepLimit,
        Fault::OutputLimit(_) => RunErrorKind::OutputLimit,
        Fault::Interrupted => RunErrorKind::Interrupted,
        Fault::Audit(_) => RunErrorKind::Audit,
        Fault::Read(error) => RunErrorKind::Input(error.kind()),
        Fault::Write(error) => RunErrorKind::Output(error.kind()),
    }
}

fn call_chain(program: &Program, trace: &[InstrId]) -> String {
    let Program { code, source, .. } = program;
    let hidden = CALLS_AT_EACH_END..trace.len().saturating_sub(CALLS_AT_EACH_END);
    let mut chain = String::from("call chain, innermost first:");
    for (depth, &at) in trace.iter().enumerate() {
        if hidden.len() < 2 || !hidden.contains(&depth) {
            let Position { line, column } = source.position(code.spans[at]);
            _ = write!(
                chain,
                "\n  in {}, at {}:{line}:{column}{}",
                program.routine_name(at),
                source.name(),
                source.origin_suffix(code.spans[at])
            );
        } else if depth == hidden.start {
            _ = write!(chain, "\n  ... {} more calls ...", hidden.len());
        }
    }
    chain
}

impl fmt::Display for RunError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(Colors::Off))
    }
}

impl fmt::Debug for RunError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RunError")
            .field("kind", &self.kind)
            .field("message", &self.message())
            .field("position", &self.position())
            .finish()
    }
}

impl std::error::Error for RunError {}
