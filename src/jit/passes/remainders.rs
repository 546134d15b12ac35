//! Gets a remainder the cheaper way.
//!
//! The base machine has no `MOD`, so programs write `a - a / b * b`. Where the quotient has no other
//! use, that is one remainder, with a known range. Where a program wants both `a / b` and `a % b`,
//! the remainder comes from the quotient, and the division is done once.

use cranelift_entity::SecondaryMap;

use crate::jit::Job;
use crate::jit::ssa::{Arith, Graph, Node, Op, Ty, Value};

const PAIRS: [(Arith, Arith); 2] = [(Arith::Div, Arith::Rem), (Arith::UnsignedDiv, Arith::UnsignedRem)];

pub fn run(_: Job, graph: &mut Graph) -> bool {
    let uses = graph.use_counts();
    let mut has_changed = false;
    for block in graph.blocks.keys() {
        let body = std::mem::take(&mut graph.blocks[block].body);
        for (position, &value) in body.iter().enumerate() {
            if graph.blocks[block].body.contains(&value) {
                continue;
            }
            if let Some(remainder) = spelt_out_remainder(graph, &uses, value) {
                graph.nodes[value] = remainder;
                has_changed = true;
            } else if let Some(quotient) = matching_quotient(graph, &body, value) {
                // The two have the same operands and the same guards, so either can come first.
                graph.blocks[block].body.extend(body[position..].contains(&quotient).then_some(quotient));
                let [a, b] = [0, 1].map(|index| graph[value].args[index]);
                let product = graph.at(block).arith(Arith::Mul, quotient, b);
                graph.nodes[value] =
                    Node { op: Op::Arith(Arith::Sub), args: [a, product][..].into(), ty: Ty::Int };
                has_changed = true;
            }
            graph.blocks[block].body.push(value);
        }
    }
    has_changed
}

fn spelt_out_remainder(graph: &Graph, uses: &SecondaryMap<Value, u32>, value: Value) -> Option<Node> {
    let (a, product) = graph.as_arith(value, Arith::Sub)?;
    let (left, right) = graph.as_arith(product, Arith::Mul)?;
    let orders = [(left, right), (right, left)].into_iter().flat_map(|order| PAIRS.map(|pair| (order, pair)));
    let mut fitting = orders.filter(|&((quotient, b), (divide, _))| {
        let is_mask = graph.as_int(b).is_some_and(|divisor| divisor.count_ones() == 1);
        graph.as_arith(quotient, divide) == Some((a, b)) && (uses[quotient] == 1 || is_mask)
    });
    fitting.next().map(|((_, b), (_, remainder))| Node {
        op: Op::Arith(remainder),
        args: [a, b][..].into(),
        ty: Ty::Int,
    })
}

/// The quotient in `body` that has the operands of the remainder `value`. Cranelift shares the work
/// itself when the divisor is constant.
fn matching_quotient(graph: &Graph, body: &[Value], value: Value) -> Option<Value> {
    let (divide, operands) = PAIRS
        .into_iter()
        .find_map(|(divide, remainder)| Some((divide, graph.as_arith(value, remainder)?)))?;
    body.iter()
        .copied()
        .find(|&other| graph.as_arith(other, divide) == Some(operands))
        .filter(|_| graph.as_int(operands.1).is_none())
}
