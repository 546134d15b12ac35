//! Notes what the variables that look constant hold, for the compiler to bet on.

use cranelift_entity::SecondaryMap;
use pila_runtime::{Address, Type};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Engine;
use crate::interp::fast::Position;
use crate::ir::{Head, Routine, RoutineId, Terminator, Var};
use crate::jit::tuning::MAX_SAMPLED_GLOBALS;

#[derive(Default)]
pub struct Sampler {
    /// For each routine that has been looked at, the variables that it sets in some loop.
    restless: SecondaryMap<RoutineId, Option<FxHashSet<Var>>>,
}

/// The variables that are set between the head of some loop and its last jump back.
fn set_in_loops(routine: &Routine) -> FxHashSet<Var> {
    let (mut set, mut loop_end) = (FxHashSet::default(), None);
    for &id in &routine.flow.order {
        loop_end = loop_end.max(routine.flow.latches(id).map(|latch| routine.flow.rank(latch)).max());
        if loop_end >= Some(routine.flow.rank(id)) {
            let block = &routine.blocks[id];
            set.extend(block.insts.iter().filter_map(|inst| inst.result));
            if let Terminator::Call(call) = &block.terminator {
                set.extend(call.results.iter().map(|&result| Var::Reg(result, Type::Int)));
            }
        }
    }
    set
}

impl Engine<'_> {
    /// The integer variables at `head` that no loop around it sets, with their values.
    pub(super) fn sample(&mut self, head: Head, position: Position) -> FxHashMap<Var, i32> {
        let (code, routine) = (self.world.code, &self.program.routines[head.routine]);
        let globals = code
            .top()
            .variables
            .iter()
            .map(|&global| &code.variables[global])
            .filter(|global| global.shape.cells() == 1);
        let mut places: Vec<(Var, Address)> = globals
            .take(MAX_SAMPLED_GLOBALS)
            .map(|global| (Var::Global(global.offset, Type::Int), global.offset))
            .collect();
        // What a procedure is given differs from call to call, so only one that runs once has any.
        if !head.is_called() && !routine.is_recursive && self.times_reached(Head::entry_of(head.routine)) <= 1
        {
            let integers =
                routine.live_in[head.block].iter().filter(|&reg| routine.registers[reg].ty == Type::Int);
            places.extend(integers.map(|reg| {
                (Var::Reg(reg, Type::Int), self.register_address(head.routine, position.registers, Some(reg)))
            }));
        }
        let callers = self.callers.iter().rev().take(8).map(|caller| self.bytecode.routine_at(caller.pc));
        for around in callers.chain([head.routine]) {
            let restless = self.tiers.sampler.restless[around]
                .get_or_insert_with(|| set_in_loops(&self.program.routines[around]));
            places
                .retain(|(var, _)| !restless.contains(var) || around != head.routine && var.reg().is_some());
        }
        places.into_iter().map(|(var, address)| (var, self.world.memory.get(address))).collect()
    }
}
