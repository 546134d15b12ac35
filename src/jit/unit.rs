//! What a compilation gives: a unit, or the reason why there is none.

use cranelift_entity::PrimaryMap;
use pila_runtime::Link;

use super::exit::{Exit, ExitId, SavedState, StateId};
use super::{Bet, Listings, NativeCode, Passes};
use crate::code::ids;
use crate::ir::{BlockRef, Target};

ids! {
    /// One compilation. A loop that is compiled again gets a new one.
    UnitId = "unit";
}

/// Native code for a loop, a procedure or a stretch of a large routine.
pub struct Unit {
    pub code: NativeCode,
    pub exits: PrimaryMap<ExitId, Exit>,
    /// Empty for those that no exit in the code has.
    pub states: PrimaryMap<StateId, SavedState>,
    /// The blocks that it covers, those of inlined calls too.
    pub blocks: Vec<BlockRef>,
    /// The calls that it has not inlined.
    pub calls: Vec<Target>,
    /// The most that an inlined call adds to its link.
    pub deepest_link: Link,
    /// The passes that changed something.
    pub applied: Passes,
    /// What a review looks at.
    pub bets: Vec<Bet>,
    pub listings: Listings,
}

impl Unit {
    /// About how many bytes it keeps until the run ends.
    pub(super) fn footprint(&self) -> usize {
        let activations = self.states.values().flatten();
        let saved: usize = activations.map(|each| size_of_val(each) + size_of_val(&each.registers[..])).sum();
        self.code.footprint()
            + saved
            + self.states.len() * size_of::<SavedState>()
            + self.exits.len() * size_of::<Exit>()
            + size_of_val(&self.blocks[..])
            + size_of_val(&self.calls[..])
            + size_of_val(&self.bets[..])
    }
}

/// Why there is no native code. Each has a name that `--log` shows.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Refusal {
    #[error("it is past its budget of {limit} {of}")]
    OverBudget { limit: usize, of: &'static str },
    #[error("compilation failed ({0})")]
    Failed(String),
    #[error("the run was interrupted")]
    Interrupted,
    #[error("memory is too short for the compiler")]
    Shortage,
    #[error("this machine is not supported ({0})")]
    Host(String),
    #[error("executable memory was refused ({0})")]
    Memory(String),
    #[error("the compiler thread is not running ({0})")]
    Thread(String),
    #[error("native code has reached its limit of {} MiB", .0 >> 20)]
    Full(usize),
}

impl Refusal {
    /// Whether no other unit can be compiled either.
    pub fn is_final(&self) -> bool {
        match self {
            Refusal::OverBudget { .. } | Refusal::Failed(_) | Refusal::Interrupted => false,
            Refusal::Shortage
            | Refusal::Host(_)
            | Refusal::Memory(_)
            | Refusal::Thread(_)
            | Refusal::Full(_) => true,
        }
    }
}
