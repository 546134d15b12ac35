//! Makes `--timeout` hold while a program waits for input that does not come.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crate::failure::{Failure, Status};

/// How often the watchdog looks once the time is up. A running program stops by itself meanwhile.
const PATIENCE: Duration = Duration::from_millis(50);

struct Watched {
    input: Box<dyn Read>,
    is_waiting: Arc<AtomicBool>,
}

impl Read for Watched {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.is_waiting.store(true, Ordering::Relaxed);
        let outcome = self.input.read(buffer);
        self.is_waiting.store(false, Ordering::Relaxed);
        outcome
    }
}

/// `input`, such that the process ends if a read is still waiting after `timeout`. No output is lost
/// by that, since all of it is written before each read.
pub fn watch(input: Box<dyn Read>, timeout: Duration) -> Box<dyn Read> {
    let is_waiting = Arc::new(AtomicBool::new(false));
    let seen = Arc::clone(&is_waiting);
    // Without the thread, the timeout still stops everything but a read.
    _ = std::thread::Builder::new().spawn(move || {
        std::thread::sleep(timeout.saturating_add(PATIENCE));
        while !seen.load(Ordering::Relaxed) {
            std::thread::sleep(PATIENCE);
        }
        let message = format!(
            "timeout: the time limit of {} s was reached while waiting for input",
            timeout.as_secs_f64()
        );
        std::process::exit(Failure::new(Status::Limit, message).report() as i32);
    });
    Box::new(Watched { input, is_waiting })
}
