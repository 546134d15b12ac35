//! Loop predication: checks the first and the last value of an index before a loop, instead of each
//! value in it.
//!
//! An index that moves by the same stride each iteration, and is in range at both ends without wrapping,
//! is in range all the way. If the check fails, the loop is compiled again with its guards in place.
//!
//! The fuel of `--max-steps` falls by a bounded amount, so it is checked in the same way. And a loop that is
//! sure to be brief looks for an interrupt only before it starts.

mod fuel;

use super::analysis::induction::{Induction, Repeats};
use super::for_each_loop;
use crate::code::Comparison;
use crate::ir::profile::Speculation;
use crate::jit::Job;
use crate::jit::addresses::Flag;
use crate::jit::exit::{Exit, Reason};
use crate::jit::remarks::{Condition, Rewrite, Verdict};
use crate::jit::ssa::{Cfg, Graph, Loop, Op, Test, Ty, Value};
use crate::jit::tuning::{MAX_UNPOLLED_WORK, MIN_CHECKS_FOR_A_DIVISION, MIN_PREDICATED_ITERATIONS};

pub fn run(job: Job, graph: &mut Graph) -> bool {
    for_each_loop(graph, |graph, cfg, natural_loop| {
        let guards = guards_of(graph, cfg, natural_loop);
        if guards.is_empty() {
            return false;
        }
        match Predicator::new(job, graph, cfg, natural_loop, &guards) {
            Ok(predicator) => predicator.run(graph, &guards),
            stopped => job.remark(Rewrite::PredicateLoop, natural_loop.place, &stopped),
        }
    })
}

/// Each guard in the loop, with whether every iteration that goes on passes it.
fn guards_of(graph: &Graph, cfg: &Cfg, natural_loop: &Loop) -> Vec<(Value, bool)> {
    let mut guards = Vec::new();
    for &block in &natural_loop.blocks {
        let always_runs = natural_loop.always_runs(cfg, block);
        for &value in &graph.blocks[block].body {
            if let Op::Guard(_) = graph[value].op {
                guards.push((value, always_runs));
            }
        }
    }
    guards
}

struct Predicator<'a> {
    job: Job<'a>,
    cfg: &'a Cfg,
    induction: Induction<'a>,
    repeats: Repeats,
}

/// A guard of the loop that passes in every iteration if these tests hold before the first.
struct Predicate {
    guard: Value,
    tests: Vec<Value>,
    /// What is to blame if one of them fails.
    speculation: Speculation,
}

impl<'a> Predicator<'a> {
    fn new(
        job: Job<'a>,
        graph: &mut Graph,
        cfg: &'a Cfg,
        natural_loop: &'a Loop,
        guards: &[(Value, bool)],
    ) -> Verdict<Self> {
        job.require_trust(natural_loop.origin(), Speculation::HoistedCheck)?;
        let mut induction = Induction::new(graph, natural_loop)?;
        job.require(Condition::ManyIterations, induction.is_long(graph, cfg, MIN_PREDICATED_ITERATIONS))?;
        let repeats = induction.repeats(job, graph, cfg)?;
        let checks = guards.iter().filter(|&&(_, always_runs)| always_runs).count();
        job.require(
            Condition::ConstantStep,
            repeats.has_constant_stride || checks >= MIN_CHECKS_FOR_A_DIVISION,
        )?;
        Ok(Predicator { job, cfg, induction, repeats })
    }

    /// Says whether it changed anything.
    fn run(mut self, graph: &mut Graph, guards: &[(Value, bool)]) -> bool {
        let mut predicates = Vec::new();
        for &(guard, always_runs) in guards {
            predicates.extend(self.predicate(graph, guard, always_runs));
        }
        if predicates.is_empty() {
            return false;
        }
        // The tests of indices come first, so that a loop which fails one is not also taken for too long.
        predicates.sort_by_key(|predicate| predicate.speculation == Speculation::BriefLoop);

        let natural_loop = self.induction.natural_loop;
        let hoisted = natural_loop.exit_before(graph);
        let before = graph.exits[hoisted];
        let too_long =
            graph.exits.push(Exit { reason: Reason::Misspeculated(Speculation::BriefLoop), ..before });
        let mut at = graph.at(natural_loop.preheader);
        let is_counted: Vec<_> = self.repeats.provided.iter().map(|&test| at.guard(test, hoisted)).collect();
        let mut poll = None;
        for Predicate { guard, tests, speculation } in predicates {
            let exit = if speculation == Speculation::BriefLoop { too_long } else { hoisted };
            let mut premises = is_counted.clone();
            for test in tests {
                premises.push(graph.at(natural_loop.preheader).guard(test, exit));
            }
            if is_interrupt_poll(graph, guard) {
                poll = graph[guard].op.exit();
                graph.nodes[guard].args[0] = graph.int(1);
            } else {
                self.drop_check(graph, guard, speculation, &premises);
            }
        }
        if let Some(poll) = poll {
            let exit = graph.exits.push(Exit { state: before.state, ..graph.exits[poll] });
            let mut at = graph.at(natural_loop.preheader);
            let may_go_on = at.push(Op::MayGoOn(Flag::Interrupt), &[], Ty::Int);
            at.guard(may_go_on, exit);
        }
        true
    }

    /// The tests that can stand for `guard`, if any can.
    fn predicate(&mut self, graph: &mut Graph, guard: Value, always_runs: bool) -> Option<Predicate> {
        let job = self.job;
        let reason = graph.exits[graph[guard].op.exit()?].reason;
        let test = graph[guard].args[0];
        // A guard that only some iterations meet often keeps the others' indices out of it.
        let always_runs = job.require(Condition::AlwaysRuns, always_runs);
        let loop_origin = self.induction.natural_loop.origin();
        let (rewrite, speculation, tests) = if reason == Reason::Limit {
            let is_trusted = always_runs.and(job.require_trust(loop_origin, Speculation::BriefLoop));
            if is_interrupt_poll(graph, guard) {
                (
                    Rewrite::PredicatePoll,
                    Speculation::BriefLoop,
                    is_trusted.and_then(|()| self.is_brief(graph, guard)),
                )
            } else {
                let lasts = |()| fuel::lasts(job, graph, self.cfg, &self.induction, test, self.repeats.count);
                (Rewrite::PredicateFuel, Speculation::BriefLoop, is_trusted.and_then(lasts))
            }
        } else {
            let (index, length) = bounds_check(graph, test)?;
            // A branch that is cold so far is often the one that the last iteration takes.
            let is_branch = reason == Reason::Misspeculated(Speculation::ColdBranch);
            let is_check = always_runs.and(job.require(Condition::NoColdBranch, !is_branch));
            let tests = is_check.and_then(|()| self.stays_below(graph, guard, index, length));
            (Rewrite::PredicateCheck, Speculation::HoistedCheck, tests)
        };
        // The guards of an inner loop have had their turn, and seldom move with the outer one.
        if tests.is_ok() || !self.induction.natural_loop.has_inner_loop(self.cfg) {
            job.remark(rewrite, graph.origins[guard], &tests);
        }
        Some(Predicate { guard, tests: tests.ok()?, speculation })
    }

    /// Tests that `index` is below the unsigned `length` in the first iteration and in the last.
    fn stays_below(
        &mut self,
        graph: &mut Graph,
        guard: Value,
        index: Value,
        length: Value,
    ) -> Verdict<Vec<Value>> {
        self.job.require(Condition::FixedLength, self.induction.is_invariant(length))?;
        let stride = self.induction.stride(graph, index).ok_or(Condition::SteadyIndex)?;
        let first = self.induction.first(graph, index);
        let mut at = graph.at_like(self.induction.natural_loop.preheader, guard);
        let starts_below = at.test(Test::BELOW, first, length);
        let ends_below =
            at.push(Op::Test(Test::EndsBelow), &[first, stride, self.repeats.count, length], Ty::Int);
        Ok(vec![starts_below, ends_below])
    }

    /// The test that the loop takes no noticeable time.
    fn is_brief(&self, graph: &mut Graph, poll: Value) -> Verdict<Vec<Value>> {
        let natural_loop = self.induction.natural_loop;
        self.job.require(Condition::Innermost, !natural_loop.has_inner_loop(self.cfg))?;
        let operations = natural_loop.operations(graph);
        for &value in &operations {
            let is_slow = graph[value].op.writes() && !matches!(graph[value].op, Op::Store(_));
            self.job.require(Condition::QuickOperations.blaming(graph.origins[value]), !is_slow)?;
        }
        let most_iterations = (MAX_UNPOLLED_WORK / operations.len()) as u32;
        Ok(vec![graph.at_like(natural_loop.preheader, poll).within(self.repeats.count, 0, most_iterations)])
    }

    /// Turns `guard` into a proof that rests on the `premises` before the loop.
    fn drop_check(&self, graph: &mut Graph, guard: Value, speculation: Speculation, premises: &[Value]) {
        let natural_loop = self.induction.natural_loop;
        // Nothing is tied to a check of the fuel, and a proof that looks at the fuel would hinder vectors.
        if speculation == Speculation::BriefLoop && !self.job.target.audits {
            graph.nodes[guard].args[0] = graph.int(1);
            return;
        }
        graph.drop_check(guard);
        graph.tie_to_all(guard, premises);
        // What rested on the guard of the iteration before now rests on the last of these, which follows the
        // others. Both ways into the header then pass that, so the parameter goes.
        let Some(&last) = premises.last() else { return };
        for index in 0..graph.blocks[natural_loop.header].params.len() {
            if graph.jump_args(self.induction.latch)[index] == guard {
                for from in [natural_loop.preheader, self.induction.latch] {
                    graph.blocks[from].end.args_mut()[index] = last;
                }
            }
        }
    }
}

fn is_interrupt_poll(graph: &Graph, guard: Value) -> bool {
    graph[graph[guard].args[0]].op == Op::MayGoOn(Flag::Interrupt)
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
