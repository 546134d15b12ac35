//! How the accesses of a loop move through memory.

use crate::jit::passes::analysis::available::Cells;
use crate::jit::passes::analysis::induction::Induction;
use crate::jit::ssa::{Graph, Ty, Value};

/// Accesses that go from one element to the next, all in step. A load may also stay where it is.
pub struct Walk {
    pub element: Ty,
    /// 1 if addresses rise, -1 if they fall.
    pub direction: i32,
    /// The loads and stores, in order, each with whether its address moves.
    pub accesses: Vec<(Value, bool)>,
}

impl Walk {
    pub fn of(graph: &mut Graph, induction: &mut Induction, operations: &[Value]) -> Option<Walk> {
        let (mut accesses, mut walk) = (Vec::new(), None);
        for &access in operations {
            let Some((cells, _)) = Cells::of(graph, access) else { continue };
            let stride = induction.constant_stride(graph, graph[access].args[0])?;
            if stride != 0 || graph[access].op.writes() {
                let is_contiguous = stride.unsigned_abs() == cells.ty.cells() as u32;
                if !is_contiguous || *walk.get_or_insert((cells.ty, stride)) != (cells.ty, stride) {
                    return None;
                }
            }
            accesses.push((access, stride != 0));
        }
        let (element, stride) = walk?;
        Some(Walk { element, direction: stride.signum(), accesses })
    }
}
