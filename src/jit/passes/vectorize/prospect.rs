//! Guesses whether a loop would be vectorised if its branches were straight code.

use cranelift_entity::EntitySet;

use super::walk::{Access, Walk};
use crate::jit::Job;
use crate::jit::exit::Reason;
use crate::jit::passes::analysis::dependence::{ALL_ADDRESSES, are_apart};
use crate::jit::passes::analysis::induction::Induction;
use crate::jit::passes::lanewise::{compares, has_vector_form};
use crate::jit::ssa::{Arith, Cfg, End, Graph, Loop, Op, Ty, Value};
use crate::jit::tuning::{MAX_VECTOR_SIZE, MIN_STORE_DISTANCE, MIN_VECTOR_ITERATIONS};

pub fn only_branches_hinder(job: Job, graph: &mut Graph, cfg: &Cfg, natural_loop: &Loop) -> bool {
    let operations = natural_loop.operations(graph);
    let is_simple = natural_loop.blocks.len() > 2
        && operations.len() <= MAX_VECTOR_SIZE
        && !natural_loop.has_inner_loop(cfg)
        && natural_loop.exits(graph, cfg).count() == 1;
    if !is_simple {
        return false;
    }
    let Ok(mut induction) = Induction::new(graph, natural_loop) else { return false };
    let Ok(Walk { element, accesses, .. }) = Walk::of(job, graph, &mut induction, &operations) else {
        return false;
    };
    let can_widen = |&value: &Value| {
        matches!(graph[value].op, Op::Load(_) | Op::Store(_) | Op::Guard(_) | Op::MayGoOn(_))
            || has_vector_form(graph, value)
            || compares(graph, value, element)
    };
    operations.iter().all(can_widen)
        && !has_close_dependence(graph, &accesses)
        && induction.is_long(graph, cfg, MIN_VECTOR_ITERATIONS)
        && only_sums_are_carried(graph, &mut induction)
        && induction.repeats(job, graph, cfg).is_ok()
}

/// Whether some access follows a store so closely that it would have to wait for it.
fn has_close_dependence(graph: &Graph, accesses: &[Access]) -> bool {
    let window = MIN_STORE_DISTANCE.into();
    let mut stores = accesses.iter().filter(|access| graph[access.operation].op.writes());
    stores.any(|store| {
        let related = accesses.iter().filter(|other| other.cells.root == store.cells.root);
        let mut distances = related.map(|other| store.cells.distance_to(other.cells));
        distances.any(|distance| distance != 0 && !are_apart(window, distance, window, ALL_ADDRESSES))
    })
}

/// Whether all that an iteration does with the results of the last, counters aside, is to add to them.
fn only_sums_are_carried(graph: &mut Graph, induction: &mut Induction) -> bool {
    let (natural_loop, mut carried) = (induction.natural_loop, EntitySet::new());
    for param in graph.blocks[natural_loop.header].params.clone() {
        if induction.stride(graph, param).is_none() {
            carried.insert(param);
        }
    }
    // The test of the fuel will move before the loop.
    let checks_limit =
        |&value: &Value| graph[value].op.exit().is_some_and(|exit| graph.exits[exit].reason == Reason::Limit);
    let limits = graph.blocks[natural_loop.header].body.iter().copied().filter(checks_limit);
    let limits: Vec<_> = limits.map(|guard| graph[guard].args[0]).collect();
    for block in natural_loop.blocks.iter().map(|&block| &graph.blocks[block]) {
        for &value in block.body.iter().filter(|value| !limits.contains(value)) {
            if graph[value].args.iter().any(|&arg| carried.contains(arg)) {
                if !matches!(graph[value].op, Op::Arith(Arith::Add | Arith::Sub))
                    || graph[value].ty != Ty::Int
                {
                    return false;
                }
                carried.insert(value);
            }
        }
        if let End::Jump(target, args) = &block.end {
            let passed =
                args.iter().zip(&graph.blocks[*target].params).filter(|&(&arg, _)| carried.contains(arg));
            carried.extend(passed.map(|(_, &param)| param).collect::<Vec<_>>());
        }
    }
    true
}
