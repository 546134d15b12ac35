//! The two interpreters: the fast one, and the pure evaluator that all other tiers are tested against.

pub mod fast;
pub mod pure;
mod world;

use pila_runtime::Fault;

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

    /// Adds calls, innermost first, to the trace of a fault.
    pub fn called_from(&mut self, calls: impl IntoIterator<Item = InstrId>) {
        if let Stop::Fault { trace, .. } = self {
            trace.extend(calls);
        }
    }
}
