//! What one unit may cost, and how much memory all of them may keep.
//!
//! Regions are cut to a fixed size, but an instruction can grow into many nodes, and an exit saves many
//! values. So each compilation counts what it makes and does, and is refused once that is too much.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::ssa::Graph;
use super::{Refusal, tuning};

/// The limits that `tuning.rs` sets, unless a test sets others.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The SSA nodes of one unit.
    pub nodes: usize,
    /// Its Cranelift instructions.
    pub instructions: usize,
    /// The steps of work on it.
    pub work: usize,
    /// The bytes of all units of a run together.
    pub code_bytes: usize,
    /// Whether units may have vectors, if the processor has.
    pub allows_vectors: bool,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits {
            nodes: tuning::MAX_NODES,
            instructions: tuning::MAX_INSTRUCTIONS,
            work: tuning::MAX_WORK,
            code_bytes: tuning::MAX_CODE_BYTES,
            allows_vectors: true,
        }
    }
}

/// The account of one compilation.
pub struct Budget {
    limits: Limits,
    work: Cell<usize>,
}

impl Budget {
    pub fn new(limits: Limits) -> Budget {
        Budget { limits, work: Cell::new(0) }
    }

    /// Counts `steps` of work, each about one look at one node.
    pub fn spend(&self, steps: usize) {
        self.work.set(self.work.get().saturating_add(steps));
    }

    /// Whether the unit will be refused. A pass may then stop anywhere, with the graph in any state.
    pub fn is_spent(&self) -> bool {
        self.work.get() > self.limits.work
    }

    /// Whether `graph` is still small enough to have a long sequence added where a call would do.
    pub fn has_room_to_expand(&self, graph: &Graph) -> bool {
        graph.nodes.len() < self.limits.nodes / 10
    }

    pub fn check(&self, graph: &Graph) -> Result<(), Refusal> {
        if graph.nodes.len() > self.limits.nodes {
            return Err(Refusal::OverBudget { limit: self.limits.nodes, of: "nodes" });
        }
        if self.is_spent() {
            return Err(Refusal::OverBudget { limit: self.limits.work, of: "steps of work" });
        }
        Ok(())
    }

    pub fn check_instructions(&self, count: usize) -> Result<(), Refusal> {
        if count > self.limits.instructions {
            return Err(Refusal::OverBudget {
                limit: self.limits.instructions,
                of: "Cranelift instructions",
            });
        }
        Ok(())
    }
}

/// The memory that the native code of a run takes, with its tables and its saved states.
pub struct CodeSpace {
    limit: usize,
    used: AtomicUsize,
}

impl CodeSpace {
    pub fn new(limits: Limits) -> CodeSpace {
        CodeSpace { limit: limits.code_bytes, used: AtomicUsize::new(0) }
    }

    pub fn claim(&self, bytes: usize) -> Result<(), Refusal> {
        if self.used.fetch_add(bytes, Ordering::Relaxed) + bytes > self.limit {
            return Err(Refusal::Full(self.limit));
        }
        Ok(())
    }
}
