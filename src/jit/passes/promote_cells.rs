//! Scalar promotion: keeps in a register a cell that a loop loads and stores at one address, such as a local
//! in a frame that the program keeps in memory, or a parameter that is passed by reference.
//!
//! The stores stay, so an exit finds memory up to date. The loads go, and a counter that was in memory
//! becomes one that the passes on loops can see.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use super::analysis::available::Cells;
use super::analysis::ranges;
use super::check_addresses::extent;
use crate::jit::Job;
use crate::jit::ssa::{Area, BlockId, Cfg, End, Graph, Loop, Op, Value};
use crate::jit::tuning::MAX_PROMOTED_CELLS;

pub fn run(job: Job, graph: &mut Graph) -> bool {
    if !graph.may_have_loops() {
        return false;
    }
    let cfg = Cfg::new(graph);
    let mut loops = cfg.loops(graph);
    // A wider loop would hold its registers through the loops inside it.
    loops.retain(|natural_loop| !natural_loop.has_inner_loop(&cfg));
    let mut chosen: FxHashMap<BlockId, Vec<Value>> = FxHashMap::default();
    for natural_loop in &loops {
        let loads = candidates(job, graph, natural_loop);
        chosen.extend((!loads.is_empty()).then_some((natural_loop.header, loads)));
    }
    if chosen.is_empty() {
        return false;
    }
    keep_safe_ones(job, graph, &cfg, &mut chosen);
    let mut has_changed = false;
    for natural_loop in &loops {
        for &load in chosen.get(&natural_loop.header).into_iter().flatten().take(MAX_PROMOTED_CELLS) {
            promote(graph, &cfg, natural_loop, load);
            has_changed = true;
        }
    }
    has_changed
}

/// A load of each cell that the loop stores into by one fixed address, and in no other way.
fn candidates(job: Job, graph: &Graph, natural_loop: &Loop) -> Vec<Value> {
    let (varying, operations): (EntitySet<Value>, _) =
        (natural_loop.definitions(graph), natural_loop.operations(graph));
    let writes: Vec<_> = operations.iter().copied().filter(|&value| graph[value].op.writes()).collect();
    let mut found: Vec<(Cells, Value)> = Vec::new();
    for load in operations.into_iter().filter(|&value| matches!(graph[value].op, Op::Load(_))) {
        let Some((cells, _)) = Cells::of(graph, load) else { continue };
        let is_fixed =
            cells.root.is_none_or(|root| !varying.contains(root)) && cells.area.last < Area::HEAP.first;
        if !is_fixed || job.budget.is_spent() || found.iter().any(|(known, _)| known.is_same_place(cells)) {
            continue;
        }
        job.budget.spend(writes.len() + found.len());
        let mut changes = writes.iter().filter(|&&write| cells.is_changed_by(graph, write)).peekable();
        let is_own =
            |&write: &Value| Cells::of(graph, write).is_some_and(|(other, _)| other.is_same_place(cells));
        if changes.peek().is_some() && changes.all(is_own) {
            found.push((cells, load));
        }
    }
    found.into_iter().map(|(_, load)| load).collect()
}

/// Keeps the loads whose address is known to be good before their loop starts.
fn keep_safe_ones(job: Job, graph: &mut Graph, cfg: &Cfg, chosen: &mut FxHashMap<BlockId, Vec<Value>>) {
    let mut waiting = std::mem::take(chosen);
    ranges::walk(job, graph, cfg, |at, ranges, _| {
        let Some(mut loads) = waiting.remove(&at.block) else { return };
        loads.retain(|&load| {
            let Some((Cells { root, offset, ty, area }, _)) = Cells::of(at.graph, load) else { return false };
            let Some(root) = root else {
                return (area.first..=area.last - (ty.cells() - 1)).contains(&offset);
            };
            let first = ranges.of(at.graph, root).shifted(offset.into());
            extent(area).contains(first.join(first.shifted((ty.cells() - 1).into())))
        });
        chosen.insert(at.block, loads);
    });
}

fn promote(graph: &mut Graph, cfg: &Cfg, natural_loop: &Loop, load: Value) {
    let Some((cells, _)) = Cells::of(graph, load) else { return };
    let mut at = graph.at_like(natural_loop.preheader, load);
    let address = match cells.root {
        Some(root) => at.offset(root, cells.offset),
        None => at.graph.int(cells.offset),
    };
    let first = at.push(Op::Load(cells.area), &[address], cells.ty);
    let mut at_end: SecondaryMap<BlockId, Option<Value>> = SecondaryMap::new();
    at_end[natural_loop.preheader] = Some(first);
    let mut joins = Vec::new();
    for &block in &natural_loop.blocks {
        let mut content = match cfg.flow.predecessors[block][..] {
            [only] => at_end[only].expect("a block follows its only predecessor"),
            _ => graph.new_param(*joins.push_mut(block), cells.ty),
        };
        for value in graph.blocks[block].body.clone() {
            match Cells::of(graph, value).filter(|(other, _)| other.is_same_place(cells)) {
                Some((_, stored)) if stored != value => content = stored,
                Some(_) => graph.replace(value, content),
                None => {}
            }
        }
        at_end[block] = Some(content);
    }
    for &from in joins.iter().flat_map(|&join| &cfg.flow.predecessors[join]) {
        if let End::Jump(_, args) = &mut graph.blocks[from].end {
            args.extend(at_end[from]);
        }
    }
}
