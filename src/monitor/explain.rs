//! Words the events, and says at the end why the rest was not compiled.

use super::{Awaited, Door, DoorId, Engine, EventKind, SiteStats, Stats};
use crate::ir::{Head, RoutineId};

impl Engine<'_> {
    pub(super) fn name(&self, id: DoorId) -> String {
        let door = &self.tiers.doors[id];
        self.tiers.recorder.name(door.candidate.kind, self.program.routines[door.head.routine].proc)
    }

    /// Reports an event about the unit at `id`, at its own line unless another is given.
    pub(super) fn tell(
        &mut self,
        kind: EventKind,
        id: DoorId,
        line: Option<u32>,
        why: impl FnOnce() -> String,
    ) {
        if self.tiers.recorder.has_audience() {
            let (line, name) = (line.unwrap_or(self.tiers.doors[id].candidate.line), self.name(id));
            self.tiers.recorder.event(kind, line, name, why());
        }
    }

    /// Says why each loop and procedure that is still interpreted is so.
    pub fn account_for_doors(&mut self) {
        self.install_finished();
        if !self.tiers.recorder.has_audience() {
            return;
        }
        let units = self.tiers.units.values().flatten();
        let covering: rustc_hash::FxHashMap<Head, usize> = units
            .flat_map(|installed| installed.unit.blocks.iter().map(|&head| (head, installed.record)))
            .collect();
        for id in self.tiers.doors.keys() {
            let Door { head, candidate, threshold, awaited, .. } = self.tiers.doors[id];
            let (reached, unit) = (self.times_reached(head), covering.get(&head).copied());
            if unit.is_none() && head != Head::entry_of(RoutineId::TOP) {
                let why = why_interpreted(&self.tiers.recorder.stats, reached, threshold, awaited);
                self.tell(EventKind::NotCompiled, id, None, || why);
            }
            let site = SiteStats { candidate, name: self.name(id), reached, unit };
            self.tiers.recorder.stats.sites.push(site);
        }
    }
}

fn why_interpreted(stats: &Stats, reached: u64, threshold: Option<u32>, awaited: Option<Awaited>) -> String {
    match (threshold, &stats.fallback) {
        (None, _) => "the policy leaves it interpreted".to_owned(),
        (Some(threshold), _) if reached < threshold.into() && awaited.is_none() => {
            format!("cold: reached {}, and the threshold is {threshold}", times(reached))
        }
        (_, Some(refusal)) => refusal.clone(),
        _ => "the program ended before its code was ready".to_owned(),
    }
}

pub(super) fn times(count: u64) -> String {
    if count == 1 { "once".to_owned() } else { format!("{count} times") }
}
