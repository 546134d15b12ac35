//! The policies that the command line can name, and the threshold that each mode has by default.

use std::time::Duration;

use super::{DEFAULT_THRESHOLD, testing};
use crate::{CompileAhead, Config, HotCounters, Mode};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum PolicyName {
    #[default]
    HotCounters,
    CompileAhead,
}

impl PolicyName {
    pub const ALL: &[PolicyName] = &[PolicyName::HotCounters, PolicyName::CompileAhead];

    pub fn name(self) -> &'static str {
        match self {
            PolicyName::HotCounters => "hot-counters",
            PolicyName::CompileAhead => "compile-ahead",
        }
    }
}

/// When code is compiled, and how long that takes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tiering {
    pub policy: PolicyName,
    /// `None` leaves each mode its own.
    pub threshold: Option<u32>,
    pub compile_delay: Duration,
    /// See [`testing::lockstep`].
    pub lockstep: Option<u32>,
}

impl Tiering {
    /// The threshold that `mode` works with, if it counts at all.
    pub fn threshold_in(self, mode: Mode) -> Option<u32> {
        match mode {
            Mode::Pure | Mode::Interp | Mode::Eager => None,
            Mode::Jit => self.threshold.or(Some(1)),
            Mode::Continuous => self.threshold.or(Some(DEFAULT_THRESHOLD)),
        }
    }

    /// `config`, set to run in `mode` with this tiering.
    pub fn apply(self, config: Config, mode: Mode) -> Config {
        let config = config.mode(mode).compile_delay(self.compile_delay);
        let config = self.lockstep.into_iter().fold(config, testing::lockstep);
        match (self.threshold_in(mode), self.policy) {
            (None, _) => config,
            (Some(threshold), PolicyName::HotCounters) => config.policy(HotCounters::new(threshold)),
            (Some(threshold), PolicyName::CompileAhead) => config.policy(CompileAhead::new(threshold)),
        }
    }
}
