//! The fast interpreter: three-address code, packed into a register bytecode and threaded.
//!
//! It knows nothing of native code. Each loop header and each procedure's entry has a hotness counter.
//! The interpreter counts it down, and on reaching zero lets its [`Tiers`] decide what happens next.

mod bytecode;
mod encode;
mod execute;
mod instruction_set;
mod operands;
mod slow;

use pila_runtime::{Address, Link};

pub use bytecode::{ARGUMENT_CELLS, Bytecode, CounterId, Pc, frame_size, register_slot};

use super::{Stop, World};
use crate::ir::profile::Profile;
use crate::ir::{BlockRef, Program, Reg, RoutineId};

/// Where one activation is.
#[derive(Clone, Copy, Debug)]
pub struct Position {
    pub pc: Pc,
    /// The cell from which its registers are counted. At the top level it is cell 0, which makes
    /// every global a register.
    pub registers: Address,
    pub link: Link,
}

/// What the interpreter does after a counter.
pub enum Onward {
    Resume(Position),
    /// The activation is over, and its results are in the transfer cells.
    Return,
}

/// Whatever watches the interpreter and may take over from it.
pub trait Tiers<'a>: Sized {
    /// For each counter, how many more times it is passed before the tiers hear of it.
    fn countdowns(&mut self) -> &mut [u32];

    /// Called when the countdown of `counter` has run out. `position` is just past the counter.
    fn at_counter(
        interpreter: &mut Interpreter<'a, Self>,
        counter: CounterId,
        position: Position,
    ) -> Result<Onward, Stop>;
}

/// No other tier.
pub struct Alone;

impl Tiers<'_> for Alone {
    fn countdowns(&mut self) -> &mut [u32] {
        &mut []
    }

    fn at_counter(_: &mut Interpreter<Self>, _: CounterId, position: Position) -> Result<Onward, Stop> {
        Ok(Onward::Resume(position))
    }
}

pub struct Interpreter<'a, T> {
    pub world: World<'a>,
    pub program: &'a Program,
    pub bytecode: &'a Bytecode,
    pub profile: &'a Profile,
    /// The interpreted callers, outermost first, each just past its call.
    pub callers: Vec<Position>,
    pub tiers: T,
}

impl<'a, T: Tiers<'a>> Interpreter<'a, T> {
    /// `bytecode` must be `program`'s, encoded for the layout of `world`'s memory.
    pub fn new(
        world: World<'a>,
        program: &'a Program,
        bytecode: &'a Bytecode,
        profile: &'a Profile,
        tiers: T,
    ) -> Self {
        assert!(!bytecode.watches || profile.observations().len() == world.code.instrs.len());
        Interpreter { world, program, bytecode, profile, callers: Vec::new(), tiers }
    }

    /// The start of the top-level code.
    pub fn start(&self) -> Position {
        Position {
            pc: self.bytecode.entry(BlockRef::entry_of(RoutineId::TOP)),
            registers: 0,
            link: Link::default(),
        }
    }

    /// Runs from `position` until an activation returns while there are just `floor` callers.
    pub fn run(&mut self, position: Position, floor: usize) -> Result<(), Stop> {
        self.execute(position, floor).map_err(|stop| self.unwind(stop, floor))
    }

    /// Drops the callers above `floor`, adding their calls to the trace of `stop`.
    pub fn unwind(&mut self, mut stop: Stop, floor: usize) -> Stop {
        stop.called_from(
            self.callers.drain(floor..).rev().map(|caller| self.bytecode.call_before(caller.pc)),
        );
        stop
    }

    /// The address of `reg`, or else of the first register, in an activation of `routine` whose
    /// registers count from `registers`.
    pub fn register_address(&self, routine: RoutineId, registers: Address, reg: Option<Reg>) -> Address {
        registers
            + reg.map_or(bytecode::first_slot(routine), |reg| {
                bytecode::register_slot(self.program, routine, reg)
            })
    }

    /// Where the registers of a callee of such an activation start.
    pub fn callee_registers(&self, routine: RoutineId, registers: Address) -> Address {
        registers + bytecode::frame_advance(self.program, routine, self.world.memory.layout())
    }
}
