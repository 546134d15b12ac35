//! The side of `pila run` that runs one case, and what it tells `pila test`.

use crate::Machine;

const STEPS_PREFIX: &str = "steps taken: ";

/// Makes the system refuse this process more than `bytes`. Elsewhere only the heap has that limit.
pub fn limit_memory(bytes: u64) {
    #[cfg(target_os = "linux")]
    {
        use nix::sys::resource::{Resource::RLIMIT_DATA, getrlimit, setrlimit};
        if let Ok((soft, hard)) = getrlimit(RLIMIT_DATA) {
            _ = setrlimit(RLIMIT_DATA, bytes.min(soft), hard);
        }
    }
    #[cfg(not(target_os = "linux"))]
    let _ = bytes;
}

/// The line that goes to standard error before any message.
pub fn report(machine: &Machine) -> Option<String> {
    machine.steps_taken().map(|steps| format!("{STEPS_PREFIX}{steps}"))
}

/// The steps that standard error reports, and the rest of it.
pub(super) fn split_report(stderr: &str) -> (Option<u64>, &str) {
    let report = stderr.strip_prefix(STEPS_PREFIX).and_then(|rest| rest.split_once('\n'));
    report.map_or((None, stderr), |(steps, rest)| (steps.trim().parse().ok(), rest))
}
