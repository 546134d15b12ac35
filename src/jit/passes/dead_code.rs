//! Removes the blocks that nothing reaches, and the operations and parameters that nothing needs.

use cranelift_entity::{EntitySet, SecondaryMap};

use crate::graph::Flow;
use crate::jit::ssa::{Block, BlockId, End, Graph, Op, Value};

/// What is kept for later passes, although the machine code does not need it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Keep {
    Nothing,
    /// Proven guards, for what they say about ranges.
    Facts,
    /// Those, and every state that a moved guard may come to leave with.
    Checkpoints,
}

pub fn run(graph: &mut Graph, keep: Keep) {
    let flow = Flow::new(Graph::ENTRY, |block| graph.blocks[block].end.successors());
    graph
        .blocks
        .iter_mut()
        .filter(|(id, _)| !flow.reaches(*id))
        .for_each(|(_, block)| *block = Block::default());

    let mut pending = roots(graph, keep);
    let mut homes: SecondaryMap<Value, Option<(BlockId, usize)>> = SecondaryMap::new();
    for (id, block) in graph.blocks.iter() {
        block.params.iter().enumerate().for_each(|(index, &param)| homes[param] = Some((id, index)));
    }
    let mut live = EntitySet::with_capacity(graph.nodes.len());
    while let Some(value) = pending.pop() {
        if is_wanted(graph[value].op, keep) && live.insert(value) {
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

fn is_wanted(op: Op, keep: Keep) -> bool {
    keep > Keep::Nothing || !matches!(op, Op::Guard { proven: true, .. })
}

/// The effects, and the values that exits, returns and branches use.
fn roots(graph: &Graph, keep: Keep) -> Vec<Value> {
    let (mut roots, mut states) = (Vec::new(), EntitySet::new());
    let keeps_checkpoints = keep == Keep::Checkpoints;
    for block in graph.blocks.values() {
        for &value in block.body.iter().filter(|&&value| graph[value].op.has_effect()) {
            let op = graph[value].op;
            roots.push(value);
            states.extend(
                op.exit()
                    .filter(|_| keeps_checkpoints || is_wanted(op, Keep::Nothing))
                    .map(|exit| graph.exits[exit].state),
            );
        }
        states.extend(block.start.filter(|_| keeps_checkpoints).map(|start| start.state));
        match &block.end {
            End::Branch { test, before, .. } => {
                roots.push(*test);
                states.extend(keeps_checkpoints.then_some(before.state));
            }
            End::Return(results) => roots.extend(results),
            End::Exit(exit) => _ = states.insert(graph.exits[*exit].state),
            End::Jump(..) | End::Unreachable => {}
        }
    }
    roots.extend(states.iter().flat_map(|state| graph.states[state].values()));
    roots
}
