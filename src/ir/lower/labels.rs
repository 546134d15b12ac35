//! Jumps. All ways into a label must leave the top of the stack in the same registers.
//!
//! A label keeps as many of the top entries as all its jumps agree on, and the rest go to the real
//! stack. That is how a loop whose stack grows or shrinks still gets registers.

use std::collections::BTreeMap;

use pila_runtime::Type;
use rustc_hash::FxHashMap;

use super::Convention;
use super::routine::Builder;
use super::stack::Entry;
use crate::code::{BinaryOp, InstrId, LabelId, Test, VarId};
use crate::ir::{BlockId, Op, Operand, Terminator};

/// After this many attempts, labels take the plainest form that is sure to fit.
const PATIENT_ATTEMPTS: u32 = 4;

/// What a label knows of one stack entry.
#[derive(Clone, Copy, PartialEq)]
enum Slot {
    Value(Type),
    Address(VarId),
}

impl Slot {
    fn ty(self) -> Type {
        if let Slot::Value(ty) = self { ty } else { Type::Int }
    }

    fn common(self, other: Slot) -> Option<Slot> {
        if self == other { Some(self) } else { (self.ty() == other.ty()).then(|| Slot::Value(self.ty())) }
    }
}

#[derive(Default)]
pub struct Labels {
    attempts: u32,
    /// The entries that each label keeps, top first. It lasts between attempts, and only narrows.
    shapes: FxHashMap<LabelId, Vec<Slot>>,
    blocks: FxHashMap<LabelId, BlockId>,
    /// Reached but not yet lowered, in the order of the text.
    pending: BTreeMap<InstrId, LabelId>,
}

impl Labels {
    pub fn start_attempt(&mut self) {
        self.attempts += 1;
        self.blocks.clear();
    }
}

impl Builder<'_, '_> {
    pub fn jump(&mut self, label: LabelId) {
        self.narrow_shape(label);
        self.arrange_stack(label);
        self.temporaries.release();
        let target = match self.labels.blocks.get(&label) {
            Some(&block) => block,
            None => {
                let at = self.code.labels[label].at;
                let block = self.new_block(at);
                self.labels.blocks.insert(label, block);
                self.labels.pending.insert(at, label);
                block
            }
        };
        self.terminate(Terminator::Jump(target));
    }

    pub fn branch(&mut self, test: Test, label: LabelId) {
        let left = self.pop_operand(Type::Int);
        let targets = [self.new_block(self.at), self.new_block(self.at.next())];
        let test = BinaryOp::Compare(test.comparison());
        self.terminate(Terminator::Branch { test, left, right: Operand::int(0), targets });
        // The taken side gets a block of its own for arranging the stack; most stay empty and go.
        let stack = self.stack.clone();
        self.start_block(targets[0]);
        self.jump(label);
        self.stack = stack;
        self.start_block(targets[1]);
    }

    /// Moves on to the first label that is waiting, and says whether there was one.
    pub fn start_next_label(&mut self) -> bool {
        let Some((at, label)) = self.labels.pending.pop_first() else { return false };
        self.at = at;
        self.start_block(self.labels.blocks[&label]);
        self.stack = self.entries_at(label);
        true
    }

    /// The stack as `label` wants it.
    fn entries_at(&mut self, label: LabelId) -> Vec<Entry> {
        let shape = self.labels.shapes[&label].clone();
        let entries = shape.into_iter().rev().enumerate().map(|(index, slot)| match slot {
            Slot::Value(ty) => self.numbered_temporary(ty, index).into(),
            Slot::Address(variable) => Entry::Address(variable),
        });
        entries.collect()
    }

    fn narrow_shape(&mut self, label: LabelId) {
        let is_patient = self.labels.attempts <= PATIENT_ATTEMPTS;
        let kept = if is_patient || self.convention == Convention::Registers { &self.stack[..] } else { &[] };
        let offered = kept.iter().rev().map(|&entry| match entry {
            Entry::Address(variable) if is_patient => Slot::Address(variable),
            _ => Slot::Value(entry.ty()),
        });
        let shape = self.labels.shapes.entry(label).or_insert_with(|| offered.clone().collect());
        let narrowed: Vec<_> =
            shape.iter().zip(offered).map_while(|(known, new)| known.common(new)).collect();
        self.is_stale |= narrowed != *shape && self.labels.blocks.contains_key(&label);
        *shape = narrowed;
    }

    fn arrange_stack(&mut self, label: LabelId) {
        let wanted = self.entries_at(label);
        self.spill(self.stack.len() - wanted.len());
        // Two rounds, because one entry may need what another is about to overwrite.
        let misplaced: Vec<_> =
            (0..wanted.len()).filter(|&index| self.stack[index] != wanted[index]).collect();
        misplaced.iter().for_each(|&index| self.settle(index));
        for &index in misplaced.iter().rev() {
            let (place, value) = (self.operand(wanted[index]), self.operand(self.stack[index]));
            self.emit(place.var(), Op::Copy(value));
        }
    }
}
