//! Shows that no lane touches a cell which another one stores to, or says what must be tested.

use super::nest::Nest;
use super::spread::Spreads;
use crate::jit::passes::analysis::available::Cells;
use crate::jit::passes::analysis::induction::Induction;
use crate::jit::ssa::{Arith, Cfg, Graph, Test, Value};
use crate::jit::tuning::MAX_OVERLAP_CHECKS;

/// With steps up to this, no lane's address wraps if that of the first lane is valid.
const MAX_STEP: u32 = 1 << 20;

struct Access {
    operation: Value,
    cells: Cells,
    is_inside: bool,
    is_after: bool,
    /// How its address grows from lane to lane, and from one inner iteration to the next.
    steps: Option<(i32, i32)>,
}

/// Tests that must all hold in the first lane. They are appended to the inner loop's preheader.
pub fn checks(
    graph: &mut Graph,
    cfg: &Cfg,
    nest: &Nest,
    spreads: &Spreads,
    along: &mut Induction,
    lanes: i32,
) -> Option<Vec<Value>> {
    let [before, inside, after] = nest.parts(graph);
    let mut accesses = Vec::new();
    for &operation in before.iter().chain(&inside).chain(&after) {
        let Some((cells, _)) = Cells::of(graph, operation) else { continue };
        let (address, is_inside) = (graph[operation].args[0], inside.contains(&operation));
        let across = spreads.step(address).filter(|step| step.unsigned_abs() <= MAX_STEP);
        let down = match is_inside {
            true => along.constant_stride(graph, address),
            false => early_copy(graph, nest, address).map(|_| 0),
        };
        let is_after = after.contains(&operation);
        accesses.push(Access { operation, cells, is_inside, is_after, steps: across.zip(down) });
    }

    let mut tests = Vec::new();
    for (position, later) in accesses.iter().enumerate() {
        // The lanes take turns after the inner loop, so the order there is kept.
        for earlier in accesses[..=position].iter().filter(|earlier| !earlier.is_after) {
            let clobbers =
                |store: &Access, other: &Access| graph.may_write(store.operation, other.cells.area);
            if !clobbers(earlier, later) && !clobbers(later, earlier) {
                continue;
            }
            if earlier.cells.root == later.cells.root && earlier.steps? == later.steps? {
                if lanes_meet(earlier, later, lanes)? {
                    return None;
                }
                continue;
            }
            let repeats = along.repeats(graph, cfg)?;
            let first = earlier.extent(graph, nest, along, repeats.count, lanes)?;
            let second = later.extent(graph, nest, along, repeats.count, lanes)?;
            let mut at = graph.at(nest.inner.preheader);
            let (below, above) =
                (at.test(Test::BELOW, first[1], second[0]), at.test(Test::BELOW, second[1], first[0]));
            let are_apart = at.arith(Arith::BitOr, below, above);
            tests.push(
                repeats.provided.into_iter().fold(are_apart, |all, test| at.arith(Arith::BitAnd, all, test)),
            );
            if tests.len() > MAX_OVERLAP_CHECKS {
                return None;
            }
        }
    }
    Some(tests)
}

/// Whether different lanes of two accesses, which move alike from one root, can ever touch the same cell.
fn lanes_meet(first: &Access, second: &Access, lanes: i32) -> Option<bool> {
    let (across, down) = first.steps?;
    let offset = i64::from(second.cells.offset.wrapping_sub(first.cells.offset));
    let touching = 1 - i64::from(second.cells.ty.cells())..i64::from(first.cells.ty.cells());
    let mut distances =
        (1 - lanes..lanes).filter(|&lane| lane != 0).map(|lane| offset + i64::from(lane * across));
    let is_reached = |gap: i64| gap.checked_rem(down.into()).unwrap_or(gap) == 0;
    Some(
        offset.abs() > MAX_STEP.into()
            || distances.any(|distance| touching.clone().any(|cell| is_reached(distance - cell))),
    )
}

impl Access {
    /// The lowest and the highest cell that any lane touches, if the inner loop jumps back `repeats` times.
    fn extent(
        &self,
        graph: &mut Graph,
        nest: &Nest,
        along: &mut Induction,
        repeats: Value,
        lanes: i32,
    ) -> Option<[Value; 2]> {
        let ((across, down), address) = (self.steps?, graph[self.operation].args[0]);
        let first =
            if self.is_inside { along.first(graph, address) } else { early_copy(graph, nest, address)? };
        let mut at = graph.at(nest.inner.preheader);
        let travel = at.arith_by(Arith::Mul, repeats, down);
        let last = at.arith(Arith::Add, first, travel);
        let ((low, high), width) =
            (if down < 0 { (last, first) } else { (first, last) }, across * (lanes - 1));
        Some([at.offset(low, width.min(0)), at.offset(high, width.max(0) + self.cells.ty.cells() - 1)])
    }
}

/// `value` as computed before the inner loop, if it can be.
fn early_copy(graph: &mut Graph, nest: &Nest, value: Value) -> Option<Value> {
    fn copy(graph: &mut Graph, nest: &Nest, value: Value, depth: u32) -> Option<Value> {
        let mut later = nest.after.iter().chain([&nest.inner.header]).map(|&block| &graph.blocks[block]);
        if !later.any(|block| block.params.contains(&value) || block.body.contains(&value)) {
            return Some(value);
        }
        if depth == 0 || !graph.is_safe_anywhere(value) {
            return None;
        }
        let node = graph[value].clone();
        let args =
            node.args.iter().map(|&arg| copy(graph, nest, arg, depth - 1)).collect::<Option<Vec<_>>>()?;
        Some(graph.at(nest.inner.preheader).add(node.op, &args, node.ty))
    }
    copy(graph, nest, value, 6)
}
