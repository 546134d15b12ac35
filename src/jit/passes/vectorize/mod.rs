//! Runs four iterations of an integer loop, or two of a float loop, at once.
//!
//! It takes a counted loop of straight code, whose accesses all walk memory in the same direction. A vector
//! loop is put in front of it. The original does the last few iterations; or all that remain, if the accesses
//! turn out to overlap, or some lane fails a guard or ends a search. Float sums are never reordered.

mod audit;
mod checks;
mod overlap;
mod prospect;
mod shape;
mod walk;
mod widen;

pub use prospect::only_branches_hinder;

use self::shape::{Role, Shape};
use self::widen::Widener;
use super::analysis::induction::Induction;
use super::front_loop::FrontLoop;
use super::rewrite_each_loop;
use crate::jit::Job;
use crate::jit::remarks::{Condition, Rewrite, Verdict};
use crate::jit::ssa::{Arith, BlockId, Cfg, End, Graph, Loop, Op, Ty, Unary, Value};
use crate::jit::tuning::{MIN_VECTOR_ITERATIONS, VECTOR_UNROLL};

pub fn run(job: Job, graph: &mut Graph) -> bool {
    rewrite_each_loop(job, graph, Rewrite::Vectorize, vectorize)
}

fn vectorize(job: Job, graph: &mut Graph, cfg: &Cfg, natural_loop: &Loop) -> Verdict {
    job.require(Condition::HasVectors, job.has_vectors())?;
    job.require(Condition::Innermost, !natural_loop.has_inner_loop(cfg))?;
    let mut induction = Induction::new(graph, natural_loop)?;
    job.require(Condition::ManyIterations, induction.is_long(graph, cfg, MIN_VECTOR_ITERATIONS))?;
    let shape = Shape::of(job, graph, cfg, &mut induction)?;
    let walk = &shape.walk;
    let mut repeats = induction.repeats(job, graph, cfg)?;
    repeats.provided.extend(overlap::tests(job, graph, walk, &mut induction, repeats.count)?);
    let front = FrontLoop::open(graph, cfg, &mut induction, repeats, walk.lanes() * VECTOR_UNROLL)?;

    let (way_out, zero) = (graph.new_block(), graph.int(0));
    let mut widener = Widener::new(&shape, &induction, &front, way_out, job.target.audits);
    let starts = shape.roles.iter().zip(&front.entering).map(|(role, &first)| match role {
        Role::Counter(_) | Role::Tie => first,
        Role::Reduction(Arith::Add) => widener.splat(graph, zero),
        Role::Reduction(_) | Role::Latest => widener.splat(graph, first),
    });
    let starts = starts.collect();
    let carried = (0..VECTOR_UNROLL)
        .fold(front.enter(graph, starts), |carried, _| widener.append_vector(graph, &carried));
    let done = front.close(graph, widener.body, &carried);

    let lasts: Vec<_> = carried.iter().map(|&value| graph.new_param(way_out, graph[value].ty)).collect();
    graph.blocks[done].end = End::Jump(way_out, carried);
    let latest = Op::Unary(Unary::Lane(if walk.direction < 0 { 0 } else { walk.lanes() as u8 - 1 }));
    let results =
        shape.roles.iter().zip(lasts).zip(&front.entering).map(|((role, last), &first)| match *role {
            Role::Counter(_) | Role::Tie => last,
            Role::Reduction(arith) => fold_lanes(graph, way_out, arith, first, last),
            Role::Latest => graph.at(way_out).push(latest, &[last], walk.element),
        });
    graph.blocks[way_out].end = End::Jump(front.join, results.collect());
    Ok(())
}

fn fold_lanes(graph: &mut Graph, block: BlockId, arith: Arith, first: Value, vector: Value) -> Value {
    let mut at = graph.at(block);
    (0..4).fold(first, |total, lane| {
        let part = at.push(Op::Unary(Unary::Lane(lane)), &[vector], Ty::Int);
        at.arith(arith, total, part)
    })
}
