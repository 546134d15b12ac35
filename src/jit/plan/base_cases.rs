//! Partial inlining: makes the first test of a recursive procedure in its caller, and runs the base
//! case there. Most calls in a recursion are base cases, and each would pay for a frame.
//!
//! Where the test goes the other way, the call is made after all, and makes the test again. So nothing
//! before the test may have an effect.

use smallvec::smallvec;

use super::{CallPlan, Edge, Node, NodeId, Plan, inline, region};
use crate::ir::{Block, BlockId, CountUse, Routine, RoutineId, Target, Terminator, Writes};
use crate::jit::remarks::{Condition, Verdict};
use crate::jit::tuning::{MAX_BASE_CASE_SIZE, MIN_BASE_CASE_SHARE};
use crate::jit::{Job, Pass};

/// The start of a procedure: its first block, and the side of its branch that ends the recursion.
pub struct BaseCase {
    side: usize,
    first: BlockId,
    pub size: usize,
}

impl BaseCase {
    pub fn of(job: Job, routine: &Routine) -> Verdict<BaseCase> {
        let entry = &routine.blocks[BlockId::ENTRY];
        let Terminator::Branch { targets, .. } = entry.terminator else {
            return Err(Condition::StartsWithBaseCase.into());
        };
        job.require(Condition::RepeatableTest, can_be_repeated(entry))?;
        let counts = job.target.profile[entry.end].branch_counts().map(|count| count as f32);
        let on_side = |side: usize| -> Verdict<BaseCase> {
            let room = MAX_BASE_CASE_SIZE.checked_sub(entry.size()).ok_or(Condition::Small)?;
            let blocks =
                region::blocks(job, routine, targets[side], |_| None, room).ok_or(Condition::Small)?;
            let goes_on = |&block: &BlockId| {
                routine.flow.is_loop_header(block) || may_recurse(job, &routine.blocks[block])
            };
            job.require(Condition::StartsWithBaseCase, !blocks.iter().any(goes_on))?;
            job.require(
                Condition::CommonBaseCase,
                counts[side] >= MIN_BASE_CASE_SHARE * (counts[0] + counts[1]),
            )?;
            let size = entry.size() + blocks.iter().map(|&block| routine.blocks[block].size()).sum::<usize>();
            Ok(BaseCase { side, first: targets[side], size })
        };
        // The side that recurses has the less telling obstacle.
        on_side(0).or_else(|first| {
            on_side(1)
                .map_err(|second| if first.condition == Condition::CommonBaseCase { first } else { second })
        })
    }

    /// Puts it in front of the `call` of `callee`.
    pub fn peel(&self, job: Job, plan: &mut Plan, call: NodeId, callee: RoutineId) {
        let start = plan.block(job, &plan.nodes[call]).insts.len();
        let real = plan.nodes.push(Node { start, call: CallPlan::AfterBaseCase, ..plan.nodes[call].clone() });
        let frame = inline::add_frame(job, plan, call, callee);
        let base = region::add(job, plan, frame, self.first, |_| None);
        inline::connect_returns(job, plan, base, &plan.nodes[call].edges.clone());

        let mut entry =
            Node { polls: false, edges: smallvec![Edge::Node(real); 2], ..Node::new(frame, BlockId::ENTRY) };
        entry.edges[self.side] = Edge::Node(base);
        plan.nodes[call].edges = smallvec![Edge::Node(plan.nodes.push(entry))];
        plan.nodes[call].call = CallPlan::Inlined { key: None };
        plan.applied.insert(Pass::PeelBaseCases);
    }
}

/// Whether all that `block` changes are the registers of its own activation.
fn can_be_repeated(block: &Block) -> bool {
    block.insts.iter().all(|inst| {
        let effects = inst.op.side_effects();
        let sets_global = inst.result.is_some_and(|result| result.reg().is_none());
        effects.writes == Writes::Nothing && effects.counts == CountUse::Ignores && !sets_global
    })
}

fn may_recurse(job: Job, block: &Block) -> bool {
    let Terminator::Call(call) = &block.terminator else { return false };
    !matches!(call.target, Target::Direct(callee) if !job.program().routines[callee].is_recursive)
}
