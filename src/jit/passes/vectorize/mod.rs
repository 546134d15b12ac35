//! Runs four rounds of an integer loop, or two of a float loop, at once.
//!
//! It takes a counted loop of one block, free of guards, whose accesses all walk memory in the same
//! direction. A vector loop is put in front of it, and the original does the last few rounds, or all
//! of them if the accesses turn out to overlap. Float sums are never reordered.

mod shape;
mod widen;

use self::shape::{Role, Shape};
use self::widen::Widener;
use super::analysis::induction::Induction;
use crate::code::Comparison;
use crate::jit::Job;
use crate::jit::ssa::{Arith, BlockId, Cfg, End, Graph, Op, Test, Ty, Unary, Value};
use crate::jit::tuning::{MIN_VECTOR_ROUNDS, VECTOR_UNROLL};

pub fn run(_: Job, graph: &mut Graph) -> bool {
    let cfg = Cfg::new(graph);
    let mut has_changed = false;
    for found in cfg.loops(graph) {
        let Some(mut induction) = Induction::new(graph, &found) else { continue };
        if induction.is_long(graph, &cfg, MIN_VECTOR_ROUNDS)
            && let Some(shape) = Shape::of(graph, &mut induction)
            && let Some(repeats) = induction.repeats(graph, &cfg)
            && let Some(mut provided) = shape.independence(graph, &mut induction, repeats.count)
        {
            provided.extend(repeats.provided);
            add_vector_loop(graph, &induction, &shape, repeats.count, provided);
            has_changed = true;
        }
    }
    has_changed
}

/// Puts the vector loop between the preheader and the head. It runs only if all of `provided` hold.
fn add_vector_loop(
    graph: &mut Graph,
    induction: &Induction,
    shape: &Shape,
    repeats: Value,
    provided: Vec<Value>,
) {
    let (head, preheader) = (induction.body.head, induction.body.preheader);
    let End::Branch { before, .. } = graph.blocks[head].end else { return };
    let [enter, skip, body, again, done, join] = [(); 6].map(|()| graph.new_block());
    let entering = graph.jump_args(preheader).to_vec();
    let rounds = shape.lanes() * VECTOR_UNROLL;

    // The original loop is tested at its end, so at least one round is left to it.
    let mut at = graph.at(preheader);
    let passes = at.arith_by(Arith::UnsignedDiv, repeats, rounds);
    let is_worth_it = at.within(passes, 1, (i32::MAX / rounds) as u32);
    let test = provided.into_iter().fold(is_worth_it, |all, test| at.arith(Arith::BitAnd, all, test));
    let travel = at.arith_by(Arith::Mul, passes, rounds * shape.counter_step);
    let end = at.arith(Arith::Add, entering[shape.counter], travel);
    graph.blocks[preheader].end = End::Branch { test, targets: [enter, skip], counts: [0, 0], before };

    let mut widener = Widener::new(shape, induction, enter, body);
    let starts = shape.roles.iter().zip(&entering).map(|(role, &first)| match role {
        Role::Counter(_) => first,
        Role::Reduction(Arith::Add) => {
            let zero = graph.int(0);
            widener.splat(graph, zero)
        }
        Role::Reduction(_) => widener.splat(graph, first),
    });
    let starts: Vec<_> = starts.collect();
    let mut carried: Vec<_> = starts.iter().map(|&start| graph.new_param(body, graph[start].ty)).collect();
    for _ in 0..VECTOR_UNROLL {
        carried = widener.round(graph, &carried);
    }
    let test = graph.at(body).test(Test::Int(Comparison::Ne), carried[shape.counter], end);
    graph.blocks[enter].end = End::Jump(body, starts);
    graph.blocks[body].end = End::Branch { test, targets: [again, done], counts: [0, 0], before };
    graph.blocks[body].start = graph.blocks[head].start;
    graph.blocks[again].end = End::Jump(body, carried.clone());

    let results = shape.roles.iter().zip(carried).zip(&entering).map(|((role, last), &first)| match *role {
        Role::Counter(_) => last,
        Role::Reduction(arith) => fold_lanes(graph, done, arith, first, last),
    });
    let results = results.collect();
    graph.blocks[done].end = End::Jump(join, results);
    let joined = entering.iter().map(|_| graph.new_param(join, Ty::Int)).collect();
    graph.blocks[skip].end = End::Jump(join, entering);
    graph.blocks[join].end = End::Jump(head, joined);
}

fn fold_lanes(graph: &mut Graph, block: BlockId, arith: Arith, first: Value, vector: Value) -> Value {
    let mut at = graph.at(block);
    (0..4).fold(first, |total, lane| {
        let part = at.push(Op::Unary(Unary::Lane(lane)), &[vector], Ty::Int);
        at.arith(arith, total, part)
    })
}
