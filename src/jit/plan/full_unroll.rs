//! Full unrolling: replaces a loop of a few iterations by that many copies of its body.
//!
//! The counter is then a constant in each copy, so its tests and checks fold away. The count is only a
//! speculation, read off the text: the jump back from the last copy is a cold edge, and folds away too.

use rustc_hash::FxHashMap;

use super::{CallPlan, Edge, NodeId, Plan};
use crate::code::{BinaryOp, Comparison, IntOp};
use crate::graph::Flow;
use crate::ir::profile::Speculation;
use crate::ir::{Block, Op, Operand, Terminator, Var};
use crate::jit::remarks::{Condition, Rewrite, Verdict};
use crate::jit::tuning::{
    FULL_UNROLL_BUDGET, MAX_FULLY_UNROLLED_ITERATIONS, MAX_FULLY_UNROLLED_LEVELS, MAX_FULLY_UNROLLED_SIZE,
};
use crate::jit::{Job, Pass};

/// A loop whose `test` node is passed `visits` times, and stays in the loop by its edge `stays`.
struct Count {
    test: NodeId,
    stays: usize,
    visits: usize,
}

pub fn run(job: Job, plan: &mut Plan) {
    let mut growth = 0;
    // Each level takes the loops that have none left inside them.
    for _ in 0..MAX_FULLY_UNROLLED_LEVELS {
        job.retract_obstacles(Rewrite::FullUnroll);
        let (flow, growth_before) = (plan.flow(), growth);
        for body in flow.inner_loops(1) {
            let origin = plan.block(job, &plan.nodes[body[0]]).start;
            job.remark(Rewrite::FullUnroll, origin, &try_loop(job, plan, &flow, &body, &mut growth));
        }
        if growth == growth_before {
            return;
        }
    }
}

/// Unrolls the loop of `body` if that pays, and adds its new size to the `growth` of the unit.
fn try_loop(job: Job, plan: &mut Plan, flow: &Flow<NodeId>, body: &[NodeId], growth: &mut usize) -> Verdict {
    let count = count(job, plan, flow, body).ok_or(Condition::FewKnownIterations)?;
    job.require_trust(plan.block(job, &plan.nodes[count.test]).end, Speculation::ColdBranch)?;
    let mut size = 0;
    for node in body.iter().map(|&node| &plan.nodes[node]) {
        let block = plan.block(job, node);
        let calls =
            matches!(block.terminator, Terminator::Call(_)) && !matches!(node.call, CallPlan::Inlined { .. });
        job.require(Condition::NoCalls, !calls)?;
        // Copies of these save nothing worth having, and each brings a call and a side exit with it.
        if let Some(slow) = block.insts.iter().find(|inst| calls_the_runtime(&inst.op)) {
            job.require(Condition::QuickOperations.blaming(slow.origin), false)?;
        }
        size += count.visits * block.size();
    }
    job.require(Condition::Small, size <= MAX_FULLY_UNROLLED_SIZE)?;
    job.require(Condition::RoomToGrow, *growth + size <= FULL_UNROLL_BUDGET)?;
    unroll(plan, body, &count);
    *growth += size;
    Ok(())
}

fn calls_the_runtime(op: &Op) -> bool {
    matches!(op, Op::New(..) | Op::NewArray(..) | Op::Service(..))
}

fn count(job: Job, plan: &Plan, flow: &Flow<NodeId>, body: &[NodeId]) -> Option<Count> {
    let (header, block) = (body[0], |node: NodeId| plan.block(job, &plan.nodes[node]));
    let mut entries = flow.predecessors[header].iter().filter(|from| !body.contains(from));
    let (Some(&before), None) = (entries.next(), entries.next()) else { return None };
    let is_entered_in_the_middle =
        |&node: &NodeId| flow.predecessors[node].iter().any(|from| !body.contains(from));
    if body[1..].iter().any(is_entered_in_the_middle) {
        return None;
    }

    let is_inside = |edge: &Edge| matches!(edge, Edge::Node(next) if body.contains(next));
    [header].into_iter().chain(flow.latches(header)).find_map(|test| {
        let (counter, offset, comparison, bound) = counter_test(block(test))?;
        let (frame, edges) = (plan.nodes[test].frame, &plan.nodes[test].edges);
        let stays = edges.iter().position(is_inside)?;
        if is_inside(&edges[1 - stays]) || plan.nodes[before].frame != frame {
            return None;
        }
        let Op::Copy(Operand::Const(first)) =
            block(before).insts.iter().rfind(|inst| inst.result == Some(counter))?.op
        else {
            return None;
        };
        // Another activation's register is another variable.
        let nodes = body.iter().filter(|&&node| plan.nodes[node].frame == frame || counter.reg().is_none());
        let mut steps = nodes.flat_map(|&node| {
            block(node)
                .insts
                .iter()
                .filter(|inst| inst.result == Some(counter))
                .map(move |inst| (node, added(&inst.op)))
        });
        let (Some((stepping, Some((source, step)))), None) = (steps.next(), steps.next()) else {
            return None;
        };
        let is_stepped_first = test != header || stepping == header;
        let tested = |visit: usize| {
            let steps = visit as i32 + i32::from(is_stepped_first);
            first.int().wrapping_add(step.wrapping_mul(steps)).wrapping_add(offset)
        };
        let last = (0..=MAX_FULLY_UNROLLED_ITERATIONS)
            .find(|&visit| comparison.holds(tested(visit), bound) != (stays == 0))?;
        (source == counter).then_some(Count { test, stays, visits: last + 1 })
    })
}

/// The parts of `counter + offset comparison bound`, if the branch that ends `block` tests that.
fn counter_test(block: &Block) -> Option<(Var, i32, Comparison, i32)> {
    let Terminator::Branch {
        test: BinaryOp::Compare(comparison),
        left: Operand::Var(tested),
        right: Operand::Const(bound),
        ..
    } = block.terminator
    else {
        return None;
    };
    // The base machine compares by subtracting.
    let (counter, offset) = match block.insts.last().map(|last| (last.result, added(&last.op))) {
        Some((result, Some((counter, offset)))) if result == Some(tested) && counter != tested => {
            (counter, offset)
        }
        _ => (tested, 0),
    };
    Some((counter, offset, comparison, bound.int()))
}

/// The variable and the constant, if `op` adds the two.
fn added(op: &Op) -> Option<(Var, i32)> {
    match *op {
        Op::Binary(BinaryOp::Int(IntOp::Add), Operand::Var(var), Operand::Const(k)) => Some((var, k.int())),
        _ => None,
    }
}

/// The loop's own nodes are the first copy, so what leads to them stays as it is.
fn unroll(plan: &mut Plan, body: &[NodeId], count: &Count) {
    let header = body[0];
    let originals: Vec<_> = body.iter().map(|&node| plan.nodes[node].clone()).collect();
    let mut copies: Vec<FxHashMap<NodeId, NodeId>> = vec![body.iter().map(|&node| (node, node)).collect()];
    for _ in 1..count.visits {
        copies.push(
            body.iter()
                .zip(&originals)
                .map(|(&node, original)| (node, plan.nodes.push(original.clone())))
                .collect(),
        );
    }
    for (iteration, copy) in copies.iter().enumerate() {
        let again = copies.get(iteration + 1).map_or(Edge::Cold, |next| Edge::Node(next[&header]));
        for node in body {
            let node = &mut plan.nodes[copy[node]];
            // The first copy may hold the only poll of a loop around it.
            node.polls &= iteration == 0;
            for edge in &mut node.edges {
                match *edge {
                    Edge::Node(next) if next == header => *edge = again,
                    Edge::Node(next) => *edge = Edge::Node(*copy.get(&next).unwrap_or(&next)),
                    Edge::Leave(_) | Edge::Cold => {}
                }
            }
        }
    }
    plan.nodes[copies[count.visits - 1][&count.test]].edges[count.stays] = Edge::Cold;
    plan.applied.insert(Pass::FullUnroll);
}
