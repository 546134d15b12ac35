//! Loop predication: checks the first and the last value of an index before a loop, instead of each
//! value in it.
//!
//! An index that moves by the same stride each iteration, and is in range at both ends without wrapping,
//! is in range all the way. If the check fails, the loop is compiled again with its guards in place.
//!
//! The fuel of `--max-steps` falls by at most a stride, so it is checked in the same way. And a loop that is
//! sure to be brief looks for an interrupt only before it starts.

use super::analysis::induction::Induction;
use super::for_each_loop;
use crate::code::Comparison;
use crate::ir::profile::Speculation;
use crate::jit::Job;
use crate::jit::addresses::Flag;
use crate::jit::exit::{Exit, Reason};
use crate::jit::ssa::{Cfg, Graph, Loop, Op, Test, Ty, Value};
use crate::jit::tuning::{MAX_UNPOLLED_WORK, MIN_CHECKS_FOR_A_DIVISION, MIN_PREDICATED_ITERATIONS};

pub fn run(job: Job, graph: &mut Graph) -> bool {
    for_each_loop(graph, |graph, cfg, natural_loop| {
        job.may_speculate(natural_loop.origin(), Speculation::HoistedCheck)
            && predicate(job, graph, cfg, natural_loop).is_some()
    })
}

/// `None` if nothing changed.
fn predicate(job: Job, graph: &mut Graph, cfg: &Cfg, natural_loop: &Loop) -> Option<()> {
    let mut induction = Induction::new(graph, natural_loop)?;
    if !induction.is_long(graph, cfg, MIN_PREDICATED_ITERATIONS) {
        return None;
    }
    let repeats = induction.repeats(graph, cfg)?;
    let blocks = natural_loop.blocks.iter().filter(|&&block| natural_loop.always_runs(cfg, block));
    let operations: Vec<Value> = blocks.flat_map(|&block| &graph.blocks[block].body).copied().collect();
    let is_check = |&&value: &&Value| matches!(graph[value].op, Op::Guard { proven: false, .. });
    if !repeats.has_constant_stride && operations.iter().filter(is_check).count() < MIN_CHECKS_FOR_A_DIVISION
    {
        return None;
    }

    let is_brief = job.may_speculate(natural_loop.origin(), Speculation::BriefLoop);
    // The tests of indices, and those that let the limits on time and steps be checked before the loop.
    let (mut tests, mut limits, mut poll) = (Vec::new(), Vec::new(), None);
    for guard in operations {
        let Op::Guard { exit, proven: false } = graph[guard].op else { continue };
        let (reason, test) = (graph.exits[exit].reason, graph[guard].args[0]);
        // A branch that is cold so far is often the one that the last iteration takes.
        if reason == Reason::Misspeculated(Speculation::ColdBranch) || reason == Reason::Limit && !is_brief {
            continue;
        }
        if graph[test].op == Op::MayGoOn(Flag::Interrupt) {
            let Some(most) = most_unpolled_iterations(graph, cfg, natural_loop) else { continue };
            limits.push(graph.at_like(natural_loop.preheader, guard).within(repeats.count, 0, most));
            graph.nodes[guard].args[0] = graph.int(1);
            poll = Some(graph.exits[exit]);
            continue;
        }
        if reason == Reason::Limit {
            if let Some(lasts) = fuel_lasts(graph, cfg, &mut induction, test, repeats.count) {
                limits.extend(lasts);
                graph.nodes[guard].args[0] = graph.int(1);
            }
            continue;
        }
        let Some((index, length)) = bounds_check(graph, test) else { continue };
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
    if tests.is_empty() && limits.is_empty() {
        return None;
    }

    let hoisted = natural_loop.exit_before(graph);
    let before = graph.exits[hoisted];
    let too_long = graph.exits.push(Exit { reason: Reason::Misspeculated(Speculation::BriefLoop), ..before });
    let mut guards: Vec<_> = repeats.provided.into_iter().chain(tests).map(|test| (test, hoisted)).collect();
    guards.extend(limits.into_iter().map(|test| (test, too_long)));
    if let Some(poll) = poll {
        let may_go_on = graph.at(natural_loop.preheader).push(Op::MayGoOn(Flag::Interrupt), &[], Ty::Int);
        guards.push((may_go_on, graph.exits.push(Exit { state: before.state, ..poll })));
    }
    for (test, exit) in guards {
        graph.at(natural_loop.preheader).push(Op::Guard { exit, proven: false }, &[test], Ty::Nothing);
    }
    Some(())
}

/// Tests that the fuel passes `test` in every iteration. None spends more than that test asks for.
fn fuel_lasts(
    graph: &mut Graph,
    cfg: &Cfg,
    induction: &mut Induction,
    test: Value,
    repeats: Value,
) -> Option<[Value; 2]> {
    let natural_loop = induction.natural_loop;
    let (Op::Test(Test::Int(Comparison::Ge)), &[fuel, reserve]) = (graph[test].op, &graph[test].args[..])
    else {
        return None;
    };
    let (first, reserve) = (induction.incoming(graph, fuel, natural_loop.preheader)?, graph.as_int(reserve)?);
    if natural_loop.has_inner_loop(cfg) || natural_loop.has_calls(graph) {
        return None;
    }
    let (stride, naturals) = (graph.int(-reserve), graph.int(i32::MIN));
    let mut at = graph.at_like(natural_loop.preheader, test);
    let spare = at.offset(first, -reserve);
    let ends_well = at.push(Op::Test(Test::EndsBelow), &[spare, stride, repeats, naturals], Ty::Int);
    Some([at.compare(first, Comparison::Ge, reserve), ends_well])
}

/// How many iterations take no noticeable time; `None` if even one may take long.
fn most_unpolled_iterations(graph: &Graph, cfg: &Cfg, natural_loop: &Loop) -> Option<u32> {
    let operations = natural_loop.operations(graph);
    let is_slow = |&value: &Value| graph[value].op.writes() && !matches!(graph[value].op, Op::Store(_));
    if natural_loop.has_inner_loop(cfg) || operations.iter().any(is_slow) {
        return None;
    }
    Some((MAX_UNPOLLED_WORK / operations.len()) as u32)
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
