//! Settings and facts that tests need, and that the library's interface does not promise.

pub use crate::jit::Limits;
pub use crate::monitor::Refused;
use crate::{Config, Machine, Stats, UnitStats};

/// `config`, with a compiler thread that takes no time but `lag` arrivals at code that is awaited. A run
/// in `continuous` is then the same every time.
pub fn lockstep(config: Config, lag: u32) -> Config {
    Config { lockstep: Some(lag), ..config }
}

/// The units of a run that the compiler refused.
pub fn refused(stats: &Stats) -> &[Refused] {
    &stats.refused
}

/// `config`, with the verifier on but without the audit. Native code is then that of a plain run.
pub fn unaudited(config: Config) -> Config {
    Config { verifies: true, audits: false, ..config }
}

/// The kinds of guard that failed in `unit`, as listings name them.
pub fn failed_guards(unit: &UnitStats) -> impl Iterator<Item = &'static str> {
    unit.failed_guards.iter().map(|reason| reason.name())
}

/// How many instructions the last run of `machine` was charged for, if it had a limit on them.
pub fn steps_taken(machine: &Machine) -> Option<u64> {
    machine.steps_taken()
}

/// `config`, with other limits for the compiler, so that a small program can pass them.
pub fn limited(config: Config, limits: Limits) -> Config {
    Config { limits, ..config }
}

/// Allows this many compiler threads, whatever the processors.
pub fn compiler_threads(config: Config, most: usize) -> Config {
    Config { compiler_threads: Some(most), ..config }
}

/// `config`, with stacks that start so small that any program with calls makes them grow.
pub fn cramped(config: Config) -> Config {
    Config { starts_cramped: true, ..config }
}
