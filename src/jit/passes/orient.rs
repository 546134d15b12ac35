//! Orders the sides of each branch, so that the common path takes the fewest jumps.
//!
//! Cranelift lays blocks out in reverse postorder, which puts a branch's *second* side next, and reaches
//! the first by the conditional jump. So a jump back to a loop header comes first. Otherwise the side that
//! stays in the loop comes second, or else the likelier one.

use crate::jit::ssa::{Cfg, End, Graph, Op, Test};

pub fn run(graph: &mut Graph) {
    let cfg = Cfg::new(graph);
    let innermost = Cfg::innermost(&cfg.loops(graph));
    for &block in &cfg.flow.order {
        let End::Branch { test, targets, counts, before } = graph.blocks[block].end else { continue };
        let claims_to_follow = [0, 1].map(|side| {
            let stays = innermost[targets[side]] == innermost[block];
            (!cfg.only_jumps_back(graph, targets[side]), stays, counts[side])
        });
        // Turning a test of floats round would take further instructions.
        let is_cheap = matches!(graph[test].op, Op::Test(Test::Int(_) | Test::Unsigned(_)));
        if is_cheap && claims_to_follow[0] > claims_to_follow[1] {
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
