//! Learns from the exits that native code takes.

use pila_runtime::layout::transfer;

use super::{Awaited, Engine, EventKind};
use crate::ir::profile::Bet;
use crate::jit::UnitId;
use crate::jit::exit::{DETAIL_SLOT, Exit, ExitId, Reason};
use crate::jit::tuning::LOSSES_BEFORE_RECOMPILING;

impl Engine<'_> {
    /// Counts `exit`, and has the unit compiled again if it keeps losing bets.
    pub(super) fn learn_from(&mut self, id: UnitId, exit: ExitId) {
        let installed = self.tiers.installed(id);
        let (Exit { reason, origin, .. }, door, record, attempt) =
            (installed.unit.exits[exit], installed.door, installed.record, installed.attempt);
        installed.times_taken[exit] += 1;
        installed.losses = installed.losses.saturating_add(matches!(reason, Reason::Lost(_)).into());
        let (is_first, has_lost_enough) =
            (installed.times_taken[exit] == 1, installed.losses >= LOSSES_BEFORE_RECOMPILING);
        if reason.is_side_exit() {
            self.tiers.recorder.stats.side_exits += 1;
            self.tiers.recorder.stats.units[record].side_exits += 1;
        }

        let site = &self.profile[origin];
        let mut reached = None;
        match reason {
            Reason::Left(Some(side)) => site.mark_branch(side),
            Reason::Lost(Bet::AddressSpan) => {
                let (code, address) = (self.world.code, self.world.memory.get(transfer(DETAIL_SLOT)));
                reached = code
                    .global_at(address)
                    .map(|global| &code.variables[global])
                    .filter(|global| global.shape.is_scalar());
                match reached.filter(|global| !self.tiers.aliased.contains(&global.offset)) {
                    Some(global) => self.tiers.aliased.push(global.offset),
                    // A first compilation may have had no profile to choose the span by.
                    None if attempt > 0 => site.lose(Bet::AddressSpan),
                    None => {}
                }
            }
            Reason::Lost(bet) => site.lose(bet),
            _ => {}
        }
        if is_first && self.tiers.recorder.has_audience() {
            let kind = if reason.is_side_exit() { EventKind::SideExit } else { EventKind::Left };
            let why = reached.map_or_else(
                || reason.to_string(),
                |global| format!("a computed address reached the variable `{}`", global.name),
            );
            self.tell(kind, door, Some(self.tiers.recorder.line(origin)), || why);
        }
        let is_newest = self.tiers.doors[door].unit == Some(id) && self.tiers.doors[door].awaited.is_none();
        if has_lost_enough && is_newest && matches!(reason, Reason::Lost(_)) {
            self.request(door, Awaited::Hot, None, || "its bets keep failing".to_owned());
        }
    }
}
