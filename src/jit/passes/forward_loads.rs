//! Redundant load elimination: replaces a load by the value that its cells are known to hold, and
//! drops a store of that value.
//!
//! Only a store, a fill or a call whose area overlaps the cells makes them unknown again.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::analysis::available::{Available, Cells};
use crate::jit::Job;
use crate::jit::ssa::{BlockId, Cfg, Graph, Loop};

pub fn run(_: Job, graph: &mut Graph) -> bool {
    let cfg = Cfg::new(graph);
    let loops: FxHashMap<BlockId, Loop> =
        cfg.loops(graph).into_iter().map(|each| (each.header, each)).collect();
    let mut at_end: SecondaryMap<BlockId, Available> = SecondaryMap::new();
    let mut has_changed = false;
    for &block in &cfg.flow.order {
        let predecessors = &cfg.flow.predecessors[block];
        let mut known = predecessors.first().map(|&first| at_end[first].clone()).unwrap_or_default();
        match loops.get(&block) {
            Some(natural_loop) => natural_loop
                .operations(graph)
                .into_iter()
                .for_each(|operation| known.forget(graph, operation)),
            // The back edge of any other loop has not been seen yet, and so knows nothing.
            None => predecessors.iter().skip(1).for_each(|&other| known.intersect(&at_end[other])),
        }
        for value in graph.blocks[block].body.clone() {
            graph.refresh(value);
            match Cells::of(graph, value).and_then(|(cells, content)| Some((known.content(cells)?, content)))
            {
                Some((held, content)) if content == value || content == held => {
                    graph.replace(value, held);
                    has_changed = true;
                }
                _ => known.step(graph, value),
            }
        }
        at_end[block] = known;
    }
    has_changed
}
