//! Reviews: keeps the profile fresh while native code runs, and has what it outdates compiled again.
//!
//! Each review judges the units by the samples so far, and then lets the interpreter take some more.

use std::sync::atomic::Ordering::Relaxed;

use super::{CandidateId, Scheduler};
use crate::jit::tuning::{
    MAX_REVIEW_CROSSINGS, MAX_REVISED_UNITS, MAX_REVISIONS, REVIEW_SAMPLES, REVIEW_WORK,
};
use crate::monitor::cache::CodeCache;

/// The candidates that have native code, and are interpreted for a while all the same.
#[derive(Default)]
pub struct Sampling {
    candidates: Vec<CandidateId>,
    crossings_left: u32,
}

impl Scheduler<'_> {
    /// Whether a review is due. Otherwise this arrival may be the one that ends the last review's sampling.
    #[inline]
    pub fn is_review_due(&mut self) -> bool {
        if self.sampling.crossings_left > 0 {
            self.sampling.crossings_left -= 1;
            if self.sampling.crossings_left == 0 {
                self.end_sampling();
            }
        }
        let is_due = self.target.is_review_due.load(Relaxed);
        // After the look, so that tests also see native code leave for a review.
        self.compiler.tick_review_clock();
        is_due
    }

    /// Returns the candidates to compile again, each with the reason.
    pub fn review(&mut self, cache: &CodeCache) -> Vec<(CandidateId, &'static str)> {
        self.target.is_review_due.store(false, Relaxed);
        self.end_sampling();
        let (profile, mut outdated, mut has_bets) = (&self.target.profile, Vec::new(), false);
        for (id, installed) in cache.units() {
            let state = &self.candidates.states[installed.candidate];
            if state.unit != Some(id) {
                continue;
            }
            self.sampling.candidates.push(installed.candidate);
            if state.awaited.is_some() || state.is_refused || state.revisions >= MAX_REVISIONS {
                continue;
            }
            if installed.unit.bets.iter().any(|bet| bet.is_lost(profile)) {
                outdated.insert(0, (installed.candidate, "a branch has changed its ways"));
            } else if installed.was_hurried {
                outdated.push((installed.candidate, "it was compiled in a hurry"));
            }
            installed.unit.bets.iter().for_each(|bet| profile[bet.branch].fade_branch(REVIEW_SAMPLES));
            has_bets |= !installed.unit.bets.is_empty();
        }
        if has_bets {
            self.start_sampling();
        }
        outdated.truncate(MAX_REVISED_UNITS);
        outdated
    }

    fn start_sampling(&mut self) {
        let share = REVIEW_WORK / self.sampling.candidates.len() as u64;
        for &id in &self.sampling.candidates {
            let arrivals = share / self.candidates.states[id].work.max(1);
            self.candidates.set_countdown(id, arrivals.min(REVIEW_SAMPLES.into()) as u32);
        }
        self.sampling.crossings_left = MAX_REVIEW_CROSSINGS;
    }

    fn end_sampling(&mut self) {
        self.sampling.crossings_left = 0;
        self.sampling.candidates.drain(..).for_each(|id| self.candidates.set_countdown(id, 0));
    }
}
