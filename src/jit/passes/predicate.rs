//! Loop predication: checks the first and the last value of an index before a loop, instead of each
//! value in it.
//!
//! An index that moves by the same stride each iteration, and is in range at both ends without wrapping,
//! is in range all the way. If the check fails, the loop is compiled again with its guards in place.

use super::analysis::induction::Induction;
use super::for_each_loop;
use crate::code::Comparison;
use crate::ir::profile::Speculation;
use crate::jit::Job;
use crate::jit::exit::Reason;
use crate::jit::ssa::{Cfg, Graph, Loop, Op, Test, Ty, Value};
use crate::jit::tuning::MIN_PREDICATED_ITERATIONS;

pub fn run(job: Job, graph: &mut Graph) -> bool {
    for_each_loop(graph, |graph, cfg, natural_loop| {
        job.may_speculate(natural_loop.origin(), Speculation::HoistedCheck)
            && predicate(graph, cfg, natural_loop).is_some()
    })
}

/// `None` if nothing changed.
fn predicate(graph: &mut Graph, cfg: &Cfg, natural_loop: &Loop) -> Option<()> {
    let mut induction = Induction::new(graph, natural_loop)?;
    if !induction.is_long(graph, cfg, MIN_PREDICATED_ITERATIONS) {
        return None;
    }
    let repeats = induction.repeats(graph, cfg)?;
    let blocks = natural_loop.blocks.iter().filter(|&&block| natural_loop.always_runs(cfg, block));
    let operations: Vec<Value> = blocks.flat_map(|&block| &graph.blocks[block].body).copied().collect();

    let mut tests = Vec::new();
    for guard in operations {
        let Op::Guard { exit, proven: false } = graph[guard].op else { continue };
        // A branch that is cold so far is often the one that the last iteration takes.
        if graph.exits[exit].reason == Reason::Misspeculated(Speculation::ColdBranch) {
            continue;
        }
        let Some((index, length)) = bounds_check(graph, graph[guard].args[0]) else { continue };
        if !induction.is_invariant(length) {
            continue;
        }
        let Some(stride) = induction.stride(graph, index) else { continue };
        let first = induction.first(graph, index);
        let mut at = graph.at_like(natural_loop.preheader, guard);
        tests.push(at.test(Test::BELOW, first, length));
        tests.push(at.push(Op::Test(Test::EndsBelow), &[first, stride, repeats.count, length], Ty::Int));
        graph.nodes[guard].op = Op::Guard { exit, proven: true };
    }
    if tests.is_empty() {
        return None;
    }
    let exit = natural_loop.exit_before(graph);
    for test in repeats.provided.into_iter().chain(tests) {
        graph.at(natural_loop.preheader).push(Op::Guard { exit, proven: false }, &[test], Ty::Nothing);
    }
    Some(())
}

/// The index and the unsigned length, if `test` is a check of one against the other.
fn bounds_check(graph: &mut Graph, test: Value) -> Option<(Value, Value)> {
    match (graph[test].op, &graph[test].args[..]) {
        (Op::Test(Test::BELOW), &[index, length]) => Some((index, length)),
        (Op::Test(Test::Int(Comparison::Ge)), &[n, zero]) if graph.as_int(zero) == Some(0) => {
            Some((n, graph.int(i32::MIN)))
        }
        _ => None,
    }
}
