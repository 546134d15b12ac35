//! Moves a running program into native code, and back.

use pila_runtime::layout::transfer;
use pila_runtime::{Address, Link};

use super::{CandidateKind, DoorId, Engine, EventKind, Lane};
use crate::interp::Stop;
use crate::interp::fast::{Onward, Position};
use crate::ir::{Head, Reg, RoutineId};
use crate::jit::UnitId;
use crate::jit::exit::{Exit, ExitId, Reason};

/// Where an exit has left the program.
struct Landing {
    position: Position,
    /// The head that it is at, if native code may be entered there at once.
    door: Option<DoorId>,
}

impl Engine<'_> {
    /// Runs the program from its start.
    pub fn run_program(&mut self) -> Result<(), Stop> {
        let door = self.door(Head::entry_of(RoutineId::TOP));
        self.land(Landing { position: self.start(), door: Some(door) }, 0)
    }

    /// Runs the activation at `position`, which is at the head of `door`, in native code for as long
    /// as there is any.
    pub(super) fn pass_door(&mut self, mut door: DoorId, mut position: Position) -> Result<Onward, Stop> {
        while let Some(unit) = self.arrive(door, position).filter(|_| self.has_stack_left()) {
            let head = self.tiers.doors[door].head;
            let outcome = self.enter(unit, head, position);
            if head.is_called() {
                return if outcome == 0 { Ok(Onward::Return) } else { Err(self.take_stop()) };
            }
            let landing = self.leave(unit, ExitId::from_u32(outcome), position.registers, position.link)?;
            position = landing.position;
            let Some(next) = landing.door else { break };
            door = next;
        }
        Ok(Onward::Resume(position))
    }

    fn has_stack_left(&self) -> bool {
        let marker = 0u8;
        // With room to spare, so that the unit's own check does not send it straight back.
        std::ptr::from_ref(&marker).addr() > self.tiers.target.stack_limit + (64 << 10)
    }

    fn enter(&mut self, unit: UnitId, head: Head, position: Position) -> u32 {
        let (door, record) = (self.tiers.installed(unit).door, self.tiers.installed(unit).record);
        let (is_loop, stats) =
            (self.tiers.doors[door].candidate.kind == CandidateKind::Loop, &mut self.tiers.recorder.stats);
        *if is_loop { &mut stats.loop_entries } else { &mut stats.call_entries } += 1;
        stats.units[record].entries += 1;
        if stats.units[record].entries == 1 {
            let place = if is_loop { "at the loop head" } else { "at its start" };
            self.tell(EventKind::Entered, door, None, || format!("native code takes over {place}"));
        }

        // A procedure takes its arguments at once, so its registers are free to be used again.
        let free = if head.is_called() {
            position.registers
        } else {
            self.callee_registers(head.routine, position.registers)
        };
        let outer_free = std::mem::replace(&mut self.tiers.free_registers, free);
        let lane = self.tiers.recorder.switch_to(Lane::Native);
        let outcome = self.call_native(
            unit,
            position.link,
            self.register_address(head.routine, position.registers, None),
        );
        self.tiers.recorder.switch_to(lane);
        self.tiers.free_registers = outer_free;
        outcome
    }

    /// Interprets the rest of a call that `unit`, a procedure, has given up at `exit`.
    pub(super) fn finish_call(&mut self, unit: UnitId, exit: ExitId, caller: Link) -> Result<(), Stop> {
        let door = self.tiers.installed(unit).door;
        let link = caller.plus(self.program.routines[self.tiers.doors[door].head.routine].step());
        self.check_call(link)?;
        let floor = self.callers.len();
        let landing = self.leave(unit, exit, self.tiers.free_registers, link)?;
        self.land(landing, floor)
    }

    /// Interprets a call that native code makes, with its arguments in the transfer cells.
    pub(super) fn interpret_call(&mut self, routine: RoutineId, caller: Link) -> Result<(), Stop> {
        let (callee, registers) = (&self.program.routines[routine], self.tiers.free_registers);
        let link = caller.plus(callee.step());
        self.check_call(link)?;
        for (slot, &ty) in callee.arguments.iter().enumerate() {
            let (argument, reg) = (self.world.memory.value(transfer(slot), ty), Reg::from_u32(slot as u32));
            self.world.memory.set_value(self.register_address(routine, registers, Some(reg)), argument);
        }
        self.run(
            Position { pc: self.bytecode.entry(Head::entry_of(routine)), registers, link },
            self.callers.len(),
        )
    }

    /// A call that does not fit faults in its caller, who adds the place.
    fn check_call(&self, link: Link) -> Result<(), Stop> {
        link.check(self.world.memory.layout()).map_err(|fault| Stop::Fault { fault, trace: Vec::new() })
    }

    fn land(&mut self, landing: Landing, floor: usize) -> Result<(), Stop> {
        match landing
            .door
            .map_or(Ok(Onward::Resume(landing.position)), |door| self.pass_door(door, landing.position))?
        {
            Onward::Resume(position) => self.run(position, floor),
            Onward::Return => Ok(()),
        }
    }

    fn take_stop(&mut self) -> Stop {
        self.tiers.stop.take().expect("a helper that fails leaves its reason")
    }

    /// Takes over at `exit`. The unit's own activation is at `registers`, and has `link`.
    fn leave(&mut self, id: UnitId, exit: ExitId, registers: Address, link: Link) -> Result<Landing, Stop> {
        let Exit { reason, origin, state } = self.tiers.installed(id).unit.exits[exit];
        let floor = self.callers.len();
        // Taken out for a while, since rebuilding needs all the rest of the engine.
        let activations = std::mem::take(&mut self.tiers.installed(id).unit.states[state]);
        let (mut position, head) = self.rebuild(&activations, registers, link);
        self.tiers.installed(id).unit.states[state] = activations;
        if reason == Reason::Unwind {
            let mut stop = self.take_stop();
            stop.called_from([origin]);
            return Err(self.unwind(stop, floor));
        }
        self.learn_from(id, exit);
        // After a side exit the interpreter must do at least the instruction that failed.
        if let Reason::Left(_) = reason {
            position.pc = self.bytecode.entry(head);
        }
        Ok(Landing { position, door: (reason == Reason::Cut).then(|| self.door(head)) })
    }
}
