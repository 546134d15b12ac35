//! How the accesses of a loop move through memory.

use crate::jit::Job;
use crate::jit::passes::analysis::available::Cells;
use crate::jit::passes::analysis::induction::Induction;
use crate::jit::remarks::{Condition, Verdict};
use crate::jit::ssa::{Graph, Ty, Value};

/// Accesses that go from one element to the next, all in step. A load may also stay where it is.
pub struct Walk {
    pub element: Ty,
    /// 1 if addresses rise, -1 if they fall.
    pub direction: i32,
    /// The loads and stores, in order.
    pub accesses: Vec<Access>,
}

#[derive(Clone, Copy)]
pub struct Access {
    pub operation: Value,
    pub cells: Cells,
    /// Whether its address changes from one iteration to the next.
    pub moves: bool,
}

impl Walk {
    pub fn of(job: Job, graph: &mut Graph, induction: &mut Induction, operations: &[Value]) -> Verdict<Walk> {
        let mut accesses = Vec::new();
        let mut first_moving = None;
        for &operation in operations {
            let Some((cells, _)) = Cells::of(graph, operation) else { continue };
            let origin = graph.origins[operation];
            let not_consecutive = Condition::Consecutive.blaming(origin);
            let stride = induction.constant_stride(graph, graph[operation].args[0]).ok_or(not_consecutive)?;
            let moves = stride != 0 || graph[operation].op.writes();
            if moves {
                job.require(not_consecutive, stride.unsigned_abs() == cells.ty.cells() as u32)?;
                let (element, direction) = *first_moving.get_or_insert((cells.ty, stride.signum()));
                job.require(Condition::OneElementType.blaming(origin), cells.ty == element)?;
                job.require(Condition::OneDirection.blaming(origin), stride.signum() == direction)?;
            }
            accesses.push(Access { operation, cells, moves });
        }
        let (element, direction) = first_moving.ok_or(Condition::WalksAnArray)?;
        Ok(Walk { element, direction, accesses })
    }

    /// How many iterations one vector holds.
    pub fn lanes(&self) -> i32 {
        Ty::Ints.cells() / self.element.cells()
    }

    /// How much an address that moves grows in each iteration.
    pub fn stride(&self) -> i32 {
        self.direction * self.element.cells()
    }
}
