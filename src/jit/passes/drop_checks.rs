//! Bounds-check elimination, and other uses of the ranges of values: a guard or a branch with a known
//! answer needs no code, a division of natural numbers needs no signs, and a difference that cannot
//! wrap need not be computed to be compared with 0.

use super::analysis::interval::Interval;
use super::analysis::ranges::{self, Ranges};
use crate::jit::Job;
use crate::jit::ssa::{Arith, Cfg, End, Graph, Node, Op, Test, Ty, Unary, Value};

pub fn run(job: Job, graph: &mut Graph) -> bool {
    let (mut improvements, mut answers) = (Vec::new(), Vec::new());
    ranges::walk(job, graph, &Cfg::new(graph), |at, ranges, value| {
        if matches!(at.graph.blocks[at.block].end, End::Branch { test, .. } if test == value) {
            answers.extend(ranges.decides(at.graph, value).map(|answer| (at.block, answer)));
        }
        improvements.extend(improve(at.graph, ranges, value).map(|better| (value, better)));
    });
    let has_changed = !improvements.is_empty() || !answers.is_empty();
    for (block, answer) in answers {
        if let End::Branch { targets, .. } = graph.blocks[block].end {
            graph.blocks[block].end = End::Jump(targets[usize::from(!answer)], Vec::new());
        }
    }
    improvements.into_iter().for_each(|(value, better)| graph.nodes[value] = better);
    has_changed
}

fn improve(graph: &mut Graph, ranges: &Ranges, value: Value) -> Option<Node> {
    let node = graph[value].clone();
    let op = match (node.op, &node.args[..]) {
        (Op::Guard { exit, proven: false }, &[test, ..]) if ranges.decides(graph, test) == Some(true) => {
            Op::Guard { exit, proven: true }
        }
        (Op::Arith(arith @ (Arith::Div | Arith::Rem)), &[a, b])
            if node.ty == Ty::Int && [a, b].iter().all(|&n| ranges.of(graph, n).is_natural()) =>
        {
            Op::Arith(if arith == Arith::Div { Arith::NaturalDiv } else { Arith::NaturalRem })
        }
        (Op::Unary(Unary::Wrap16), &[a]) if Interval::SHORT.contains(ranges.of(graph, a)) => {
            return Some(Node { op: Op::Arith(Arith::Add), args: [a, graph.int(0)][..].into(), ..node });
        }
        (Op::Test(Test::Int(_)), &[difference, zero]) if graph.as_int(zero) == Some(0) => {
            let (a, b) = match graph.split_offset(difference) {
                (_, 0) => graph.as_arith(difference, Arith::Sub)?,
                (rest, offset) => (rest, graph.int(offset.checked_neg()?)),
            };
            return ranges
                .of(graph, a)
                .minus(ranges.of(graph, b))
                .fits()
                .then(|| Node { args: [a, b][..].into(), ..node });
        }
        _ => return None,
    };
    Some(Node { op, ..node })
}
