//! Chooses the blocks that are laid out of line, so that the common path takes no jumps.

use cranelift_entity::SecondaryMap;

use crate::jit::ssa::{BlockId, Cfg, End, Graph, Loop};
use crate::jit::tuning::RARE_SIDE;

/// The blocks that are reached only by the rare side of a branch that stays in its loop.
pub fn blocks(graph: &Graph, cfg: &Cfg, loops: &[Loop]) -> SecondaryMap<BlockId, bool> {
    let mut innermost: SecondaryMap<BlockId, Option<BlockId>> = SecondaryMap::new();
    for natural_loop in loops.iter().rev() {
        natural_loop.blocks.iter().for_each(|&block| innermost[block] = Some(natural_loop.header));
    }
    let mut cold = SecondaryMap::new();
    for &block in &cfg.flow.order[1..] {
        let is_cold_edge = |&from: &BlockId| match graph.blocks[from].end {
            _ if cold[from] || cfg.flow.is_back_edge(from, block) => true,
            End::Branch { targets, counts, .. } if innermost[targets[0]] == innermost[targets[1]] => {
                let taken = counts[usize::from(targets[1] == block)] as f32;
                taken < RARE_SIDE * (counts[0] as f32 + counts[1] as f32)
            }
            _ => false,
        };
        let is_exit = matches!(graph.blocks[block].end, End::Exit(_)) && graph.blocks[block].body.is_empty();
        // A rare way into a loop can still be where the time goes.
        let is_loop_header = cfg.flow.is_loop_header(block);
        cold[block] = is_exit || !is_loop_header && cfg.flow.predecessors[block].iter().all(is_cold_edge);
    }
    cold
}
