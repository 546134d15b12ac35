//! What another thread can see of a run, so that it can end the process in the run's stead.

use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use pila_runtime::Pending;

use crate::code::InstrId;

/// Each clone sees the same run.
#[derive(Clone, Default)]
pub struct Witness {
    /// What it has printed, and is still to write.
    pub output: Arc<Pending>,
    /// One more than the number of the instruction, or 0.
    busy_at: Arc<AtomicU32>,
}

impl Witness {
    /// Notes the instruction that is about to do what no interrupt can cut short; or that it is done.
    #[inline]
    pub(crate) fn set_busy_at(&self, at: Option<InstrId>) {
        self.busy_at.store(at.map_or(0, |at| at.as_u32() + 1), Relaxed);
    }

    pub(crate) fn busy_at(&self) -> Option<InstrId> {
        self.busy_at.load(Relaxed).checked_sub(1).map(InstrId::from_u32)
    }
}
