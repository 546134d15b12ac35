//! Makes the test at the end of a loop look at the counter's new value instead of its old one.
//!
//! Folding likes to turn `i + 1 < 100` into `i < 99`. Then both values are alive at once, and each
//! iteration pays for a second register, a copy and a jump.

use rustc_hash::FxHashMap;

use super::analysis::ranges;
use crate::code::Comparison;
use crate::jit::Job;
use crate::jit::ssa::{Arith, Cfg, End, Graph, Op, Test, Ty, Value};

pub fn run(job: Job, graph: &mut Graph) {
    let cfg = Cfg::new(graph);
    // For each test: the block that it ends, and the new value of the counter that it reads.
    let mut counted = FxHashMap::default();
    for natural_loop in cfg.loops(graph) {
        let Some((test, _)) = cfg.entry_test(graph, natural_loop.latches[0]) else { continue };
        let (Op::Test(Test::Int(_)), Some(&left)) = (graph[test].op, graph[test].args.first()) else {
            continue;
        };
        let ((counter, offset), block) =
            (graph.split_offset(left), cfg.flow.predecessors[natural_loop.latches[0]][0]);
        let nexts =
            graph.blocks[natural_loop.header].params.iter().zip(graph.jump_args(natural_loop.latches[0]));
        let next = nexts.filter(|(param, _)| **param == counter).map(|(_, &next)| next).next();
        let is_stepped = |&next: &Value| {
            let (root, step) = graph.split_offset(next);
            root == counter
                && ![0, offset].contains(&step)
                && !graph.blocks[natural_loop.latches[0]].body.contains(&next)
        };
        counted.extend(next.filter(is_stepped).map(|next| (test, (block, next))));
    }
    if counted.is_empty() {
        return;
    }
    let mut exact: Vec<Value> = Vec::new();
    ranges::walk(job, graph, &cfg, |at, ranges, test| {
        if let Some((counter, step)) = counted.get(&test).map(|&(_, next)| at.graph.split_offset(next)) {
            let offset = at.graph.split_offset(at.graph[test].args[0]).1;
            let fits = |by: i32| ranges.of(at.graph, counter).shifted(by.into()).fits();
            exact.extend((fits(step) && fits(offset)).then_some(test));
        }
    });

    for (test, (block, next)) in counted {
        let (op, [left, right]) = (graph[test].op, [0, 1].map(|index| graph[test].args[index]));
        let (offset, step) = (graph.split_offset(left).1, graph.split_offset(next).1);
        let is_equality = matches!(op, Op::Test(Test::Int(Comparison::Eq | Comparison::Ne)));
        let moved_bound =
            graph.as_int(right).map(|bound| i64::from(bound) + i64::from(step) - i64::from(offset));
        let mut at = graph.at(block);
        let args = match moved_bound
            .filter(|&bound| is_equality || exact.contains(&test) && i32::try_from(bound).is_ok())
        {
            Some(bound) => [next, at.graph.int(bound as i32)],
            None => {
                let rest = at.graph.int(offset.wrapping_sub(step));
                [at.push(Op::Arith(Arith::Add), &[next, rest], Ty::Int), right]
            }
        };
        let new_test = at.push(op, &args, Ty::Int);
        if let End::Branch { test, .. } = &mut graph.blocks[block].end {
            *test = new_test;
        }
    }
}
