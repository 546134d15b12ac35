//! Repeats the body of a short counted loop, so that several rounds share one test and one jump, and
//! their addresses differ only by constants.
//!
//! The body must be a straight line, apart from branches that leave the loop before any effect. Such
//! a branch hands its round to the original loop, which takes it again and leaves.

use rustc_hash::FxHashMap;

use super::analysis::induction::Induction;
use super::front_loop::FrontLoop;
use crate::jit::Job;
use crate::jit::exit::Exit;
use crate::jit::ssa::{BlockId, Cfg, End, Graph, Loop, Op, Value};
use crate::jit::tuning::{MAX_UNROLLED_ROUNDS, MAX_UNROLLED_SIZE, MIN_UNROLLED_ROUNDS};

pub fn run(_: Job, graph: &mut Graph) -> bool {
    let cfg = Cfg::new(graph);
    cfg.loops(graph)
        .iter()
        .fold(false, |has_changed, found| unroll(graph, &cfg, found).is_some() | has_changed)
}

/// `None` if nothing changed.
fn unroll(graph: &mut Graph, cfg: &Cfg, found: &Loop) -> Option<()> {
    let mut induction = Induction::new(graph, found)
        .filter(|induction| induction.is_long(graph, cfg, MIN_UNROLLED_ROUNDS))?;
    let rounds = (MAX_UNROLLED_SIZE / size_of_line(graph, found)?)
        .min(MAX_UNROLLED_ROUNDS)
        .checked_ilog2()
        .filter(|&bits| bits > 0)?;
    let repeats = induction.repeats(graph, cfg).filter(|repeats| repeats.has_constant_stride)?;
    let front = FrontLoop::open(graph, cfg, &mut induction, repeats, 1 << rounds)?;
    let (mut block, mut carried) = (front.head, front.enter(graph, front.entering.clone()));
    for _ in 0..1 << rounds {
        (block, carried) = copy_round(graph, found, &front, block, carried);
    }
    let done = front.close(graph, block, &carried);
    graph.blocks[done].end = End::Jump(front.join, carried);
    Some(())
}

/// About how many instructions a round takes, if the body has the shape that can be unrolled.
fn size_of_line(graph: &Graph, found: &Loop) -> Option<usize> {
    let (mut size, mut has_effect) = (1, false);
    for (position, &id) in found.blocks.iter().enumerate() {
        for &value in &graph.blocks[id].body {
            size += match graph[value].op {
                Op::Guard { proven: true, .. } | Op::Test(_) => 0,
                Op::Arith(_) if graph.split_offset(value).0 != value => 0,
                Op::Guard { .. } | Op::Load(_) | Op::Store(_) => 1,
                _ if graph.can_speculate(value) => 1,
                _ => return None,
            };
            has_effect |= graph[value].op.writes().is_some();
        }
        let Some(next) = found.blocks.get(position + 1) else { break };
        let End::Branch { targets, .. } = graph.blocks[id].end else { return None };
        let leaves = targets.contains(next) && !targets.iter().all(|target| found.blocks.contains(target));
        let is_last_test = position + 2 == found.blocks.len();
        (leaves && (is_last_test || !has_effect)).then(|| size += 1)?;
    }
    Some(size)
}

/// Appends a round to `block`, given the parameters before it. Returns its last block and those after.
fn copy_round(
    graph: &mut Graph,
    found: &Loop,
    front: &FrontLoop,
    mut block: BlockId,
    carried: Vec<Value>,
) -> (BlockId, Vec<Value>) {
    let mut copies: FxHashMap<Value, Value> =
        graph.blocks[found.head].params.iter().copied().zip(carried.iter().copied()).collect();
    let copy_of = |copies: &FxHashMap<Value, Value>, value: &Value| *copies.get(value).unwrap_or(value);
    for (position, &original) in found.blocks.iter().enumerate() {
        for value in graph.blocks[original].body.clone() {
            let mut node = graph[value].clone();
            node.args.iter_mut().for_each(|arg| *arg = copy_of(&copies, arg));
            if let Op::Guard { exit, proven: false } = &mut node.op {
                let mut state = graph.states[graph.exits[*exit].state].clone();
                state.values_mut().for_each(|saved| *saved = copy_of(&copies, saved));
                *exit = graph.exits.push(Exit { state: graph.states.push(state), ..graph.exits[*exit] });
            }
            copies.insert(value, graph.at(block).add(node.op, &node.args, node.ty));
        }
        if position + 2 < found.blocks.len()
            && let End::Branch { test, targets, counts, before } = graph.blocks[original].end
        {
            let (stays, leaves) = (graph.new_block(), graph.new_block());
            let targets =
                targets.map(|target| if target == found.blocks[position + 1] { stays } else { leaves });
            graph.blocks[block].end = End::Branch { test: copy_of(&copies, &test), targets, counts, before };
            graph.blocks[leaves].end = End::Jump(front.join, carried.clone());
            block = stays;
        }
    }
    (block, graph.jump_args(found.latches[0]).iter().map(|next| copy_of(&copies, next)).collect())
}
