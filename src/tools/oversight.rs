//! Lets a command end the process in a run's stead: when that is stuck past its time, or memory is refused.

use std::time::{Duration, Instant};

pub use pila_runtime::is_available;

pub use crate::api::run_error::timeout_message;
pub use crate::interp::Witness;
use crate::{Config, Program, RunError};

/// `config`, for one run that `witness` sees, and whose timeout has been running since `started`.
pub fn overseen(config: Config, witness: &Witness, started: Instant) -> Config {
    Config { witness: Some(witness.clone()), timed_from: Some(started), ..config }
}

/// The error that the run of `program` would end with, if it could.
pub fn timeout_error(program: &Program, witness: &Witness, timeout: Duration) -> RunError {
    RunError::timeout(program, timeout, witness.busy_at())
}
