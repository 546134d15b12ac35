//! What a running instruction can reach, with none of the usual checks.
//!
//! That is sound because the encoder only makes jumps that stay in the bytecode and slots that lie in
//! the frame, and because the registers of every chain of calls that the [`Room`] holds are usable.
#![expect(unsafe_code, reason = "checking each register access would halve the interpreter's speed")]

use cranelift_entity::EntityRef;
use pila_runtime::layout::{FRAMES, HEAP};
use pila_runtime::{Address, Array, Bytes, Cell, Layout, Link, Narrow, Room, Type};

use crate::interp::World;
use crate::interp::fast::Position;
use crate::interp::fast::bytecode::{Bytecode, Instruction, Pc, Slot};
use crate::ir::Program;
use crate::ir::profile::Observations;

/// Cells from some base: a frame's registers, or all of memory.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Cells(pub *mut Cell);

impl Cells {
    #[inline(always)]
    pub fn get<V: Copy>(self, slot: Slot) -> V {
        // SAFETY: callers pass a slot of the current frame or an address that has been checked.
        unsafe { self.0.offset(slot as isize).cast::<V>().read_unaligned() }
    }

    #[inline(always)]
    pub fn set<V: Copy>(self, slot: Slot, value: V) {
        // SAFETY: as in `get`.
        unsafe { self.0.offset(slot as isize).cast::<V>().write_unaligned(value) }
    }

    #[inline(always)]
    pub fn from(self, start: Address) -> Cells {
        Cells(self.0.wrapping_offset(start as isize))
    }

    /// Where the `narrow` value at `offset` starts, if all of it is in `array`.
    #[inline(always)]
    pub fn byte(self, array: Bytes, narrow: Narrow, offset: i32) -> Option<Cells> {
        ((offset as u32) < array.offsets(narrow))
            .then(|| Cells(self.from(array.first).0.wrapping_byte_add(offset as usize)))
    }
}

/// The part of the interpreter that instructions use, for one burst of them.
pub struct Context<'c> {
    pub world: &'c World<'c>,
    pub program: &'c Program,
    pub bytecode: &'c Bytecode,
    /// One for each stack instruction, if the bytecode has counters.
    pub observations: &'c [Observations],
    pub countdowns: &'c mut [u32],
    pub callers: Vec<Position>,
    /// With only this many callers left, a return ends the run.
    pub floor: usize,
    pub layout: Layout,
    pub room: Room,
    pub first: *const Instruction,
    /// Where the burst starts and, after it, where it ended. Meanwhile only the link is up to date.
    pub position: Position,
    /// The address and type that an access is stuck on, if that is what ended the burst.
    pub bad_access: std::cell::Cell<Option<(Address, Type)>>,
}

/// What stays in the processor's registers from one instruction to the next.
pub struct Cpu<'r, 'c> {
    pub at: *const Instruction,
    pub frame: Cells,
    pub memory: Cells,
    pub context: &'r mut Context<'c>,
}

impl<'c> Cpu<'_, 'c> {
    #[inline(always)]
    pub fn instruction(&self) -> &'c Instruction {
        // SAFETY: every block ends in a jump, a return or a halt, so `at` stays in the bytecode.
        unsafe { &*self.at }
    }

    #[inline(always)]
    pub fn int(&self, slot: Slot) -> i32 {
        self.frame.get(slot)
    }

    #[inline(always)]
    pub fn float(&self, slot: Slot) -> f64 {
        self.frame.get(slot)
    }

    #[inline(always)]
    pub fn set<V: Copy>(&self, slot: Slot, value: V) {
        self.frame.set(slot, value);
    }

    #[inline(always)]
    pub fn observe<const WATCHES: bool>(&self, record: impl FnOnce(&Observations)) {
        if WATCHES {
            // SAFETY: `Interpreter::new` checked that there is a seen for every stack instruction.
            record(unsafe { self.context.observations.get_unchecked(self.instruction().origin.index()) });
        }
    }

    #[inline(always)]
    pub fn registers(&self) -> Address {
        ((self.frame.0.addr() as isize - self.memory.0.addr() as isize) >> 2) as Address
    }

    #[inline(always)]
    pub fn position(&self) -> Position {
        Position {
            pc: Pc::from_u32(
                ((self.at.addr() - self.context.first.addr()) / size_of::<Instruction>()) as u32,
            ),
            registers: self.registers(),
            link: self.context.position.link,
        }
    }

    #[inline(always)]
    pub fn go_to(&mut self, pc: Pc, frame: Cells, link: Link) {
        (self.at, self.frame, self.context.position.link) =
            (self.context.first.wrapping_add(pc.index()), frame, link);
    }

    /// The sum of `offset` and the registers in `terms`, if a value of type `ty` can be there.
    #[inline(always)]
    pub fn address<const WATCHES: bool, const N: usize>(
        &self,
        ty: Type,
        offset: i32,
        terms: [Slot; N],
    ) -> Option<Address> {
        let address = terms.into_iter().fold(offset, |sum, term| sum.wrapping_add(self.int(term)));
        let fits = |first: Address, length: u32| {
            u64::from(address.wrapping_sub(first) as u32) + ty.cells() as u64 <= length.into()
        };
        if !fits(0, self.context.layout.memory_cells) {
            std::hint::cold_path();
            if !fits(FRAMES, self.context.room.frame_cells)
                && !fits(HEAP, self.context.world.memory.heap_cells())
            {
                self.context.bad_access.set(Some((address, ty)));
                return None;
            }
        }
        self.observe::<WATCHES>(|seen| seen.see_address(address));
        Some(address)
    }

    /// The array that the register in `slot` refers to, if any.
    #[inline(always)]
    pub fn array<const WATCHES: bool>(&self, slot: Slot) -> Option<Array> {
        let heap_cells = self.context.world.memory.heap_cells();
        let array = Array::find(self.int(slot), heap_cells, |address| self.memory.get(address))?;
        self.observe::<WATCHES>(|seen| seen.see_value(Array::tag(array.element)));
        Some(array)
    }

    /// The first cell of the object that `reference` refers to, if it is in the heap.
    #[inline(always)]
    pub fn tag(&self, reference: Cell) -> Option<Cell> {
        ((reference.wrapping_sub(HEAP) as u32) < self.context.world.memory.heap_cells())
            .then(|| self.memory.get(reference))
    }
}
