//! The register bytecode: instructions of one size whose operands are cells of the current frame.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use pila_runtime::layout::TOP_REGISTERS;
use pila_runtime::{Address, Layout};
use rustc_hash::FxHashMap;

use super::execute::Handler;
use super::operands::{Outcomes, Window};
use crate::code::{BinaryOp, ClassId, InstrId, MemberId, Service, TextId, UnaryOp, ids};
use crate::divisor::Divisor;
use crate::ir::{BlockId, BlockRef, DispatchId, Point, Program, Reg, Routine, RoutineId};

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

/// In the names, `K` marks a constant operand, `2` an address of two variables, and `Bounded` a
/// check of the first variable, which faults at `check`.
#[derive(Clone, Copy, Debug)]
#[rustfmt::skip]
pub enum Kind {
    Copy { to: Slot, from: Slot },
    CopyFloat { to: Slot, from: Slot },
    Const { to: Slot, value: i32 },
    /// As bytes, which keep the instructions small by needing no alignment.
    ConstFloat { to: Slot, bytes: [u8; 8] },
    Get { to: Slot, address: Address },
    GetFloat { to: Slot, address: Address },
    Set { address: Address, from: Slot },
    SetFloat { address: Address, from: Slot },

    Add { to: Slot, a: Slot, b: Slot },
    AddK { to: Slot, a: Slot, k: i32 },
    Sub { to: Slot, a: Slot, b: Slot },
    SubFromK { to: Slot, k: i32, b: Slot },
    Mul { to: Slot, a: Slot, b: Slot },
    MulK { to: Slot, a: Slot, k: i32 },
    MulKAdd { to: Slot, a: Slot, k: i32, b: Slot },
    MulKAddK { to: Slot, a: Slot, k: i32, plus: i32 },
    BoundedMulK { to: Slot, a: Slot, k: i32, length: i32, check: InstrId },
    Div { to: Slot, a: Slot, b: Slot },
    Mod { to: Slot, a: Slot, b: Slot },
    DivK { to: Slot, a: Slot, k: Divisor },
    ModK { to: Slot, a: Slot, k: Divisor },
    Compare { test: Outcomes, to: Slot, a: Slot, b: Slot },
    FloatAdd { to: Slot, a: Slot, b: Slot },
    FloatSub { to: Slot, a: Slot, b: Slot },
    FloatMul { to: Slot, a: Slot, b: Slot },
    FloatDiv { to: Slot, a: Slot, b: Slot },
    Unary { op: UnaryOp, to: Slot, a: Slot },

    Bound { a: Slot, length: i32 },
    Load { to: Slot, a: Slot, offset: i32 },
    Load2 { to: Slot, a: Slot, b: Slot, offset: i32 },
    BoundedLoad { to: Slot, a: Slot, offset: i32, length: i32, check: InstrId },
    BoundedLoad2 { to: Slot, a: Slot, b: Slot, offset: i32, length: i32, check: InstrId },
    LoadFloat { to: Slot, a: Slot, offset: i32 },
    LoadFloat2 { to: Slot, a: Slot, b: Slot, offset: i32 },
    Store { from: Slot, a: Slot, offset: i32 },
    Store2 { from: Slot, a: Slot, b: Slot, offset: i32 },
    StoreK { value: i32, a: Slot, offset: i32 },
    StoreFloat { from: Slot, a: Slot, offset: i32 },
    StoreFloat2 { from: Slot, a: Slot, b: Slot, offset: i32 },
    Field { to: Slot, object: Slot, member: MemberId },

    Jump { distance: i32 },
    JumpIn { a: Slot, window: Window, leap: Leap },
    JumpDifferenceIn { a: Slot, b: Slot, window: Window, leap: Leap },
    JumpLess { a: Slot, b: Slot, leap: Leap },
    JumpAtMost { a: Slot, b: Slot, leap: Leap },
    JumpFloat { test: Outcomes, a: Slot, b: Slot, leap: Leap },

    /// The arguments are already in the callee's registers, which start at `advance`. `resume` is
    /// the next instruction.
    Call { routine: RoutineId, callee: Callee, advance: Slot, resume: Pc },
    /// A call chosen by the value in `key`: by its class if there is a `method` name.
    Dispatch { table: DispatchId, method: Option<MemberId>, key: Slot, advance: Slot, resume: Pc },
    /// The results are already in the transfer cells.
    Return,
    ReturnInt { from: Slot },
    Count { counter: CounterId },

    Push { from: Slot },
    Pop { to: Slot },
    CheckStack { held: u32 },
    Spend { steps: u32 },
    Poll,
    Slow { slow: Slow },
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
    /// Widens an integer's bits to a float's, or else narrows them.
    Reinterpret {
        widens: bool,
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
        is_float: bool,
        from: Slot,
        a: Slot,
        offset: i32,
        count: u32,
    },
    Frame {
        to: Slot,
        cells: u32,
    },
    New {
        to: Slot,
        class: ClassId,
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
