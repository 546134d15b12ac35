//! Records and words each step of tiering, and says at the end why the rest was not compiled.

use std::collections::BTreeSet;
use std::ops::Range;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use super::{Event, EventKind, Lane, Recorder, SiteStats, UnitStats};
use crate::code::{ProcId, VarId};
use crate::ir::{BlockRef, Program};
use crate::jit::exit::{Exit, ExitId};
use crate::jit::{Listings, Refusal, Unit};
use crate::monitor::CandidateKind;
use crate::monitor::cache::CodeCache;
use crate::monitor::schedule::{CandidateState, Candidates};

impl Recorder<'_> {
    /// Reports an event about `candidate`, at its own line.
    pub fn tell(&mut self, kind: EventKind, candidate: &CandidateState, why: impl FnOnce() -> String) {
        self.tell_at(kind, candidate, candidate.description.line, why);
    }

    fn tell_at(
        &mut self,
        kind: EventKind,
        candidate: &CandidateState,
        line: u32,
        why: impl FnOnce() -> String,
    ) {
        if !self.has_audience() {
            return;
        }
        self.note_arrivals();
        self.publish(Event {
            time: self.started.elapsed(),
            kind,
            line,
            subject: self.name(candidate),
            reason: why(),
        });
    }

    pub(super) fn publish(&mut self, event: Event) {
        if let Some(listener) = self.listener {
            listener(&event);
        }
        if self.observes {
            self.stats.events.push(event);
        }
    }

    /// What `candidate` is called in messages.
    fn name(&self, candidate: &CandidateState) -> String {
        match candidate.description.kind {
            kind if candidate.proc == ProcId::TOP => kind.name().to_owned(),
            CandidateKind::Procedure => format!("procedure `{}`", self.code.proc_name(candidate.proc)),
            kind => format!("{} in `{}`", kind.name(), self.code.proc_name(candidate.proc)),
        }
    }

    /// Adds the record of a new unit, which takes its listings.
    pub fn compiled(
        &mut self,
        candidate: &CandidateState,
        unit: &mut Unit,
        program: &Program,
        time: Range<Instant>,
    ) {
        let mut lines = BTreeSet::new();
        for block in unit.blocks.iter().map(|&block| program.block(block)) {
            let origins = block.insts.iter().map(|inst| inst.origin).chain([block.start, block.end]);
            lines.extend(origins.map(|origin| self.line(origin)));
        }
        let (compiled, code) = (self.add_compilation(time), unit.code.body());
        let (took, bytes) = (compiled.end - compiled.start, code.len());
        let Listings { ssa, clif, assembly, remarks } = std::mem::take(&mut unit.listings);
        self.stats.code_bytes += bytes;
        self.stats.units.push(UnitStats {
            candidate: candidate.description,
            name: self.name(candidate),
            lines: lines.into_iter().collect(),
            compiled,
            code,
            entries: 0,
            side_exits: 0,
            passes: unit.applied.iter().collect(),
            clif,
            assembly,
            ssa,
            remarks,
            failed_guards: Vec::new(),
            exits_taken: Default::default(),
        });
        self.tell(EventKind::Compiled, candidate, || {
            format!("{bytes} bytes in {:.3} ms", took.as_secs_f64() * 1e3)
        });
    }

    pub fn refused(&mut self, candidate: &CandidateState, refusal: &Refusal, time: Range<Instant>) {
        self.add_compilation(time);
        self.stats.refused.push(super::Refused {
            candidate: candidate.description,
            name: self.name(candidate),
            reason: refusal.to_string(),
            is_failure: matches!(refusal, Refusal::Failed(_)),
        });
        self.tell(EventKind::NotCompiled, candidate, || format!("refused: {refusal}"));
    }

    fn add_compilation(&mut self, time: Range<Instant>) -> Range<Duration> {
        let time = self.since_start(time.start)..self.since_start(time.end);
        self.stats.compile_time += time.end - time.start;
        self.add_stretch(Lane::Compiler, time.clone());
        time
    }

    /// Counts an entry into the unit whose place in the statistics is `record`.
    #[inline]
    pub fn entered(&mut self, candidate: &CandidateState, record: usize) {
        let place = if candidate.description.kind == CandidateKind::Loop {
            self.stats.loop_entries += 1;
            "at the loop header (on-stack replacement)"
        } else {
            self.stats.call_entries += 1;
            "at its start"
        };
        self.stats.units[record].entries += 1;
        if self.stats.units[record].entries == 1 {
            self.tell(EventKind::Entered, candidate, || format!("native code takes over {place}"));
        }
    }

    /// Counts an exit from that unit. `aliased` is the global that a computed address has reached.
    pub fn exited(
        &mut self,
        candidate: &CandidateState,
        record: usize,
        (exit_id, exit): (ExitId, Exit),
        is_first: bool,
        aliased: Option<VarId>,
    ) {
        if !self.stats.units[record].ssa.is_empty() {
            self.stats.units[record].exits_taken[exit_id] += 1;
        }
        if exit.reason.is_side_exit() {
            self.stats.side_exits += 1;
            self.stats.units[record].side_exits += 1;
            if is_first {
                self.stats.units[record].failed_guards.push(exit.reason);
            }
        }
        if is_first && self.has_audience() {
            let kind = if exit.reason.is_side_exit() { EventKind::SideExit } else { EventKind::Left };
            let why = match aliased {
                Some(global) => {
                    format!("a computed address reached the variable `{}`", self.code.variables[global].name)
                }
                None => exit.reason.to_string(),
            };
            self.tell_at(kind, candidate, self.line(exit.origin), || why);
        }
    }

    /// Lists every candidate, and says why each that is still interpreted is so.
    pub fn account_for(&mut self, candidates: &Candidates, cache: &CodeCache) {
        if !self.has_audience() {
            return;
        }
        let mut covering: FxHashMap<BlockRef, usize> = FxHashMap::default();
        for (_, installed) in cache.units() {
            covering.extend(installed.unit.blocks.iter().map(|&block| (block, installed.record)));
        }
        for (id, state) in candidates.states.iter() {
            let (reached, unit) = (candidates.times_reached(id), covering.get(&state.entry).copied());
            // A refusal has been told of already.
            if unit.is_none() && !state.is_refused && state.description.kind != CandidateKind::Program {
                let why = self.why_interpreted(state, reached);
                self.tell(EventKind::NotCompiled, state, || why);
            }
            self.stats.sites.push(SiteStats {
                candidate: state.description,
                name: self.name(state),
                reached,
                unit,
            });
        }
    }

    fn why_interpreted(&self, state: &CandidateState, reached: u64) -> String {
        match (state.threshold, &self.stats.fallback) {
            (None, _) => "the policy leaves it interpreted".to_owned(),
            (Some(threshold), _) if reached < threshold.into() && state.awaited.is_none() => {
                format!("cold: {}", describe_heat(reached, threshold))
            }
            (_, Some(refusal)) => refusal.clone(),
            _ => "the program ended before its code was ready".to_owned(),
        }
    }
}

pub fn describe_heat(reached: u64, threshold: u32) -> String {
    let times = if reached == 1 { "once".to_owned() } else { format!("{reached} times") };
    format!("reached {times}, and the threshold is {threshold}")
}
