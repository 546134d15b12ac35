//! Jump threading: gives each way into a test of a computed flag its own copy of the test.
//!
//! `if inside(x, y)` sets a flag to 1 or 0 on several paths, and then branches on it. With a copy for
//! each path the flag is a constant, the test folds away, and what the path has shown stays known.
//! The cases of a dispatcher likewise each get the end of their loop, which saves them a jump.

use super::{Node, Plan};
use crate::ir::{Operand, Terminator, Var};
use crate::jit::remarks::{Condition, Rewrite};
use crate::jit::tuning::{MAX_DISPATCH_END_SIZE, MAX_THREADED_PATHS, MIN_DISPATCH_CASES};
use crate::jit::{Job, Pass};

pub fn run(job: Job, plan: &mut Plan) {
    let flow = plan.flow();
    let mut predecessors = flow.predecessors.clone();
    for &id in flow.order.iter().filter(|&&id| !flow.is_loop_header(id)) {
        let (paths, node) = (predecessors[id].clone(), &plan.nodes[id]);
        let is_flag_test = paths.len() > 1 && leads_to_flag_test(job, plan, node);
        let ends_dispatch = paths.len() >= MIN_DISPATCH_CASES
            && plan.block(job, node).size() <= MAX_DISPATCH_END_SIZE
            && node.successors().any(|next| flow.is_back_edge(id, next));
        if !is_flag_test && !ends_dispatch {
            continue;
        }
        let verdict = job.require(Condition::FewPaths, ends_dispatch || paths.len() <= MAX_THREADED_PATHS);
        if !job.remark(Rewrite::Thread, plan.block(job, node).end, &verdict) {
            continue;
        }
        // The first path keeps the original.
        for &from in &paths[1..] {
            let copy = plan.nodes.push(plan.nodes[id].clone());
            plan.nodes[from].redirect(id, copy);
            plan.nodes[copy].successors().for_each(|next| predecessors[next].push(copy));
            plan.applied.insert(Pass::ThreadJumps);
        }
    }
}

/// Whether `node` only compares a temporary with a constant, or returns straight to a node that does.
fn leads_to_flag_test(job: Job, plan: &Plan, node: &Node) -> bool {
    let (block, routine) = (plan.block(job, node), &job.program().routines[plan.block_ref(node).routine]);
    let is_temporary = |reg| routine.registers[reg].variable.is_none();
    block.insts.is_empty()
        && match block.terminator {
            Terminator::Branch {
                left: Operand::Var(Var::Reg(flag, _)), right: Operand::Const(_), ..
            } => is_temporary(flag),
            Terminator::Return(_) => {
                node.successors().any(|next| leads_to_flag_test(job, plan, &plan.nodes[next]))
            }
            _ => false,
        }
}
