//! Runs bytecode in bursts, and between them sees to whatever an instruction got stuck on.

mod cpu;
mod steps;
mod threading;

use cranelift_entity::EntityRef;

pub use threading::{Handler, handler};

use self::cpu::{Cells, Context};
use self::threading::Pause;
use super::{Interpreter, Onward, Position, Tiers};
use crate::interp::Stop;

/// How many functions run in one burst. Where their calls are not jumps, each takes a stack frame.
const BURST: u32 = if cfg!(debug_assertions) { 32 } else { 1024 };

impl<'a, T: Tiers<'a>> Interpreter<'a, T> {
    pub(super) fn execute(&mut self, mut position: Position, floor: usize) -> Result<(), Stop> {
        loop {
            let (stuck, bad_address) = self.run_until_stuck(position, floor);
            position = match self.unstick(stuck, bad_address)? {
                Onward::Resume(position) => position,
                Onward::Return => match (self.callers.len() > floor).then(|| self.callers.pop()).flatten() {
                    Some(caller) => caller,
                    None => return Ok(()),
                },
            };
        }
    }

    fn run_until_stuck(&mut self, position: Position, floor: usize) -> (Position, pila_runtime::Address) {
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
            first,
            position,
            bad_address: 0.into(),
        };
        loop {
            let Position { pc, registers, .. } = context.position;
            let at = first.wrapping_add(pc.index());
            if (instructions[pc].handler)(at, memory.from(registers), memory, &mut context, BURST)
                == Pause::Stuck
            {
                self.callers = context.callers;
                return (context.position, context.bad_address.get());
            }
        }
    }
}
