//! Redundant load elimination: replaces a load by the value that its cells are known to hold, and
//! drops a store of that value.
//!
//! Only a store, a fill or a call whose area overlaps the cells makes them unknown again.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::analysis::available::{Available, Cells};
use super::dead_code;
use crate::jit::Job;
use crate::jit::remarks::{Condition, Rewrite, Verdict};
use crate::jit::ssa::{BlockId, Cfg, Graph, Loop, Value};
use crate::jit::tuning::MAX_JOINED_PATHS;

pub fn run(job: Job, graph: &mut Graph) -> bool {
    job.retract_obstacles(Rewrite::ForwardLoad);
    let cfg = Cfg::new(graph);
    let loops: FxHashMap<BlockId, Loop> =
        cfg.loops(graph).into_iter().map(|each| (each.header, each)).collect();
    let mut at_end: SecondaryMap<BlockId, Available> = SecondaryMap::new();
    let mut losses = Losses::default();
    let (nodes, mut has_changed) = (graph.nodes.len(), false);
    for &block in &cfg.flow.order {
        let predecessors = &cfg.flow.predecessors[block];
        let mut known = predecessors.first().map(|&first| at_end[first].clone()).unwrap_or_default();
        match loops.get(&block) {
            Some(natural_loop) => {
                for operation in natural_loop.operations(graph) {
                    losses.forget(job, graph, &mut known, operation);
                }
            }
            // The back edge of any other loop has not been seen yet, and so knows nothing.
            None if predecessors.len() > 1 => known = join(graph, block, predecessors, &at_end),
            None => {}
        }
        for value in graph.blocks[block].body.clone() {
            graph.refresh(value);
            if let Some((cells, content)) = Cells::of(graph, value) {
                let is_load = content == value;
                match known.content(cells) {
                    Some(held) if is_load || content == held => {
                        job.did(Rewrite::ForwardLoad, graph.origins[value]);
                        graph.replace(value, held);
                        has_changed = true;
                        continue;
                    }
                    None if is_load => losses.explain(job, graph, value, cells),
                    _ => {}
                }
            }
            losses.forget(job, graph, &mut known, value);
            known.learn_from(graph, value);
        }
        at_end[block] = known;
    }
    if !has_changed && graph.nodes.len() > nodes {
        dead_code::run(graph);
    }
    has_changed
}

/// The cells that were known once, each with the operation that may have changed them. Only remarks need it.
#[derive(Default)]
struct Losses(FxHashMap<(Option<Value>, i32), Value>);

impl Losses {
    /// Has `known` forget what `operation` can change.
    fn forget(&mut self, job: Job, graph: &Graph, known: &mut Available, operation: Value) {
        if job.is_forced(Condition::UnchangedSinceAccess) {
            return;
        }
        if job.remarks.is_some() {
            for cells in known.cells().filter(|cells| cells.is_changed_by(graph, operation)) {
                self.0.insert((cells.root, cells.offset), operation);
            }
        }
        known.forget(graph, operation);
    }

    /// Says why `load` must stay, if its `cells` were known once.
    fn explain(&self, job: Job, graph: &Graph, load: Value, cells: Cells) {
        if let Some(&write) = self.0.get(&(cells.root, cells.offset)) {
            let stopped: Verdict = Err(Condition::UnchangedSinceAccess.blaming(graph.origins[write]));
            job.remark(Rewrite::ForwardLoad, graph.origins[load], &stopped);
        }
    }
}

/// What is known at `block`: the cells that are known on each way into it. One that is reached from a
/// parameter gets a parameter for its content too, which goes again if nothing uses it.
fn join(
    graph: &mut Graph,
    block: BlockId,
    predecessors: &[BlockId],
    at_end: &SecondaryMap<BlockId, Available>,
) -> Available {
    let mut known = at_end[predecessors[0]].clone();
    predecessors[1..].iter().for_each(|&other| known.intersect(&at_end[other]));
    if predecessors.len() > MAX_JOINED_PATHS {
        return known;
    }
    for index in 0..graph.blocks[block].params.len() {
        let base = |graph: &Graph, from| graph.split_offset(graph.resolve(graph.jump_args(from)[index]));
        let (first_root, first_offset) = base(graph, predecessors[0]);
        for cells in at_end[predecessors[0]].cells().filter(|cells| cells.root == Some(first_root)) {
            let offset = cells.offset.wrapping_sub(first_offset);
            let found = predecessors.iter().map(|&from| {
                let (root, more) = base(graph, from);
                at_end[from].find(Cells { root: Some(root), offset: offset.wrapping_add(more), ..cells })
            });
            let Some(found) = found.collect::<Option<Vec<(Cells, Value)>>>() else { continue };
            let area = found.iter().fold(cells.area, |all, (cells, _)| all.hull(cells.area));
            for (&from, (_, content)) in predecessors.iter().zip(found) {
                graph.pass_on(from, content);
            }
            let root = Some(graph.blocks[block].params[index]);
            known.learn(Cells { root, offset, area, ..cells }, graph.new_param(block, cells.ty));
        }
    }
    known
}
