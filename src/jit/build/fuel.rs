//! Chooses where native code checks the fuel of `--max-steps`.
//!
//! Every block subtracts its steps, but only a few test the result: the entry, loop headers and what follows
//! a call. Each asks for enough to reach the next. The interpreter runs the last steps, and so stops exactly.

use cranelift_entity::SecondaryMap;

use crate::graph::Flow;
use crate::ir::{Op, Terminator};
use crate::jit::Job;
use crate::jit::plan::{NodeId, Plan};

/// The fuel that each node must check for; 0 if it need not.
pub fn reserves(job: Job, plan: &Plan, flow: &Flow<NodeId>) -> SecondaryMap<NodeId, u32> {
    let calls = |&id: &NodeId| {
        plan.nodes[id].call.is_real()
            && matches!(plan.block(job, &plan.nodes[id]).terminator, Terminator::Call(_))
    };
    let checks = |id| id == Plan::ENTRY || flow.is_loop_header(id) || flow.predecessors[id].iter().any(calls);
    // The most steps from the start of each node to the next check.
    let mut steps: SecondaryMap<NodeId, u32> = SecondaryMap::new();
    let mut reserves = SecondaryMap::new();
    for &id in flow.order.iter().rev() {
        let node = &plan.nodes[id];
        let insts = plan.block(job, node).insts[node.start..].iter();
        let own: u32 = insts.map(|inst| if let Op::Spend(steps) = inst.op { steps } else { 0 }).sum();
        let total = own.saturating_add(node.successors().map(|next| steps[next]).max().unwrap_or(0));
        if total > 0 && checks(id) {
            reserves[id] = total.min(i32::MAX as u32);
        } else {
            steps[id] = total;
        }
    }
    reserves
}
