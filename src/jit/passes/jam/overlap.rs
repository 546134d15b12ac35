//! Shows that no lane touches a cell which another one stores to, or says what must be tested.

use super::nest::Nest;
use super::spread::Spreads;
use crate::jit::Job;
use crate::jit::passes::analysis::available::{Cells, may_conflict};
use crate::jit::passes::analysis::dependence::{ALL_ADDRESSES, Extent, are_apart};
use crate::jit::passes::analysis::induction::Induction;
use crate::jit::remarks::{Condition, Verdict};
use crate::jit::ssa::{Arith, Cfg, Graph, Value};
use crate::jit::tuning::MAX_OVERLAP_CHECKS;

/// The most operations in a row that are copied, to have an address before the inner loop.
const MAX_COPIED_DEPTH: u32 = 6;

struct Access {
    operation: Value,
    cells: Cells,
    is_inside: bool,
    is_after: bool,
    steps: Verdict<Steps>,
}

/// How an address grows.
#[derive(Clone, Copy, PartialEq)]
struct Steps {
    /// From one lane to the next.
    across: i32,
    /// From one iteration of the inner loop to the next.
    down: i32,
}

/// Tests that must all hold in the first lane. They are appended to the inner loop's preheader.
pub fn tests(
    job: Job,
    graph: &mut Graph,
    cfg: &Cfg,
    nest: &Nest,
    spreads: &Spreads,
    along: &mut Induction,
    lanes: i32,
) -> Verdict<Vec<Value>> {
    let accesses = accesses(graph, nest, spreads, along);
    let mut tests = Vec::new();
    for (position, later) in accesses.iter().enumerate() {
        // The lanes take turns after the inner loop, so the order there is kept.
        for earlier in accesses[..=position].iter().filter(|earlier| !earlier.is_after) {
            if !may_conflict(graph, earlier.operation, later.operation) {
                continue;
            }
            let culprit = graph.origins[later.operation];
            let steps = earlier.steps?;
            if earlier.cells.root == later.cells.root && steps == later.steps? {
                let are_apart = lanes_are_apart(earlier.cells, later.cells, steps, lanes);
                job.require(Condition::LanesApart.blaming(culprit), are_apart)?;
                continue;
            }
            if job.is_forced(Condition::ArraysApart) {
                continue;
            }
            let repeats = along.repeats(job, graph, cfg)?;
            let first = earlier.extent(graph, nest, along, repeats.count, lanes)?;
            let second = later.extent(graph, nest, along, repeats.count, lanes)?;
            let mut at = graph.at(nest.inner.preheader);
            let mut test = first.is_apart_from(&mut at, second);
            job.require(Condition::ArraysApart.blaming(culprit), at.graph.as_int(test) != Some(0))?;
            for is_counted in repeats.provided {
                test = at.arith(Arith::BitAnd, test, is_counted);
            }
            tests.push(test);
            job.require(Condition::FewOverlapTests, tests.len() <= MAX_OVERLAP_CHECKS)?;
        }
    }
    Ok(tests)
}

/// The loads and stores of the nest, in order.
fn accesses(graph: &mut Graph, nest: &Nest, spreads: &Spreads, along: &mut Induction) -> Vec<Access> {
    let [before, inside, after] = nest.parts(graph);
    let mut accesses = Vec::new();
    for &operation in before.iter().chain(&inside).chain(&after) {
        let Some((cells, _)) = Cells::of(graph, operation) else { continue };
        let address = graph[operation].args[0];
        let is_inside = inside.contains(&operation);
        let down = if is_inside {
            along.constant_stride(graph, address)
        } else {
            early_copy(graph, nest, address, MAX_COPIED_DEPTH).map(|_| 0)
        };
        let steps = match (spreads.step(address), down) {
            (Some(across), Some(down)) => Ok(Steps { across, down }),
            _ => Err(Condition::SteadyAddress.blaming(graph.origins[operation])),
        };
        accesses.push(Access { operation, cells, is_inside, is_after: after.contains(&operation), steps });
    }
    accesses
}

/// Whether different lanes of two accesses, which move alike from one root, never touch the same cell.
///
/// Each address that the inner loop uses is valid, and no two valid ones lie 2³¹ apart. So these walks never
/// wrap, and what is true of whole numbers is true of them.
fn lanes_are_apart(first: Cells, second: Cells, steps: Steps, lanes: i32) -> bool {
    let circle = if steps.down == 0 { ALL_ADDRESSES } else { steps.down.unsigned_abs().into() };
    (1 - lanes..lanes).filter(|&lane| lane != 0).all(|lane| {
        let distance = first.distance_to(second) + i64::from(lane) * i64::from(steps.across);
        are_apart(first.width(), distance, second.width(), circle)
    })
}

impl Access {
    /// The cells that any lane touches, if the inner loop jumps back `repeats` times.
    fn extent(
        &self,
        graph: &mut Graph,
        nest: &Nest,
        along: &mut Induction,
        repeats: Value,
        lanes: i32,
    ) -> Verdict<Extent> {
        let steps = self.steps?;
        let address = graph[self.operation].args[0];
        let first = if self.is_inside {
            along.first(graph, address)
        } else {
            early_copy(graph, nest, address, MAX_COPIED_DEPTH).ok_or(Condition::SteadyAddress)?
        };
        let further_lanes = graph.int(lanes - 1);
        let mut at = graph.at(nest.inner.preheader);
        let all_lanes =
            Extent::of(first, self.cells.ty.cells()).repeated(&mut at, steps.across, further_lanes);
        Ok(all_lanes.repeated(&mut at, steps.down, repeats))
    }
}

/// `value` as computed before the inner loop, if it can be with at most `depth` operations in a row.
fn early_copy(graph: &mut Graph, nest: &Nest, value: Value, depth: u32) -> Option<Value> {
    let mut later = nest.after.iter().chain([&nest.inner.header]).map(|&block| &graph.blocks[block]);
    if !later.any(|block| block.params.contains(&value) || block.body.contains(&value)) {
        return Some(value);
    }
    if depth == 0 || !graph.is_safe_anywhere(value) {
        return None;
    }
    let node = graph[value].clone();
    let args =
        node.args.iter().map(|&arg| early_copy(graph, nest, arg, depth - 1)).collect::<Option<Vec<_>>>()?;
    Some(graph.at(nest.inner.preheader).add(node.op, &args, node.ty))
}
