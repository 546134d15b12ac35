//! Loop-invariant code motion (LICM): moves what is the same in every iteration to before the loop.
//! That is arithmetic, loads that nothing in the loop can change, and guards.
//!
//! A hoisted guard may fail where the loop would have ended before reaching it. That is a wrong
//! speculation, never a fault: the interpreter runs the loop, which is then compiled with its guards
//! in place.

use super::analysis::available::Cells;
use super::for_each_loop;
use crate::ir::profile::Speculation;
use crate::jit::Job;
use crate::jit::exit::{Exit, Reason};
use crate::jit::ssa::{Cfg, Graph, Loop, Op};

pub fn run(job: Job, graph: &mut Graph) -> bool {
    for_each_loop(graph, |graph, cfg, natural_loop| hoist(job, graph, cfg, natural_loop))
}

fn hoist(job: Job, graph: &mut Graph, cfg: &Cfg, natural_loop: &Loop) -> bool {
    // Later only arithmetic moves: guards have lost their checkpoints, and loads their guards.
    let moves_loads = graph.phase.has_checkpoints();
    let moves_guards = moves_loads && job.may_speculate(natural_loop.origin(), Speculation::HoistedCheck);
    let mut varying = natural_loop.definitions(graph);
    let mut writes = natural_loop.operations(graph);
    writes.retain(|&operation| graph[operation].op.writes());
    // Across a call a hoisted value has no register, and reloading it costs as much as computing it.
    if natural_loop.has_calls(graph) {
        return false;
    }
    let (mut exit, mut has_changed) = (None, false);
    for &block in &natural_loop.blocks {
        let always_runs = natural_loop.always_runs(cfg, block);
        for value in std::mem::take(&mut graph.blocks[block].body) {
            let moves = graph[value].args.iter().all(|&arg| !varying.contains(arg))
                && match graph[value].op {
                    Op::Guard { .. } => always_runs && moves_guards,
                    Op::Load(_) if !moves_loads || !always_runs || job.budget.is_spent() => false,
                    Op::Load(_) => {
                        job.budget.spend(writes.len());
                        let is_stable = |(cells, _): (Cells, _)| {
                            !writes.iter().any(|&write| cells.is_changed_by(graph, write))
                        };
                        Cells::of(graph, value).is_some_and(is_stable)
                    }
                    _ => graph.is_safe_anywhere(value),
                };
            if moves {
                if let Op::Guard { exit: own, .. } = graph[value].op {
                    let shared = *exit.get_or_insert_with(|| natural_loop.exit_before(graph));
                    // A speculation that fails is blamed itself, so that the loop keeps its other gains.
                    let exit = match graph.exits[own] {
                        own @ Exit { reason: Reason::Misspeculated(_), .. } => {
                            graph.exits.push(Exit { state: graph.exits[shared].state, ..own })
                        }
                        _ => shared,
                    };
                    graph.nodes[value].op = Op::Guard { exit, proven: false };
                }
                varying.remove(value);
                has_changed = true;
            }
            graph.blocks[if moves { natural_loop.preheader } else { block }].body.push(value);
        }
    }
    has_changed
}
