//! Owns the executable memory of one unit.
#![expect(unsafe_code, reason = "this file runs and frees native code")]

use std::ops::Range;

use cranelift_jit::JITModule;
use pila_runtime::{Cell, Link};

/// How every unit is entered. A procedure is entered through an adapter, which takes its caller's link
/// and its `body`, and returns 0, or 1 if the program has stopped. Any other unit takes its own link,
/// and returns the number of its exit, or [`FAILED`](super::audit::FAILED).
type Entry = unsafe extern "C" fn(link: Link, registers: *mut Cell, body: usize) -> u32;

/// About what Cranelift's records of one module take.
const RECORD_BYTES: usize = 4096;

/// A module that is freed when it is dropped; on its own, a `JITModule` leaks its code.
pub(super) struct Module(Option<JITModule>);

impl Module {
    pub fn new(module: JITModule) -> Module {
        Module(Some(module))
    }

    pub fn get(&mut self) -> &mut JITModule {
        self.0.as_mut().expect("the module is only taken on drop")
    }
}

impl Drop for Module {
    fn drop(&mut self) {
        if let Some(module) = self.0.take() {
            // SAFETY: the code is only entered through `NativeCode::entry`, whose caller keeps all
            // units of a run until it is over.
            unsafe { module.free_memory() };
        }
    }
}

pub struct NativeCode {
    _module: Module,
    entry: usize,
    body: Range<usize>,
}

/// The memory for `code_bytes` of machine code, which shares its pages with no other.
fn footprint(code_bytes: usize, page_bytes: usize) -> usize {
    code_bytes.next_multiple_of(page_bytes) + RECORD_BYTES
}

impl NativeCode {
    /// For a unit, `entry` must have the signature of [`Entry`], and last as long as the run.
    pub(super) fn new(module: Module, entry: usize, body: Range<usize>) -> NativeCode {
        NativeCode { _module: module, entry, body }
    }

    /// The addresses of the unit's machine code.
    pub fn body(&self) -> Range<usize> {
        self.body.clone()
    }

    /// About how much memory it takes: pages of its own, and Cranelift's records of them.
    pub(super) fn footprint(&self) -> usize {
        footprint(self.body.len(), region::page::size())
    }

    /// The function that enters the unit. It may be called only in the run that it was compiled
    /// for, at the unit's entry, and while this value lives.
    pub fn entry(&self) -> Entry {
        // SAFETY: `new` was given the address of a finished function with this signature.
        unsafe { std::mem::transmute::<*const u8, Entry>(std::ptr::with_exposed_provenance(self.entry)) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn code_takes_whole_pages_of_any_size() {
        assert_eq!(footprint(100, 4 << 10), 8 << 10);
        assert_eq!(footprint(100, 64 << 10), 68 << 10);
        assert_eq!(footprint(20 << 10, 16 << 10), 36 << 10);
    }
}
