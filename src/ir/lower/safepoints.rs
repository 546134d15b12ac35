//! Makes the collector see what it would see in the pure evaluator: no less, and no more.

use pila_runtime::Type;

use super::routine::Builder;
use super::stack::Entry;
use crate::code::ClassId;
use crate::ir::{Op, Operand, Root, Roots, Var};

impl Builder<'_, '_> {
    /// The locals and the values of the stack that are not in memory just now.
    pub fn roots(&self) -> Roots {
        let stack = self.stack.iter().filter_map(|&entry| match entry {
            Entry::Int(sum) => Some(Root::Sum(sum)),
            Entry::Float(operand) => Some(Root::Operand(operand)),
            // No variable is in the heap.
            Entry::Address(_) => None,
        });
        Roots::new(self.locals.values().copied(), stack)
    }

    pub fn new_object(&mut self, class: ClassId) -> Var {
        self.compute(Type::Int, Op::New(class, self.roots().into()))
    }

    /// A local in a register still has its cells in the frames, and the collector scans them. This
    /// overwrites what an earlier call has left there.
    pub fn clear_unused_cells(&mut self) {
        if !self.shared.clears_frames || !self.shared.effects.may_collect(self.proc) {
            return;
        }
        for &variable in &self.code.procs[self.proc].variables {
            if self.locals.contains_key(&variable) {
                self.need_frame();
                let unset = Operand::Const(self.code.variables[variable].shape.unset());
                self.effect(Op::Store(self.address_of(variable), unset));
            }
        }
    }
}
