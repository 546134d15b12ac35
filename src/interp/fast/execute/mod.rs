//! Runs bytecode in bursts, and between them sees to whatever an instruction got stuck on.

pub mod cpu;
pub mod steps;
pub mod threading;

use cranelift_entity::EntityRef;
use pila_runtime::{Address, Type};

use self::cpu::{Cells, Context};
use self::threading::Pause;
use super::{Interpreter, Onward, Position, Tiers};
use crate::interp::Stop;

/// How many functions run in one burst. Where their calls are not jumps, each takes a stack frame.
const BURST: u32 = if cfg!(debug_assertions) { 32 } else { 1024 };

impl<'a, T: Tiers<'a>> Interpreter<'a, T> {
    pub(super) fn execute(&mut self, mut position: Position, floor: usize) -> Result<(), Stop> {
        loop {
            let (stuck, bad_access) = self.run_until_stuck(position, floor);
            position = match self.unstick(stuck, bad_access)? {
                Onward::Resume(position) => position,
                Onward::Return if self.callers.len() <= floor => return Ok(()),
                Onward::Return => self.callers.pop().expect("there are callers above the floor"),
            };
        }
    }

    fn run_until_stuck(&mut self, position: Position, floor: usize) -> (Position, Option<(Address, Type)>) {
        let (instructions, memory) = (&self.bytecode.instructions, Cells(self.world.memory.base()));
        let first = instructions.values().as_slice().as_ptr();
        let mut context = Context {
            world: &self.world,
            program: self.program,
            bytecode: self.bytecode,
            observations: self.profile.observations(),
            countdowns: self.tiers.countdowns(),
            callers: std::mem::take(&mut self.callers),
            floor,
            layout: *self.world.memory.layout(),
            room: self.world.memory.room(),
            first,
            position,
            bad_access: None.into(),
        };
        loop {
            let Position { pc, registers, .. } = context.position;
            let at = first.wrapping_add(pc.index());
            if (instructions[pc].handler)(at, memory.from(registers), memory, &mut context, BURST)
                == Pause::Stuck
            {
                self.callers = context.callers;
                return (context.position, context.bad_access.get());
            }
        }
    }
}
