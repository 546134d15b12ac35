//! Turns `while test do body` into `if test then repeat body until not test`.
//!
//! Each round then takes one jump instead of two. And what is hoisted out of the loop lands after
//! the first test, so it runs only if the body does.

use super::{Edge, Plan};
use crate::jit::tuning::MAX_ROTATED_SIZE;
use crate::jit::{Job, Pass};

pub fn run(job: Job, plan: &mut Plan) {
    let flow = plan.flow();
    for &head in flow.order.iter().filter(|&&node| flow.is_loop_head(node)) {
        let body = flow.loop_body(head, usize::MAX).unwrap_or_default();
        let is_exit = |edge: &Edge| match edge {
            Edge::Node(next) => {
                body.binary_search_by_key(&flow.rank(*next), |&node| flow.rank(node)).is_err()
            }
            Edge::Leave(_) => true,
            Edge::Cold => false,
        };
        let tests = |node| plan.nodes[node].edges.iter().any(is_exit);
        let is_tested_at_end = flow.latches(head).all(tests);
        if is_tested_at_end || !tests(head) || plan.block(job, &plan.nodes[head]).size() > MAX_ROTATED_SIZE {
            continue;
        }
        let copy = plan.nodes.push(plan.nodes[head].clone());
        // Outer loops come first, so a later copy of an inner test inherits the new edges.
        flow.latches(head).for_each(|latch| plan.nodes[latch].redirect(head, copy));
        plan.applied.insert(Pass::RotateLoops);
    }
}
