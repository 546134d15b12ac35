//! Turns an assembly into stack code, twice over.
//!
//! - [`literal`] code does just what MAPL says, with `sp`, `bp` and every operand in memory.
//! - [`regular`] code has each function as a procedure, with its operands on the machine's stack. It covers
//!   each path on which [`shapes`] knows what the stack holds.
//!
//! The program starts in regular code. Where that meets anything else, it *hands over*: it puts in memory all that
//! it has kept elsewhere and returns, as all its callers then do, and literal code goes on from the same
//! instruction. Literal code calls regular code in its turn.

mod accesses;
mod calls;
mod literal;
mod operations;
mod regular;
mod shapes;
mod slot_set;
mod slots;
mod stack;
mod survey;
mod view;
mod writer;

use cranelift_entity::PrimaryMap;
pub use view::{Global, Stepwise, View, globals};

use self::literal::Literal;
use self::slots::Slot;
use self::survey::Survey;
use self::writer::Writer;
use super::assembly::{Assembly, FunctionId};
use crate::code::{Code, LabelId, ProcId};
use crate::source::Diagnostics;

/// The way into the regular code of a function.
struct Entry {
    proc: ProcId,
    /// The arguments that it takes on the machine's stack, by rising place. It finds any others in memory.
    passed: Vec<Slot>,
    /// Each caller tests that `bp` is at least this, so that no push overflows or lands on a global.
    lowest_bp: i32,
}

/// What regular code and literal code know of each other.
struct Links {
    entries: PrimaryMap<FunctionId, Entry>,
    /// Where literal code goes on at the instruction whose number is in `pc`.
    resume: LabelId,
}

pub fn program(assembly: &Assembly, errors: &mut Diagnostics) -> Code {
    let (mut out, survey) = (Writer::new(assembly), Survey::of(assembly));
    let entries = survey.functions.iter().map(|(function, body)| {
        let mark = assembly.mark_of(function);
        let (passed, lowest_bp) = (survey.passed(assembly, body), survey.floor - body.lowest(assembly));
        Entry { proc: out.builder.procedure(&mark.name, mark.span), passed, lowest_bp }
    });
    let links = Links { entries: entries.collect(), resume: out.builder.label("resume") };
    if regular::write_all(&mut out, assembly, &survey, &links) {
        Literal::new(&mut out, assembly, &links).write();
    }
    out.builder.finish(errors)
}

/// Literal code alone, for the tools that look at each instruction.
pub fn stepwise(assembly: Assembly, errors: &mut Diagnostics) -> (Code, Stepwise) {
    let mut out = Writer::new(&assembly);
    let links = Links { entries: PrimaryMap::new(), resume: out.builder.label("resume") };
    let labels = Literal::new(&mut out, &assembly, &links).write();
    let (machine, code) = (out.machine, out.builder.finish(errors));
    let starts = labels.values().map(|&label| code.labels[label].at).collect();
    let stepwise = Stepwise::new(assembly, starts, machine, &code);
    (code, stepwise)
}
