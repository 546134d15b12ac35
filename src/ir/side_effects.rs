//! What each three-address instruction may do besides computing its result.
//!
//! The match has no default, so a new instruction does not compile without an answer here.

use super::Op;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct SideEffects {
    pub may_fault: bool,
    pub writes: Writes,
    pub stack: StackUse,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Writes {
    Nothing,
    /// Cells that no scalar global is among, the count of steps, or the world outside.
    Elsewhere,
    /// Any cell that a program can name.
    AnyCell,
}

/// What an instruction does with the depth of the real operand stack.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum StackUse {
    Ignores,
    Reads,
    Changes,
}

impl Op {
    pub fn side_effects(&self) -> SideEffects {
        use StackUse::{Changes, Ignores, Reads};
        use Writes::{AnyCell, Elsewhere, Nothing};
        let (may_fault, writes, stack) = match self {
            Op::Copy(_) | Op::Unary(..) | Op::Reinterpret(_) | Op::Frame => (false, Nothing, Ignores),
            Op::Binary(op, ..) => (op.can_fault(), Nothing, Ignores),
            Op::Load(_) | Op::Bound(..) | Op::Field(..) | Op::Poll => (true, Nothing, Ignores),
            Op::Store(address, _) if address.is_trusted => (false, Elsewhere, Ignores),
            Op::Store(..) => (true, AnyCell, Ignores),
            Op::Fill(..) => (false, Elsewhere, Ignores),
            Op::New(..) | Op::Service(..) | Op::Spend(_) => (true, Elsewhere, Ignores),
            Op::Push(_) => (true, Elsewhere, Changes),
            Op::Pop => (true, Nothing, Changes),
            Op::CheckStack(_) => (true, Nothing, Reads),
        };
        SideEffects { may_fault, writes, stack }
    }

    /// Whether it can neither fault nor change anything but its result.
    pub fn is_pure(&self) -> bool {
        self.side_effects()
            == SideEffects { may_fault: false, writes: Writes::Nothing, stack: StackUse::Ignores }
    }
}
