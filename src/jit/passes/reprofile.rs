//! Lets the monitor review a running loop: `monitor/schedule/review.rs`.
//!
//! If-conversion has no guard to tell when the profile that it trusted goes stale. So a unit's outermost
//! loops look at a flag, and leave when a review is due. A procedure leaves that to the loop that calls it.

use crate::jit::Job;
use crate::jit::addresses::Flag;
use crate::jit::exit::{Exit, Reason};
use crate::jit::remarks::{Condition, Rewrite};
use crate::jit::ssa::{Cfg, Checkpoint, Graph, Op, Ty, Value};

pub fn run(job: Job, graph: &mut Graph) -> bool {
    if job.request.entry.is_called() || !graph.may_have_loops() {
        return false;
    }
    let loops = Cfg::new(graph).loops(graph);
    let (mut covered, mut has_changed) = (Vec::new(), false);
    for natural_loop in loops.into_iter().rev() {
        if covered.contains(&natural_loop.header) {
            continue;
        }
        let has_bets = natural_loop.has_calls(graph) || !graph.bets.is_empty() || job.request.is_hurried;
        if let Some(Checkpoint { state, origin }) = graph.blocks[natural_loop.header].start
            && job.remark(Rewrite::Reprofile, natural_loop.place, &job.require(Condition::HasBets, has_bets))
        {
            let exit = graph.exits.push(Exit { reason: Reason::Review, origin, state });
            let body = std::mem::take(&mut graph.blocks[natural_loop.header].body);
            let mut at = graph.at(natural_loop.header);
            let may_go_on = at.push(Op::MayGoOn(Flag::Review), &[], Ty::Int);
            at.guard(may_go_on, exit);
            graph.blocks[natural_loop.header].body.extend(body);
            has_changed = true;
        }
        covered = natural_loop.blocks;
    }
    has_changed
}

/// Whether `value` is part of a look at the flag. Any such look can be left out.
pub fn is_poll(graph: &Graph, value: Value) -> bool {
    let test = if let Op::Guard(_) = graph[value].op { graph[value].args[0] } else { value };
    graph[test].op == Op::MayGoOn(Flag::Review)
}
