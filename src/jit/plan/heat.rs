//! Estimates how often each node runs, from the profile's branch counts.

use cranelift_entity::SecondaryMap;

use super::{Edge, NodeId, Plan};
use crate::ir::Terminator;
use crate::jit::Job;
use crate::jit::tuning::LOOP_HEAT;

/// The runs of each node for one entry of the unit. All loops are taken to be equally long.
pub fn of(job: Job, plan: &Plan) -> SecondaryMap<NodeId, f32> {
    let (flow, mut heat) = (plan.flow(), SecondaryMap::<NodeId, f32>::new());
    heat[Plan::ENTRY] = 1.0;
    for &id in &flow.order {
        let (node, block) = (&plan.nodes[id], plan.block(job, &plan.nodes[id]));
        if flow.is_loop_header(id) {
            heat[id] *= LOOP_HEAT;
        }
        let counts = match block.terminator {
            Terminator::Branch { .. } => {
                job.target.profile[block.end].branch_counts().map(|count| count as f32 + 1.0)
            }
            _ => [1.0, 0.0],
        };
        for (side, &edge) in node.edges.iter().enumerate() {
            if let Edge::Node(next) = edge
                && !flow.is_back_edge(id, next)
            {
                heat[next] += heat[id] * counts.get(side).unwrap_or(&0.0) / (counts[0] + counts[1]);
            }
        }
    }
    heat
}
