//! Makes the likelier side of each branch its first.
//!
//! Cranelift lays the first side out next where it can, and otherwise reaches it by the conditional
//! jump, so the common path takes the fewest jumps.

use crate::jit::ssa::{Cfg, End, Graph, Op, Test};

pub fn run(graph: &mut Graph) {
    let cfg = Cfg::new(graph);
    for &block in &cfg.flow.order {
        let End::Branch { test, targets, counts, before } = graph.blocks[block].end else { continue };
        let loops_back = targets.map(|target| match graph.blocks[target].end {
            End::Jump(header, _) => cfg.flow.is_back_edge(target, header),
            _ => false,
        });
        // Turning a test of floats round would take further instructions.
        let is_cheap = matches!(graph[test].op, Op::Test(Test::Int(_) | Test::Unsigned(_)));
        if is_cheap && (loops_back[1], counts[1]) > (loops_back[0], counts[0]) {
            let (mut opposite, [first, second]) = (graph[test].clone(), targets);
            if let Op::Test(Test::Int(comparison) | Test::Unsigned(comparison)) = &mut opposite.op {
                *comparison = comparison.negated();
            }
            let test = graph.at(block).push(opposite.op, &opposite.args, opposite.ty);
            graph.blocks[block].end =
                End::Branch { test, targets: [second, first], counts: [counts[1], counts[0]], before };
        }
    }
}
