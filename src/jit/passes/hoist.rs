//! Moves what is the same in every round to before the loop: arithmetic, loads that nothing in the
//! loop can change, and guards.
//!
//! A hoisted guard may fail where the loop would have ended before reaching it. That is a lost bet,
//! never a fault: the interpreter runs the loop, which is then compiled with its guards in place.

use super::analysis::available::Cells;
use crate::ir::profile::Bet;
use crate::jit::Job;
use crate::jit::ssa::{Cfg, Graph, Loop, Op};

pub fn run(job: Job, graph: &mut Graph) -> bool {
    let cfg = Cfg::new(graph);
    cfg.loops(graph).iter().fold(false, |has_changed, found| hoist(job, graph, &cfg, found) | has_changed)
}

fn hoist(job: Job, graph: &mut Graph, cfg: &Cfg, found: &Loop) -> bool {
    let mut varying = found.definitions(graph);
    let mut writes = found.operations(graph);
    writes.retain(|&operation| graph[operation].op.writes().is_some());
    let (mut exit, mut has_changed) = (None, false);
    for &block in &found.blocks {
        let always_runs = found.always_runs(cfg, block);
        for value in std::mem::take(&mut graph.blocks[block].body) {
            let moves = graph[value].args.iter().all(|&arg| !varying.contains(arg))
                && match graph[value].op {
                    Op::Guard { .. } => always_runs && job.may_bet(found.origin(), Bet::HoistedCheck),
                    Op::Load(_) => {
                        let is_stable = |(cells, _): (Cells, _)| {
                            !writes.iter().any(|&write| cells.is_changed_by(graph, write))
                        };
                        always_runs && Cells::of(graph, value).is_some_and(is_stable)
                    }
                    _ => graph.can_speculate(value),
                };
            if moves {
                if let Op::Guard { .. } = graph[value].op {
                    let exit = *exit.get_or_insert_with(|| found.exit_before(graph));
                    graph.redirect_guard(value, exit);
                }
                varying.remove(value);
                has_changed = true;
            }
            graph.blocks[if moves { found.preheader } else { block }].body.push(value);
        }
    }
    has_changed
}
