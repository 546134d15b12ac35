//! The monitor: runs a program in tiers. It has three jobs, and a record of them.
//!
//! - [`schedule`] decides what to compile, and hands it to the [`compiler`].
//! - [`cache`] keeps the code.
//! - [`transfer`] moves the running program between the interpreter and that code.
//!
//! All of it runs on the interpreter's thread, except the compiler's worker. Finished code comes back
//! over a channel and is installed at a hotness counter, so nothing that runs is changed under it.

mod cache;
mod compiler;
mod record;
mod schedule;
mod transfer;

use std::collections::BTreeSet;
use std::sync::Arc;

use cranelift_entity::EntitySet;
use pila_runtime::Memory;
use pila_runtime::layout::transfer;

pub use compiler::{Delivery, Timing, is_compiling};
pub use record::{Event, EventKind, Lane, Listener, Recorder, Refused, SiteStats, Stats, Stretch, UnitStats};
pub use schedule::{Candidate, CandidateKind, CompileAhead, HotCounters, Policy};
pub use transfer::{Engine, address_of_helper};

use self::cache::CodeCache;
use self::compiler::Finished;
use self::schedule::{Awaited, CandidateId, Running, Scheduler};
use self::transfer::Crossing;
use crate::interp::Witness;
use crate::ir::{self, BlockRef, RoutineId};
use crate::jit::exit::{DETAIL_SLOT, ExitId, Reason};
use crate::jit::tuning::FAILURES_BEFORE_RECOMPILING;
use crate::jit::{Refusal, Target, UnitId};

pub struct Monitor<'a> {
    target: Arc<Target>,
    scheduler: Scheduler<'a>,
    cache: CodeCache,
    crossing: Crossing,
    witness: Witness,
    pub recorder: Recorder<'a>,
}

impl<'a> Monitor<'a> {
    /// Sets every hotness counter, and queues what the policy wants compiled ahead.
    pub fn new(
        target: Target,
        delivery: Delivery,
        policy: &'a dyn Policy,
        recorder: Recorder<'a>,
        witness: Witness,
    ) -> Self {
        let target = Arc::new(target);
        let mut monitor = Monitor {
            scheduler: Scheduler::new(Arc::clone(&target), delivery, policy, &recorder),
            cache: CodeCache::new(Arc::clone(&target)),
            crossing: Crossing::default(),
            target,
            witness,
            recorder,
        };
        for id in monitor.scheduler.wanted_ahead() {
            monitor.request(id, Awaited::Ahead, || "the compiler thread is idle".to_owned());
        }
        monitor
    }

    /// Compiles the whole program now: the top level, and all that it leads to.
    pub fn compile_everything(&mut self) {
        let program = Arc::clone(&self.target.program);
        // In the order of the text, so that each piece of a large routine is compiled from its top.
        let in_order = |entry: BlockRef| {
            (entry.routine, program.routines[entry.routine].size_before[entry.block], entry)
        };
        let mut pending = BTreeSet::from([in_order(BlockRef::entry_of(RoutineId::TOP))]);
        let mut tables_seen = EntitySet::new();
        while let Some((.., entry)) = pending.pop_first() {
            if self.target.is_interrupted() {
                return;
            }
            if self.cache.covers(entry) {
                continue;
            }
            let id = self.candidate_at(entry);
            self.request(id, Awaited::Hot, || "everything is compiled first".to_owned());
            let Some(unit) = self.scheduler[id].unit else { continue };
            let unit = &self.cache[unit].unit;
            let cuts = unit.exits.values().filter(|exit| exit.reason == Reason::Cut);
            let onward = cuts.filter_map(|exit| unit.states[exit.state].first());
            pending.extend(onward.map(|activation| in_order(activation.point.block_ref())));
            for &call in &unit.calls {
                let mut add = |routine| _ = pending.insert(in_order(BlockRef::entry_of(routine)));
                match call {
                    ir::Target::Direct(routine) => add(routine),
                    ir::Target::Method(_, table) | ir::Target::Indirect(_, table) => {
                        if tables_seen.insert(table) {
                            program.dispatches[table].0.iter().for_each(|&(_, routine)| add(routine));
                        }
                    }
                }
            }
        }
    }

    /// Completes the statistics, and says why each candidate that is still interpreted is so.
    pub fn finish(&mut self) {
        self.install_finished();
        self.recorder.account_for(self.scheduler.candidates(), &self.cache);
    }

    fn candidate_at(&mut self, entry: BlockRef) -> CandidateId {
        self.scheduler.candidate_at(entry, &self.recorder)
    }

    /// Counts the arrival of `running` at `id`, and returns its native code if there is any by now.
    #[inline]
    fn arrive(&mut self, id: CandidateId, running: Running) -> Option<UnitId> {
        if self.scheduler.count_arrival(id) {
            self.recorder.await_module(self.scheduler[id].proc);
            self.install_finished();
            if let Some(threshold) = self.scheduler.threshold_passed(id, &self.cache) {
                self.request_hot(id, threshold, running);
            }
            self.scheduler.arm(id);
        }
        if self.scheduler.is_review_due() {
            self.review();
            return None;
        }
        self.scheduler[id].unit
    }

    #[cold]
    fn review(&mut self) {
        self.install_finished();
        for (id, why) in self.scheduler.review(&self.cache) {
            self.request(id, Awaited::Revision, || why.to_owned());
        }
    }

    fn request_hot(&mut self, id: CandidateId, threshold: u32, running: Running) {
        let (line, reached) = (self.scheduler[id].description.line, self.scheduler[id].reached);
        let heat = || record::describe_heat(reached, threshold);
        match self.scheduler.leave_to_procedure(id) {
            Some(procedure) if self.scheduler[procedure].wants_code() => {
                self.scheduler.sample(procedure, running);
                self.request(procedure, Awaited::Hot, || {
                    format!("its short loop at line {line} was {}", heat())
                });
            }
            Some(_) => {}
            None => {
                self.scheduler.sample(id, running);
                self.request(id, Awaited::Hot, heat);
            }
        }
    }

    /// Learns from an exit that native code has taken, and that has left `memory` as it is.
    fn note_exit(&mut self, unit: UnitId, exit_id: ExitId, memory: &Memory) {
        let installed = &mut self.cache[unit];
        let (id, exit, is_first) =
            (installed.candidate, installed.unit.exits[exit_id], installed.take_exit(exit_id));
        self.scheduler.room = memory.room();
        // Any check of an address or a depth may have failed only for that, so it teaches nothing.
        let is_outgrown = exit.reason.is_side_exit() && installed.room != memory.room();
        let mut aliased = None;
        if !is_outgrown {
            aliased = self.scheduler.learn_from(exit, installed.attempt, memory.get(transfer(DETAIL_SLOT)));
        }
        self.recorder.exited(&self.scheduler[id], installed.record, (exit_id, exit), is_first, aliased);
        let is_current = self.scheduler.is_current(id, unit);
        match exit.reason {
            _ if is_outgrown && is_current => {
                self.request(id, Awaited::Revision, || "the stacks have grown".to_owned());
            }
            Reason::Misspeculated(_) if is_current => {
                installed.failures = installed.failures.saturating_add(1);
                if installed.failures >= FAILURES_BEFORE_RECOMPILING {
                    self.request(id, Awaited::Hot, || "its speculations keep failing".to_owned());
                }
            }
            Reason::Review => self.review(),
            _ => {}
        }
    }

    fn request(&mut self, id: CandidateId, awaited: Awaited, why: impl FnOnce() -> String) {
        self.witness.set_busy_at(Some(self.target.program.block(self.scheduler[id].entry).start));
        let outcome = self.scheduler.request(id, awaited, &mut self.recorder, why);
        self.witness.set_busy_at(None);
        match outcome {
            Ok(()) => self.install_finished(),
            Err(refusal) => self.stop_compiling(&refusal),
        }
    }

    fn install_finished(&mut self) {
        loop {
            match self.scheduler.collect() {
                Ok(Some(finished)) => self.install(finished),
                Ok(None) => return,
                Err(refusal) => self.stop_compiling(&refusal),
            }
        }
    }

    fn install(&mut self, Finished { request, time, outcome }: Finished) {
        let id = self.candidate_at(request.entry);
        match outcome {
            Ok(unit) => {
                let installed = self.cache.install(&request, unit, id, self.recorder.stats.units.len());
                self.recorder.compiled(&self.scheduler[id], &mut installed.unit, &self.target.program, time);
                self.scheduler.accept(id, request.id);
            }
            Err(refusal) if refusal.is_final() => self.stop_compiling(&refusal),
            Err(refusal) => {
                self.recorder.refused(&self.scheduler[id], &refusal, time);
                self.scheduler.refuse(id);
            }
        }
    }

    /// Compiles nothing more. The code that there is stays in use.
    fn stop_compiling(&mut self, refusal: &Refusal) {
        self.scheduler.close();
        self.recorder.stats.fallback = Some(refusal.to_string());
    }
}
