//! The register bytecode: instructions of one size whose operands are cells of the current frame.

use crate::code::effects::MAX_ARGUMENTS;
use crate::ir::liveness::MAX_REGISTERS;
use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use pila_runtime::layout::{TOP_REGISTER_CELLS, TOP_REGISTERS};
use pila_runtime::{Layout, Type};
use rustc_hash::FxHashMap;

use super::execute::threading::Handler;
pub use super::instruction_set::Kind;
use crate::code::{BinaryOp, ClassId, InstrId, Service, TextId, ids};
use crate::ir::{BlockId, BlockRef, Point, Program, Reg, Routine, RoutineId};

ids! {
    /// The number of a bytecode instruction.
    Pc = "pc";
    /// The hotness counter of a loop header or of a procedure's entry, by its place in
    /// [`Program::counted_blocks`].
    CounterId = "counter";
}

/// A cell, counted from the start of the current activation's registers.
pub type Slot = i32;

/// Spare cells after a routine's registers, for the operands of one instruction that are constants
/// or, in a procedure, globals.
pub const SCRATCH_CELLS: u32 = 8;

/// Room past the last frame for the arguments of a call, which are written before it is checked.
pub const ARGUMENT_CELLS: u32 = 64;

// Registers are not checked, and each may be a float. A method also takes its receiver.
const _: () = assert!(2 * MAX_REGISTERS as u32 + SCRATCH_CELLS <= TOP_REGISTER_CELLS);
const _: () = assert!(2 * (MAX_ARGUMENTS as u32 + 1) <= ARGUMENT_CELLS);

/// The cells that one activation of `routine` takes.
pub fn frame_size(routine: &Routine) -> u32 {
    routine.register_cells + SCRATCH_CELLS
}

/// The slot of the first register of `routine`.
pub fn first_slot(routine: RoutineId) -> Slot {
    if routine == RoutineId::TOP { TOP_REGISTERS } else { 0 }
}

pub fn register_slot(program: &Program, routine: RoutineId, reg: Reg) -> Slot {
    first_slot(routine) + program.routines[routine].registers[reg].offset
}

/// The slot at which the registers of a callee of `routine` start.
pub fn frame_advance(program: &Program, routine: RoutineId, layout: &Layout) -> Slot {
    if routine == RoutineId::TOP { layout.registers } else { frame_size(&program.routines[routine]) as Slot }
}

/// Where a conditional jump goes.
#[derive(Clone, Copy, Debug)]
pub struct Leap {
    /// From this instruction to the target, in bytes.
    pub distance: i32,
    /// Which target of the three-address branch this is, for the profile.
    pub side: u8,
}

/// The instructions that are rare or long anyway, and are left to safe code.
#[derive(Clone, Copy, Debug)]
pub enum Slow {
    Binary {
        op: BinaryOp,
        to: Slot,
        a: Slot,
        b: Slot,
    },
    /// The bits of a value of type `from`, as one of type `into`.
    Reinterpret {
        from: Type,
        into: Type,
        to: Slot,
        a: Slot,
    },
    PushFloat {
        from: Slot,
    },
    PopFloat {
        to: Slot,
    },
    /// Copies the value at `from` over `count` elements, from the address in `a` plus `offset`.
    Fill {
        ty: Type,
        from: Slot,
        a: Slot,
        offset: i32,
        count: u32,
    },
    New {
        to: Slot,
        class: ClassId,
    },
    NewArray {
        element: Type,
        to: Slot,
        length: Slot,
    },
    /// The arguments are in the transfer cells.
    Service {
        service: Service,
        to: Slot,
    },
    Halt,
    Fault(TextId),
}

#[derive(Clone, Copy, Debug)]
pub struct Instruction {
    pub handler: Handler,
    pub kind: Kind,
    /// The stack instruction that it is part of.
    pub origin: InstrId,
}

/// Where the code of one block lies.
#[derive(Clone, Default)]
pub struct BlockCode {
    /// Where jumps arrive: at its counter, if it has one.
    pub entry: u32,
    /// Where each instruction starts, and then the terminator. One that was fused into the one
    /// before has no start of its own; that never follows an effect, so nothing resumes there.
    pub starts: Vec<Pc>,
    /// Just past the call that ends it.
    pub after_call: u32,
}

/// What a call needs to know of its callee.
#[derive(Clone, Copy, Debug)]
pub struct Callee {
    pub entry: Pc,
    pub frame_cells: u32,
}

#[derive(Default)]
pub struct Bytecode {
    pub(super) instructions: PrimaryMap<Pc, Instruction>,
    pub(super) callees: PrimaryMap<RoutineId, Callee>,
    pub(super) blocks: PrimaryMap<RoutineId, SecondaryMap<BlockId, BlockCode>>,
    /// The point of each instruction during which the collector can run, by the place just past it.
    pub(super) safepoints: FxHashMap<Pc, Point>,
    /// Whether it has counters and records a profile.
    pub(super) watches: bool,
}

impl Bytecode {
    /// Where a jump or a call to `place` arrives.
    pub fn entry(&self, place: BlockRef) -> Pc {
        Pc(self.blocks[place.routine][place.block].entry)
    }

    /// Where the interpreter takes over at `point`, past any counter.
    pub fn resume(&self, point: Point) -> Pc {
        self.blocks[point.routine][point.block].starts[point.index]
    }

    /// Where the call that ends the block at `place` returns to.
    pub fn after_call(&self, place: BlockRef) -> Pc {
        Pc(self.blocks[place.routine][place.block].after_call)
    }

    /// The routine whose code the call that returns to `pc` is in.
    pub fn routine_at(&self, pc: Pc) -> RoutineId {
        RoutineId::new(self.callees.values().as_slice().partition_point(|callee| callee.entry < pc) - 1)
    }

    /// The stack instruction of the call that returns to `pc`.
    pub(super) fn call_before(&self, pc: Pc) -> InstrId {
        self.instructions[Pc::new(pc.index() - 1)].origin
    }
}

const _: () = assert!(size_of::<Instruction>() == 40);
