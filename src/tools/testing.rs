//! Settings and facts that tests need, and that the library's interface does not promise.

pub use crate::jit::Limits;
pub use crate::monitor::Refused;
use crate::{Config, Stats};

/// `config`, with a compiler thread that takes no time but `lag` arrivals at code that is awaited. A run
/// in `continuous` is then the same every time.
pub fn lockstep(config: Config, lag: u32) -> Config {
    Config { lockstep: Some(lag), ..config }
}

/// The units of a run that the compiler refused.
pub fn refused(stats: &Stats) -> &[Refused] {
    &stats.refused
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
