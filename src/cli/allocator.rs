//! Turns memory that the system refuses into one message and a status. Rust would abort.
//!
//! What a running program asks for is a fault before it comes to this; the front ends and the compiler
//! have too many allocations to check each.
#![expect(unsafe_code, reason = "stable Rust has no other way to see an allocation fail")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::{self, Write};
use std::time::Duration;

use crate::failure::Status;
use crate::last_words;

struct Reporting;

#[global_allocator]
static ALLOCATOR: Reporting = Reporting;

// SAFETY: each method passes its arguments to `System`, and returns its result or not at all.
unsafe impl GlobalAlloc for Reporting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that `System` needs.
        granted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as in `alloc`.
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as in `alloc`.
        granted(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as in `alloc`.
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() { out_of_memory() } else { block }
}

/// Nothing here allocates.
#[cold]
pub fn out_of_memory() -> ! {
    if !last_words::claim() {
        loop {
            std::thread::sleep(Duration::from_secs(1));
        }
    }
    last_words::rescue_output();
    last_words::start_line();
    _ = io::stderr().write_all(b"error: out of memory: the system refused to give more\n");
    std::process::exit(Status::Fault as i32)
}
