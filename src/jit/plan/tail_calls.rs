//! Turns a procedure's call of itself into a jump, where it returns that call's result.
//!
//! Such a call still counts: the link advances, so endless recursion overflows where it always does,
//! and the call is noted by its depth, so a side exit can rebuild the callers that were left out.
//! Those have no registers any more, so a call whose locals the collector must see stays a call.

use smallvec::smallvec;

use super::{CallPlan, Edge, FrameId, NodeId, Plan};
use crate::ir::{Call, Op, Operand, Roots, Routine, Target, Terminator};
use crate::jit::remarks::{Condition, Rewrite, Verdict};
use crate::jit::{Job, Pass};

/// Looks at the nodes of `frame`, which start at `entry` and are the last in the plan.
pub fn run(job: Job, plan: &mut Plan, frame: FrameId, entry: NodeId) {
    if !job.runs(Pass::TailCalls) {
        return;
    }
    let id = plan.frames[frame].routine;
    let routine = &job.program().routines[id];
    for node in plan.nodes.values_mut().skip(entry.as_u32() as usize) {
        if let Terminator::Call(call) = &routine.blocks[node.block].terminator
            && matches!(call.target, Target::Direct(callee) if callee == id)
            && job.remark(Rewrite::TailCall, routine.blocks[node.block].end, &can_jump(job, routine, call))
        {
            (node.call, node.edges) = (CallPlan::Tail, smallvec![Edge::Node(entry)]);
            plan.frames[frame].has_tail_calls = true;
            plan.applied.insert(Pass::TailCalls);
        }
    }
}

fn can_jump(job: Job, routine: &Routine, call: &Call) -> Verdict {
    job.require(Condition::OnlyReturns, only_returns(routine, call))?;
    job.require(Condition::NoRoots, call.roots.as_ref().is_none_or(Roots::is_empty))
}

/// Whether all that `routine` does after `call` is to return its results, perhaps by way of copies.
fn only_returns(routine: &Routine, call: &Call) -> bool {
    /// More jumps than this before the return are not followed.
    const MAX_JUMPS: usize = 4;
    let (mut next, mut results) = (call.next, call.results.clone());
    for _ in 0..=MAX_JUMPS {
        let Some(block) = next.map(|next| &routine.blocks[next]) else { return false };
        for inst in &block.insts {
            let Op::Copy(Operand::Var(from)) = inst.op else { return false };
            match (&mut results[..], inst.result.and_then(|to| to.reg())) {
                ([only], Some(to)) if from.reg() == Some(*only) => *only = to,
                _ => return false,
            }
        }
        match &block.terminator {
            Terminator::Jump(onward) => next = Some(*onward),
            Terminator::Return(returned) => {
                return returned.iter().map(|value| value.var()?.reg()).eq(results.into_iter().map(Some));
            }
            _ => return false,
        }
    }
    false
}
