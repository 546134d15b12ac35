//! The operand stack, run on operands instead of values.
//!
//! In an even procedure, what is on the stack at a label is in slots, one for each depth. An uneven
//! one has no fixed depths, and says `push` and `pop`.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::{Op, Operand, Quad};
use crate::code::effects::MAX_EVEN_DEPTH;
use crate::code::{InstrId, LabelId, Place};

/// Writes quads, and follows the stack meanwhile.
#[derive(Default)]
pub struct Writer {
    pub quads: Vec<Quad>,
    pub at: InstrId,
    pub is_even: bool,
    pub temporaries: u32,
    pub stack: Vec<Operand>,
    /// The stack at each label. An entry that is the same constant on all paths needs no slot.
    at_labels: FxHashMap<LabelId, Vec<Operand>>,
    /// The labels whose stack has changed since their code was last written.
    pub changed: BTreeSet<LabelId>,
}

impl Writer {
    pub fn emit(&mut self, op: Op, arguments: impl Into<Vec<Operand>>, result: impl Into<Option<Operand>>) {
        self.quads.push(Quad { op, arguments: arguments.into(), result: result.into(), at: self.at });
    }

    /// Emits `op` with a new temporary as its result.
    pub fn compute(&mut self, op: Op, arguments: impl Into<Vec<Operand>>) -> Operand {
        self.temporaries += 1;
        self.emit(op, arguments, Operand::Temporary(self.temporaries));
        Operand::Temporary(self.temporaries)
    }

    pub fn push_computed(&mut self, op: Op, arguments: impl Into<Vec<Operand>>) {
        let result = self.compute(op, arguments);
        self.push(result);
    }

    /// Replaces the top `count` operands by the result of `op`.
    pub fn apply(&mut self, op: Op, count: usize) {
        let operands = self.pop_many(count);
        self.push_computed(op, operands);
    }

    pub fn push(&mut self, operand: Operand) {
        self.stack.push(operand);
        // Each assignment searches the stack, so it must stay short.
        self.spill(self.stack.len().saturating_sub(2 * MAX_EVEN_DEPTH));
    }

    pub fn pop(&mut self) -> Operand {
        self.stack.pop().unwrap_or_else(|| self.compute(Op::Word("pop"), []))
    }

    /// Pops `count` operands, and returns them deepest first.
    pub fn pop_many(&mut self, count: usize) -> Vec<Operand> {
        let mut operands: Vec<_> = (0..count).map(|_| self.pop()).collect();
        operands.reverse();
        operands
    }

    /// Moves the `count` deepest operands to the real stack.
    pub fn spill(&mut self, count: usize) {
        for operand in self.stack.drain(..count).collect::<Vec<_>>() {
            self.emit(Op::Word("push"), [operand], None);
        }
    }

    /// Copies to temporaries the operands that assigning `place` would change; with `None`, any place.
    pub fn before_assigning(&mut self, place: Option<Place>) {
        self.settle(|operand| match (operand, place) {
            (&Operand::Place(Place::Variable(read)), Some(Place::Variable(set))) => read == set,
            (Operand::Place(Place::Variable(_)), Some(Place::Field(_))) => false,
            (Operand::Place(_) | Operand::Address(Place::Field(_)), _) => true,
            _ => false,
        });
    }

    fn settle(&mut self, must: impl Fn(&Operand) -> bool) {
        for depth in 0..self.stack.len() {
            if must(&self.stack[depth]) {
                self.stack[depth] = self.compute(Op::Copy, [self.stack[depth].clone()]);
            }
        }
    }

    /// Puts the stack where `label` expects it. Returns `kept`, moved out of the way if need be.
    pub fn arrange_for(&mut self, label: LabelId, kept: Option<Operand>) -> Option<Operand> {
        if !self.is_even {
            self.spill(self.stack.len());
        }
        let wanted = self.merge_into(label);
        let moves: Vec<bool> = wanted.iter().zip(&self.stack).map(|(wanted, held)| wanted != held).collect();
        let is_overwritten = |operand: &Operand| matches!(*operand, Operand::Slot(depth) if moves.get(depth as usize) == Some(&true));
        let kept = kept.map(|kept| if is_overwritten(&kept) { self.compute(Op::Copy, [kept]) } else { kept });
        self.settle(|operand| is_overwritten(operand));
        for (held, wanted) in std::mem::replace(&mut self.stack, wanted.clone()).into_iter().zip(wanted) {
            if held != wanted {
                self.emit(Op::Copy, [held], wanted);
            }
        }
        kept
    }

    fn merge_into(&mut self, label: LabelId) -> Vec<Operand> {
        let known = self.at_labels.get(&label);
        let entry = |(depth, held): (usize, &Operand)| {
            let is_constant = matches!(held, Operand::Literal(_) | Operand::Address(Place::Variable(_)));
            let is_agreed = known.is_none_or(|known| known.get(depth) == Some(held));
            if is_constant && is_agreed { held.clone() } else { Operand::Slot(depth as u32) }
        };
        let merged: Vec<_> = self.stack.iter().enumerate().map(entry).collect();
        if known != Some(&merged) {
            self.at_labels.insert(label, merged.clone());
            self.changed.insert(label);
        }
        merged
    }

    pub fn enter(&mut self, label: LabelId) {
        self.stack = self.at_labels.get(&label).cloned().unwrap_or_default();
    }
}
