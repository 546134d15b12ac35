//! The symbolic operand stack, and the temporaries that back it.

use pila_runtime::Type;

use super::routine::Builder;
use crate::code::effects::MAX_EVEN_DEPTH;
use crate::code::{BinaryOp, IntOp, VarId};
use crate::ir::liveness::RegSet;
use crate::ir::{Op, Operand, Sum, Var};

/// A value on the symbolic stack, described rather than computed.
#[derive(Clone, Copy, PartialEq)]
pub enum Entry {
    Int(Sum),
    Float(Operand),
    /// The address of a variable, which need not exist as long as it is only loaded and stored.
    Address(VarId),
}

impl Entry {
    pub fn ty(self) -> Type {
        match self {
            Entry::Int(_) | Entry::Address(_) => Type::Int,
            Entry::Float(_) => Type::Float,
        }
    }

    fn vars(self) -> impl Iterator<Item = Var> {
        match self {
            Entry::Int(sum) => sum.terms,
            Entry::Float(operand) => [operand.var(), None],
            Entry::Address(_) => [None, None],
        }
        .into_iter()
        .flatten()
    }
}

impl From<Operand> for Entry {
    fn from(operand: Operand) -> Entry {
        match operand.ty() {
            Type::Int => Entry::Int(operand.into()),
            Type::Float => Entry::Float(operand),
        }
    }
}

impl From<Var> for Entry {
    fn from(var: Var) -> Entry {
        Operand::Var(var).into()
    }
}

#[derive(Default)]
pub struct Temporaries {
    /// The integer and the float temporaries made so far.
    made: [Vec<Var>; 2],
    /// Those that the current instruction is using, although they may be off the stack.
    pinned: RegSet,
}

impl Temporaries {
    pub fn release(&mut self) {
        self.pinned = RegSet::default();
    }
}

impl Builder<'_, '_> {
    /// Temporary number `index` of its type, kept from other uses until the instruction ends.
    pub fn numbered_temporary(&mut self, ty: Type, index: usize) -> Var {
        while self.temporaries.made[ty as usize].len() <= index {
            let made = self.new_register(ty, None);
            self.temporaries.made[ty as usize].push(made);
        }
        let temporary = self.temporaries.made[ty as usize][index];
        self.temporaries.pinned.insert_all([temporary]);
        temporary
    }

    /// A temporary that holds nothing of value.
    pub fn temporary(&mut self, ty: Type) -> Var {
        let mut busy = self.temporaries.pinned;
        busy.insert_all(self.stack.iter().flat_map(|entry| entry.vars()));
        let made = &self.temporaries.made[ty as usize];
        let free = made.iter().position(|made| made.reg().is_some_and(|reg| !busy.contains(reg)));
        self.numbered_temporary(ty, free.unwrap_or(made.len()))
    }

    /// Runs `work`, and then frees the temporaries that only it was using.
    pub fn scoped(&mut self, work: impl FnOnce(&mut Self)) {
        let pinned = self.temporaries.pinned;
        work(self);
        self.temporaries.pinned = pinned;
    }

    pub fn push(&mut self, entry: impl Into<Entry>) {
        self.stack.push(entry.into());
        self.spill(self.stack.len().saturating_sub(MAX_EVEN_DEPTH));
    }

    /// Moves the `count` deepest entries to the real stack.
    pub fn spill(&mut self, count: usize) {
        for _ in 0..count {
            self.scoped(|this| {
                let value = this.operand(this.stack[0]);
                this.effect(Op::Push(value));
                this.stack.remove(0);
            });
            self.shared.program.uses_stack = true;
        }
    }

    /// Pops a value whose type does not matter. A float register holds the bits of either type.
    pub fn pop_any(&mut self) -> Entry {
        let widest = if self.shared.has_floats { Type::Float } else { Type::Int };
        self.pop(self.stack.last().map_or(widest, |top| top.ty()))
    }

    pub fn pop(&mut self, ty: Type) -> Entry {
        let Some(entry) = self.stack.pop() else { return self.compute(ty, Op::Pop).into() };
        self.temporaries.pinned.insert_all(entry.vars());
        if entry.ty() == ty {
            return entry;
        }
        let bits = self.operand(entry);
        self.compute(ty, Op::Reinterpret(bits)).into()
    }

    pub fn pop_operand(&mut self, ty: Type) -> Operand {
        let entry = self.pop(ty);
        self.operand(entry)
    }

    /// Pops values of the given types, and returns them deepest first.
    pub fn pop_operands(&mut self, types: &[Type]) -> Vec<Operand> {
        let mut operands: Vec<_> = types.iter().rev().map(|&ty| self.pop_operand(ty)).collect();
        operands.reverse();
        operands
    }

    /// Emits whatever is needed to have `entry` as one operand.
    pub fn operand(&mut self, entry: Entry) -> Operand {
        if let Entry::Float(operand) = entry {
            return operand;
        }
        let sum = self.sum(entry);
        let constant = Some(Operand::int(sum.offset)).filter(|_| sum.offset != 0);
        let total = sum.vars().map(Operand::Var).chain(constant).reduce(|total, term| {
            Operand::Var(self.compute(Type::Int, Op::Binary(BinaryOp::Int(IntOp::Add), total, term)))
        });
        total.unwrap_or(Operand::int(0))
    }

    /// The integer `entry` as a sum.
    pub fn sum(&mut self, entry: Entry) -> Sum {
        match entry {
            Entry::Int(sum) => sum,
            Entry::Float(operand) => operand.into(),
            Entry::Address(variable) => self.escape(variable),
        }
    }

    /// Adds two integers, and emits nothing while the result is still a [`Sum`].
    pub fn add(&mut self, left: Entry, right: Entry) -> Entry {
        let mut sides = [self.sum(left), self.sum(right)];
        let offset = sides[0].offset.wrapping_add(sides[1].offset);
        if sides.iter().flat_map(|side| side.vars()).count() > 2 {
            sides = sides.map(|side| self.operand(Entry::Int(Sum { offset: 0, ..side })).into());
        }
        let mut vars = sides.into_iter().flat_map(Sum::vars);
        Entry::Int(Sum { terms: [vars.next(), vars.next()], offset, is_trusted: false })
    }

    /// Computes entry number `index` of the stack into a temporary of its own.
    pub fn settle(&mut self, index: usize) {
        self.scoped(|this| {
            let value = this.operand(this.stack[index]);
            this.stack[index] = this.compute(value.ty(), Op::Copy(value)).into();
        });
    }

    /// Computes the entries that mention a variable which is about to change.
    pub fn settle_readers(&mut self, changes: impl Fn(Var) -> bool) {
        for index in 0..self.stack.len() {
            if self.stack[index].vars().any(&changes) {
                self.settle(index);
            }
        }
    }

    pub fn settle_global_readers(&mut self) {
        self.settle_readers(|var| matches!(var, Var::Global(..)));
    }
}
