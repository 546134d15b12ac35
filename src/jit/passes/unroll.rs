//! Loop unrolling: repeats the body of a short counted loop, so that several iterations share one test
//! and one jump, and their addresses differ only by constants.
//!
//! The body must be a straight line, apart from branches that leave the loop before any effect. Such
//! a branch hands its iteration to the original loop, which takes it again and leaves.

use rustc_hash::FxHashMap;

use super::analysis::induction::Induction;
use super::front_loop::FrontLoop;
use super::reprofile::is_poll;
use super::rewrite_each_loop;
use crate::jit::Job;
use crate::jit::remarks::{Condition, Rewrite, Verdict};
use crate::jit::ssa::{BlockId, Cfg, End, Graph, Loop, Op, Value};
use crate::jit::tuning::{MAX_UNROLLED_ITERATIONS, MAX_UNROLLED_SIZE, MIN_UNROLLED_ITERATIONS};

pub fn run(job: Job, graph: &mut Graph) -> bool {
    rewrite_each_loop(job, graph, Rewrite::Unroll, unroll)
}

fn unroll(job: Job, graph: &mut Graph, cfg: &Cfg, natural_loop: &Loop) -> Verdict {
    job.require(Condition::Innermost, !natural_loop.has_inner_loop(cfg))?;
    let mut induction = Induction::new(graph, natural_loop)?;
    job.require(Condition::ManyIterations, induction.is_long(graph, cfg, MIN_UNROLLED_ITERATIONS))?;
    let fitting = MAX_UNROLLED_ITERATIONS.min(MAX_UNROLLED_SIZE / size_of_line(job, graph, natural_loop)?);
    job.require(Condition::Small, fitting >= 2)?;
    // A power of two, so that the trips are counted by a shift.
    let copies = 1 << fitting.ilog2();
    let repeats = induction.repeats(job, graph, cfg)?;
    job.require(Condition::ConstantStep, repeats.has_constant_stride)?;
    let front = FrontLoop::open(graph, cfg, &mut induction, repeats, copies)?;
    let (mut block, mut carried) = (front.header, front.enter(graph, front.entering.clone()));
    for copy in 0..copies {
        (block, carried) = copy_iteration(graph, natural_loop, &front, block, carried, copy == 0);
    }
    let done = front.close(graph, block, &carried);
    graph.blocks[done].end = End::Jump(front.join, carried);
    Ok(())
}

/// About how many instructions an iteration takes, if the body has the shape that can be unrolled.
fn size_of_line(job: Job, graph: &Graph, natural_loop: &Loop) -> Verdict<usize> {
    let (mut size, mut has_effect) = (1, false);
    for (position, &id) in natural_loop.blocks.iter().enumerate() {
        for &value in &graph.blocks[id].body {
            size += match graph[value].op {
                _ if is_poll(graph, value) => 0,
                Op::Proven | Op::Test(_) => 0,
                Op::Arith(_) if graph.split_offset(value).0 != value => 0,
                Op::Guard(_) => 1,
                op if op.is_access() || graph.is_safe_anywhere(value) => 1,
                _ => return Err(Condition::QuickOperations.blaming(graph.origins[value])),
            };
            has_effect |= graph[value].op.writes();
        }
        let Some(next) = natural_loop.blocks.get(position + 1) else { break };
        let End::Branch { targets, before, .. } = graph.blocks[id].end else {
            return Err(Condition::StraightBody.into());
        };
        let leaves =
            targets.contains(next) && !targets.iter().all(|target| natural_loop.blocks.contains(target));
        job.require(Condition::StraightBody, leaves)?;
        let is_last_test = position + 2 == natural_loop.blocks.len();
        job.require(Condition::ExitsBeforeStores.blaming(before.origin), !has_effect || is_last_test)?;
        size += 1;
    }
    Ok(size)
}

/// Appends an iteration to `block`, given the parameters before it. Returns its last block and those after.
fn copy_iteration(
    graph: &mut Graph,
    natural_loop: &Loop,
    front: &FrontLoop,
    mut block: BlockId,
    carried: Vec<Value>,
    polls: bool,
) -> (BlockId, Vec<Value>) {
    let mut copies: FxHashMap<Value, Value> =
        graph.blocks[natural_loop.header].params.iter().copied().zip(carried.iter().copied()).collect();
    let copy_of = |copies: &FxHashMap<Value, Value>, value: &Value| *copies.get(value).unwrap_or(value);
    for (position, &original) in natural_loop.blocks.iter().enumerate() {
        for value in graph.blocks[original].body.clone() {
            if !polls && is_poll(graph, value) {
                continue;
            }
            let mut node = graph[value].clone();
            graph.substitute(&mut node, |_, value| copy_of(&copies, &value));
            copies.insert(value, graph.at_like(block, value).add(node.op, &node.args, node.ty));
        }
        if position + 2 < natural_loop.blocks.len()
            && let End::Branch { test, targets, counts, before } = graph.blocks[original].end
        {
            let (stays, leaves) = (graph.new_block(), graph.new_block());
            let targets = targets
                .map(|target| if target == natural_loop.blocks[position + 1] { stays } else { leaves });
            graph.blocks[block].end = End::Branch { test: copy_of(&copies, &test), targets, counts, before };
            graph.blocks[leaves].end = End::Jump(front.join, carried.clone());
            block = stays;
        }
    }
    (block, graph.jump_args(natural_loop.latches[0]).iter().map(|next| copy_of(&copies, next)).collect())
}
