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
use crate::jit::exit::{Exit, ExitId, Reason};
use crate::jit::remarks::{Condition, Rewrite, Verdict};
use crate::jit::ssa::{Cfg, Graph, Loop, Op, Value};

pub fn run(job: Job, graph: &mut Graph) -> bool {
    for_each_loop(graph, |graph, cfg, natural_loop| hoist(job, graph, cfg, natural_loop))
}

fn hoist(job: Job, graph: &mut Graph, cfg: &Cfg, natural_loop: &Loop) -> bool {
    // Across a call a hoisted value has no register, and reloading it costs as much as computing it.
    if let stopped @ Err(_) = job.require(Condition::NoCalls, !natural_loop.has_calls(graph)) {
        return job.remark(Rewrite::HoistArithmetic, natural_loop.place, &stopped);
    }
    let mut varying = natural_loop.definitions(graph);
    let mut writes = natural_loop.operations(graph);
    writes.retain(|&operation| graph[operation].op.writes());
    let mut hoister = Hoister { job, natural_loop, writes, exit: None };
    let mut has_changed = false;
    for &block in &natural_loop.blocks {
        let always_runs = natural_loop.always_runs(cfg, block);
        for value in std::mem::take(&mut graph.blocks[block].body) {
            let is_invariant = graph.operands(value).all(|operand| !varying.contains(operand));
            let is_untied = graph.ties(value).all(|guard| !varying.contains(guard));
            if is_invariant && hoister.moves(graph, value, always_runs, is_untied) {
                hoister.reroute_exit(graph, value);
                varying.remove(value);
                graph.blocks[natural_loop.preheader].body.push(value);
                has_changed = true;
            } else {
                graph.blocks[block].body.push(value);
            }
        }
    }
    has_changed
}

struct Hoister<'a> {
    job: Job<'a>,
    natural_loop: &'a Loop,
    /// The operations of the loop that write.
    writes: Vec<Value>,
    /// The exit from before the loop, once a guard has needed it.
    exit: Option<ExitId>,
}

impl Hoister<'_> {
    /// Whether `value`, whose operands are invariant, moves. `is_untied` says that its guards have moved.
    fn moves(&self, graph: &Graph, value: Value, always_runs: bool, is_untied: bool) -> bool {
        let (job, origin) = (self.job, graph.origins[value]);
        let always_runs = job.require(Condition::AlwaysRuns, always_runs);
        // Once guards are pinned they have no checkpoint to move to, and only arithmetic moves.
        let is_early = graph.phase.has_checkpoints();
        match graph[value].op {
            Op::Guard(_) if is_early => {
                let is_trusted = job.require_trust(self.natural_loop.origin(), Speculation::HoistedCheck);
                job.remark(Rewrite::HoistCheck, origin, &always_runs.and(is_trusted))
            }
            Op::Load(_) if is_early && !job.budget.is_spent() => {
                let is_checked = job.require(Condition::CheckedBeforeLoop, is_untied);
                let verdict = always_runs.and(is_checked).and_then(|()| self.is_unchanged(graph, value));
                job.remark(Rewrite::HoistLoad, origin, &verdict)
            }
            _ if is_untied && graph.is_safe_anywhere(value) => {
                job.did(Rewrite::HoistArithmetic, self.natural_loop.place);
                true
            }
            _ => false,
        }
    }

    /// Whether nothing in the loop can change what `load` reads.
    fn is_unchanged(&self, graph: &Graph, load: Value) -> Verdict {
        self.job.budget.spend(self.writes.len());
        let (cells, _) = Cells::of(graph, load).expect("a load has cells");
        match self.writes.iter().find(|&&write| cells.is_changed_by(graph, write)) {
            Some(&write) => self.job.require(Condition::UnchangedInLoop.blaming(graph.origins[write]), false),
            None => Ok(()),
        }
    }

    /// If `value` is a guard, makes it leave from before the loop.
    fn reroute_exit(&mut self, graph: &mut Graph, value: Value) {
        let Op::Guard(own) = graph[value].op else { return };
        let shared = *self.exit.get_or_insert_with(|| self.natural_loop.exit_before(graph));
        // A speculation that fails is blamed itself, so that the loop keeps its other gains.
        let exit = match graph.exits[own] {
            own @ Exit { reason: Reason::Misspeculated(_), .. } => {
                graph.exits.push(Exit { state: graph.exits[shared].state, ..own })
            }
            _ => shared,
        };
        graph.nodes[value].op = Op::Guard(exit);
    }
}
