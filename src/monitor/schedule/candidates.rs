//! The places where native code could start, and how hot each is.

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::FxHashMap;

use super::Candidate;
use crate::code::{ProcId, ids};
use crate::ir::{BlockRef, Var};
use crate::jit::UnitId;
use crate::monitor::compiler::Heat;

ids! {
    /// The first ones have the interpreter's hotness counters, in the same order.
    CandidateId = "candidate";
}

/// What the monitor knows of one candidate.
pub struct CandidateState {
    pub entry: BlockRef,
    pub proc: ProcId,
    /// What the policy and the statistics are told.
    pub description: Candidate,
    /// `None` if the policy never wants it compiled.
    pub threshold: Option<u32>,
    /// How often the interpreter has reached it, as of the last time that it told.
    pub reached: u64,
    /// What its counter was last set to.
    armed: u32,
    /// How many compilations have been asked for: as revisions, and otherwise.
    pub revisions: u32,
    pub attempts: u32,
    pub awaited: Option<Awaited>,
    /// What the compiler thread orders its request by, while that waits.
    pub heat: Option<Heat>,
    /// About how many instructions an arrival leads to.
    pub work: u64,
    /// A loop that is left to its procedure's unit is not looked at again until it is reached this often.
    pub postponed_until: u64,
    /// Whether the compiler has refused it. It is then never asked for again.
    pub is_refused: bool,
    /// What the variables that look constant held when it became hot.
    pub values: FxHashMap<Var, i32>,
    /// Its newest code.
    pub unit: Option<UnitId>,
}

impl CandidateState {
    /// Whether it would be asked for if it were hot.
    pub fn wants_code(&self) -> bool {
        self.unit.is_none() && self.awaited != Some(Awaited::Hot) && !self.is_refused
    }
}

/// A compilation that has been asked for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Awaited {
    Ahead,
    Hot,
    /// A review wants better code than it has, or the stacks have outgrown that.
    Revision,
}

#[derive(Default)]
pub struct Candidates {
    pub states: PrimaryMap<CandidateId, CandidateState>,
    ids: FxHashMap<BlockRef, CandidateId>,
    /// The hotness counters: how many more times each is passed before the monitor hears of it.
    pub countdowns: Vec<u32>,
}

impl Candidates {
    pub fn find(&self, entry: BlockRef) -> Option<CandidateId> {
        self.ids.get(&entry).copied()
    }

    pub fn add(
        &mut self,
        entry: BlockRef,
        proc: ProcId,
        description: Candidate,
        threshold: Option<u32>,
    ) -> CandidateId {
        let id = self.states.push(CandidateState {
            entry,
            proc,
            description,
            threshold,
            reached: 0,
            armed: 0,
            revisions: 0,
            attempts: 0,
            awaited: None,
            heat: None,
            work: description.size.into(),
            postponed_until: 0,
            is_refused: false,
            values: FxHashMap::default(),
            unit: None,
        });
        self.ids.insert(entry, id);
        id
    }

    pub fn times_reached(&self, id: CandidateId) -> u64 {
        let state = &self.states[id];
        state.reached + self.countdowns.get(id.index()).map_or(0, |left| u64::from(state.armed - left))
    }

    /// Counts the arrival that the interpreter tells of, and those that it had kept to itself.
    #[inline]
    pub fn count_arrival(&mut self, id: CandidateId) {
        self.set_countdown(id, 0);
        let state = &mut self.states[id];
        state.reached += 1;
        if let Some(heat) = &state.heat {
            heat.set(state.reached.saturating_mul(state.work));
        }
    }

    /// Lets the interpreter pass `id` this many times without telling. A candidate that has no
    /// counter is only reached from native code, and hears of every arrival.
    pub fn set_countdown(&mut self, id: CandidateId, count: u32) {
        let reached = self.times_reached(id);
        if let Some(countdown) = self.countdowns.get_mut(id.index()) {
            let state = &mut self.states[id];
            (state.reached, state.armed, *countdown) = (reached, count, count);
        }
    }
}
