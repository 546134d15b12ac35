//! Ends the process from any thread, without losing what the program has printed.

use std::io::{self, IsTerminal, Write};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use pila::tools::oversight::Witness;

static WITNESS: OnceLock<Witness> = OnceLock::new();

/// The witness of the command's run.
pub fn witness() -> &'static Witness {
    WITNESS.get_or_init(|| {
        // Its first use allocates, which a rescue may be unable to.
        _ = io::stdout();
        Witness::default()
    })
}

/// Says whether this thread is the first that wants to end the process. Any other must leave it to that one.
pub fn claim() -> bool {
    static IS_CLAIMED: AtomicBool = AtomicBool::new(false);
    !IS_CLAIMED.swap(true, Ordering::Relaxed)
}

/// Writes out what the program has printed. It may block, and allocates nothing.
pub fn rescue_output() {
    if let Some(witness) = WITNESS.get() {
        _ = witness.output.rescue(&mut io::stdout());
    }
}

/// Keeps a message from running into an unfinished line of the program's output on a terminal.
pub fn start_line() {
    let is_in_mid_line = WITNESS.get().is_some_and(|witness| witness.output.take_open_line());
    if is_in_mid_line && io::stdout().is_terminal() && io::stderr().is_terminal() {
        _ = io::stderr().write_all(b"\n");
    }
}
