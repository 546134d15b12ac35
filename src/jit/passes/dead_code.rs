//! Removes the blocks that nothing reaches, and the operations and parameters that nothing needs.

use cranelift_entity::{EntitySet, SecondaryMap};

use crate::graph::Flow;
use crate::jit::Job;
use crate::jit::ssa::{Block, BlockId, End, Graph, Op, Phase, Value};

/// Moves `graph` on to `phase`, and removes what only the earlier ones needed.
pub fn enter(job: Job, graph: &mut Graph, phase: Phase) {
    graph.phase = phase;
    if phase == Phase::Final {
        drop_proofs(job, graph);
    }
    run(graph);
}

/// Nothing moves any more, so only the ties to guards that take code are kept, for those who read the graph.
fn drop_proofs(job: Job, graph: &mut Graph) {
    for block in graph.blocks.keys() {
        let mut body = std::mem::take(&mut graph.blocks[block].body);
        body.retain(|&value| graph[value].op != Op::Proven || job.target.audits);
        for &value in &body {
            let mut args = std::mem::take(&mut graph.nodes[value].args);
            args.retain(|&mut arg| !graph.is_tie(arg) || matches!(graph[arg].op, Op::Guard(_)));
            graph.nodes[value].args = args;
        }
        graph.blocks[block].body = body;
    }
}

pub fn run(graph: &mut Graph) {
    let flow = Flow::new(Graph::ENTRY, |block| graph.blocks[block].end.successors());
    graph
        .blocks
        .iter_mut()
        .filter(|(id, _)| !flow.reaches(*id))
        .for_each(|(_, block)| *block = Block::default());

    let mut pending = needed(graph);
    let mut homes: SecondaryMap<Value, Option<(BlockId, usize)>> = SecondaryMap::new();
    for (id, block) in graph.blocks.iter() {
        block.params.iter().enumerate().for_each(|(index, &param)| homes[param] = Some((id, index)));
    }
    let mut live = EntitySet::with_capacity(graph.nodes.len());
    while let Some(value) = pending.pop() {
        if live.insert(value) {
            pending.extend(&graph[value].args);
            if let Some((block, index)) = homes[value] {
                pending.extend(flow.predecessors[block].iter().map(|&from| graph.jump_args(from)[index]));
            }
        }
    }

    for &block in &flow.order {
        graph.blocks[block].body.retain(|&value| live.contains(value));
        for index in (0..graph.blocks[block].params.len()).rev() {
            if !live.contains(graph.blocks[block].params[index]) {
                graph.remove_param(block, index, &flow.predecessors[block]);
            }
        }
    }
}

/// The effects, and the values that states, returns and branches use.
fn needed(graph: &Graph) -> Vec<Value> {
    let mut needed = Vec::new();
    for block in graph.blocks.values() {
        needed.extend(block.body.iter().filter(|&&value| graph[value].op.has_effect()));
        // What a jump passes is needed only if its parameter is.
        if !matches!(block.end, End::Jump(..)) {
            needed.extend(block.end.args());
        }
    }
    needed.extend(graph.live_states().iter().flat_map(|state| graph.states[state].values()));
    needed
}
