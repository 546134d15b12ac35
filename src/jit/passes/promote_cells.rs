//! Scalar promotion: keeps in a register a cell that a loop loads and stores at one address, such as a local
//! in a frame that the program keeps in memory, or a parameter that is passed by reference.
//!
//! The stores stay, so an exit finds memory up to date. The loads go, and a counter that was in memory
//! becomes one that the passes on loops can see.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use super::analysis::available::Cells;
use super::analysis::interval::Interval;
use super::analysis::premises::Grounds;
use super::analysis::ranges::{self, Ranges};
use super::check_addresses::{extent, lies_in};
use crate::jit::Job;
use crate::jit::remarks::{Condition, Rewrite};
use crate::jit::ssa::{Area, BlockId, Cfg, Graph, Loop, Op, Value};
use crate::jit::tuning::MAX_PROMOTED_CELLS;

pub fn run(job: Job, graph: &mut Graph) -> bool {
    if !graph.may_have_loops() {
        return false;
    }
    let cfg = Cfg::new(graph);
    let loops = cfg.loops(graph);
    let mut candidates: FxHashMap<BlockId, Vec<Candidate>> = FxHashMap::default();
    // A wider loop would hold its registers through the loops inside it.
    for natural_loop in loops.iter().filter(|natural_loop| !natural_loop.has_inner_loop(&cfg)) {
        let found = find_candidates(job, graph, natural_loop);
        if !found.is_empty() {
            candidates.insert(natural_loop.header, found);
        }
    }
    if candidates.is_empty() {
        return false;
    }
    let mut chosen: FxHashMap<BlockId, Vec<(Candidate, Grounds)>> = FxHashMap::default();
    let bases = ranges::walk_with_bases(job, graph, &cfg, |at, ranges, _| {
        // The first operation of a header sees the ranges that hold before its loop.
        if let Some(found) = candidates.remove(&at.block) {
            chosen.insert(at.block, choose(job, at.graph, ranges, found));
        }
    });
    let mut proofs = Vec::new();
    for natural_loop in &loops {
        for (candidate, grounds) in chosen.remove(&natural_loop.header).unwrap_or_default() {
            let (first, proof) = load_before(graph, natural_loop, candidate);
            promote(graph, &cfg, natural_loop, candidate.cells, first);
            proofs.push((proof, grounds));
        }
    }
    let has_changed = !proofs.is_empty();
    bases.tie(job, graph, &cfg, proofs);
    has_changed
}

/// Cells that could be promoted, and one of their loads.
#[derive(Clone, Copy)]
struct Candidate {
    load: Value,
    cells: Cells,
}

/// Each cell that the loop loads, and stores into by one fixed address and in no other way.
fn find_candidates(job: Job, graph: &Graph, natural_loop: &Loop) -> Vec<Candidate> {
    let varying: EntitySet<Value> = natural_loop.definitions(graph);
    let operations = natural_loop.operations(graph);
    let writes: Vec<_> = operations.iter().copied().filter(|&value| graph[value].op.writes()).collect();
    let mut found: Vec<Candidate> = Vec::new();
    for load in operations.into_iter().filter(|&value| matches!(graph[value].op, Op::Load(_))) {
        let Some((cells, _)) = Cells::of(graph, load) else { continue };
        let is_fixed = cells.root.is_none_or(|root| !varying.contains(root));
        if !is_fixed || job.budget.is_spent() || found.iter().any(|known| known.cells.is_same_place(cells)) {
            continue;
        }
        job.budget.spend(writes.len() + found.len());
        let is_own =
            |write: Value| Cells::of(graph, write).is_some_and(|(other, _)| other.is_same_place(cells));
        // A cell that the loop only reads is left to `hoist-invariants`.
        if !writes.iter().any(|&write| is_own(write) && cells.is_changed_by(graph, write)) {
            continue;
        }
        let other = writes.iter().find(|&&write| !is_own(write) && cells.is_changed_by(graph, write));
        let obstacle = Condition::OnlyOwnStores.blaming(other.and_then(|&write| graph.origins[write]));
        let verdict = job.require(Condition::OutsideHeap, cells.area.last < Area::HEAP.first);
        match verdict.and(job.require(obstacle, other.is_none())) {
            Ok(()) => found.push(Candidate { load, cells }),
            stopped => _ = job.remark(Rewrite::PromoteCell, graph.origins[load], &stopped),
        }
    }
    found
}

/// The candidates whose address is known to be good before their loop starts, with the grounds for that.
fn choose(job: Job, graph: &Graph, ranges: &Ranges, candidates: Vec<Candidate>) -> Vec<(Candidate, Grounds)> {
    let mut chosen = Vec::new();
    for candidate in candidates {
        let Cells { root, offset, ty, area } = candidate.cells;
        let first = root.map_or(Interval::exactly(0), |root| ranges.of(graph, root)).shifted(offset.into());
        let last = first.shifted((ty.cells() - 1).into());
        let is_valid = job.require(Condition::ValidBeforeLoop, extent(area).contains(first.join(last)));
        let verdict = is_valid.and(job.require(Condition::FewRegisters, chosen.len() < MAX_PROMOTED_CELLS));
        if job.remark(Rewrite::PromoteCell, graph.origins[candidate.load], &verdict) {
            chosen.push((candidate, ranges.grounds(graph, root)));
        }
    }
    chosen
}

/// Loads the cells before the loop. Returns that load, and the proof that its address is good.
fn load_before(
    graph: &mut Graph,
    natural_loop: &Loop,
    Candidate { load, cells }: Candidate,
) -> (Value, Value) {
    let mut at = graph.at_like(natural_loop.preheader, load);
    let address = match cells.root {
        Some(root) => at.offset(root, cells.offset),
        None => at.graph.int(cells.offset),
    };
    let is_valid = lies_in(&mut at, address, cells.ty.cells(), cells.area);
    let proof = at.proven(is_valid);
    (at.push(Op::Load(cells.area), &[address, proof], cells.ty), proof)
}

/// Replaces each load of `cells` in the loop by what they hold there. That is `first` at its start.
fn promote(graph: &mut Graph, cfg: &Cfg, natural_loop: &Loop, cells: Cells, first: Value) {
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
        graph.pass_on(from, at_end[from].expect("a loop is entered only from its preheader"));
    }
}
