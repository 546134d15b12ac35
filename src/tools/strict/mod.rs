//! `pila run --strict`: the pure evaluator, with a record of where each value comes from.
//!
//! Before each instruction `rules` judges its operands, and after it `tracking` follows what it did.

mod rules;
mod shadow;
mod tracking;

use pila_runtime::{Address, Fault};

use self::shadow::Shadow;
use super::check::{self, Slips};
use crate::Program;
use crate::code::{ClassId, InstrId, Shape, VarId};
use crate::interp::Stop;
use crate::interp::pure::Evaluator;
use crate::source::Diagnostic;

/// One call, told from all others that have had its depth.
#[derive(Clone, Copy)]
struct Call {
    depth: u32,
    serial: u64,
}

/// What an address belongs to.
#[derive(Clone, Copy)]
enum Owner {
    Global(VarId),
    Local(VarId, Call),
    Object(ClassId),
    /// A field that is an array, or the elements of an array in the heap.
    Elements(Shape),
}

/// Where an address comes from. Adding a number to it keeps this.
#[derive(Clone, Copy)]
struct Provenance {
    owner: Owner,
    /// The owner's first cell.
    start: Address,
}

/// What is recorded of a value, beside its type.
#[derive(Clone, Copy)]
struct Tag {
    made_at: InstrId,
    /// `None` for a mere number.
    provenance: Option<Provenance>,
}

pub struct Strict<'a> {
    program: &'a Program,
    /// The stores that are mistakes, even if their address happens to be that of a free cell.
    slips: Slips,
    /// One for each value on the stack.
    tags: Vec<Tag>,
    shadow: Shadow,
    /// The serial number of each active call.
    calls: Vec<u64>,
    calls_made: u64,
    /// What has stopped the program, if it was not the machine.
    pub mistake: Option<Diagnostic>,
}

impl<'a> Strict<'a> {
    pub fn new(program: &'a Program) -> Self {
        let (tags, shadow, calls) = Default::default();
        Strict { program, slips: check::slips(program), tags, shadow, calls, calls_made: 0, mistake: None }
    }

    /// Runs one instruction, as [`Evaluator::step`] does, unless it is a mistake.
    pub fn step(&mut self, evaluator: &mut Evaluator) -> Option<Stop> {
        if let Err(mistake) = self.judge(evaluator) {
            let stop = evaluator.stop_for(Fault::Raised(mistake.message.clone()));
            self.mistake = Some(*mistake);
            return Some(stop);
        }
        let before = self.look(evaluator);
        evaluator
            .step()
            .or_else(|| self.track(before, evaluator).err().map(|fault| evaluator.stop_for(fault)))
    }
}
