//! The policies that the command line can describe, and the threshold that each mode has by default.

use std::sync::atomic::{AtomicI64, Ordering};
use std::time::Duration;

use super::DEFAULT_THRESHOLD;
use crate::{Candidate, CandidateKind, CompileAhead, Config, Mode, Policy};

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

/// Which of the waiting requests the compiler thread takes first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum QueueOrder {
    #[default]
    Hottest,
    Oldest,
    Newest,
    Smallest,
    Largest,
}

impl QueueOrder {
    pub const ALL: &[QueueOrder] = &[
        QueueOrder::Hottest,
        QueueOrder::Oldest,
        QueueOrder::Newest,
        QueueOrder::Smallest,
        QueueOrder::Largest,
    ];

    pub fn name(self) -> &'static str {
        match self {
            QueueOrder::Hottest => "hottest",
            QueueOrder::Oldest => "oldest",
            QueueOrder::Newest => "newest",
            QueueOrder::Smallest => "smallest",
            QueueOrder::Largest => "largest",
        }
    }
}

/// When code is compiled, and how long that takes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tiering {
    pub policy: PolicyName,
    /// `None` leaves each mode its own.
    pub threshold: Option<u32>,
    /// These two overrule it.
    pub loop_threshold: Option<u32>,
    pub call_threshold: Option<u32>,
    /// The largest candidate that is compiled, in three-address instructions.
    pub max_size: Option<u32>,
    pub queue_order: QueueOrder,
    pub compiler_threads: Option<usize>,
    pub compile_delay: Duration,
    pub transfer_delay: Duration,
    /// See [`super::testing::lockstep`].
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
        let Tiering { compiler_threads, compile_delay, transfer_delay, lockstep, .. } = self;
        let config = Config { mode, compiler_threads, compile_delay, transfer_delay, lockstep, ..config };
        match self.threshold_in(mode) {
            Some(threshold) => {
                config.policy(Described { tiering: self, threshold, requests: AtomicI64::new(0) })
            }
            None => config,
        }
    }
}

struct Described {
    tiering: Tiering,
    threshold: u32,
    /// A priority is asked for once with each request, so this tells their ages.
    requests: AtomicI64,
}

impl Policy for Described {
    fn threshold(&self, candidate: &Candidate) -> Option<u32> {
        let Tiering { loop_threshold, call_threshold, max_size, .. } = self.tiering;
        // Compiling the top level would compile its loops.
        let own = if candidate.kind == CandidateKind::Procedure { call_threshold } else { loop_threshold };
        max_size.is_none_or(|most| candidate.size <= most).then_some(own.unwrap_or(self.threshold))
    }

    fn compiles_ahead(&self, candidate: &Candidate) -> bool {
        self.tiering.policy == PolicyName::CompileAhead
            && self.threshold(candidate).is_some()
            && CompileAhead::default().compiles_ahead(candidate)
    }

    fn priority(&self, candidate: &Candidate) -> i64 {
        let age = || self.requests.fetch_add(1, Ordering::Relaxed);
        match self.tiering.queue_order {
            QueueOrder::Hottest => 0,
            QueueOrder::Oldest => -age(),
            QueueOrder::Newest => age(),
            QueueOrder::Smallest => -i64::from(candidate.size),
            QueueOrder::Largest => candidate.size.into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_order_ranks_the_requests_its_way() {
        let ranking = |&queue_order: &QueueOrder| {
            let (tiering, mut sizes) = (Tiering { queue_order, ..Tiering::default() }, [5, 9, 1]);
            let policy = Described { tiering, threshold: 1, requests: AtomicI64::new(0) };
            sizes.sort_by_cached_key(|&size| {
                -policy.priority(&Candidate { kind: CandidateKind::Loop, line: 1, size })
            });
            sizes
        };
        let rankings: Vec<_> = QueueOrder::ALL.iter().map(ranking).collect();
        assert_eq!(rankings, [[5, 9, 1], [5, 9, 1], [1, 9, 5], [1, 5, 9], [9, 5, 1]]);
    }
}
