//! Chooses the blocks of one routine that go into a unit.
//!
//! A unit is a whole loop with the loops inside it, or a whole procedure, less the branches that
//! were never taken. What is too large is cut at fixed places, so that all pieces agree on the cuts.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Edge, FrameId, Node, NodeId, Plan};
use crate::ir::{Block, BlockId, Routine, Terminator};
use crate::jit::exit::Reason;
use crate::jit::remarks::{Condition, Rewrite, Verdict};
use crate::jit::tuning::{MAX_REGION_SIZE, MIN_BRANCH_SAMPLES, PRUNING_ATTEMPTS};
use crate::jit::{Job, Pass};

pub fn add_root(job: Job, plan: &mut Plan) {
    let entry = job.request.entry;
    let routine = &job.program().routines[entry.routine];
    let whole_loop = routine
        .flow
        .is_loop_header(entry.block)
        .then(|| routine.flow.loop_body(entry.block, 8 * MAX_REGION_SIZE))
        .flatten();
    let body = FxHashSet::from_iter(whole_loop.unwrap_or_default());
    let outside = |block| (!body.contains(&block)).then_some(Reason::Left(None));
    if !body.is_empty() && size(job, routine, entry.block, outside, MAX_REGION_SIZE).is_some() {
        add(job, plan, FrameId::ROOT, entry.block, outside);
    } else if entry.block == BlockId::ENTRY
        && size(job, routine, entry.block, |_| None, MAX_REGION_SIZE).is_some()
    {
        add(job, plan, FrameId::ROOT, entry.block, |_| None);
    } else {
        let piece = |block: BlockId| routine.size_before[block] as usize / MAX_REGION_SIZE;
        add(job, plan, FrameId::ROOT, entry.block, |block| {
            (piece(block) != piece(entry.block)).then_some(Reason::Cut)
        });
    }
}

/// The side of the branch that ends `block` that is speculated never to be taken. `None` unless the block has run,
/// and one side of it has not.
fn cold_side(job: Job, block: &Block) -> Option<Verdict<usize>> {
    if !job.runs(Pass::PruneCold) || !matches!(block.terminator, Terminator::Branch { .. }) {
        return None;
    }
    let counts = job.target.profile[block.end].branch_counts();
    let side = (0..2).find(|&side| counts[side] == 0 && counts[1 - side] > 0)?;
    let is_trusted = job.require(Condition::Unrefuted, job.request.attempt < PRUNING_ATTEMPTS);
    let is_sampled = job.require(Condition::EnoughSamples, counts[1 - side] >= MIN_BRANCH_SAMPLES);
    Some(is_trusted.and(is_sampled).map(|()| side))
}

/// The size of what [`add`] would add, if it is at most `most`.
pub fn size(
    job: Job,
    routine: &Routine,
    first: BlockId,
    outside: impl Fn(BlockId) -> Option<Reason>,
    most: usize,
) -> Option<usize> {
    Some(blocks(job, routine, first, outside, most)?.iter().map(|&block| routine.blocks[block].size()).sum())
}

/// Its blocks, if their size is at most `most`.
pub fn blocks(
    job: Job,
    routine: &Routine,
    first: BlockId,
    outside: impl Fn(BlockId) -> Option<Reason>,
    most: usize,
) -> Option<FxHashSet<BlockId>> {
    let (mut seen, mut pending, mut total) = (FxHashSet::from_iter([first]), vec![first], 0);
    while let Some(block) = pending.pop().map(|block| &routine.blocks[block]) {
        total += block.size();
        if total > most {
            return None;
        }
        let cold = cold_side(job, block).and_then(Result::ok);
        let warm =
            block.terminator.successors().into_iter().enumerate().filter(|&(side, _)| Some(side) != cold);
        pending
            .extend(warm.map(|(_, next)| next).filter(|&next| outside(next).is_none() && seen.insert(next)));
    }
    Some(seen)
}

/// Adds nodes for `first` and for the blocks that it leads to, up to those that are `outside`.
/// Returns the node of `first`; the others follow it.
pub fn add(
    job: Job,
    plan: &mut Plan,
    frame: FrameId,
    first: BlockId,
    outside: impl Fn(BlockId) -> Option<Reason>,
) -> NodeId {
    let routine = &job.program().routines[plan.frames[frame].routine];
    let entry = plan.nodes.push(Node::new(frame, first));
    let (mut nodes, mut pending) = (FxHashMap::from_iter([(first, entry)]), vec![entry]);
    while let Some(node) = pending.pop() {
        let block = &routine.blocks[plan.nodes[node].block];
        let (successors, cold) = (block.terminator.successors(), cold_side(job, block).and_then(Result::ok));
        if let Some(verdict) =
            cold_side(job, block).filter(|_| successors.iter().all(|&next| outside(next).is_none()))
        {
            job.remark(Rewrite::PruneSide, block.end, &verdict);
        }
        for (side, &next) in successors.iter().enumerate() {
            let edge = match outside(next) {
                Some(Reason::Left(_)) => Edge::Leave(Reason::Left((successors.len() > 1).then_some(side))),
                Some(reason) => Edge::Leave(reason),
                None if cold == Some(side) => {
                    plan.applied.insert(Pass::PruneCold);
                    Edge::Cold
                }
                None => Edge::Node(
                    *nodes
                        .entry(next)
                        .or_insert_with(|| *pending.push_mut(plan.nodes.push(Node::new(frame, next)))),
                ),
            };
            plan.nodes[node].edges.push(edge);
        }
    }
    entry
}
