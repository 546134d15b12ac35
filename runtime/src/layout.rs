//! Where everything lies in a machine's one address space.
//!
//! ```text
//!  registers | tail calls | roots | operands | pools | top registers | transfer | control ‖ memory … frames … heap
//!  └───────────────────────────── negative: the machine's own ───────────────────────────┘ 0       FRAMES   HEAP
//! ```
//!
//! Native code reaches all of it from one base register. A program can name only the three spaces
//! on the right.

use crate::limits::{CALL_DEPTH, MAX_FRAME_CELLS, MAX_HEAP_BYTES};
use crate::{Address, Pool, Room};

/// The first cell of the locals.
pub const FRAMES: Address = 0x5000_0000;
/// The first cell of the heap.
pub const HEAP: Address = 0x6100_0000;

/// The number of values on the operand stack.
pub const OPERAND_DEPTH: Address = -1;
/// The address just past the last reference that native code has shown to the collector.
pub const ROOT_TOP: Address = -2;
/// The number of the routine that native code is calling, in case that has no code of its own.
pub const CALLEE: Address = -3;
/// How many cells the heap has grown to.
pub const HEAP_CELLS: Address = -4;
/// A word: the steps that the program may still take, beyond its [`FUEL`].
pub const STEPS_LEFT: Address = -6;
/// A word: the pointer that native code hands back to its helpers.
pub const HOST: Address = -8;
/// A word: the pointer to cell 0.
pub const BASE: Address = -10;
/// A word: the pointer to the first cell of the frames.
pub const FRAMES_BASE: Address = -12;
/// The steps that it may take before it must refuel. They fit a register, and are never negative.
pub const FUEL: Address = -14;

/// How many values can pass between the tiers at once.
pub const TRANSFER_SLOTS: usize = 1024;
const TRANSFER: Address = FUEL - 2 * TRANSFER_SLOTS as Address;

/// The interpreter's registers for the top-level code, whose frame pointer is cell 0.
pub const TOP_REGISTERS: Address = TRANSFER - TOP_REGISTER_CELLS as Address;
/// How many cells they have.
pub const TOP_REGISTER_CELLS: u32 = 1024;

/// The two cells through which the `slot`th argument, result or saved value passes between tiers.
#[inline]
pub const fn transfer(slot: usize) -> Address {
    assert!(slot < TRANSFER_SLOTS);
    TRANSFER + 2 * slot as Address
}

/// The most cells that the active calls need together, by how deep they nest.
#[derive(Clone, Copy, Debug, Default)]
pub struct Need {
    /// For the procedures that cannot be active twice at once.
    pub fixed: u64,
    /// For each call of any other.
    pub per_call: u32,
}

impl Need {
    /// With `depth` calls.
    pub fn at(self, depth: u32) -> u64 {
        self.fixed + u64::from(self.per_call) * u64::from(depth)
    }

    /// With as many calls as there can be.
    pub fn most(self) -> u64 {
        self.at(CALL_DEPTH)
    }
}

/// What a program needs of each space, at most.
#[derive(Clone, Debug, Default)]
pub struct Demand {
    /// Cells of memory, the globals among them.
    pub memory_cells: u32,
    /// Cells of locals over all active calls.
    pub frame_cells: u64,
    /// Cells of interpreter registers over all active calls.
    pub register_cells: Need,
    /// Cells that native code shows to the collector, over all active calls.
    pub root_cells: Need,
    /// Whether any procedure calls itself.
    pub has_recursion: bool,
    /// Values on the operand stack.
    pub operands: u32,
    /// The size in cells of the objects in each pool. Empty for a program without objects.
    pub pool_sizes: Vec<u32>,
    /// The heap's limit.
    pub heap_bytes: u64,
    /// For tests: whether the stacks start with next to no [`Room`].
    pub starts_cramped: bool,
}

/// The size and place of each space of one machine.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    /// Cells of memory.
    pub memory_cells: u32,
    /// Cells of locals.
    pub frame_cells: u32,
    /// Whether the locals can run out before calls nest too deep.
    pub frames_can_overflow: bool,
    /// The most cells that the heap can grow to.
    pub heap_limit: u32,
    /// Cells kept usable past the heap's end, so that a field of a forged reference is harmless.
    pub heap_slack: u32,
    /// The operand stack, two cells to a value.
    pub operands: Address,
    /// How many values the operand stack has room for.
    pub operand_capacity: u32,
    /// The references that native code holds.
    pub roots: Address,
    /// For each depth, the call that native code made from there by a jump.
    pub tail_calls: Address,
    /// The interpreter's registers for calls. This is the lowest address of all.
    pub registers: Address,
    /// What the registers, the notes of tail calls and the roots need.
    needs: [Need; 3],
    pub(crate) starts_cramped: bool,
}

impl Layout {
    /// Lays out the spaces for `demand`.
    pub fn new(demand: &Demand) -> Layout {
        let has_heap = !demand.pool_sizes.is_empty();
        let register_cells = demand.register_cells.most().next_multiple_of(2) as Address;
        let pools = TOP_REGISTERS - 2 * demand.pool_sizes.len() as Address;
        let operands = pools - 2 * demand.operands as Address;
        let roots = operands - demand.root_cells.most().next_multiple_of(2) as Address;
        let notes = Need { fixed: 0, per_call: demand.has_recursion.into() };
        let tail_calls = roots - notes.most() as Address;
        Layout {
            memory_cells: demand.memory_cells,
            frame_cells: demand.frame_cells.min(MAX_FRAME_CELLS.into()) as u32,
            frames_can_overflow: demand.frame_cells > MAX_FRAME_CELLS.into(),
            heap_limit: if has_heap { (demand.heap_bytes.min(MAX_HEAP_BYTES) / 4) as u32 } else { 0 },
            heap_slack: demand.pool_sizes.iter().map(|size| size + 1).max().unwrap_or(0),
            operands,
            operand_capacity: demand.operands,
            roots,
            tail_calls,
            registers: tail_calls - register_cells,
            needs: [demand.register_cells, notes, demand.root_cells],
            starts_cramped: demand.starts_cramped,
        }
    }

    /// The cells of the machine's own stacks that one more call can take.
    pub(crate) fn cells_per_call(&self) -> u32 {
        self.needs.iter().map(|need| need.per_call).sum()
    }

    /// The start of each stack, and the cells of it that `room` takes.
    pub(crate) fn stacks(&self, room: Room) -> [(Address, u32); 5] {
        let [registers, notes, roots] = self.needs.map(|need| need.at(room.depth) as u32);
        [
            (self.registers, registers),
            (FRAMES, room.frame_cells),
            (self.operands, 2 * room.operands),
            (self.roots, roots),
            (self.tail_calls, notes),
        ]
    }

    /// The start and the cells of what is always usable: from the pools to the end of memory.
    pub(crate) fn core(&self) -> (Address, u32) {
        let pools = self.operands + 2 * self.operand_capacity as Address;
        (pools, pools.unsigned_abs() + self.memory_cells)
    }

    /// The cell that holds the address of the next free object of `pool`.
    pub const fn pool_cursor(pool: Pool) -> Address {
        TOP_REGISTERS - 2 * (pool.0 as Address + 1)
    }

    /// The cell that holds the address at which the free run of `pool` ends.
    pub const fn pool_end(pool: Pool) -> Address {
        Layout::pool_cursor(pool) + 1
    }

    /// The address just past the last cell that can ever be used.
    pub(crate) fn end(&self) -> usize {
        let (start, cells) = match (self.heap_slack, self.frame_cells) {
            (0, 0) => (0, self.memory_cells),
            (0, frame_cells) => (FRAMES, frame_cells),
            (slack, _) => (HEAP, self.heap_limit + slack),
        };
        start as usize + cells as usize
    }
}
