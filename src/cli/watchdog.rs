//! Makes `--timeout` bound a whole command.
//!
//! A running program stops by itself. This is for the rest: a front end, a compilation, or a read or a
//! write that blocks.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use pila::Program;
use pila::tools::oversight::{timeout_error, timeout_message};

use crate::failure::{Failure, Status};
use crate::last_words;

/// How long a program has to stop by itself, and each of the watchdog's own writes may take.
const PATIENCE: Duration = Duration::from_millis(200);
/// How long what tells about a run that has ended may take beyond that.
const PATIENCE_WITH_RECORDS: Duration = Duration::from_secs(2);
const STACK_BYTES: usize = 256 << 10;

/// Ends the process once the time is up, unless it has been dropped.
pub struct Watchdog {
    program: Arc<OnceLock<Program>>,
    run_has_ended: Sender<()>,
}

impl Watchdog {
    /// One without a `timeout` does nothing.
    pub fn start(timeout: Option<Duration>) -> Watchdog {
        let (program, (run_has_ended, news)) = (Arc::new(OnceLock::new()), mpsc::channel());
        if let Some(timeout) = timeout {
            let program = Arc::clone(&program);
            spawn(move || {
                let start = Instant::now();
                let mut outcome = news.recv_timeout(timeout.saturating_add(PATIENCE));
                if outcome.is_ok() {
                    outcome = news.recv_timeout(
                        timeout.saturating_add(PATIENCE_WITH_RECORDS).saturating_sub(start.elapsed()),
                    );
                }
                if outcome == Err(RecvTimeoutError::Timeout) {
                    end_process(program.get(), timeout);
                }
            });
        }
        Watchdog { program, run_has_ended }
    }

    /// Lets it name the line of `program` that is running.
    pub fn watch(&self, program: &Program) {
        _ = self.program.set(program.clone());
    }

    pub fn note_end_of_run(&self) {
        _ = self.run_has_ended.send(());
    }
}

fn end_process(program: Option<&Program>, timeout: Duration) -> ! {
    let failure = match program {
        Some(program) => Failure::from(timeout_error(program, last_words::witness(), timeout)),
        None => Failure::new(Status::Limit, timeout_message(timeout) + " before the program started"),
    };
    // Whoever has claimed the end may be blocked, so the process ends either way.
    if last_words::claim() {
        attempt(last_words::rescue_output);
        attempt(|| _ = failure.report());
    }
    std::process::exit(Status::Limit as i32)
}

/// Does `write`, but does not wait long for it.
fn attempt(write: impl FnOnce() + Send + 'static) {
    let (done, wait) = mpsc::channel();
    spawn(move || {
        write();
        _ = done.send(());
    });
    _ = wait.recv_timeout(PATIENCE);
}

/// If there can be no thread, the timeout still stops a program that runs.
fn spawn(work: impl FnOnce() + Send + 'static) {
    _ = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(work);
}
