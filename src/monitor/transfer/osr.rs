//! From the interpreter into native code: at a call, or by on-stack replacement (OSR) at a loop header.
//!
//! A unit loads the live registers from the interpreter's frame itself, so entering is only a call.

use super::{Engine, Landing};
use crate::interp::Stop;
use crate::interp::fast::{Onward, Position};
use crate::ir::{BlockRef, RoutineId};
use crate::jit::exit::ExitId;
use crate::jit::{UnitId, audit};
use crate::monitor::Lane;
use crate::monitor::schedule::{CandidateId, Running};

impl Engine<'_> {
    /// Runs the program from its start.
    pub fn run_program(&mut self) -> Result<(), Stop> {
        let top = self.tiers.candidate_at(BlockRef::entry_of(RoutineId::TOP));
        self.go_on(Landing { position: self.start(), candidate: Some(top) }, 0)
    }

    /// Runs from `landing`, in whichever tier, until an activation returns with `floor` callers left.
    pub(super) fn go_on(
        &mut self,
        Landing { position, candidate }: Landing,
        floor: usize,
    ) -> Result<(), Stop> {
        let onward = match candidate {
            Some(id) => self.run_natively(id, position)?,
            None => Onward::Resume(position),
        };
        match onward {
            Onward::Resume(position) => self.run(position, floor),
            Onward::Return => Ok(()),
        }
    }

    /// Runs the activation at `position`, which is at the entry of `id`, in native code for as long as
    /// there is any.
    pub(super) fn run_natively(
        &mut self,
        mut id: CandidateId,
        mut position: Position,
    ) -> Result<Onward, Stop> {
        loop {
            let running = Running {
                memory: &self.world.memory,
                bytecode: self.bytecode,
                callers: &self.callers,
                position,
            };
            let Some(unit) = self.tiers.arrive(id, running) else { break };
            if !self.has_stack_left() {
                break;
            }
            let entry = self.tiers.scheduler[id].entry;
            let outcome = self.enter(unit, id, position);
            if entry.is_called() {
                return if outcome == 0 { Ok(Onward::Return) } else { Err(self.tiers.crossing.take_stop()) };
            }
            if outcome == audit::FAILED {
                return Err(self.tiers.crossing.take_stop());
            }
            let landing =
                self.take_over(unit, ExitId::from_u32(outcome), position.registers, position.link)?;
            position = landing.position;
            let Some(next) = landing.candidate else { break };
            id = next;
        }
        Ok(Onward::Resume(position))
    }

    fn has_stack_left(&self) -> bool {
        let marker = 0u8;
        // With room to spare, so that the unit's own check does not send it straight back.
        std::ptr::from_ref(&marker).addr() > self.tiers.target.stack_limit + (64 << 10)
    }

    fn enter(&mut self, unit: UnitId, id: CandidateId, position: Position) -> u32 {
        let monitor = &mut self.tiers;
        let entry = monitor.scheduler[id].entry;
        monitor.recorder.entered(&monitor.scheduler[id], monitor.cache[unit].record);

        // A procedure takes its arguments at once, so its registers are free to be used again.
        let (free, link) = if entry.is_called() {
            (position.registers, position.link.minus(self.program.routines[entry.routine].step()))
        } else {
            (self.callee_registers(entry.routine, position.registers), position.link)
        };
        let outer_free = std::mem::replace(&mut self.tiers.crossing.free_registers, free);
        let lane = self.tiers.recorder.switch_to(Lane::Native);
        let registers = self.register_address(entry.routine, position.registers, None);
        let outcome = self.call_native(unit, link, registers);
        self.tiers.recorder.switch_to(lane);
        self.tiers.crossing.free_registers = outer_free;
        outcome
    }
}
