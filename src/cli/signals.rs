//! Turns the signals that would end the command into a flag, so that it can first end what it has started.

use std::ffi::c_int;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use signal_hook::consts::TERM_SIGNALS;

/// Returns a flag that each of those signals sets from now on.
pub fn catch_ending_signals() -> Arc<AtomicBool> {
    let is_interrupted = Arc::new(AtomicBool::new(false));
    for signal in TERM_SIGNALS.iter().copied().chain(other_ending_signals()) {
        _ = signal_hook::flag::register(signal, Arc::clone(&is_interrupted));
    }
    is_interrupted
}

/// Leaves out the signals of a crash, such as `SIGSEGV`, after which the process cannot go on.
#[cfg(unix)]
fn other_ending_signals() -> Vec<c_int> {
    use nix::libc;

    let mut signals = vec![
        libc::SIGHUP,
        libc::SIGABRT,
        libc::SIGALRM,
        libc::SIGVTALRM,
        libc::SIGPROF,
        libc::SIGUSR1,
        libc::SIGUSR2,
        libc::SIGXCPU,
        libc::SIGXFSZ,
    ];
    #[cfg(target_os = "linux")]
    {
        signals.extend([libc::SIGIO, libc::SIGPWR]);
        signals.extend(libc::SIGRTMIN()..=libc::SIGRTMAX());
        #[cfg(not(any(target_arch = "mips64", target_arch = "sparc64")))]
        signals.push(libc::SIGSTKFLT);
    }
    // A signal that is ignored, as `SIGHUP` is under `nohup`, must stay so.
    signals.retain(|&signal| has_default_action(signal));
    signals
}

#[cfg(not(unix))]
fn other_ending_signals() -> Vec<c_int> {
    Vec::new()
}

#[cfg(unix)]
#[expect(unsafe_code, reason = "neither `nix` nor `signal-hook` can read an action without changing it")]
fn has_default_action(signal: c_int) -> bool {
    use nix::libc;

    // SAFETY: `sigaction` is a C structure for which all zeros are valid.
    let mut action: libc::sigaction = unsafe { std::mem::zeroed() };
    // SAFETY: with no new action, the call only writes the present one to `action`.
    let status = unsafe { libc::sigaction(signal, std::ptr::null(), &mut action) };
    status == 0 && action.sa_sigaction == libc::SIG_DFL
}
