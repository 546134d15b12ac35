//! Carries a float as a single from block to block, if it is rounded to one wherever it arrives.
//!
//! A loop on singles would otherwise convert each of its variables twice in every iteration, and wait for both.
//! The float stays for the exits that need it.

use rustc_hash::FxHashMap;

use crate::jit::Job;
use crate::jit::remarks::Rewrite;
use crate::jit::ssa::{BlockId, Cfg, Graph, Op, Ty, Unary, Value};

pub fn run(job: Job, graph: &mut Graph) -> bool {
    let rounds_param = |graph: &Graph, value: Value| {
        graph[value].op == Op::Unary(Unary::ToSingle) && graph[graph[value].args[0]].op == Op::Param
    };
    let operations = graph.blocks.values().flat_map(|block| &block.body).copied();
    let mut pending: Vec<_> = operations.filter(|&value| rounds_param(graph, value)).collect();
    if pending.is_empty() {
        return false;
    }
    let (cfg, mut homes) = (Cfg::new(graph), FxHashMap::<Value, (BlockId, usize)>::default());
    for (id, block) in graph.blocks.iter() {
        homes.extend(block.params.iter().enumerate().map(|(index, &param)| (param, (id, index))));
    }
    let mut singles: FxHashMap<Value, Value> = FxHashMap::default();
    while let Some(rounding) = pending.pop() {
        let float = graph[rounding].args[0];
        let single = *singles.entry(float).or_insert_with(|| {
            let (block, index) = homes[&float];
            job.budget.spend(cfg.flow.predecessors[block].len());
            for &from in &cfg.flow.predecessors[block] {
                let passed = graph.jump_args(from)[index];
                let rounded = graph.at(from).push(Op::Unary(Unary::ToSingle), &[passed], Ty::Single);
                pending.extend(rounds_param(graph, rounded).then_some(rounded));
                graph.pass_on(from, rounded);
            }
            graph.new_param(block, Ty::Single)
        });
        job.did(Rewrite::CarrySingle, graph.origins[rounding]);
        graph.replace(rounding, single);
    }
    true
}
