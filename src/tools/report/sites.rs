//! Finds a program's loops and procedures, with the heat, the tier and the native code of each.

use std::cmp::Reverse;
use std::ops::RangeInclusive;

use cranelift_entity::EntityRef;
use rustc_hash::FxHashSet;

use super::heat::Heat;
use crate::code::InstrId;
use crate::ir::{self, BlockRef, Checks};
use crate::jit::Listing;
use crate::tools::compare::Bench;
use crate::{Candidate, Config, Event, EventKind, Mode, Program, RunError, Stats, UnitStats};

/// Only this many are described, the most often reached.
pub const MAX_SITES: usize = 200;

/// A loop or a procedure.
pub struct Site<'a> {
    pub candidate: Candidate,
    pub name: &'a str,
    /// Its instructions, from the first in the text to the last.
    pub extent: RangeInclusive<InstrId>,
    /// How often its place was reached, in whichever tier.
    pub reached: u64,
    /// How many of those `continuous` interpreted.
    pub interpreted: u64,
    /// Its code from `continuous` or, if that left it interpreted, from `eager`.
    pub code: Option<NativeCode<'a>>,
    pub why_interpreted: Option<&'a str>,
}

#[derive(Clone, Copy)]
pub struct NativeCode<'a> {
    pub mode: Mode,
    /// Its place among the units of that mode's run.
    pub index: usize,
    /// The units of that run.
    units: &'a [UnitStats],
}

impl<'a> NativeCode<'a> {
    pub fn unit(self) -> &'a UnitStats {
        &self.units[self.index]
    }

    /// The units that were made from the same place, up to this one.
    pub fn versions(self) -> impl Iterator<Item = &'a UnitStats> {
        let place = |unit: &'a UnitStats| (&unit.name, unit.candidate.line, unit.candidate.size);
        self.units[..=self.index].iter().filter(move |&other| place(other) == place(self.unit()))
    }
}

impl Site<'_> {
    pub fn instrs(&self) -> impl Iterator<Item = InstrId> + use<> {
        (self.extent.start().index()..=self.extent.end().index()).map(InstrId::new)
    }
}

/// Runs that keep their listings. Making those slows the compiler, so they serve for nothing else.
pub struct ListedRuns {
    continuous: Stats,
    eager: Stats,
    lowered: ir::Program,
}

impl ListedRuns {
    pub fn measure(bench: &mut Bench) -> Result<ListedRuns, RunError> {
        bench.announce("listing native code", 0, 1);
        let mut listed =
            |mode| bench.run(&Config { listing: Some(Listing::All), ..bench.config(mode).observe(true) });
        let (continuous, eager) = (listed(Mode::Continuous)?.stats, listed(Mode::Eager)?.stats);
        let (Program { code, effects, .. }, config) = (bench.program, &bench.plan.config);
        let checks = Checks { steps: config.max_steps.is_some(), interrupts: config.timeout.is_some() };
        Ok(ListedRuns { continuous, eager, lowered: ir::lower(code, effects, checks) })
    }

    /// The sites in the order of the text.
    pub fn sites(&self, program: &Program, heat: &Heat) -> Vec<Site<'_>> {
        let reached = |place: BlockRef| {
            let proc = self.lowered.routines[place.routine].proc;
            if place.is_called() { heat.calls[proc] } else { heat.runs[self.lowered.block(place).start] }
        };
        // The statistics of a run list the counters first, and in this order.
        let mut counters: Vec<_> =
            self.lowered.counted_blocks().zip(&self.continuous.sites).enumerate().collect();
        counters.sort_by_key(|(_, (place, stats))| Reverse((reached(*place), stats.unit.is_some())));
        // A procedure that is called in two ways is lowered twice.
        let mut seen = FxHashSet::default();
        counters.retain(|(_, (place, _))| seen.insert((place.is_called(), self.lowered.block(*place).start)));

        let sites = counters.into_iter().take(MAX_SITES).map(|(counter, (place, stats))| {
            let is_its_excuse = |event: &&Event| {
                (event.kind, event.line, &event.subject)
                    == (EventKind::NotCompiled, stats.candidate.line, &stats.name)
            };
            Site {
                candidate: stats.candidate,
                name: &stats.name,
                extent: self.extent(program, place),
                reached: reached(place),
                interpreted: stats.reached,
                code: code_at(counter, Mode::Continuous, &self.continuous)
                    .or_else(|| code_at(counter, Mode::Eager, &self.eager)),
                why_interpreted: self
                    .continuous
                    .events
                    .iter()
                    .find(is_its_excuse)
                    .map(|event| &*event.reason),
            }
        });
        let mut sites: Vec<_> = sites.collect();
        sites.sort_by_key(|site| (site.candidate.line, *site.extent.start()));
        sites
    }

    fn extent(&self, program: &Program, place: BlockRef) -> RangeInclusive<InstrId> {
        let routine = &self.lowered.routines[place.routine];
        if place.is_called() {
            let body = &program.code.procs[routine.proc].body;
            return body.start..=InstrId::new(body.end.index() - 1);
        }
        let body = routine.flow.loop_body(place.block, usize::MAX).unwrap_or_default();
        let ends = body.iter().flat_map(|&block| [routine.blocks[block].start, routine.blocks[block].end]);
        let start = routine.blocks[place.block].start;
        ends.clone().fold(start, InstrId::min)..=ends.fold(start, InstrId::max)
    }
}

fn code_at(counter: usize, mode: Mode, stats: &Stats) -> Option<NativeCode<'_>> {
    let index = stats.sites.get(counter)?.unit?;
    Some(NativeCode { mode, index, units: &stats.units })
}
