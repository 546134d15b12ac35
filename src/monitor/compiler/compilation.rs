//! One compilation: timed, and kept from taking the run down with it.

use std::cell::Cell;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use pila_runtime::is_available;

use crate::jit::tuning::{COMPILER_HEADROOM_BYTES, HEADROOM_LIFETIME};
use crate::jit::{self, Backend, LONGEST_NAP, Refusal, Request, Target, Unit};

/// Ample for Cranelift, which recurses over expressions.
pub const COMPILER_STACK_BYTES: usize = 16 << 20;

pub struct Finished {
    pub request: Request,
    pub time: Range<Instant>,
    pub outcome: Result<Unit, Refusal>,
}

thread_local! {
    static IS_COMPILING: Cell<bool> = const { Cell::new(false) };
    static HEADROOM_FOUND: Cell<Option<Instant>> = const { Cell::new(None) };
}

/// Whether this thread is in the compiler, where a panic is caught and reported as a refusal.
pub fn is_compiling() -> bool {
    IS_COMPILING.get()
}

/// Whether the system would grant a stack for the compiler, and enough to work with.
pub fn has_room_for_compiler() -> bool {
    is_available(COMPILER_STACK_BYTES + COMPILER_HEADROOM_BYTES)
}

/// Asking the system takes a tenth as long as a hurried unit, so a recent answer serves for those.
fn has_headroom(request: &Request, now: Instant) -> bool {
    if request.is_hurried && HEADROOM_FOUND.get().is_some_and(|then| now - then < HEADROOM_LIFETIME) {
        return true;
    }
    HEADROOM_FOUND.set(is_available(COMPILER_HEADROOM_BYTES).then_some(now));
    HEADROOM_FOUND.get().is_some()
}

/// Compiles one request, on whichever thread. A panic in the compiler is only a refusal.
pub fn compile(backend: &mut Backend, target: &Target, request: Request, delay: Duration) -> Finished {
    if let Some(modules) = &target.modules {
        modules.wait_for(target.program.routines[request.entry.routine].proc);
    }
    let start = Instant::now();
    while start.elapsed() < delay && !target.is_interrupted() {
        std::thread::sleep(delay.saturating_sub(start.elapsed()).min(LONGEST_NAP));
    }
    if !has_headroom(&request, start) {
        return Finished { request, time: start..Instant::now(), outcome: Err(Refusal::Shortage) };
    }
    IS_COMPILING.set(true);
    let outcome =
        catch_unwind(AssertUnwindSafe(|| jit::compile(backend, target, &request))).unwrap_or_else(|panic| {
            let message =
                panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Err(Refusal::Failed(message.unwrap_or("a panic").to_owned()))
        });
    IS_COMPILING.set(false);
    if outcome.is_err() {
        // It may have been left in the middle of a function.
        *backend = Backend::default();
    }
    Finished { request, time: start..Instant::now(), outcome }
}
