//! Predictive commoning: keeps in a register the value that one iteration stores and the next one
//! loads, as in `row[j] = f(row[j - 1])` or `sum[i] = sum[i] + ...`.
//!
//! The store stays. Only the load goes, and with it the wait for memory between two iterations.

use super::analysis::available::{Available, Cells};
use super::analysis::induction::Induction;
use super::for_each_loop;
use crate::jit::Job;
use crate::jit::remarks::{Condition, Rewrite, Verdict};
use crate::jit::ssa::{Cfg, Graph, Loop, Node, Op, Value};

pub fn run(job: Job, graph: &mut Graph) -> bool {
    for_each_loop(graph, |graph, cfg, natural_loop| carry(job, graph, cfg, natural_loop))
}

fn carry(job: Job, graph: &mut Graph, cfg: &Cfg, natural_loop: &Loop) -> bool {
    let Ok(mut induction) = Induction::new(graph, natural_loop) else { return false };
    if natural_loop.has_inner_loop(cfg) {
        return false;
    }
    let stored = stored_at_latch(job, graph, cfg, &induction);
    let header = graph.blocks[natural_loop.header].body.clone();
    let mut has_changed = false;
    for (position, &load) in header.iter().enumerate() {
        let (Op::Load(_), Some((cells, _))) = (graph[load].op, Cells::of(graph, load)) else { continue };
        let Some(stride) = induction.constant_stride(graph, graph[load].args[0]) else { continue };
        let next_cells = Cells { offset: cells.offset.wrapping_add(stride), ..cells };
        let Some(next) = stored.content(next_cells) else {
            explain_lost_store(job, graph, cfg, &induction, load, next_cells);
            continue;
        };
        job.budget.spend(position);
        if !job.remark(
            Rewrite::CarryStore,
            graph.origins[load],
            &can_go_first(job, graph, cells, &header[..position]),
        ) {
            continue;
        }
        let first = first_load(graph, &mut induction, load);
        graph.pass_on(natural_loop.preheader, first);
        graph.pass_on(induction.latch, next);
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

/// Says why `load` stays, if the iteration before does store into its `cells`.
fn explain_lost_store(job: Job, graph: &Graph, cfg: &Cfg, induction: &Induction, load: Value, cells: Cells) {
    if job.remarks.is_none() {
        return;
    }
    let stores_there = |&value: &Value| {
        graph[value].op.writes()
            && Cells::of(graph, value).is_some_and(|(other, _)| other.is_same_place(cells))
    };
    let mut blocks = induction.natural_loop.blocks.iter().copied();
    let Some(block) = blocks.rfind(|&block| graph.blocks[block].body.iter().any(stores_there)) else {
        return;
    };
    let condition = if cfg.dominates(block, induction.latch) {
        Condition::StoreLasts
    } else {
        Condition::StoreAlwaysRuns
    };
    job.remark(Rewrite::CarryStore, graph.origins[load], &job.require(condition, false));
}

/// Whether a load of `cells` can be made before the `earlier` operations of its iteration.
fn can_go_first(job: Job, graph: &Graph, cells: Cells, earlier: &[Value]) -> Verdict {
    for &operation in earlier {
        let origin = graph.origins[operation];
        // Up to the first way out, the first iteration is sure to run.
        job.require(Condition::LoadBeforeExits.blaming(origin), graph[operation].op.exit().is_none())?;
        job.require(Condition::LoadBeforeStores.blaming(origin), !cells.is_changed_by(graph, operation))?;
    }
    Ok(())
}

/// Makes the first iteration's `load` before the loop.
fn first_load(graph: &mut Graph, induction: &mut Induction, load: Value) -> Value {
    let preheader = induction.natural_loop.preheader;
    let mut guards = graph.ties_through(load, |proof| !induction.is_invariant(proof));
    for guard in &mut guards {
        *guard = induction.incoming(graph, *guard, preheader).unwrap_or(*guard);
    }
    let Node { op, args, ty } = graph[load].clone();
    let address = induction.first(graph, args[0]);
    let first = graph.at_like(preheader, load).push(op, &[address], ty);
    graph.tie_to_all(first, &guards);
    first
}

/// What the stores that every iteration makes have left in memory when the iteration ends.
fn stored_at_latch(job: Job, graph: &Graph, cfg: &Cfg, induction: &Induction) -> Available {
    let mut stored = Available::default();
    for &block in &induction.natural_loop.blocks {
        let is_sure = job.meets(Condition::StoreAlwaysRuns, cfg.dominates(block, induction.latch));
        for &value in &graph.blocks[block].body {
            if !job.is_forced(Condition::StoreLasts) {
                stored.forget(graph, value);
            }
            if is_sure && matches!(graph[value].op, Op::Store(_)) {
                stored.learn_from(graph, value);
            }
        }
    }
    stored
}
