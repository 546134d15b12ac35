//! Keeps the compiler thread off the processor that the program runs on.
//!
//! Linux often starts a new thread beside its parent, where one of the two then waits for the next
//! scheduler tick. That is several times as long as a compilation. Elsewhere this does nothing.
#![cfg_attr(target_os = "linux", expect(unsafe_code, reason = "the standard library cannot place threads"))]

use std::thread::JoinHandle;

/// The processors that this thread may use, less the one that it is on.
#[derive(Clone, Copy)]
pub struct Elsewhere {
    #[cfg(target_os = "linux")]
    processors: libc::cpu_set_t,
}

#[cfg(target_os = "linux")]
impl Elsewhere {
    /// `None` if there is no other processor.
    pub fn find() -> Option<Elsewhere> {
        // SAFETY: zero bytes are an empty set, each call gets the set's true size, and the processor's
        // number is checked against it.
        unsafe {
            let mut processors: libc::cpu_set_t = std::mem::zeroed();
            libc::sched_getaffinity(0, size_of_val(&processors), &raw mut processors);
            let here = usize::try_from(libc::sched_getcpu())
                .ok()
                .filter(|&here| here < libc::CPU_SETSIZE as usize)?;
            libc::CPU_CLR(here, &mut processors);
            (libc::CPU_COUNT(&processors) > 0).then_some(Elsewhere { processors })
        }
    }

    /// How many they are. The calling thread must have been sent there.
    pub fn count(&self) -> usize {
        std::thread::available_parallelism().map_or(1, usize::from)
    }

    /// Sends `thread` there, or the calling thread. Failure costs only time, so it is ignored.
    pub fn send(&self, thread: Option<&JoinHandle<()>>) {
        use std::os::unix::thread::JoinHandleExt;
        // SAFETY: a thread whose handle still exists has a valid id, and the set has the size given.
        unsafe {
            let thread = thread
                .map_or_else(|| libc::pthread_self(), |thread| thread.as_pthread_t() as libc::pthread_t);
            libc::pthread_setaffinity_np(thread, size_of_val(&self.processors), &raw const self.processors);
        }
    }
}

#[cfg(not(target_os = "linux"))]
impl Elsewhere {
    pub fn find() -> Option<Elsewhere> {
        std::thread::available_parallelism().is_ok_and(|count| count.get() > 1).then_some(Elsewhere {})
    }

    pub fn count(&self) -> usize {
        std::thread::available_parallelism().map_or(1, |count| count.get() - 1)
    }

    pub fn send(&self, _: Option<&JoinHandle<()>>) {}
}
