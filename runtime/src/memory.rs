//! A machine's cells: one reservation of address space, made usable as it is needed.
#![expect(unsafe_code, reason = "this file turns addresses into references")]

use std::slice;

use crate::layout::{BASE, FRAMES, FRAMES_BASE, HEAP, HEAP_CELLS, ROOT_TOP};
use crate::mapping::{HUGE_PAGE, Mapping};
use crate::{Address, Cell, Fault, Layout, Link, Room, Type, UNSET, Value};

/// All the cells of one machine. The [`layout`](crate::layout) module has the map.
pub struct Memory {
    mapping: Mapping,
    /// Cell 0, which starts a huge page.
    base: *mut Cell,
    layout: Layout,
    room: Room,
    /// The start and the cells of the part that is usable from the first, and of each stack.
    core: (Address, u32),
    stacks: [(Address, u32); 5],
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
        let mapping = Mapping::reserve(bytes)?;
        let base = mapping.start().map_addr(|start| (start + below).next_multiple_of(HUGE_PAGE)).cast();
        let (core, stacks) = (layout.core(), Default::default());
        let mut memory = Memory { mapping, base, layout, room: Room::NONE, core, stacks, heap_cells: 0 };

        memory.commit(core)?;
        memory.set_room(Room::first(&layout))?;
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

    /// How much of the stacks is usable.
    #[inline]
    pub fn room(&self) -> Room {
        self.room
    }

    /// Faults unless a value of type `ty` at `address` is usable, and a program may read and write it.
    #[inline]
    pub fn check(&self, address: Address, ty: Type) -> Result<(), Fault> {
        let fits = |space| within(address, ty.cells() as u32, space);
        let cells = self.layout.memory_cells;
        if fits((0, cells)) || fits((FRAMES, self.room.frame_cells)) || fits((HEAP, self.heap_cells)) {
            Ok(())
        } else {
            Err(Fault::Address { address, cells })
        }
    }

    /// The same, after making it usable if it lies among the locals of calls that are still to come.
    #[inline]
    pub fn reach(&mut self, address: Address, ty: Type) -> Result<(), Fault> {
        match self.check(address, ty) {
            Err(_) if within(address, ty.cells() as u32, (FRAMES, self.layout.frame_cells)) => {
                self.grow(Room { frame_cells: (address - FRAMES + ty.cells()) as u32, ..Room::NONE })
            }
            outcome => outcome,
        }
    }

    /// Makes room for the call at `link`, unless it is past a limit.
    #[inline]
    pub fn make_room(&mut self, link: Link) -> Result<(), Fault> {
        if self.room.holds(link) {
            return Ok(());
        }
        link.check(&self.layout)?;
        self.grow(Room { depth: link.depth() + 1, frame_cells: link.frame_end() as u32, ..Room::NONE })
    }

    /// Makes room for `count` values on the operand stack, unless that is past its limit.
    #[inline]
    pub fn make_room_for_operands(&mut self, count: u32) -> Result<(), Fault> {
        if count <= self.room.operands {
            Ok(())
        } else if count > self.layout.operand_capacity {
            Err(Fault::OperandOverflow)
        } else {
            self.grow(Room { operands: count, ..Room::NONE })
        }
    }

    /// Native code is compiled again for each new room, so it is generous if it can be.
    #[cold]
    fn grow(&mut self, wanted: Room) -> Result<(), Fault> {
        let [generous, least] = [2, 1].map(|factor| self.room.grown(wanted, factor, &self.layout));
        self.set_room(generous).or_else(|_| self.set_room(least))
    }

    fn set_room(&mut self, room: Room) -> Result<(), Fault> {
        let stacks = self.layout.stacks(room);
        stacks.into_iter().try_for_each(|stack| self.commit(stack))?;
        (self.room, self.stacks) = (room, stacks);
        Ok(())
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
        self.commit((HEAP + self.heap_cells as Address, cells - self.heap_cells + self.layout.heap_slack))?;
        self.heap_cells = cells;
        self.set(HEAP_CELLS, cells as Cell);
        Ok(())
    }

    /// Tells the system that all of these cells are about to be written.
    pub(crate) fn expect_use(&mut self, start: Address, count: u32) {
        self.mapping.expect_use(self.mapped(start, count).cast(), count as usize * size_of::<Cell>());
    }

    /// A pointer to `count` usable cells at `start`.
    #[inline]
    fn mapped(&self, start: Address, count: u32) -> *mut Cell {
        let fits = |space| within(start, count, space);
        assert!(
            fits(self.core)
                || self.heap_cells > 0 && fits((HEAP, self.heap_cells + self.layout.heap_slack))
                || self.stacks.iter().any(|&stack| fits(stack)),
            "cells {start}+{count} are not mapped"
        );
        self.base.wrapping_offset(start as isize)
    }

    fn commit(&mut self, (start, count): (Address, u32)) -> Result<(), Fault> {
        if count == 0 {
            return Ok(());
        }
        self.mapping
            .commit(self.base.wrapping_offset(start as isize).cast(), count as usize * size_of::<Cell>())
    }
}

/// Whether the `count` cells from `start` lie among the `length` cells from `first`.
#[inline]
fn within(start: Address, count: u32, (first, length): (Address, u32)) -> bool {
    u64::from(start.wrapping_sub(first) as u32) + u64::from(count) <= u64::from(length)
}
