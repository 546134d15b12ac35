//! Notes what the variables that look constant hold, for the compiler to speculate on.

use cranelift_entity::{EntityRef, SecondaryMap};
use pila_runtime::{Address, Memory, Type};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::interp::fast::{Bytecode, Position, register_slot};
use crate::ir::{self, BlockRef, Operand, Reg, Routine, RoutineId, Terminator, Var};
use crate::jit::Target;
use crate::jit::tuning::{MAX_SAMPLED_CALLERS, MAX_SAMPLED_GLOBALS};

/// A view of the interpreted program.
#[derive(Clone, Copy)]
pub struct Running<'r> {
    pub memory: &'r Memory,
    pub bytecode: &'r Bytecode,
    pub callers: &'r [Position],
    pub position: Position,
}

#[derive(Default)]
pub struct Sampler {
    /// For each routine that has been looked at, the variables that it sets in some loop.
    restless: SecondaryMap<RoutineId, Option<FxHashSet<Var>>>,
}

/// The variables that are set between the header of some loop and its last jump back.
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

/// Whether `routine` calls itself, and always with the same value for `argument` that it was given.
fn is_handed_on(routine: &Routine, id: RoutineId, argument: Reg) -> bool {
    let (unchanged, mut recurses) = (Var::Reg(argument, Type::Int), false);
    for block in routine.layout.iter().map(|&block| &routine.blocks[block]) {
        if block.insts.iter().any(|inst| inst.result == Some(unchanged)) {
            return false;
        }
        if let Terminator::Call(call) = &block.terminator
            && matches!(call.target, ir::Target::Direct(callee) if callee == id)
        {
            if call.arguments.get(argument.index()) != Some(&Operand::Var(unchanged)) {
                return false;
            }
            recurses = true;
        }
    }
    recurses
}

impl Sampler {
    /// The integer variables at `entry` that no loop around it sets, with their values. Its routine has
    /// been called `calls` times.
    pub fn sample(
        &mut self,
        target: &Target,
        entry: BlockRef,
        calls: u64,
        running: Running,
    ) -> FxHashMap<Var, i32> {
        let (code, program) = (&target.code, &target.program);
        let routine = &program.routines[entry.routine];
        let globals = code.top().variables.iter().map(|&global| &code.variables[global]);
        let mut places: Vec<(Var, Address)> = globals
            .filter(|global| global.shape.cells() == 1)
            .take(MAX_SAMPLED_GLOBALS)
            .map(|global| (Var::Global(global.offset, Type::Int), global.offset))
            .collect();
        // What a procedure is given differs from call to call, unless it runs once or hands it on to itself.
        let runs_once = !entry.is_called() && !routine.is_recursive && calls <= 1;
        for reg in routine.live_in[entry.block].iter().filter(|&reg| routine.registers[reg].ty == Type::Int) {
            if runs_once || entry.is_called() && is_handed_on(routine, entry.routine, reg) {
                let address = running.position.registers + register_slot(program, entry.routine, reg);
                places.push((Var::Reg(reg, Type::Int), address));
            }
        }
        let callers = running.callers.iter().rev().take(MAX_SAMPLED_CALLERS);
        for around in callers.map(|caller| running.bytecode.routine_at(caller.pc)).chain([entry.routine]) {
            let restless =
                self.restless[around].get_or_insert_with(|| set_in_loops(&program.routines[around]));
            places
                .retain(|(var, _)| !restless.contains(var) || around != entry.routine && var.reg().is_some());
        }
        places.into_iter().map(|(var, address)| (var, running.memory.get(address))).collect()
    }
}
