//! Decides what to compile and when, from the hotness counters and from the exits of native code.

mod candidates;
mod feedback;
mod policy;
mod review;
mod sample;

use std::ops::Index;
use std::sync::Arc;

use cranelift_entity::EntityRef;
use pila_runtime::{Address, Room};
use rustc_hash::FxHashMap;

pub use candidates::{Awaited, CandidateId, CandidateState, Candidates};
pub use policy::{Candidate, CandidateKind, CompileAhead, HotCounters, Policy};
pub use sample::Running;

use self::review::Sampling;
use self::sample::Sampler;
use super::cache::CodeCache;
use super::compiler::{Compiler, Delivery, Finished, Heat, Order, Timing, Urgency};
use super::record::{EventKind, Lane, Recorder};
use crate::code::VarId;
use crate::ir::{BlockId, BlockRef, Routine};
use crate::jit::exit::Exit;
use crate::jit::tuning::{
    MAX_REGION_SIZE, MAX_SHORT_LOOP_ITERATIONS, MIN_SHORT_LOOP_CALLS, NEAR_REFUSAL_THRESHOLD,
    SECOND_WAY_THRESHOLD,
};
use crate::jit::{Refusal, Request, Target, UnitId};

pub struct Scheduler<'a> {
    target: Arc<Target>,
    policy: &'a dyn Policy,
    compiler: Compiler,
    candidates: Candidates,
    sampler: Sampler,
    sampling: Sampling,
    /// The globals that a computed address has been seen to reach.
    aliased: Vec<Address>,
    /// How much of the stacks was usable when the program last changed tier.
    pub room: Room,
    requests: usize,
}

impl Index<CandidateId> for Scheduler<'_> {
    type Output = CandidateState;

    fn index(&self, id: CandidateId) -> &CandidateState {
        &self.candidates.states[id]
    }
}

impl<'a> Scheduler<'a> {
    pub fn new(target: Arc<Target>, delivery: Delivery, policy: &'a dyn Policy, recorder: &Recorder) -> Self {
        let program = Arc::clone(&target.program);
        let mut scheduler = Scheduler {
            compiler: Compiler::new(Arc::clone(&target), delivery),
            room: Room::first(&target.layout),
            target,
            policy,
            candidates: Candidates::default(),
            sampler: Sampler::default(),
            sampling: Sampling::default(),
            aliased: Vec::new(),
            requests: 0,
        };
        for entry in program.counted_blocks() {
            let id = scheduler.candidate_at(entry, recorder);
            scheduler.candidates.countdowns.push(0);
            scheduler.arm(id);
        }
        scheduler
    }

    pub fn candidates(&self) -> &Candidates {
        &self.candidates
    }

    pub fn countdowns(&mut self) -> &mut [u32] {
        &mut self.candidates.countdowns
    }

    pub fn candidate_at(&mut self, entry: BlockRef, recorder: &Recorder) -> CandidateId {
        self.candidates.find(entry).unwrap_or_else(|| {
            let program = &self.target.program;
            let description = recorder.describe(program, entry);
            let threshold = self.policy.threshold(&description);
            self.candidates.add(entry, program.routines[entry.routine].proc, description, threshold)
        })
    }

    /// The candidates that the policy wants an idle compiler thread to start on.
    pub fn wanted_ahead(&self) -> Vec<CandidateId> {
        if self.compiler.timing() == Timing::AtOnce {
            return Vec::new();
        }
        let wanted =
            self.candidates.states.keys().filter(|&id| self.policy.compiles_ahead(&self[id].description));
        let mut wanted: Vec<_> = wanted.collect();
        if let Some(modules) = &self.target.modules {
            let ranks: FxHashMap<_, _> = modules.order.iter().zip(0..).collect();
            wanted.sort_by_key(|&id| ranks[&self[id].proc]);
        }
        wanted
    }

    /// Counts an arrival at `id`. Says whether there is more to see to than running its code.
    #[inline]
    pub fn count_arrival(&mut self, id: CandidateId) -> bool {
        self.candidates.count_arrival(id);
        let CandidateState { unit, awaited, .. } = self[id];
        if awaited.is_some() {
            self.compiler.keep_pace(awaited == Some(Awaited::Hot));
        }
        unit.is_none() || awaited.is_some()
    }

    /// The threshold of `id`, if it has become hot and is still to be asked for.
    pub fn threshold_passed(&self, id: CandidateId, cache: &CodeCache) -> Option<u32> {
        let state = &self[id];
        if !state.wants_code() {
            return None;
        }
        let mut needed = state.threshold?;
        if self.is_second_way_in(state.entry, cache) {
            needed = needed.max(SECOND_WAY_THRESHOLD);
        }
        if state.reached >= state.postponed_until.max(needed.into()) { state.threshold } else { None }
    }

    /// If the hot `id` is a short loop, postpones it and returns its procedure. Entering a unit for a few
    /// iterations costs more than it gains, and the procedure would soon be compiled anyway.
    pub fn leave_to_procedure(&mut self, id: CandidateId) -> Option<CandidateId> {
        let CandidateState { entry, description, reached, threshold, .. } = self[id];
        let start = BlockRef::entry_of(entry.routine);
        if description.kind != CandidateKind::Loop || !start.is_called() {
            return None;
        }
        let procedure = self.candidates.find(start)?;
        let (whole, calls) = (&self[procedure], self.candidates.times_reached(procedure));
        let is_short = calls >= MIN_SHORT_LOOP_CALLS && reached / calls < MAX_SHORT_LOOP_ITERATIONS;
        let is_one_unit = whole.description.size as usize <= MAX_REGION_SIZE && !whole.is_refused;
        if !is_short || !is_one_unit || whole.threshold? > threshold? {
            return None;
        }
        let work = &mut self.candidates.states[procedure].work;
        *work = (*work).max(reached / calls * u64::from(description.size));
        self.candidates.states[id].postponed_until = 2 * reached;
        Some(procedure)
    }

    /// Whether `entry` leads into a piece that has been compiled from elsewhere. Tangled code can have
    /// hundreds of ways into each piece.
    fn is_second_way_in(&self, entry: BlockRef, cache: &CodeCache) -> bool {
        let routine = &self.target.program.routines[entry.routine];
        let is_cut =
            routine.layout.last().is_some_and(|&last| routine.size_before[last] as usize > MAX_REGION_SIZE);
        is_cut && cache.covers(entry)
    }

    /// Sets how long the interpreter goes before it next tells of reaching `id`.
    pub fn arm(&mut self, id: CandidateId) {
        let (state, reached) = (&self[id], self.candidates.times_reached(id));
        let until_hot = state.threshold.map_or(u32::MAX, |threshold| {
            state.postponed_until.max(threshold.into()).saturating_sub(reached + 1).min(u32::MAX.into())
                as u32
        });
        let poll_interval = self.compiler.poll_interval();
        let countdown = match state.awaited {
            _ if state.unit.is_some() => 0,
            // The first call may have to wait for its module.
            _ if reached == 0 && self.target.modules.is_some() => 0,
            _ if state.is_refused || !self.compiler.is_open() => u32::MAX,
            Some(Awaited::Hot | Awaited::Revision) => poll_interval,
            Some(Awaited::Ahead) => until_hot.min(reached.min(poll_interval.into()) as u32),
            None => until_hot,
        };
        self.candidates.set_countdown(id, countdown);
    }

    /// Notes what the variables of `running` hold. It is at the entry of `id` or, for a procedure, in it.
    pub fn sample(&mut self, id: CandidateId, running: Running) {
        let entry = self[id].entry;
        self.room = running.memory.room();
        let start = self.candidates.find(BlockRef::entry_of(entry.routine));
        let calls = start.map_or(0, |start| self.candidates.times_reached(start));
        self.candidates.states[id].values = self.sampler.sample(&self.target, entry, calls, running);
    }

    /// Corrects the profile by an exit of compilation number `attempt`. Returns the global that a
    /// computed address has reached, if that was the cause.
    pub fn learn_from(&mut self, exit: Exit, attempt: u32, detail: i32) -> Option<VarId> {
        feedback::learn(&self.target, &mut self.aliased, exit, attempt, detail)
    }

    /// Whether `unit` is the newest code of `id`, with none on its way.
    pub fn is_current(&self, id: CandidateId, unit: UnitId) -> bool {
        self[id].unit == Some(unit) && self[id].awaited.is_none()
    }

    /// Asks for `id` to be compiled. An error means that the compiler is gone for good.
    pub fn request(
        &mut self,
        id: CandidateId,
        awaited: Awaited,
        recorder: &mut Recorder,
        why: impl FnOnce() -> String,
    ) -> Result<(), Refusal> {
        let state = &mut self.candidates.states[id];
        if state.is_refused || !self.compiler.is_open() {
            return Ok(());
        }
        recorder.tell(EventKind::Requested, state, why);
        // What was asked for ahead and is now hot is still the same attempt.
        if state.awaited.replace(awaited).is_none() {
            match awaited {
                Awaited::Ahead | Awaited::Hot => state.attempts += 1,
                Awaited::Revision => state.revisions += 1,
            }
        }
        let urgency =
            Urgency { is_hot: awaited == Awaited::Hot, priority: self.policy.priority(&state.description) };
        let request = Request {
            id: UnitId::new(self.requests),
            entry: state.entry,
            attempt: state.attempts - 1,
            revision: state.revisions,
            is_hurried: false,
            values: state.values.clone(),
            aliased: self.aliased.clone(),
            room: self.room,
        };
        let heat = Heat::default();
        if awaited == Awaited::Hot {
            state.heat = Some(heat.clone());
            heat.set(state.reached.saturating_mul(state.work));
        }
        let order = Order { request, urgency, heat };
        self.requests += 1;
        self.arm(id);
        if self.compiler.timing() != Timing::AtOnce {
            return self.compiler.submit(order);
        }
        let lane = recorder.switch_to(Lane::Compiler);
        let outcome = self.compiler.submit(order);
        recorder.switch_to(lane);
        outcome
    }

    /// A compilation that has ended, if there is one. It never waits.
    pub fn collect(&mut self) -> Result<Option<Finished>, Refusal> {
        self.compiler.collect()
    }

    /// Notes that `unit` is now the code of `id`.
    pub fn accept(&mut self, id: CandidateId, unit: UnitId) {
        let state = &mut self.candidates.states[id];
        (state.unit, state.awaited, state.heat) = (Some(unit), None, None);
        self.arm(id);
    }

    /// Notes that `id` gets no new code. What it has stays in use.
    pub fn refuse(&mut self, id: CandidateId) {
        let state = &mut self.candidates.states[id];
        (state.is_refused, state.awaited) = (true, None);
        let entry = state.entry;
        self.arm(id);
        // Otherwise each level of a deep nest would use up the budget again.
        for block in large_loops(&self.target.program.routines[entry.routine], entry.block) {
            let Some(inner) = self.candidates.find(BlockRef { block, ..entry }) else { continue };
            if let Some(threshold) = &mut self.candidates.states[inner].threshold {
                *threshold = NEAR_REFUSAL_THRESHOLD.max(*threshold);
            }
        }
    }

    /// Asks for nothing more, and forgets what has been asked for.
    pub fn close(&mut self) {
        self.compiler.close();
    }
}

/// The headers of the loops that have more than half of the blocks of the unit that starts at `entry`.
fn large_loops(routine: &Routine, entry: BlockId) -> Vec<BlockId> {
    let flow = &routine.flow;
    let whole_loop = if flow.is_loop_header(entry) { flow.loop_body(entry, MAX_REGION_SIZE) } else { None };
    let mut blocks = whole_loop.unwrap_or_else(|| {
        let position = |size| routine.layout.partition_point(|&block| routine.size_before[block] < size);
        let start = routine.size_before[entry];
        routine.layout[position(start)..position(start + MAX_REGION_SIZE as u32)].to_vec()
    });
    let half = blocks.len() / 2;
    blocks.retain(|&block| flow.is_loop_header(block) && flow.loop_body(block, half).is_none());
    blocks
}
