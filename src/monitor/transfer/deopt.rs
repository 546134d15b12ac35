//! From native code back to the interpreter. At a side exit that is deoptimisation: the state that
//! the exit saved becomes activations again, one for the unit and one for each inlined call.

use pila_runtime::layout::transfer;
use pila_runtime::{Address, Link, reserve};

use super::{Engine, Landing};
use crate::interp::Stop;
use crate::interp::fast::Position;
use crate::ir::{BlockId, BlockRef, Reg, RoutineId};
use crate::jit::UnitId;
use crate::jit::exit::{Activation, Exit, ExitId, Reason, Saved};

impl Engine<'_> {
    /// Takes over at `exit`. The unit's own activation is at `registers`, and has `link`.
    pub(super) fn take_over(
        &mut self,
        id: UnitId,
        exit: ExitId,
        registers: Address,
        link: Link,
    ) -> Result<Landing, Stop> {
        let Exit { reason, origin, state } = self.tiers.cache[id].unit.exits[exit];
        let floor = self.callers.len();
        let calls = self.count_calls(&self.tiers.cache[id].unit.states[state], link);
        reserve(&mut self.callers, calls).map_err(|fault| Stop::at(origin, fault))?;
        // Taken out for a while, since rebuilding needs all the rest of the engine.
        let activations = std::mem::take(&mut self.tiers.cache[id].unit.states[state]);
        let (mut position, place) = self.rebuild(&activations, registers, link);
        self.tiers.cache[id].unit.states[state] = activations;
        if reason == Reason::Unwind {
            let mut stop = self.tiers.crossing.take_stop();
            stop.called_from([origin]);
            return Err(self.unwind(stop, floor));
        }
        if reason == Reason::Depth {
            // Its inlined calls need room before the interpreter would. If there is none, that faults in time.
            let step =
                self.program.routines[place.routine].step().plus(self.tiers.cache[id].unit.deepest_link);
            _ = self.world.memory.make_room(position.link.plus(step));
        }
        // Low fuel fails any check of it that was moved, through no fault of that speculation.
        if !(self.world.refuel() && reason.is_side_exit()) {
            self.tiers.note_exit(id, exit, &self.world.memory);
        }
        // After a side exit the interpreter must do at least the instruction that failed.
        if let Reason::Left(_) = reason {
            position.pc = self.bytecode.entry(place);
        }
        Ok(Landing { position, candidate: (reason == Reason::Cut).then(|| self.tiers.candidate_at(place)) })
    }

    /// Interprets the rest of a call that `unit`, a procedure, has given up at `exit`.
    pub(super) fn finish_call(&mut self, unit: UnitId, exit: ExitId, caller: Link) -> Result<(), Stop> {
        let routine = self.tiers.scheduler[self.tiers.cache[unit].candidate].entry.routine;
        let (link, floor) = (self.link_of_call(routine, caller)?, self.callers.len());
        let landing = self.take_over(unit, exit, self.tiers.crossing.free_registers, link)?;
        self.go_on(landing, floor)
    }

    /// Interprets a call that native code makes, with its arguments in the transfer cells.
    pub(super) fn interpret_call(&mut self, routine: RoutineId, caller: Link) -> Result<(), Stop> {
        let (link, registers) = (self.link_of_call(routine, caller)?, self.tiers.crossing.free_registers);
        for (slot, &ty) in self.program.routines[routine].arguments.iter().enumerate() {
            let (argument, reg) = (self.world.memory.value(transfer(slot), ty), Reg::from_u32(slot as u32));
            self.world.memory.set_value(self.register_address(routine, registers, Some(reg)), argument);
        }
        let pc = self.bytecode.entry(BlockRef::entry_of(routine));
        self.run(Position { pc, registers, link }, self.callers.len())
    }

    /// A call that does not fit faults in its caller, who adds the place.
    fn link_of_call(&mut self, routine: RoutineId, caller: Link) -> Result<Link, Stop> {
        let link = caller.plus(self.program.routines[routine].step());
        self.world.memory.make_room(link).map_err(|fault| Stop::Fault { fault, trace: Vec::new() })?;
        Ok(link)
    }

    /// The most callers that `activations` stand for. The first had `link` when it started.
    fn count_calls(&self, activations: &[Activation<Saved>], link: Link) -> usize {
        let deepest = activations.iter().filter_map(|activation| self.saved_link(activation)).next_back();
        activations.len() + deepest.map_or(0, |deepest| deepest.depth() - link.depth()) as usize
    }

    fn saved_link(&self, activation: &Activation<Saved>) -> Option<Link> {
        let Some(Saved::Link(slot)) = activation.link else { return None };
        Some(Link(self.world.memory.word(transfer(slot))))
    }

    /// Makes a caller of each activation but the last, whose position and block are returned. The
    /// first has its registers at `registers`, and had `link` when it started.
    fn rebuild(
        &mut self,
        activations: &[Activation<Saved>],
        registers: Address,
        link: Link,
    ) -> (Position, BlockRef) {
        let (innermost, outer) = activations.split_last().expect("a state has the unit's own activation");
        let mut position = Position { pc: self.bytecode.resume(innermost.point), registers, link };
        for (activation, callee) in outer.iter().zip(&activations[1..]) {
            position = self.restore(activation, position);
            position = self.call_from(activation.point.block_ref(), position, callee.point.block_ref());
        }
        (self.restore(innermost, position), innermost.point.block_ref())
    }

    fn restore(&mut self, activation: &Activation<Saved>, mut position: Position) -> Position {
        let place = activation.point.block_ref();
        if let Some(link) = self.saved_link(activation) {
            // The callers that tail calls left out have nothing to do but return.
            let notes = self.world.memory.layout().tail_calls;
            while position.link != link {
                let block =
                    BlockId::from_u32(self.world.memory.get(notes + position.link.depth() as Address) as u32);
                position = self.call_from(BlockRef { block, ..place }, position, place);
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
                .set_value(self.register_address(place.routine, position.registers, Some(reg)), value);
        }
        position
    }

    /// Leaves the activation at `position` waiting in the call that ends `caller`, and returns the
    /// position of its callee.
    fn call_from(&mut self, caller: BlockRef, position: Position, callee: BlockRef) -> Position {
        self.callers.push(Position { pc: self.bytecode.after_call(caller), ..position });
        let link = position.link.plus(self.program.routines[callee.routine].step());
        Position { registers: self.callee_registers(caller.routine, position.registers), link, ..position }
    }
}
