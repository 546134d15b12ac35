//! What each operation reads, what it writes, and where it may leave. Passes ask only here.
//!
//! The match has no default, so a new operation does not compile without an answer.

use pila_runtime::Address;
use smallvec::{SmallVec, smallvec};

use super::{Area, Graph, Op, Value};
use crate::jit::exit::ExitId;

#[derive(Clone, Copy)]
pub struct SideEffects {
    pub reads: Reads,
    pub writes: Writes,
    /// The exit that it may take instead of going on.
    pub exit: Option<ExitId>,
}

/// What a result depends on.
#[derive(Clone, Copy, PartialEq)]
pub enum Reads {
    /// Nothing at all: it is a constant, and stands in no block.
    Nothing,
    Arguments,
    Cells(Area),
    /// Where it stands, or state that no cell holds.
    Context,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Writes {
    Nothing,
    Cells(Area),
    /// Before a collection, the promoted globals that the state of this exit holds.
    DirtyGlobals(ExitId),
    /// Only the machine's own bookkeeping, which no load reads.
    Bookkeeping,
}

impl Op {
    #[inline]
    pub fn side_effects(self) -> SideEffects {
        use Reads::{Arguments, Context};
        const EVERYTHING: Area = Area { first: Address::MIN, ..Area::ANY };
        let (reads, writes, exit) = match self {
            Op::Int(_) | Op::Float(_) | Op::Passed => (Reads::Nothing, Writes::Nothing, None),
            Op::Param | Op::Argument(_) | Op::Register(_) | Op::EntryLink | Op::Result(_) => {
                (Context, Writes::Nothing, None)
            }
            Op::HasRoom | Op::HasStack | Op::MayGoOn(_) | Op::Proven => (Context, Writes::Nothing, None),
            // `InHeap` also reads the heap's size. That only grows, so an old answer is at worst too strict.
            Op::Arith(_) | Op::Test(_) | Op::Unary(_) | Op::Select | Op::Pack | Op::Lookup(_) => {
                (Arguments, Writes::Nothing, None)
            }
            Op::Deeper(_) | Op::Frame(_) | Op::Widen { .. } | Op::Row(_) | Op::Pointer(_) => {
                (Arguments, Writes::Nothing, None)
            }
            Op::Load(area) | Op::LoadNarrow(_, area) => (Reads::Cells(area), Writes::Nothing, None),
            Op::Store(area) | Op::StoreNarrow(_, area) | Op::Fill(area, _) => {
                (Arguments, Writes::Cells(area), None)
            }
            Op::Initialize(_) => (Arguments, Writes::Cells(Area::HEAP), None),
            Op::Guard(exit) | Op::CheckAddress(exit, _) => (Arguments, Writes::Nothing, Some(exit)),
            Op::NoteTailCall(_) => (Arguments, Writes::Bookkeeping, None),
            Op::Call { unwind, .. } => (Reads::Cells(EVERYTHING), Writes::Cells(EVERYTHING), Some(unwind)),
            Op::Service(_, unwind) => (Reads::Cells(Area::HEAP), Writes::Cells(Area::HEAP), Some(unwind)),
            Op::Allocate(_, exit) | Op::NewArray(_, exit) => {
                (Reads::Cells(EVERYTHING), Writes::DirtyGlobals(exit), Some(exit))
            }
        };
        SideEffects { reads, writes, exit }
    }

    /// Whether it computes its result from its arguments alone, and does nothing else.
    pub fn is_pure(self) -> bool {
        self.side_effects().reads == Reads::Arguments && !self.has_effect()
    }

    /// Whether it must stay even if nothing uses its result. A proof stays for what it says about ranges.
    pub fn has_effect(self) -> bool {
        self.writes() || self.exit().is_some() || self == Op::Proven
    }

    /// Whether doing it twice is not the same as doing it once.
    pub fn writes(self) -> bool {
        self.side_effects().writes != Writes::Nothing
    }

    pub fn exit(self) -> Option<ExitId> {
        self.side_effects().exit
    }
}

impl Graph {
    /// The cells that `operation` may change.
    fn written_by(&self, operation: Value) -> SmallVec<[Area; 2]> {
        match self[operation].op.side_effects().writes {
            Writes::Nothing | Writes::Bookkeeping => SmallVec::new(),
            Writes::Cells(area) => smallvec![area],
            Writes::DirtyGlobals(exit) => {
                let dirty = self.states[self.exits[exit].state].cells.iter();
                dirty.map(|&(address, value)| Area::cells(address, self[value].ty.cells() as u32)).collect()
            }
        }
    }

    /// Whether `operation` may change a cell of `area`.
    pub fn may_write(&self, operation: Value, area: Area) -> bool {
        self.written_by(operation).into_iter().any(|written| written.overlaps(area))
    }
}
