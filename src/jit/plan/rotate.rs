//! Loop rotation: turns `while test do body` into `if test then repeat body until not test`.
//!
//! Each iteration then takes one jump instead of two. And what is hoisted out of the loop lands after
//! the first test, so it runs only if the body does.

use super::{Edge, Plan};
use crate::jit::remarks::{Condition, Rewrite};
use crate::jit::tuning::{MAX_LOOP_HEIGHT, MAX_ROTATED_SIZE};
use crate::jit::{Job, Pass};

pub fn run(job: Job, plan: &mut Plan) {
    let flow = plan.flow();
    for body in flow.inner_loops(MAX_LOOP_HEIGHT).into_iter().rev() {
        let header = body[0];
        let is_exit = |edge: &Edge| match edge {
            Edge::Node(next) => {
                body.binary_search_by_key(&flow.rank(*next), |&node| flow.rank(node)).is_err()
            }
            Edge::Leave(_) => true,
            Edge::Cold => false,
        };
        let tests = |node| plan.nodes[node].edges.iter().any(is_exit);
        let is_tested_at_end = flow.latches(header).all(tests);
        if is_tested_at_end {
            continue;
        }
        let block = plan.block(job, &plan.nodes[header]);
        let is_tested_first = job.require(Condition::TestedFirst, tests(header));
        let is_small = job.require(Condition::Small, block.size() <= MAX_ROTATED_SIZE);
        if !job.remark(Rewrite::Rotate, block.start, &is_tested_first.and(is_small)) {
            continue;
        }
        let copy = plan.nodes.push(plan.nodes[header].clone());
        // Outer loops come first, so a later copy of an inner test inherits the new edges.
        flow.latches(header).for_each(|latch| plan.nodes[latch].redirect(header, copy));
        plan.applied.insert(Pass::RotateLoops);
    }
}
