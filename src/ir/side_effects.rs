//! What each three-address instruction may do besides computing its result.
//!
//! The match has no default, so a new instruction does not compile without an answer here.

use super::Op;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct SideEffects {
    pub may_fault: bool,
    pub writes: Writes,
    pub counts: CountUse,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Writes {
    Nothing,
    /// Cells that no scalar global is among, or the world outside.
    Elsewhere,
    /// Any cell that a program can name.
    AnyCell,
}

/// What an instruction does with the machine's own counts, which native code keeps in registers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CountUse {
    Ignores,
    ReadsDepth,
    ChangesDepth,
    ChangesFuel,
}

impl Op {
    pub fn side_effects(&self) -> SideEffects {
        use CountUse::{ChangesDepth, ChangesFuel, Ignores, ReadsDepth};
        use Writes::{AnyCell, Elsewhere, Nothing};
        let (may_fault, writes, counts) = match self {
            Op::Copy(_) | Op::Unary(..) | Op::Reinterpret(_) | Op::Frame => (false, Nothing, Ignores),
            Op::Binary(op, ..) => (op.can_fault(), Nothing, Ignores),
            Op::Load(_) | Op::Bound(..) | Op::Field(..) | Op::Poll => (true, Nothing, Ignores),
            Op::Length(_) | Op::Index(..) | Op::LoadNarrow(..) => (true, Nothing, Ignores),
            Op::Store(address, _) if address.is_trusted => (false, Elsewhere, Ignores),
            Op::Store(..) => (true, AnyCell, Ignores),
            Op::Fill(..) => (false, Elsewhere, Ignores),
            Op::New(..) | Op::NewArray(..) | Op::StoreNarrow(..) | Op::Service(..) => {
                (true, Elsewhere, Ignores)
            }
            Op::Spend(_) => (true, Nothing, ChangesFuel),
            Op::Push(_) => (true, Elsewhere, ChangesDepth),
            Op::Pop => (true, Nothing, ChangesDepth),
            Op::CheckStack(_) => (true, Nothing, ReadsDepth),
        };
        SideEffects { may_fault, writes, counts }
    }

    /// Whether it can neither fault nor change anything but its result.
    pub fn is_pure(&self) -> bool {
        self.side_effects()
            == SideEffects { may_fault: false, writes: Writes::Nothing, counts: CountUse::Ignores }
    }
}
