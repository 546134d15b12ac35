//! The two interpreters: the fast one, and the pure evaluator that all other tiers are tested against.

pub mod fast;
pub mod pure;
mod witness;
mod world;

use pila_runtime::Fault;

pub use witness::Witness;
pub use world::World;

use crate::code::InstrId;

/// Why a program is not going on.
#[derive(Debug)]
pub enum Stop {
    /// It ended, or ran `HALT`.
    Halt,
    Fault {
        fault: Fault,
        /// The instruction that faulted, and then each call that led to it. Each tier adds its own
        /// calls as the fault passes through.
        trace: Vec<InstrId>,
    },
}

impl Stop {
    #[cold]
    pub fn at(at: InstrId, fault: Fault) -> Stop {
        Stop::Fault { fault, trace: vec![at] }
    }

    /// Adds calls, innermost first, to the trace of a fault. If memory was refused, there is none for them.
    pub fn called_from(&mut self, calls: impl IntoIterator<Item = InstrId>) {
        if let Stop::Fault { fault, trace } = self
            && (trace.is_empty() || !matches!(fault, Fault::MemoryRefused { .. }))
        {
            trace.extend(calls);
        }
    }
}
