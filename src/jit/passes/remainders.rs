//! Gets a remainder the cheaper way.
//!
//! The base machine has no `MOD`, so programs write `a - a / b * b`. [`recognize`] makes that one
//! remainder, whose range is known. Once ranges have been used, [`share_quotients`] takes each
//! remainder from its quotient if the program computes that too, so that it divides only once.

use crate::code::Comparison;
use crate::jit::Job;
use crate::jit::remarks::{Condition, Rewrite};
use crate::jit::ssa::{Arith, Cfg, Graph, Node, Op, Test, Ty, Value};

const PAIRS: [(Arith, Arith); 2] = [(Arith::Div, Arith::Rem), (Arith::NaturalDiv, Arith::NaturalRem)];

pub fn recognize(job: Job, graph: &mut Graph) -> bool {
    let mut has_changed = false;
    for block in graph.blocks.keys() {
        for value in std::mem::take(&mut graph.blocks[block].body) {
            let (Node { op, args, ty }, zero) = (graph[value].clone(), graph.int(0));
            let compares = matches!(op, Op::Test(Test::Int(Comparison::Eq | Comparison::Ne)));
            if (compares || op == Op::Arith(Arith::Sub) && ty == Ty::Int)
                && let Some((remainder, quotient)) = rest_of(graph, [args[0], args[1]], compares)
            {
                job.did(Rewrite::RecognizeRemainder, graph.origins[value]);
                // It has the operands of the quotient, and its guard.
                let operands = graph[quotient].args.clone();
                let remainder = graph.at_like(block, value).add(Op::Arith(remainder), &operands, Ty::Int);
                graph.nodes[value].args = [remainder, zero][..].into();
                has_changed = true;
            }
            graph.blocks[block].body.push(value);
        }
    }
    has_changed
}

/// The remainder that the difference of `sides` is. A comparison may have them either way round.
fn rest_of(graph: &Graph, [left, right]: [Value; 2], is_symmetric: bool) -> Option<(Arith, Value)> {
    match rounded(graph, left, right) {
        None if is_symmetric => rounded(graph, right, left),
        rest => rest,
    }
}

/// If `product` is `a / b * b`: the operation that gives the rest of `a`, and the quotient.
fn rounded(graph: &Graph, a: Value, product: Value) -> Option<(Arith, Value)> {
    let (left, right) = graph.as_arith(product, Arith::Mul)?;
    let mut readings =
        [(left, right), (right, left)].into_iter().flat_map(|order| PAIRS.map(|pair| (order, pair)));
    readings.find_map(|((quotient, b), (divide, remainder))| {
        (graph.as_arith(quotient, divide)? == (a, b)).then_some((remainder, quotient))
    })
}

pub fn share_quotients(job: Job, graph: &mut Graph) -> bool {
    let cfg = Cfg::new(graph);
    let placed = cfg
        .flow
        .order
        .iter()
        .flat_map(|&block| graph.blocks[block].body.iter().map(move |&value| (block, value)));
    let divisions: Vec<_> =
        placed.filter(|&(_, value)| matches!(graph[value].op, Op::Arith(arith) if arith.divides())).collect();
    job.budget.spend(divisions.len() * divisions.len());
    if job.budget.is_spent() {
        return false;
    }
    let mut has_changed = false;
    for &(block, value) in &divisions {
        let Some((divide, (a, b))) =
            PAIRS.into_iter().find_map(|(divide, rest)| Some((divide, graph.as_arith(value, rest)?)))
        else {
            continue;
        };
        let is_mask =
            divide == Arith::NaturalDiv && graph.as_int(b).is_some_and(|divisor| divisor.count_ones() == 1);
        let is_on_the_way = |other| cfg.dominates(block, other) || cfg.dominates(other, block);
        let has_quotient = divisions.iter().any(|&(other, quotient)| {
            graph.as_arith(quotient, divide) == Some((a, b)) && is_on_the_way(other)
        });
        let verdict = job
            .require(Condition::NoMask, !is_mask)
            .and(job.require(Condition::QuotientComputed, has_quotient));
        if job.remark(Rewrite::ShareQuotient, graph.origins[value], &verdict) {
            // The new quotient and the old are one after value numbering.
            let position = graph.blocks[block].body.iter().position(|&other| other == value).unwrap_or(0);
            let rest = graph.blocks[block].body.split_off(position);
            let operands = graph[value].args.clone();
            let mut at = graph.at_like(block, value);
            let quotient = at.add(Op::Arith(divide), &operands, Ty::Int);
            let product = at.arith(Arith::Mul, quotient, b);
            graph.nodes[value] =
                Node { op: Op::Arith(Arith::Sub), args: [a, product][..].into(), ty: Ty::Int };
            graph.blocks[block].body.extend(rest);
            has_changed = true;
        }
    }
    has_changed
}
