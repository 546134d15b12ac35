//! Reassociation: in a sum that a loop carries from one iteration to the next, adds the carried term last.
//!
//! `sum + a + b + c` makes each iteration wait for three additions, and `sum + (a + b + c)` for one.
//! Integers wrap, so the order changes no result.

use cranelift_entity::{EntitySet, SecondaryMap};

use super::for_each_loop;
use crate::jit::Job;
use crate::jit::remarks::{Condition, Rewrite};
use crate::jit::ssa::{Arith, End, Graph, Loop, Op, Value};

/// `carried + term`, or `carried - term`.
struct Addition {
    carried: Value,
    sign: Arith,
    term: Value,
}

pub fn run(job: Job, graph: &mut Graph) -> bool {
    let mut uses: SecondaryMap<Value, u32> = SecondaryMap::new();
    for block in graph.blocks.values() {
        let args = block.body.iter().flat_map(|&value| &graph[value].args);
        args.chain(block.end.args()).for_each(|&arg| uses[arg] += 1);
    }
    for_each_loop(graph, |graph, cfg, natural_loop| {
        !natural_loop.has_inner_loop(cfg) && reassociate(job, graph, natural_loop, &uses)
    })
}

fn reassociate(job: Job, graph: &mut Graph, natural_loop: &Loop, uses: &SecondaryMap<Value, u32>) -> bool {
    let (carried, mut has_changed) = (carried_values(graph, natural_loop), false);
    for &block in &natural_loop.blocks {
        for value in std::mem::take(&mut graph.blocks[block].body) {
            if let Some(outer) = Addition::of(graph, &carried, value)
                && let Some(inner) = Addition::of(graph, &carried, outer.carried)
                && let verdict = job.require(Condition::PartialSumUnused, uses[outer.carried] == 1)
                && job.remark(Rewrite::Reassociate, graph.origins[value], &verdict)
            {
                let sign = if inner.sign == outer.sign { Arith::Add } else { Arith::Sub };
                let terms = graph.at_like(block, value).arith(sign, inner.term, outer.term);
                graph.nodes[value].op = Op::Arith(inner.sign);
                graph.nodes[value].args = [inner.carried, terms][..].into();
                has_changed = true;
            }
            graph.blocks[block].body.push(value);
        }
    }
    has_changed
}

impl Addition {
    /// `None` for a constant term too, which costs next to nothing where it is.
    fn of(graph: &Graph, carried: &EntitySet<Value>, value: Value) -> Option<Addition> {
        let addition = match (graph.as_arith(value, Arith::Add), graph.as_arith(value, Arith::Sub)) {
            (Some((a, b)), _) if carried.contains(b) => Addition { carried: b, sign: Arith::Add, term: a },
            (Some((a, b)), _) => Addition { carried: a, sign: Arith::Add, term: b },
            (_, Some((a, b))) => Addition { carried: a, sign: Arith::Sub, term: b },
            (None, None) => return None,
        };
        let is_free = !carried.contains(addition.term) && graph.as_int(addition.term).is_none();
        (is_free && carried.contains(addition.carried)).then_some(addition)
    }
}

/// The values that must wait for the iteration before. Counters run ahead, and so do not count.
fn carried_values(graph: &Graph, natural_loop: &Loop) -> EntitySet<Value> {
    let mut carried = EntitySet::new();
    for (index, &param) in graph.blocks[natural_loop.header].params.iter().enumerate() {
        let counts = |&latch: &_| graph.split_offset(graph.jump_args(latch)[index]).0 == param;
        if !graph.is_tie(param) && !natural_loop.latches.iter().all(counts) {
            carried.insert(param);
        }
    }
    for block in natural_loop.blocks.iter().map(|&block| &graph.blocks[block]) {
        for &value in &block.body {
            // A proof takes no code, and so waits for nothing but its test.
            let awaited =
                if graph[value].op == Op::Proven { &graph[value].args[..1] } else { &graph[value].args };
            if awaited.iter().any(|&arg| carried.contains(arg)) {
                carried.insert(value);
            }
        }
        if let End::Jump(target, args) = &block.end
            && *target != natural_loop.header
        {
            for (&arg, &param) in args.iter().zip(&graph.blocks[*target].params) {
                if carried.contains(arg) {
                    carried.insert(param);
                }
            }
        }
    }
    carried
}
