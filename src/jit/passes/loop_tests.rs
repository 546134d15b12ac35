//! Makes the test at the end of a loop look at the counter's new value instead of its old one.
//!
//! Folding likes to turn `i + 1 < 100` into `i < 99`. Then both values are alive at once, and each
//! iteration pays for a second register, a copy and a jump.

use rustc_hash::FxHashSet;

use super::analysis::ranges;
use crate::code::{Comparison, InstrId};
use crate::jit::Job;
use crate::jit::remarks::{Condition, Rewrite};
use crate::jit::ssa::{Arith, BlockId, Cfg, End, Graph, Loop, Op, Test, Ty, Value};

/// A test of `counter + offset` that ends `block`, in a loop that goes on with `next`, which is
/// `counter + step`.
struct LoopTest {
    origin: InstrId,
    test: Value,
    block: BlockId,
    counter: Value,
    offset: i32,
    next: Value,
    step: i32,
}

pub fn run(job: Job, graph: &mut Graph) {
    if !graph.may_have_loops() {
        return;
    }
    let cfg = Cfg::new(graph);
    let tests: Vec<_> = cfg.loops(graph).iter().filter_map(|each| LoopTest::of(graph, &cfg, each)).collect();
    if tests.is_empty() {
        return;
    }
    // The tests whose two sums cannot wrap.
    let mut exact = FxHashSet::default();
    ranges::walk(job, graph, &cfg, |at, ranges, value| {
        if !matches!(at.graph[value].op, Op::Test(_)) {
            return;
        }
        for each in tests.iter().filter(|each| each.test == value) {
            let range = ranges.of(at.graph, each.counter);
            if range.shifted(each.step.into()).fits() && range.shifted(each.offset.into()).fits() {
                exact.insert(each.block);
            }
        }
    });
    for each in tests {
        each.rewrite(job, graph, exact.contains(&each.block));
    }
}

impl LoopTest {
    fn of(graph: &Graph, cfg: &Cfg, natural_loop: &Loop) -> Option<LoopTest> {
        let latch = natural_loop.latches[0];
        let (test, _) = cfg.entry_test(graph, latch)?;
        let Op::Test(Test::Int(_)) = graph[test].op else { return None };
        let (counter, offset) = graph.split_offset(graph[test].args[0]);
        let index = graph.blocks[natural_loop.header].params.iter().position(|&param| param == counter)?;
        let next = graph.jump_args(latch)[index];
        let (root, step) = graph.split_offset(next);
        let is_computed_later = graph.blocks[latch].body.contains(&next);
        if root != counter || step == 0 || step == offset || is_computed_later {
            return None;
        }
        let block = cfg.flow.predecessors[latch][0];
        Some(LoopTest { origin: natural_loop.place, test, block, counter, offset, next, step })
    }

    fn rewrite(&self, job: Job, graph: &mut Graph, is_exact: bool) {
        let (op, bound) = (graph[self.test].op, graph[self.test].args[1]);
        let is_equality = matches!(op, Op::Test(Test::Int(Comparison::Eq | Comparison::Ne)));
        let moved =
            graph.as_int(bound).map(|bound| i64::from(bound) + i64::from(self.step) - i64::from(self.offset));
        let mut at = graph.at_like(self.block, self.test);
        // Equality survives wrapping, and order does not.
        let args = if let Some(moved) = moved
            && let keeps_answer = (is_equality || is_exact && i32::try_from(moved).is_ok())
            && job.remark(Rewrite::MoveBound, self.origin, &job.require(Condition::ExactBound, keeps_answer))
        {
            [self.next, at.graph.int(moved as i32)]
        } else {
            let rest = at.graph.int(self.offset.wrapping_sub(self.step));
            [at.push(Op::Arith(Arith::Add), &[self.next, rest], Ty::Int), bound]
        };
        let new_test = at.push(op, &args, Ty::Int);
        if job.target.audits {
            let agree = at.test(Test::Int(Comparison::Eq), new_test, self.test);
            at.proven(agree);
        }
        if let End::Branch { test, .. } = &mut graph.blocks[self.block].end {
            *test = new_test;
        }
    }
}
