//! Loop-invariant code motion (LICM): moves what is the same in every iteration to before the loop.
//! That is arithmetic, loads that nothing in the loop can change, and guards.
//!
//! A hoisted guard may fail where the loop would have ended before reaching it. That is a wrong
//! speculation, never a fault: the interpreter runs the loop, which is then compiled with its guards
//! in place.

use super::analysis::available::Cells;
use crate::ir::profile::Speculation;
use crate::jit::Job;
use crate::jit::exit::{Exit, Reason};
use crate::jit::ssa::{Cfg, Graph, Loop, Op};

pub fn run(job: Job, graph: &mut Graph) -> bool {
    each_loop(graph, true, |natural_loop| job.may_speculate(natural_loop.origin(), Speculation::HoistedCheck))
}

/// Moves only arithmetic. Late in the pipeline, guards have lost their states and loads their guards.
pub fn arithmetic(_: Job, graph: &mut Graph) -> bool {
    each_loop(graph, false, |_| false)
}

fn each_loop(graph: &mut Graph, moves_loads: bool, moves_guards: impl Fn(&Loop) -> bool) -> bool {
    let cfg = Cfg::new(graph);
    cfg.loops(graph).iter().fold(false, |has_changed, natural_loop| {
        hoist(graph, &cfg, natural_loop, moves_loads, moves_guards(natural_loop)) | has_changed
    })
}

fn hoist(graph: &mut Graph, cfg: &Cfg, natural_loop: &Loop, moves_loads: bool, moves_guards: bool) -> bool {
    let mut varying = natural_loop.definitions(graph);
    let mut writes = natural_loop.operations(graph);
    writes.retain(|&operation| graph[operation].op.writes());
    // Across a call a hoisted value has no register, and reloading it costs as much as computing it.
    if writes.iter().any(|&write| matches!(graph[write].op, Op::Call { .. })) {
        return false;
    }
    let (mut exit, mut has_changed) = (None, false);
    for &block in &natural_loop.blocks {
        let always_runs = natural_loop.always_runs(cfg, block);
        for value in std::mem::take(&mut graph.blocks[block].body) {
            let moves = graph[value].args.iter().all(|&arg| !varying.contains(arg))
                && match graph[value].op {
                    Op::Guard { .. } => always_runs && moves_guards,
                    Op::Load(_) if !moves_loads => false,
                    Op::Load(_) => {
                        let is_stable = |(cells, _): (Cells, _)| {
                            !writes.iter().any(|&write| cells.is_changed_by(graph, write))
                        };
                        always_runs && Cells::of(graph, value).is_some_and(is_stable)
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
