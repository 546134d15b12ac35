//! Inlining for a machine without calls: gives each jump to a subroutine its own copy of it.
//!
//! Such a program passes a number, jumps, and is returned to the label after its jump by a chain of tests of
//! that number. A copy is speculated to return to its own caller. The number is then a constant, so the
//! tests fold away.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Edge, NodeId, Plan};
use crate::code::{Code, Instr, InstrId};
use crate::ir::profile::Speculation;
use crate::ir::{Op, Operand};
use crate::jit::remarks::{Condition, Rewrite, Verdict};
use crate::jit::tuning::{MAX_INLINE_DEPTH, MAX_SUBROUTINE_SIZE, SUBROUTINE_BUDGET};
use crate::jit::{Job, Pass};

/// A jump to a subroutine, and the instruction that it is to return to.
#[derive(Clone, Copy)]
struct Caller {
    node: NodeId,
    returns_to: InstrId,
}

pub fn run(job: Job, plan: &mut Plan) {
    let mut growth = 0;
    // A subroutine that calls a shared one seems to return everywhere, until that one has been copied.
    for _ in 0..MAX_INLINE_DEPTH {
        job.retract_obstacles(Rewrite::CopySubroutine);
        let (flow, growth_before) = (plan.flow(), growth);
        for &entry in flow.order.iter().filter(|&&node| flow.predecessors[node].len() > 1) {
            let callers = flow.predecessors[entry].iter().filter_map(|&node| caller(job, plan, node, entry));
            let callers: Vec<_> = callers.collect();
            if callers.len() < 2 {
                continue;
            }
            let verdict = body(job, plan, entry, &callers).and_then(|(body, size)| {
                job.require(Condition::RoomToGrow, growth + size * callers.len() <= SUBROUTINE_BUDGET)?;
                Ok((body, size))
            });
            // Where jumps only happen to meet, there is nothing to remark on.
            if verdict.as_ref().err() != Some(&Condition::ReturnsToCallers.into()) {
                job.remark(Rewrite::CopySubroutine, plan.block(job, &plan.nodes[entry]).start, &verdict);
            }
            if let Ok((body, size)) = verdict {
                callers.iter().for_each(|&caller| copy_for(job, plan, caller, &body));
                growth += size * callers.len();
            }
        }
        if growth == growth_before {
            return;
        }
    }
}

fn caller(job: Job, plan: &Plan, node: NodeId, entry: NodeId) -> Option<Caller> {
    let (from, code) = (&plan.nodes[node], &job.target.code);
    let block = plan.block(job, from);
    let is_jump = matches!(code.instrs[block.end], Instr::Goto(_)) && from.edges[..] == [Edge::Node(entry)];
    if !is_jump || !block.insts.iter().any(|inst| passes_number(&inst.op)) {
        return None;
    }
    Some(Caller { node, returns_to: landing(code, block.end.next()) })
}

fn passes_number(op: &Op) -> bool {
    matches!(op, Op::Copy(Operand::Const(_)) | Op::Store(_, Operand::Const(_)) | Op::Push(Operand::Const(_)))
}

/// The first instruction from `at` that does anything but lead on.
fn landing(code: &Code, mut at: InstrId) -> InstrId {
    /// More labels and jumps than this are not followed.
    const MAX_STEPS: usize = 8;
    for _ in 0..MAX_STEPS {
        at = match code.instrs[at] {
            Instr::Label(_) => at.next(),
            Instr::Goto(label) => code.labels[label].at,
            _ => break,
        };
    }
    at
}

fn landing_of(job: Job, plan: &Plan, node: NodeId) -> InstrId {
    landing(&job.target.code, plan.block(job, &plan.nodes[node]).start)
}

/// The nodes from `entry` to its returns, and their size, if it is a small subroutine that is not recursive.
fn body(job: Job, plan: &Plan, entry: NodeId, callers: &[Caller]) -> Verdict<(Vec<NodeId>, usize)> {
    let (mut body, mut size, mut returns) = (vec![entry], 0, FxHashSet::default());
    let mut visited = 0;
    while let Some(&id) = body.get(visited) {
        visited += 1;
        let (node, block) = (&plan.nodes[id], plan.block(job, &plan.nodes[id]));
        size += block.size();
        job.budget.spend(callers.len());
        let is_recursive = callers.iter().any(|caller| caller.node == id);
        job.require(Condition::ReturnsToCallers, !is_recursive)?;
        job.require(Condition::Small, size <= MAX_SUBROUTINE_SIZE)?;
        for next in node.successors() {
            let to = landing_of(job, plan, next);
            if callers.iter().any(|caller| caller.returns_to == to) {
                job.require_trust(block.end, Speculation::ColdBranch)?;
                returns.insert(to);
            } else if !body.contains(&next) {
                body.push(next);
            }
        }
    }
    let returns_to_each = callers.iter().all(|caller| returns.contains(&caller.returns_to));
    job.require(Condition::ReturnsToCallers, returns.len() > 1 && returns_to_each)?;
    Ok((body, size))
}

fn copy_for(job: Job, plan: &mut Plan, caller: Caller, body: &[NodeId]) {
    let copies: FxHashMap<NodeId, NodeId> =
        body.iter().map(|&node| (node, plan.nodes.push(plan.nodes[node].clone()))).collect();
    for &copy in copies.values() {
        let edges = plan.nodes[copy].edges.iter().map(|&edge| match edge {
            Edge::Node(next) if let Some(&inside) = copies.get(&next) => Edge::Node(inside),
            Edge::Node(next) if landing_of(job, plan, next) != caller.returns_to => Edge::Cold,
            _ => edge,
        });
        plan.nodes[copy].edges = edges.collect();
    }
    plan.nodes[caller.node].redirect(body[0], copies[&body[0]]);
    plan.applied.insert(Pass::CopySubroutines);
}
