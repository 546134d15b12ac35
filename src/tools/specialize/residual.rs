//! The residual program while it grows.
//!
//! Pushing or storing a known value is written down where it happens, but dormant. It is woken only
//! if something at run time turns out to need it, and what stays dormant is never printed.

use cranelift_entity::EntityRef;

use super::known::{Known, Location};
use super::statics::{Source, Statics};
use crate::code::{Instr, InstrId, ProcId, Test, ids};

ids! {
    /// The place of an [`Op`] in the residual program.
    Slot = "slot";
    /// A label of the residual program.
    Mark = "mark";
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Op {
    /// An instruction of the original that names no label.
    Instr(Instr),
    Push(Known),
    /// Puts the value below the top of the stack.
    PushUnder(Known),
    Assign(Location, Known),
    Label(Mark),
    Jump(Option<Test>, Mark),
    /// Pushes the next static value, when only the run can tell which that is.
    Take(Source),
    /// The fault of a static read that finds no value left.
    EndOfInput,
    /// Starts the code of one specialised call, which goes on to the matching `Leave`.
    Enter(ProcId),
    Leave,
    /// Calls the specialised procedure with this place among the copies.
    CallCopy(usize),
}

impl Op {
    /// What stands for the instruction `at` if it is a static read: a `Take`, with the store that `INPUT` implies.
    pub fn static_read(at: InstrId, statics: &Statics) -> Option<Vec<Op>> {
        let source @ (_, format) = statics.source_of(at)?;
        let Instr::Input(place) = statics.code.instrs[at] else { return Some(vec![Op::Take(source)]) };
        Some(vec![
            Op::Instr(Instr::PushAddress(place)),
            Op::Take(source),
            Op::Instr(Instr::Store(format.ty())),
        ])
    }
}

#[derive(Default)]
pub struct Residual {
    /// Each with whether it is awake.
    ops: Vec<(Op, bool)>,
    marks: usize,
    /// How many operations are awake, not counting those that only delimit a call.
    pub size: usize,
    /// The effort so far, in about the time that one instruction takes to specialise.
    pub work: usize,
}

impl Residual {
    pub fn emit(&mut self, op: Op) {
        let slot = self.defer(op);
        self.wake(slot);
    }

    pub fn defer(&mut self, op: Op) -> Slot {
        self.ops.push((op, false));
        Slot::new(self.ops.len() - 1)
    }

    pub fn wake(&mut self, slot: Slot) {
        let (op, is_awake) = &mut self.ops[slot.index()];
        if !std::mem::replace(is_awake, true) {
            self.size += weight(*op);
        }
    }

    pub fn mark(&mut self) -> Mark {
        self.marks += 1;
        Mark::new(self.marks)
    }

    pub fn end(&self) -> Slot {
        Slot::new(self.ops.len())
    }

    /// Takes back all from `end` on.
    pub fn truncate(&mut self, end: Slot) {
        self.size -= self.ops.drain(end.index()..).filter(|op| op.1).map(|(op, _)| weight(op)).sum::<usize>();
    }

    /// Accounts for going through `count` facts or stack entries.
    pub fn charge(&mut self, count: usize) {
        self.work += count / 8;
    }

    pub fn finish(self) -> Vec<Op> {
        self.ops.into_iter().filter_map(|(op, is_awake)| is_awake.then_some(op)).collect()
    }
}

fn weight(op: Op) -> usize {
    usize::from(!matches!(op, Op::Enter(_) | Op::Leave))
}
