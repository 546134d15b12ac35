//! Address space from the system, which counts as memory only once it is committed.
#![expect(unsafe_code, reason = "this file makes the system calls")]

use std::ops::Range;

use crate::Fault;

/// The size of a huge page.
pub(crate) const HUGE_PAGE: usize = 2 << 20;

/// Whether the system would grant `bytes` more just now. Unlike an allocation, this cannot be optimised away.
pub fn is_available(bytes: usize) -> bool {
    Mapping::reserve(bytes).is_ok_and(|mut mapping| mapping.commit(mapping.start(), bytes).is_ok())
}

/// As [`Vec::reserve`], but a refusal is a fault.
#[inline]
pub fn reserve<T>(list: &mut Vec<T>, more: usize) -> Result<(), Fault> {
    if list.capacity() - list.len() >= more { Ok(()) } else { grow(list, more) }
}

#[cold]
fn grow<T>(list: &mut Vec<T>, more: usize) -> Result<(), Fault> {
    /// Less than this is not worth the system calls.
    const LARGE: usize = 64 << 10;
    let bytes = more.max(list.capacity()) * size_of::<T>();
    // The system is asked first, because an allocator may end the process instead of saying no.
    let has_grown = (bytes < LARGE || is_available(bytes + 4 * LARGE)) && list.try_reserve(more).is_ok();
    if has_grown { Ok(()) } else { Err(Fault::MemoryRefused { bytes }) }
}

pub(crate) struct Mapping(system::Reservation);

impl Mapping {
    pub fn reserve(bytes: usize) -> Result<Mapping, Fault> {
        system::Reservation::new(bytes).map(Mapping).ok_or(Fault::MemoryRefused { bytes })
    }

    pub fn start(&self) -> *mut u8 {
        self.0.range().start
    }

    /// Makes the pages of the `bytes` from `first` usable. They hold zeros, unless they were usable before.
    pub fn commit(&mut self, first: *mut u8, bytes: usize) -> Result<(), Fault> {
        self.assert_holds(first, bytes);
        // SAFETY: the range lies in our own reservation, and granting access invalidates nothing.
        let is_usable = unsafe { system::commit(first, bytes) };
        if is_usable { Ok(()) } else { Err(Fault::MemoryRefused { bytes }) }
    }

    /// Asks for all the pages of a range at once, and for huge ones if it is large: much quicker
    /// than a fault for each.
    pub fn expect_use(&mut self, first: *mut u8, bytes: usize) {
        self.assert_holds(first, bytes);
        #[cfg(target_os = "linux")]
        {
            let advice = if bytes >= HUGE_PAGE { libc::MADV_HUGEPAGE } else { libc::MADV_POPULATE_WRITE };
            // SAFETY: the range lies in our own reservation, and this advice changes no contents.
            unsafe { libc::madvise(first.cast(), bytes, advice) };
        }
    }

    fn assert_holds(&self, first: *mut u8, bytes: usize) {
        let Range { start, end } = self.0.range();
        assert!(start <= first && first.wrapping_add(bytes) <= end);
    }
}

#[cfg(not(windows))]
mod system {
    use std::ops::Range;

    use region::{Allocation, Protection};

    pub struct Reservation(Allocation);

    impl Reservation {
        pub fn new(bytes: usize) -> Option<Reservation> {
            region::alloc(bytes, Protection::NONE).ok().map(Reservation)
        }

        pub fn range(&self) -> Range<*mut u8> {
            let Range { start, end } = self.0.as_ptr_range::<u8>();
            start.cast_mut()..end.cast_mut()
        }
    }

    pub unsafe fn commit(first: *mut u8, bytes: usize) -> bool {
        // SAFETY: the caller owns the range.
        unsafe { region::protect(first, bytes, Protection::READ_WRITE) }.is_ok()
    }
}

/// On Windows, `region` commits all that it reserves.
#[cfg(windows)]
mod system {
    use std::ops::Range;

    use windows_sys::Win32::System::Memory::{
        MEM_COMMIT, MEM_RELEASE, MEM_RESERVE, PAGE_NOACCESS, PAGE_READWRITE, VirtualAlloc, VirtualFree,
    };

    pub struct Reservation(Range<*mut u8>);

    impl Reservation {
        pub fn new(bytes: usize) -> Option<Reservation> {
            // SAFETY: with no address given, the system picks one that is free.
            let start: *mut u8 =
                unsafe { VirtualAlloc(std::ptr::null(), bytes, MEM_RESERVE, PAGE_NOACCESS) }.cast();
            (!start.is_null()).then(|| Reservation(start..start.wrapping_add(bytes)))
        }

        pub fn range(&self) -> Range<*mut u8> {
            self.0.clone()
        }
    }

    impl Drop for Reservation {
        fn drop(&mut self) {
            // SAFETY: this is the start of a reservation that nothing uses any more.
            unsafe { VirtualFree(self.0.start.cast(), 0, MEM_RELEASE) };
        }
    }

    pub unsafe fn commit(first: *mut u8, bytes: usize) -> bool {
        // SAFETY: the caller owns the range.
        !unsafe { VirtualAlloc(first.cast(), bytes, MEM_COMMIT, PAGE_READWRITE) }.is_null()
    }
}
