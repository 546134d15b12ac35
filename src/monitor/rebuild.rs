//! Turns the state that an exit saved into activations of the interpreter.

use pila_runtime::layout::transfer;
use pila_runtime::{Address, Link};

use super::Engine;
use crate::interp::fast::Position;
use crate::ir::{BlockId, Head};
use crate::jit::exit::{Activation, Saved};

impl Engine<'_> {
    /// Makes a caller of each activation but the last, whose position and block are returned. The
    /// first has its registers at `registers`, and had `link` when it started.
    pub(super) fn rebuild(
        &mut self,
        activations: &[Activation<Saved>],
        registers: Address,
        link: Link,
    ) -> (Position, Head) {
        let (innermost, outer) = activations.split_last().expect("a state has the unit's own activation");
        let mut position = Position { pc: self.bytecode.resume(innermost.point), registers, link };
        for (activation, callee) in outer.iter().zip(&activations[1..]) {
            position = self.restore(activation, position);
            position = self.call_from(activation.point.head, position, callee.point.head);
        }
        (self.restore(innermost, position), innermost.point.head)
    }

    fn restore(&mut self, activation: &Activation<Saved>, mut position: Position) -> Position {
        let head = activation.point.head;
        if let Some(Saved::Link(slot)) = activation.link {
            // The callers that tail calls left out have nothing to do but return.
            let (link, notes) =
                (Link(self.world.memory.word(transfer(slot))), self.world.memory.layout().tail_calls);
            while position.link != link {
                let block =
                    BlockId::from_u32(self.world.memory.get(notes + position.link.depth() as Address) as u32);
                position = self.call_from(Head { block, ..head }, position, head);
            }
        }
        for &(reg, saved) in &activation.registers {
            let value = match saved {
                Saved::Const(value) => value,
                Saved::Transfer(slot, ty) => self.world.memory.value(transfer(slot), ty),
                Saved::Link(_) => unreachable!("no register holds a link"),
            };
            self.world
                .memory
                .set_value(self.register_address(head.routine, position.registers, Some(reg)), value);
        }
        position
    }

    /// Leaves the activation at `position` waiting in the call that ends `caller`, and returns the
    /// position of its callee.
    fn call_from(&mut self, caller: Head, position: Position, callee: Head) -> Position {
        self.callers.push(Position { pc: self.bytecode.after_call(caller), ..position });
        let link = position.link.plus(self.program.routines[callee.routine].step());
        Position { registers: self.callee_registers(caller.routine, position.registers), link, ..position }
    }
}
