//! Finds the host stack that a run needs. Native calls use it; the interpreters' calls do not.

use pila_runtime::is_available;

use crate::jit::tuning::{MIN_STACK_BYTES, STACK_BYTES, STACK_MARGIN_BYTES, STACK_SHARE};

/// What a program asks of the host's stack.
#[derive(Clone, Copy)]
pub enum Calls {
    None,
    Shallow,
    Recursive,
}

/// Does `work` on this thread's stack, or on a larger one if that is better and the system grants it.
pub fn run<R>(calls: Calls, work: impl FnOnce() -> R) -> R {
    let wanted = match calls {
        Calls::None => return work(),
        Calls::Shallow => 0,
        Calls::Recursive => STACK_BYTES,
    };
    let left = stacker::remaining_stack().unwrap_or(0);
    // `stacker` cannot report a refusal, so the system is asked first.
    let halves = std::iter::successors(Some(wanted), |bytes| Some(bytes / 2));
    let deep = halves
        .take_while(|&bytes| bytes > left.max(MIN_STACK_BYTES))
        .find(|bytes| is_available(STACK_SHARE * bytes));
    match deep {
        Some(bytes) => stacker::grow(bytes, work),
        None if left < MIN_STACK_BYTES && is_available(3 * MIN_STACK_BYTES) => {
            stacker::grow(2 * MIN_STACK_BYTES, work)
        }
        None => work(),
    }
}

/// The stack pointer below which this thread has too little stack left for native calls.
pub fn limit() -> usize {
    let marker = 0u8;
    let left = stacker::remaining_stack().unwrap_or(MIN_STACK_BYTES);
    std::ptr::from_ref(&marker).addr().saturating_sub(left) + STACK_MARGIN_BYTES
}
