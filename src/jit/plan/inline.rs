//! Replaces calls of small procedures by their bodies, nearest calls first.
//!
//! An inlined call keeps its place in the chain of calls: its link is the root's plus a constant,
//! and a side exit inside it rebuilds its activation.

use cranelift_entity::{EntityRef, EntitySet};
use pila_runtime::layout::TRANSFER_SLOTS;
use smallvec::smallvec;

use super::{Edge, Frame, Inlined, NodeId, Plan, region};
use crate::ir::{BlockId, RoutineId, Target, Terminator};
use crate::jit::tuning::{
    INLINE_ANYWHERE_SIZE, INLINE_BUDGET, INLINE_IN_LOOP_SIZE, MAX_INLINE_DEPTH, RECURSIVE_INLINE_BUDGET,
};
use crate::jit::{Job, Pass};

pub fn run(job: Job, plan: &mut Plan) {
    let mut growth = 0;
    let mut first = 0;
    // Each round looks at the calls in what the round before added.
    for _ in 0..MAX_INLINE_DEPTH {
        let looping = looping_nodes(plan);
        let mut round: Vec<_> = (first..plan.nodes.len()).map(NodeId::new).collect();
        round.sort_by_key(|&node| !looping.contains(node));
        first = plan.nodes.len();
        for node in round {
            let Some((callee, key)) = callee(job, plan, node) else { continue };
            let is_recursive = plan.chain(plan.nodes[node].frame).any(|frame| frame.routine == callee);
            let budget = if is_recursive { RECURSIVE_INLINE_BUDGET } else { INLINE_BUDGET };
            let largest = if looping.contains(node) { INLINE_IN_LOOP_SIZE } else { INLINE_ANYWHERE_SIZE };
            let room = largest.min(budget.saturating_sub(growth));
            if let Some(size) =
                region::size(job, &job.program().routines[callee], BlockId::ENTRY, |_| None, room)
            {
                growth += if inline(job, plan, node, callee, key) { size } else { 0 };
            }
        }
        if first == plan.nodes.len() {
            break;
        }
    }
}

fn looping_nodes(plan: &Plan) -> EntitySet<NodeId> {
    let flow = plan.flow();
    let mut looping = EntitySet::new();
    for &head in &flow.order {
        if flow.is_loop_head(head) && !looping.contains(head) {
            looping.extend(flow.loop_body(head, usize::MAX).unwrap_or_default());
        }
    }
    looping
}

/// The routine that `node` calls, or is bet to call when its key is the one returned.
fn callee(job: Job, plan: &Plan, node: NodeId) -> Option<(RoutineId, Option<i32>)> {
    let block = plan.block(job, &plan.nodes[node]);
    let Terminator::Call(call) = &block.terminator else { return None };
    match call.target {
        Target::Direct(routine) => Some((routine, None)),
        Target::Method(_, table) | Target::Indirect(_, table) => match &job.program().dispatches[table] {
            only if only.0.len() == 1 => Some((only.0[0].1, None)),
            table => {
                let key = job.target.profile[block.end].steady_value().filter(|_| !job.is_cautious())?;
                Some((table.get(key)?, Some(key)))
            }
        },
    }
}

/// Inlines the call that ends `call`, unless its registers would not fit a side exit.
fn inline(job: Job, plan: &mut Plan, call: NodeId, callee: RoutineId, key: Option<i32>) -> bool {
    let routines = &job.program().routines;
    let (node, caller) = (&plan.nodes[call], &plan.frames[plan.nodes[call].frame]);
    let outer_registers = caller.outer_registers + routines[caller.routine].registers.len();
    if outer_registers + routines[callee].registers.len() >= TRANSFER_SLOTS {
        return false;
    }
    let frame = plan.frames.push(Frame {
        routine: callee,
        caller: Some((node.frame, node.block)),
        outer_registers,
        link_offset: caller.link_offset.plus(routines[callee].step()),
    });
    let entry = region::add(job, plan, frame, BlockId::ENTRY, |_| None);
    let after = std::mem::replace(&mut plan.nodes[call].edges, smallvec![Edge::Node(entry)]);
    plan.nodes[call].inlined = Some(Inlined { frame, key });
    for node in plan.nodes.values_mut().skip(entry.index()) {
        if let Terminator::Return(_) = routines[callee].blocks[node.block].terminator {
            node.edges = after.clone();
        }
    }
    plan.applied.insert(Pass::Inline);
    true
}
