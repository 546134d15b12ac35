//! What an activation must show to the collector.
//!
//! The roots of a machine are its memory, its operand stack and the locals of its active calls. Lowering
//! takes locals and the top of the stack out of memory, so at each *safepoint*, an allocation or a call that
//! can lead to one, it lists what it has taken. Both tiers show exactly that list.
//!
//! Liveness does not decide it: a local that is never read again still keeps its object, and so does
//! an address on the stack that exists only as a sum of registers.

use pila_runtime::Type;

use super::liveness::RegSet;
use super::{Block, Op, Operand, Routine, Sum, Terminator, Var};

#[derive(Clone, Debug, Default)]
pub struct Roots {
    /// Every local that lives in a register.
    locals: RegSet,
    /// Which of them are floats.
    floats: RegSet,
    stack: Box<[Root]>,
}

/// One value. Each of its cells counts, as it would in memory.
#[derive(Clone, Copy, Debug)]
pub enum Root {
    Sum(Sum),
    Operand(Operand),
}

impl Roots {
    pub fn new(locals: impl Iterator<Item = Var>, stack: impl Iterator<Item = Root>) -> Roots {
        let mut roots =
            Roots { stack: stack.filter(|root| root.could_be_reference()).collect(), ..Roots::default() };
        for local in locals {
            roots.locals.insert_all([local]);
            match local.ty() {
                Type::Int => {}
                Type::Float => roots.floats.insert_all([local]),
            }
        }
        roots
    }

    pub fn iter(&self) -> impl Iterator<Item = Root> {
        let local = |reg| Var::Reg(reg, if self.floats.contains(reg) { Type::Float } else { Type::Int });
        let locals = self.locals.iter().map(move |reg| Root::Operand(Operand::Var(local(reg))));
        locals.chain(self.stack.iter().copied())
    }

    pub fn is_empty(&self) -> bool {
        self.iter().next().is_none()
    }

    /// The variables that they are computed from.
    pub fn vars(&self) -> impl Iterator<Item = Var> {
        let terms = self.iter().flat_map(|root| match root {
            Root::Sum(sum) => sum.terms,
            Root::Operand(operand) => [operand.var(), None],
        });
        terms.flatten()
    }
}

impl Root {
    fn could_be_reference(self) -> bool {
        match self {
            Root::Sum(Sum { terms: [None, _], offset, .. }) => {
                pila_runtime::Value::Int(offset).could_be_reference()
            }
            Root::Operand(Operand::Const(value)) => value.could_be_reference(),
            Root::Sum(_) | Root::Operand(Operand::Var(_)) => true,
        }
    }

    fn cells(self) -> u32 {
        match self {
            Root::Sum(_) => 1,
            Root::Operand(operand) => operand.ty().cells() as u32,
        }
    }
}

impl Block {
    /// The roots of instruction number `index`, or of the terminator, if that is a safepoint.
    pub fn roots(&self, index: usize) -> Option<&Roots> {
        match (self.insts.get(index).map(|inst| &inst.op), &self.terminator) {
            (Some(Op::New(_, roots) | Op::NewArray(.., roots)), _) => Some(roots),
            (None, Terminator::Call(call)) => call.roots.as_ref(),
            _ => None,
        }
    }
}

impl Routine {
    /// The most cells that an activation of it shows at once.
    pub fn root_cells(&self) -> u32 {
        let safepoints =
            self.blocks.values().flat_map(|block| (0..block.size()).filter_map(|index| block.roots(index)));
        safepoints.map(|roots| roots.iter().map(Root::cells).sum()).max().unwrap_or(0)
    }
}
