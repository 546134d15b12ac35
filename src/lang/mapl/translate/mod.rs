//! Turns an assembly into stack code, twice over.
//!
//! - [`literal`] code does just what MAPL says, with `sp`, `bp` and every operand in memory.
//! - [`regular`] code has each function as a procedure, with its operands on the machine's stack. It covers
//!   each path on which [`shapes`] knows what the stack holds.
//!
//! The program starts in regular code. Where that meets anything else, it *hands over*: it puts its operands
//! in memory and returns, as all its callers then do, and literal code goes on from the same instruction. So
//! whenever a call is made, memory holds all that MAPL says it does. Literal code calls regular code in its turn.

mod accesses;
mod calls;
mod literal;
mod operations;
mod regular;
mod shapes;
mod slots;
mod stack;
mod view;
mod writer;

use cranelift_entity::PrimaryMap;
pub use view::{Global, Stepwise, View, globals};

use self::literal::Literal;
use self::shapes::Shapes;
use self::writer::Writer;
use super::assembly::{Assembly, FunctionId};
use crate::code::{Code, LabelId, ProcId};
use crate::source::Diagnostics;

/// What regular code and literal code know of each other.
struct Links {
    procs: PrimaryMap<FunctionId, ProcId>,
    /// Where literal code goes on at the instruction whose number is in `pc`.
    resume: LabelId,
}

pub fn program(assembly: &Assembly, errors: &mut Diagnostics) -> Code {
    let (mut out, shapes) = (Writer::new(assembly), Shapes::of(assembly));
    let marks = assembly.functions.keys().map(|function| assembly.mark_of(function));
    let procs = marks.map(|mark| out.builder.procedure(&mark.name, mark.span)).collect();
    let links = Links { procs, resume: out.builder.label("resume") };
    if regular::write_all(&mut out, assembly, &shapes, &links) {
        Literal::new(&mut out, assembly, &links).write();
    }
    out.builder.finish(errors)
}

/// Literal code alone, for the tools that look at each instruction.
pub fn stepwise(assembly: Assembly, errors: &mut Diagnostics) -> (Code, Stepwise) {
    let mut out = Writer::new(&assembly);
    let links = Links { procs: PrimaryMap::new(), resume: out.builder.label("resume") };
    let labels = Literal::new(&mut out, &assembly, &links).write();
    let (machine, code) = (out.machine, out.builder.finish(errors));
    let starts = labels.values().map(|&label| code.labels[label].at).collect();
    let stepwise = Stepwise::new(assembly, starts, machine, &code);
    (code, stepwise)
}
