//! Stack code turned, once, into basic blocks of three-address code.
//!
//! The fast interpreter and the compiler both start from this form, so a [`Point`] in it and the
//! registers that are live there are all that one needs to hand a running program to the other.

mod footprint;
mod inst;
pub mod liveness;
mod lower;
pub mod print;
pub mod profile;
mod reuse;
mod roots;
mod side_effects;
mod tidy;

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap};
use pila_runtime::{Link, Type};

pub use footprint::{Footprint, Footprints, Globals};
pub use inst::{Call, Inst, Op, Operand, Sum, Target, Terminator, Var};
pub use lower::{Checks, lower};
pub use roots::{Root, Roots};
pub use side_effects::{CountUse, Writes};

use self::liveness::RegSet;
use crate::code::{ByClass, InstrId, ProcId, VarId, ids};
use crate::graph::Flow;

ids! {
    /// One procedure under one calling convention, or the top-level code.
    RoutineId = "routine";
    /// A basic block of one routine.
    BlockId = "b";
    /// A register of one routine: an argument, a local whose address is never needed, or a temporary.
    Reg = "r";
    /// A table from class tags, or from procedure values, to routines.
    DispatchId = "dispatch";
}

impl RoutineId {
    pub const TOP: RoutineId = RoutineId(0);
}

impl BlockId {
    /// Where a routine starts. Nothing jumps to it.
    pub const ENTRY: BlockId = BlockId(0);
}

/// A block, anywhere in the program. Native code is entered only at the start of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BlockRef {
    pub routine: RoutineId,
    pub block: BlockId,
}

impl BlockRef {
    pub fn entry_of(routine: RoutineId) -> BlockRef {
        BlockRef { routine, block: BlockId::ENTRY }
    }

    /// Whether this is where calls of a procedure arrive.
    pub fn is_called(self) -> bool {
        self.block == BlockId::ENTRY && self.routine != RoutineId::TOP
    }

    pub fn point(self, index: usize) -> Point {
        Point { routine: self.routine, block: self.block, index }
    }
}

/// The place before an instruction, or before the terminator when `index` is the block's length.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Point {
    pub routine: RoutineId,
    pub block: BlockId,
    pub index: usize,
}

impl Point {
    pub fn block_ref(self) -> BlockRef {
        BlockRef { routine: self.routine, block: self.block }
    }
}

pub struct Block {
    pub insts: Vec<Inst>,
    pub terminator: Terminator,
    /// The stack instructions at which the block starts and ends.
    pub start: InstrId,
    pub end: InstrId,
}

#[derive(Clone, Copy)]
pub struct Register {
    pub ty: Type,
    /// Its first cell in the interpreter's frame.
    pub offset: i32,
    /// The local that it holds, if any.
    pub variable: Option<VarId>,
}

pub struct Routine {
    pub proc: ProcId,
    pub blocks: PrimaryMap<BlockId, Block>,
    /// The blocks in the order of the text.
    pub layout: Vec<BlockId>,
    pub flow: Flow<BlockId>,
    /// How many instructions come before each block in the text.
    pub size_before: SecondaryMap<BlockId, u32>,
    pub live_in: SecondaryMap<BlockId, RegSet>,
    pub registers: PrimaryMap<Reg, Register>,
    /// How many cells its registers take.
    pub register_cells: u32,
    /// The types of its arguments, a receiver first. They arrive in its first registers.
    pub arguments: Vec<Type>,
    pub results: Vec<Type>,
    /// The register that holds the address of its locals, if any lives in the frames.
    pub frame: Option<Var>,
    /// How many cells its locals take in the frames.
    pub frame_cells: u32,
    /// Whether it leaves values on the real stack during a call, although nothing checks its depth.
    pub stacks_unchecked: bool,
    /// Whether it can be called again before it returns.
    pub is_recursive: bool,
    pub has_loop: bool,
}

impl Block {
    /// Its instructions, the terminator among them.
    pub fn size(&self) -> usize {
        self.insts.len() + 1
    }
}

impl Routine {
    /// What a call of it adds to the caller's link.
    pub fn step(&self) -> Link {
        Link::step(self.frame_cells)
    }
}

/// All the routines that a program can reach.
#[derive(Default)]
pub struct Program {
    pub routines: PrimaryMap<RoutineId, Routine>,
    pub dispatches: PrimaryMap<DispatchId, ByClass<RoutineId>>,
    /// How many direct calls of each routine the text has.
    pub callers: SecondaryMap<RoutineId, u32>,
    /// The variables whose address is used as a number.
    pub escaped: EntitySet<VarId>,
    /// Whether anything is ever put on the real operand stack.
    pub uses_stack: bool,
}

impl Program {
    pub fn block(&self, place: BlockRef) -> &Block {
        &self.routines[place.routine].blocks[place.block]
    }

    /// Whether any load or store may reach a cell that no variable has.
    pub fn computes_addresses(&self) -> bool {
        let mut insts =
            self.routines.values().flat_map(|routine| routine.blocks.values()).flat_map(|block| &block.insts);
        insts.any(|inst| matches!(inst.op, Op::Load(address) | Op::Store(address, _) if !address.is_trusted))
    }

    /// The blocks that have a hotness counter: each procedure's entry and each loop's header.
    pub fn counted_blocks(&self) -> impl Iterator<Item = BlockRef> {
        self.routines.iter().flat_map(|(routine, body)| {
            let places = body.layout.iter().map(move |&block| BlockRef { routine, block });
            places.filter(|place| place.is_called() || body.flow.is_loop_header(place.block))
        })
    }
}
