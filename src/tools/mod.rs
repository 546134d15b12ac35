//! What the commands other than a plain `run` are made of.
//!
//! This module is public only so that the `pila` binary can reach it. It is no part of the library's
//! interface, and changes without notice.
#![allow(missing_docs)]

pub mod check;
pub mod compare;
pub mod debug;
mod figures;
#[cfg(feature = "cli")]
pub mod grading;
mod instructions;
pub mod listings;
mod mapl;
pub mod oversight;
pub mod perf_map;
pub mod repl;
pub mod report;
pub mod simulate;
pub mod specialize;
mod state;
pub mod steps;
mod strict;
mod tape;
pub mod testing;
pub mod tiering;
#[cfg(feature = "cli")]
pub mod trace;

pub use pila_runtime::text::printable;

pub use self::figures::{counted, in_milliseconds};
pub use crate::jit::tuning::DEFAULT_THRESHOLD;
pub use crate::monitor::is_compiling;
pub use crate::source::MAX_SOURCE_BYTES;

/// `error`, with a line of advice.
pub fn with_help(error: crate::RunError, help: &str) -> crate::RunError {
    error.with_help(help)
}
