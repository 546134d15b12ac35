//! Removes the blocks that nothing reaches, and the operations and parameters that nothing needs.

use cranelift_entity::{EntitySet, SecondaryMap};

use crate::graph::Flow;
use crate::jit::ssa::{Block, BlockId, End, Graph, Node, Op, Phase, Value};

/// Moves `graph` on to `phase`, and removes what only the earlier ones needed.
pub fn enter(graph: &mut Graph, phase: Phase) {
    graph.phase = phase;
    if phase == Phase::Final {
        drop_proven_guards(graph);
    }
    run(graph);
}

fn drop_proven_guards(graph: &mut Graph) {
    let is_proven = |&(_, node): &(Value, &Node)| matches!(node.op, Op::Guard { proven: true, .. });
    let mut proven = EntitySet::new();
    proven.extend(graph.nodes.iter().filter(is_proven).map(|(guard, _)| guard));
    for block in graph.blocks.values_mut() {
        block.body.retain(|&value| !proven.contains(value));
        block.body.iter().for_each(|&value| graph.nodes[value].args.retain(|arg| !proven.contains(*arg)));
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
