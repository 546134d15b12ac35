//! Runs four iterations of an integer loop, or two of a float loop, at once.
//!
//! It takes a counted loop of straight code, whose accesses all walk memory in the same direction. A vector
//! loop is put in front of it. The original does the last few iterations; or all that remain, if the accesses
//! turn out to overlap, or some lane fails a guard or ends a search. Float sums are never reordered.

mod checks;
mod prospect;
mod shape;
mod walk;
mod widen;

pub use prospect::only_branches_hinder;

use self::shape::{Role, Shape};
use self::widen::Widener;
use super::analysis::induction::Induction;
use super::for_each_loop;
use super::front_loop::FrontLoop;
use crate::jit::Job;
use crate::jit::ssa::{Arith, BlockId, Cfg, End, Graph, Loop, Op, Ty, Unary, Value};
use crate::jit::tuning::{MIN_VECTOR_ITERATIONS, VECTOR_UNROLL};

pub fn run(_: Job, graph: &mut Graph) -> bool {
    for_each_loop(graph, |graph, cfg, natural_loop| vectorize(graph, cfg, natural_loop).is_some())
}

/// `None` if nothing changed.
fn vectorize(graph: &mut Graph, cfg: &Cfg, natural_loop: &Loop) -> Option<()> {
    let mut induction = Induction::new(graph, natural_loop)?;
    if !induction.is_long(graph, cfg, MIN_VECTOR_ITERATIONS) {
        return None;
    }
    let shape = Shape::of(graph, cfg, &mut induction)?;
    let mut repeats = induction.repeats(graph, cfg)?;
    repeats.provided.extend(shape.independence(graph, &mut induction, repeats.count)?);
    let front = FrontLoop::open(graph, cfg, &mut induction, repeats, shape.lanes() * VECTOR_UNROLL)?;

    let (way_out, zero) = (graph.new_block(), graph.int(0));
    let mut widener = Widener::new(&shape, &induction, &front, way_out);
    let starts = shape.roles.iter().zip(&front.entering).map(|(role, &first)| match role {
        Role::Counter(_) => first,
        Role::Reduction(Arith::Add) => widener.splat(graph, zero),
        Role::Reduction(_) | Role::Latest => widener.splat(graph, first),
    });
    let starts = starts.collect();
    let carried = (0..VECTOR_UNROLL)
        .fold(front.enter(graph, starts), |carried, _| widener.append_vector(graph, &carried));
    let done = front.close(graph, widener.body, &carried);

    let lasts: Vec<_> = carried.iter().map(|&value| graph.new_param(way_out, graph[value].ty)).collect();
    graph.blocks[done].end = End::Jump(way_out, carried);
    let latest = Op::Unary(Unary::Lane(if shape.direction < 0 { 0 } else { shape.lanes() as u8 - 1 }));
    let results =
        shape.roles.iter().zip(lasts).zip(&front.entering).map(|((role, last), &first)| match *role {
            Role::Counter(_) => last,
            Role::Reduction(arith) => fold_lanes(graph, way_out, arith, first, last),
            Role::Latest => graph.at(way_out).push(latest, &[last], shape.element),
        });
    graph.blocks[way_out].end = End::Jump(front.join, results.collect());
    Some(())
}

fn fold_lanes(graph: &mut Graph, block: BlockId, arith: Arith, first: Value, vector: Value) -> Value {
    let mut at = graph.at(block);
    (0..4).fold(first, |total, lane| {
        let part = at.push(Op::Unary(Unary::Lane(lane)), &[vector], Ty::Int);
        at.arith(arith, total, part)
    })
}
