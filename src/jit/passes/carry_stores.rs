//! Predictive commoning: keeps in a register the value that one iteration stores and the next one
//! loads, as in `row[j] = f(row[j - 1])` or `sum[i] = sum[i] + ...`.
//!
//! The store stays. Only the load goes, and with it the wait for memory between two iterations.

use super::analysis::available::{Available, Cells};
use super::analysis::induction::Induction;
use super::for_each_loop;
use crate::jit::Job;
use crate::jit::ssa::{Cfg, End, Graph, Loop, Op};

pub fn run(job: Job, graph: &mut Graph) -> bool {
    for_each_loop(graph, |graph, cfg, natural_loop| carry(job, graph, cfg, natural_loop))
}

fn carry(job: Job, graph: &mut Graph, cfg: &Cfg, natural_loop: &Loop) -> bool {
    let Some(mut induction) = Induction::new(graph, natural_loop) else { return false };
    let stored = stored_at_latch(graph, cfg, natural_loop, &induction);
    let (header, mut has_changed) = (graph.blocks[natural_loop.header].body.clone(), false);
    // Up to the first way out, the first iteration is sure to run, so its loads can be made earlier.
    let sure = header.iter().take_while(|&&value| {
        matches!(graph[value].op, Op::Guard { proven: true, .. }) || graph[value].op.exit().is_none()
    });
    for (position, &load) in header[..sure.count()].iter().enumerate() {
        let (Op::Load(area), Some((cells, _))) = (graph[load].op, Cells::of(graph, load)) else { continue };
        let address = graph[load].args[0];
        let Some(stride) = induction.constant_stride(graph, address) else { continue };
        let Some(next) = stored.content(Cells { offset: cells.offset.wrapping_add(stride), ..cells }) else {
            continue;
        };
        job.budget.spend(position);
        if header[..position].iter().any(|&earlier| cells.is_changed_by(graph, earlier)) {
            continue;
        }
        let first_address = induction.first(graph, address);
        let first =
            graph.at_like(natural_loop.preheader, load).push(Op::Load(area), &[first_address], cells.ty);
        for (from, value) in [(natural_loop.preheader, first), (induction.latch, next)] {
            if let End::Jump(_, args) = &mut graph.blocks[from].end {
                args.push(value);
            }
        }
        let carried = graph.new_param(natural_loop.header, cells.ty);
        graph.replace(load, carried);
        has_changed = true;
    }
    if has_changed {
        job.budget.spend(graph.size());
        graph.apply_replacements();
    }
    has_changed
}

/// What the stores that every iteration makes have left in memory when the iteration ends.
fn stored_at_latch(graph: &Graph, cfg: &Cfg, natural_loop: &Loop, induction: &Induction) -> Available {
    let mut stored = Available::default();
    if natural_loop.has_inner_loop(cfg) {
        return stored;
    }
    for &block in &natural_loop.blocks {
        let is_sure = cfg.dominates(block, induction.latch);
        for &value in &graph.blocks[block].body {
            match graph[value].op {
                Op::Store(_) if is_sure => stored.step(graph, value),
                _ => stored.forget(graph, value),
            }
        }
    }
    stored
}
