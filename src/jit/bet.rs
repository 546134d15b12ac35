//! The choices that no guard watches over, and that a review therefore looks at again.

use super::tuning::{LOST_BET_ODDS, MISPREDICTION_COST};
use crate::code::InstrId;
use crate::ir::profile::Profile;

/// A choice between a branch and straight code that the profile has decided.
#[derive(Clone, Copy, PartialEq)]
pub struct Bet {
    pub branch: InstrId,
    /// About how many instructions the straight code takes.
    pub cost: u32,
    pub is_converted: bool,
}

impl Bet {
    /// What the branch loses by mispredictions, over what the straight code costs.
    pub fn odds(self, profile: &Profile) -> Option<f32> {
        Some(profile[self.branch].misprediction_rate()? * MISPREDICTION_COST / self.cost as f32)
    }

    /// Whether `profile` now clearly favours the other choice.
    pub fn is_lost(self, profile: &Profile) -> bool {
        self.odds(profile).is_some_and(|odds| {
            if self.is_converted { odds < LOST_BET_ODDS.0 } else { odds > LOST_BET_ODDS.1 }
        })
    }
}
