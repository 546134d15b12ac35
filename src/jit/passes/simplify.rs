//! Tidies the graph between the other passes: folds constants, computes each value once (global value
//! numbering), and removes the parameters, branches and jumps that decide nothing.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::dead_code;
use crate::jit::Job;
use crate::jit::exit::ExitId;
use crate::jit::ssa::{Arith, Block, BlockId, Cfg, End, Graph, Node, Op, Ty, Value};

pub fn run(job: Job, graph: &mut Graph) {
    loop {
        let cfg = Cfg::new(graph);
        remove_needless_params(job, graph, &cfg);
        let has_folded_branch = number_values(graph, &cfg);
        let has_lost_params = remove_needless_params(job, graph, &cfg);
        job.budget.spend(graph.nodes.len());
        if job.budget.is_spent() {
            return;
        }
        if !has_folded_branch && !has_lost_params {
            merge_blocks(graph, &cfg);
            break;
        }
    }
    graph.apply_replacements();
    dead_code::run(graph);
}

/// Replaces each parameter that only ever gets one value, and says whether there was any.
fn remove_needless_params(job: Job, graph: &mut Graph, cfg: &Cfg) -> bool {
    let (mut has_removed, mut is_done) = (false, false);
    while !std::mem::replace(&mut is_done, true) && !job.budget.is_spent() {
        for &block in &cfg.flow.order {
            let predecessors = &cfg.flow.predecessors[block];
            job.budget.spend(1 + predecessors.len() * graph.blocks[block].params.len());
            for index in (0..graph.blocks[block].params.len()).rev() {
                let param = graph.blocks[block].params[index];
                let incoming = predecessors.iter().map(|&from| graph.resolve(graph.jump_args(from)[index]));
                let mut others = incoming.filter(|&value| value != param);
                if let Some(only) = others.next().filter(|&first| others.all(|other| other == first)) {
                    graph.replace(param, only);
                    graph.remove_param(block, index, predecessors);
                    (has_removed, is_done) = (true, false);
                }
            }
        }
    }
    has_removed
}

/// What makes two operations the same, if this one can stand for another.
fn identity(mut node: Node) -> Option<Node> {
    let anywhere = ExitId::from_u32(0);
    match node.op {
        Op::Arith(Arith::Add | Arith::Mul | Arith::BitXor | Arith::Min | Arith::Max)
            if node.ty == Ty::Int =>
        {
            node.args.sort()
        }
        // Whatever made the earlier division safe makes its result good for the later one.
        Op::Arith(_) => node.args.truncate(2),
        Op::Guard(_) | Op::Proven => {
            node.op = Op::Guard(anywhere);
            node.args.truncate(1);
        }
        Op::CheckAddress(_, cells) => node.op = Op::CheckAddress(anywhere, cells),
        op if op.is_pure() => {}
        _ => return None,
    }
    Some(node)
}

/// Folds each operation, and replaces it by an equal one that dominates it. Says whether a branch
/// turned out to go only one way.
fn number_values(graph: &mut Graph, cfg: &Cfg) -> bool {
    let mut seen: FxHashMap<Node, (Value, BlockId)> = FxHashMap::default();
    let mut depths: SecondaryMap<BlockId, usize> = SecondaryMap::new();
    let mut path: Vec<BlockId> = Vec::new();
    let mut decided = Vec::new();
    for (block, depth) in cfg.preorder.iter().copied() {
        path.truncate(depth);
        path.push(block);
        depths[block] = depth;
        let mut pending = std::mem::take(&mut graph.blocks[block].body);
        pending.reverse();
        while let Some(value) = pending.pop() {
            let node = graph.refresh(value);
            let kept = graph.blocks[block].body.len();
            let has_passed = matches!(node.op, Op::Guard(_) | Op::Proven)
                && graph.as_int(node.args[0]).is_some_and(|test| test != 0);
            let simpler = if has_passed {
                Some(graph.passed())
            } else {
                graph.at_like(block, value).simplify(node.op, &node.args, node.ty)
            };
            if let Some(simpler) = simpler {
                graph.replace(value, simpler);
                // What the simplification added is numbered in its turn.
                pending.extend(graph.blocks[block].body.drain(kept..).rev());
                continue;
            }
            if let Some(identity) = identity(node) {
                let (earlier, home) = seen.entry(identity).or_insert((value, block));
                if *earlier != value && path.get(depths[*home]) == Some(home) {
                    graph.replace(value, *earlier);
                    continue;
                }
                (*earlier, *home) = (value, block);
            }
            graph.blocks[block].body.push(value);
        }
        if let End::Branch { test, targets, .. } = graph.blocks[block].end
            && let Some(known) = graph.as_int(graph.resolve(test))
        {
            decided.push((block, targets[usize::from(known == 0)]));
        }
    }
    decided.iter().for_each(|&(block, target)| graph.blocks[block].end = End::Jump(target, Vec::new()));
    !decided.is_empty()
}

/// Appends each block to its only predecessor, if that just jumps to it.
fn merge_blocks(graph: &mut Graph, cfg: &Cfg) {
    for &block in &cfg.flow.order {
        while let End::Jump(next, _) = graph.blocks[block].end
            && cfg.flow.predecessors[next].len() == 1
        {
            let Block { body, end, .. } = std::mem::take(&mut graph.blocks[next]);
            graph.blocks[block].body.extend(body);
            graph.blocks[block].end = end;
        }
    }
}
