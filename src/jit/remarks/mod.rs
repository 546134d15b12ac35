//! Remarks: what each pass did at each place, or which condition stopped it. `pila show remarks` prints them.
//!
//! A pass tests each [`Condition`] of a [`Rewrite`] through [`Job::require`], and hands the [`Verdict`] to
//! [`Job::remark`]. Nothing is kept unless a listing has asked for it.
//!
//! Since every condition goes through here, a test can force one to hold. `tests/conditions` has a program for
//! each condition of legality, which then goes wrong: so each is shown to be needed, and to be tested.

mod conditions;
mod rewrites;

pub use conditions::{Condition, Kind};
pub use rewrites::Rewrite;

use super::Job;
use crate::code::{InstrId, VarId};
use crate::ir::profile::Speculation;

/// A condition that does not hold, and the instruction that is to blame, if one is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Obstacle {
    pub condition: Condition,
    pub culprit: Option<InstrId>,
}

impl From<Condition> for Obstacle {
    fn from(condition: Condition) -> Obstacle {
        Obstacle { condition, culprit: None }
    }
}

impl Condition {
    pub fn blaming(self, culprit: impl Into<Option<InstrId>>) -> Obstacle {
        Obstacle { condition: self, culprit: culprit.into() }
    }
}

/// Whether a rewrite can go ahead, with whatever it needs to do so.
pub type Verdict<T = ()> = Result<T, Obstacle>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Remark {
    pub rewrite: Rewrite,
    /// The instruction that it is about. For a variable, the start of the unit.
    pub at: InstrId,
    pub variable: Option<VarId>,
    /// `None` if the rewrite was made.
    pub obstacle: Option<Obstacle>,
}

impl Job<'_> {
    /// Whether a test has `condition` taken for true. Other builds cannot do that.
    pub(super) fn is_forced(self, condition: Condition) -> bool {
        #[cfg(test)]
        let forced = self.target.forced;
        #[cfg(not(test))]
        let forced = None;
        forced == Some(condition)
    }

    /// Whether `condition` is met, given that it `holds`. For where a pass has another way to go on.
    pub(super) fn meets(self, condition: Condition, holds: bool) -> bool {
        holds || self.is_forced(condition)
    }

    /// Stops a rewrite with `obstacle`, unless its condition `holds`.
    pub(super) fn require(self, obstacle: impl Into<Obstacle>, holds: bool) -> Verdict {
        let obstacle = obstacle.into();
        if self.meets(obstacle.condition, holds) { Ok(()) } else { Err(obstacle) }
    }

    /// Stops a rewrite that rests on `speculation`, if that has failed `at` this place before.
    pub(super) fn require_trust(self, at: InstrId, speculation: Speculation) -> Verdict {
        self.require(Condition::Unrefuted, self.may_speculate(at, speculation))
    }

    /// Notes the `verdict` on a rewrite `at` some instruction, and says whether it is to be made.
    pub(super) fn remark<T>(
        self,
        rewrite: Rewrite,
        at: impl Into<Option<InstrId>>,
        verdict: &Verdict<T>,
    ) -> bool {
        if let Some(at) = at.into() {
            self.note(Remark { rewrite, at, variable: None, obstacle: verdict.as_ref().err().copied() });
        }
        verdict.is_ok()
    }

    /// The same for a rewrite of each use of `variable` in the unit.
    pub(super) fn remark_on_variable<T>(
        self,
        rewrite: Rewrite,
        variable: VarId,
        verdict: &Verdict<T>,
    ) -> bool {
        let obstacle = verdict.as_ref().err().copied();
        self.note(Remark { rewrite, at: self.origin(), variable: Some(variable), obstacle });
        verdict.is_ok()
    }

    /// Notes that `rewrite` has been made `at` some instruction.
    pub(super) fn did(self, rewrite: Rewrite, at: impl Into<Option<InstrId>>) {
        self.remark(rewrite, at, &Ok(()));
    }

    /// Forgets what has stopped `rewrite` so far, since it is about to be tried everywhere again.
    pub(super) fn retract_obstacles(self, rewrite: Rewrite) {
        if let Some(remarks) = self.remarks {
            remarks.borrow_mut().retain(|remark| remark.rewrite != rewrite || remark.obstacle.is_none());
        }
    }

    fn note(self, remark: Remark) {
        if let Some(remarks) = self.remarks {
            remarks.borrow_mut().push(remark);
        }
    }
}

#[cfg(test)]
mod tests;
