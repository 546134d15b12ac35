//! A machine's cells: one reservation of address space, made usable space by space.
#![expect(unsafe_code, reason = "this file owns the mapping")]

use std::slice;

use region::{Allocation, Protection};

use crate::layout::{BASE, FRAMES, FRAMES_BASE, HEAP, HEAP_CELLS, ROOT_TOP};
use crate::{Address, Cell, Fault, Layout, Type, UNSET, Value};

/// The size of a huge page. Cell 0 of a large memory is aligned to it.
const HUGE_PAGE: usize = 2 << 20;

/// All the cells of one machine. The [`layout`](crate::layout) module has the map.
pub struct Memory {
    reservation: Allocation,
    /// Cell 0.
    base: *mut Cell,
    layout: Layout,
    /// How many heap cells are usable, not counting the slack.
    heap_cells: u32,
}

// SAFETY: the mapping belongs to this value alone, and nothing about it is tied to a thread.
unsafe impl Send for Memory {}

impl Memory {
    /// Maps the spaces of `layout`, with every cell of memory unset.
    pub fn new(layout: Layout) -> Result<Memory, Fault> {
        Memory::with_unset(layout, layout.memory_cells)
    }

    /// The same for a program that can reach only the first `cells`. The pages of the rest stay untouched.
    pub fn with_unset(layout: Layout, cells: u32) -> Result<Memory, Fault> {
        let below = layout.registers.unsigned_abs() as usize * size_of::<Cell>();
        let bytes = below + layout.end() * size_of::<Cell>() + 2 * HUGE_PAGE;
        let mut reservation =
            region::alloc(bytes, Protection::NONE).map_err(|_| Fault::MemoryRefused { bytes })?;
        let start = reservation.as_mut_ptr::<u8>();
        let base = start.map_addr(|start| (start + below).next_multiple_of(HUGE_PAGE)).cast();
        let mut memory = Memory { reservation, base, layout, heap_cells: 0 };

        memory.commit(layout.registers, layout.registers.unsigned_abs() + layout.memory_cells)?;
        memory.commit(FRAMES, layout.frame_cells)?;
        memory.expect_use(0, cells);
        memory.cells_mut(0, cells).fill(UNSET);
        memory.set(ROOT_TOP, layout.roots);
        memory.set_word(BASE, base.expose_provenance() as u64);
        memory.set_word(FRAMES_BASE, base.wrapping_offset(FRAMES as isize).addr() as u64);
        Ok(memory)
    }

    /// Where each space lies.
    #[inline]
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// Cell 0, for the tiers that check their own accesses.
    #[inline]
    pub fn base(&self) -> *mut Cell {
        self.base
    }

    /// How many cells the heap has grown to.
    #[inline]
    pub fn heap_cells(&self) -> u32 {
        self.heap_cells
    }

    /// Faults unless a program may read and write a value of type `ty` at `address`.
    #[inline]
    pub fn check(&self, address: Address, ty: Type) -> Result<(), Fault> {
        let fits = |start, length| within(address, ty.cells() as u32, start, length);
        let Layout { memory_cells, frame_cells, .. } = self.layout;
        if fits(0, memory_cells) || fits(FRAMES, frame_cells) || fits(HEAP, self.heap_cells) {
            Ok(())
        } else {
            Err(Fault::Address { address, cells: memory_cells })
        }
    }

    /// The `count` cells from `start`. Panics if they are not all mapped, which no program can cause.
    #[inline]
    pub fn cells(&self, start: Address, count: u32) -> &[Cell] {
        // SAFETY: `mapped` vouches for the range, and `&self` keeps writers away.
        unsafe { slice::from_raw_parts(self.mapped(start, count), count as usize) }
    }

    /// As [`Memory::cells`], for writing.
    #[inline]
    pub fn cells_mut(&mut self, start: Address, count: u32) -> &mut [Cell] {
        // SAFETY: `mapped` vouches for the range, and `&mut self` makes the borrow unique.
        unsafe { slice::from_raw_parts_mut(self.mapped(start, count), count as usize) }
    }

    /// The cell at `address`.
    #[inline]
    pub fn get(&self, address: Address) -> Cell {
        self.cells(address, 1)[0]
    }

    /// Writes the cell at `address`.
    #[inline]
    pub fn set(&mut self, address: Address, cell: Cell) {
        self.cells_mut(address, 1)[0] = cell;
    }

    /// The two cells from `address` as one word.
    #[inline]
    pub fn word(&self, address: Address) -> u64 {
        // SAFETY: `mapped` vouches for both cells.
        unsafe { self.mapped(address, 2).cast::<u64>().read_unaligned() }
    }

    /// Writes the two cells from `address` as one word.
    #[inline]
    pub fn set_word(&mut self, address: Address, word: u64) {
        // SAFETY: `mapped` vouches for both cells.
        unsafe { self.mapped(address, 2).cast::<u64>().write_unaligned(word) }
    }

    /// The value of type `ty` at `address`.
    #[inline]
    pub fn value(&self, address: Address, ty: Type) -> Value {
        match ty {
            Type::Int => Value::Int(self.get(address)),
            Type::Float => Value::Float(f64::from_bits(self.word(address))),
        }
    }

    /// Writes `value` at `address`.
    #[inline]
    pub fn set_value(&mut self, address: Address, value: Value) {
        match value {
            Value::Int(n) => self.set(address, n),
            Value::Float(x) => self.set_word(address, x.to_bits()),
        }
    }

    /// Writes `count` copies of `value` from `start`.
    pub fn fill(&mut self, start: Address, count: u32, value: Value) {
        match value {
            Value::Int(n) => self.cells_mut(start, count).fill(n),
            Value::Float(_) if count == 0 => {}
            Value::Float(_) => {
                self.set_value(start, value);
                let (pairs, _) = self.cells_mut(start, 2 * count).as_chunks_mut::<2>();
                pairs.fill(pairs[0]);
            }
        }
    }

    /// Grows the heap to `cells` cells.
    pub fn grow_heap(&mut self, cells: u32) -> Result<(), Fault> {
        assert!((self.heap_cells..=self.layout.heap_limit).contains(&cells));
        self.commit(HEAP + self.heap_cells as Address, cells - self.heap_cells + self.layout.heap_slack)?;
        self.heap_cells = cells;
        self.set(HEAP_CELLS, cells as Cell);
        Ok(())
    }

    /// A pointer to `count` usable cells at `start`.
    #[inline]
    fn mapped(&self, start: Address, count: u32) -> *mut Cell {
        let Layout { registers, memory_cells, frame_cells, heap_slack, .. } = self.layout;
        let fits = |first, length| within(start, count, first, length);
        assert!(
            fits(registers, registers.unsigned_abs() + memory_cells)
                || self.heap_cells > 0 && fits(HEAP, self.heap_cells + heap_slack)
                || fits(FRAMES, frame_cells),
            "cells {start}+{count} are not mapped"
        );
        self.base.wrapping_offset(start as isize)
    }

    fn commit(&mut self, start: Address, count: u32) -> Result<(), Fault> {
        if count == 0 {
            return Ok(());
        }
        let (first, bytes) = self.byte_range(start, count);
        // SAFETY: the range lies in our own reservation, and granting access invalidates nothing.
        unsafe { region::protect(first, bytes, Protection::READ_WRITE) }
            .map_err(|_| Fault::MemoryRefused { bytes })
    }

    /// Asks for all the pages of a range at once, and for huge ones if it is large: much quicker
    /// than a fault for each.
    #[cfg(target_os = "linux")]
    fn expect_use(&mut self, start: Address, count: u32) {
        let (first, bytes) = self.byte_range(start, count);
        let advice = if bytes >= HUGE_PAGE { libc::MADV_HUGEPAGE } else { libc::MADV_POPULATE_WRITE };
        // SAFETY: the range lies in our own reservation, and this advice changes no contents.
        unsafe { libc::madvise(first.cast(), bytes, advice) };
    }

    #[cfg(not(target_os = "linux"))]
    fn expect_use(&mut self, _start: Address, _count: u32) {}

    fn byte_range(&self, start: Address, count: u32) -> (*mut u8, usize) {
        let first = self.base.wrapping_offset(start as isize).cast::<u8>();
        let bytes = count as usize * size_of::<Cell>();
        let reserved = self.reservation.as_range();
        assert!(reserved.start <= first.addr() && first.addr() + bytes <= reserved.end);
        (first, bytes)
    }
}

/// Whether the `count` cells from `start` lie among the `length` cells from `first`.
#[inline]
fn within(start: Address, count: u32, first: Address, length: u32) -> bool {
    u64::from(start.wrapping_sub(first) as u32) + u64::from(count) <= u64::from(length)
}
