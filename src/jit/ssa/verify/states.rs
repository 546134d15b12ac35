//! Checks that the interpreter can take over from a saved state.

use pila_runtime::layout::{FUEL, OPERAND_DEPTH, TRANSFER_SLOTS};

use super::{Verdict, ensure};
use crate::ir::Terminator;
use crate::jit::Job;
use crate::jit::exit::{DETAIL_SLOT, Reason};
use crate::jit::ssa::{Graph, State, Ty};

/// Its activations form a chain of calls, and each value has the type of its place.
pub(super) fn check_shape(job: Job, graph: &Graph, state: &State) -> Verdict {
    let routine = state.activations.first().map(|outermost| outermost.point.routine);
    ensure!(routine == Some(job.request.entry.routine), "it does not start with the unit's own activation");
    ensure!(DETAIL_SLOT + state.registers().count() < TRANSFER_SLOTS, "it does not fit the transfer cells");
    for (depth, activation) in state.activations.iter().enumerate() {
        let (point, block) = (activation.point, job.program().block(activation.point.block_ref()));
        ensure!(point.index <= block.insts.len(), "it resumes past the end of {}", point.block);
        let is_calling = point.index == block.insts.len() && matches!(block.terminator, Terminator::Call(_));
        ensure!(is_calling || depth + 1 == state.activations.len(), "a caller is not at a call");
        for &(reg, value) in &activation.registers {
            let wanted = job.program().routines[point.routine].registers[reg].ty;
            ensure!(graph[value].ty == wanted.into(), "{value} has not the type of {reg}");
        }
        ensure!(activation.link.is_none_or(|link| graph[link].ty == Ty::Word), "a link is no word");
    }
    for &(address, value) in &state.cells {
        let is_promoted =
            |cell| [OPERAND_DEPTH, FUEL].contains(&cell) || graph.promoted.binary_search(&cell).is_ok();
        ensure!(
            (address..address + graph[value].ty.cells()).all(is_promoted),
            "cell {address} is not promoted"
        );
    }
    let mut scalars = state.cells.iter().map(|(_, value)| value).chain(&state.roots);
    ensure!(scalars.all(|&value| graph[value].ty.vector().is_some()), "a cell or a root is no scalar");
    Ok(())
}

/// It has every register that the interpreter will read, and does not still hold itself.
pub(super) fn check_completeness(job: Job, graph: &Graph, state: &State, reason: Reason) -> Verdict {
    if reason == Reason::Unwind {
        return Ok(());
    }
    for (depth, activation) in state.activations.iter().enumerate() {
        let (point, routine) = (activation.point, &job.program().routines[activation.point.routine]);
        let live = if depth + 1 == state.activations.len() {
            routine.live_before(point.block, point.index)
        } else {
            routine.surviving(point.block)
        };
        let needed = live.iter().filter(|&reg| depth > 0 || graph.saved_registers.contains(reg));
        let saved = activation.registers.iter().map(|&(reg, _)| reg);
        ensure!(needed.eq(saved), "the state does not hold just the live registers of {}", point.block);
    }
    Ok(())
}
