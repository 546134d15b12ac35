//! Chooses the blocks that are laid out of line, so that the common path takes no jumps.

use cranelift_entity::SecondaryMap;

use crate::jit::ssa::{BlockId, Cfg, End, Graph, Loop};
use crate::jit::tuning::RARE_SIDE;

/// The exits, and the blocks that are reached only by the rare side of a branch that stays in its loop.
pub fn blocks(graph: &Graph, cfg: &Cfg, loops: &[Loop]) -> SecondaryMap<BlockId, bool> {
    let innermost = Cfg::innermost(loops);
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
        // A loop's last test is one conditional jump only if its other side follows it.
        let ends_loop = |&from: &BlockId| {
            graph.blocks[from].end.successors().into_iter().any(|side| cfg.only_jumps_back(graph, side))
        };
        let predecessors = &cfg.flow.predecessors[block];
        let is_exit = matches!(graph.blocks[block].end, End::Exit(_)) && graph.blocks[block].body.is_empty();
        // A rare way into a loop can still be where the time goes, and out of line all blocks keep their order.
        // So only a straight loop goes there, and its way back stays part of its last branch.
        let may_move = match innermost[block].map(|index| &loops[index]) {
            Some(natural_loop) if natural_loop.header == block => is_straight(graph, natural_loop),
            Some(natural_loop) if cold[natural_loop.header] => !cfg.only_jumps_back(graph, block),
            _ => !cfg.flow.is_loop_header(block),
        };
        cold[block] = is_exit && !predecessors.iter().any(ends_loop)
            || may_move && predecessors.iter().all(is_cold_edge);
    }
    cold
}

/// Whether its one branch is its test.
fn is_straight(graph: &Graph, natural_loop: &Loop) -> bool {
    let branches =
        natural_loop.blocks.iter().filter(|&&block| !matches!(graph.blocks[block].end, End::Jump(..)));
    branches.count() == 1
}
