//! If-conversion: replaces a branch between two short arms by straight code that runs both and selects.
//!
//! A mispredicted branch costs as much as dozens of instructions, so this pays when the profile shows
//! a branch changing its mind often. A store in one arm writes the old value back for the other. The
//! arms' guards run either way, which is a speculation. It also pays where it lets a loop be vectorised.

mod diamond;
mod flatten;

use cranelift_entity::EntitySet;

use self::diamond::{Bottom, Diamond, takes};
use super::analysis::available::Cells;
use super::vectorize::only_branches_hinder;
use crate::ir::profile::Speculation;
use crate::jit::remarks::{Condition, Rewrite, Verdict};
use crate::jit::ssa::{Arith, Cfg, End, Graph, Op, Ty, Unary, Value};
use crate::jit::tuning::{ALWAYS_SELECT_COST, FLOAT_SELECT_COST, MAX_SELECT_COST, SHARED_TEST_COST};
use crate::jit::{Bet, Job, Pass};

pub fn run(job: Job, graph: &mut Graph) -> bool {
    // A branch that this run passes over was looked at by the last one too.
    job.retract_obstacles(Rewrite::Select);
    let (cfg, mut wanted_straight) = (Cfg::new(graph), EntitySet::new());
    let vectorizes = job.runs(Pass::Vectorize) && job.has_vectors();
    if vectorizes && cfg.flow.order.iter().any(|&block| Diamond::at(job, graph, block).is_some()) {
        for natural_loop in cfg.loops(graph) {
            if only_branches_hinder(job, graph, &cfg, &natural_loop) {
                wanted_straight.extend(natural_loop.blocks);
            }
        }
    }
    explain_other_shapes(job, graph, &cfg);
    let mut has_changed = false;
    for block in cfg.flow.order {
        if let Some(diamond) = Diamond::at(job, graph, block)
            && let verdict = diamond.pays(job, graph, wanted_straight.contains(block))
            && job.remark(Rewrite::Select, diamond.before.origin, &verdict)
        {
            diamond.flatten(job, graph);
            has_changed = true;
        }
    }
    has_changed
}

/// Remarks on each branch in an innermost loop that is no diamond, and does not leave the loop.
fn explain_other_shapes(job: Job, graph: &Graph, cfg: &Cfg) {
    if job.remarks.is_none() {
        return;
    }
    for natural_loop in cfg.loops(graph).iter().filter(|each| !each.has_inner_loop(cfg)) {
        for &block in &natural_loop.blocks {
            if let End::Branch { targets, before, .. } = graph.blocks[block].end
                && targets.iter().all(|target| natural_loop.blocks.contains(target))
                && Diamond::at(job, graph, block).is_none()
            {
                job.remark(Rewrite::Select, before.origin, &job.require(Condition::StraightArms, false));
            }
        }
    }
}

impl Diamond {
    /// About how many instructions the straight code takes, if there can be any.
    fn cost(&self, job: Job, graph: &Graph) -> Verdict<u32> {
        let mut cost = if let Bottom::Shared(_) = self.bottom { SHARED_TEST_COST } else { 0 };
        for [yes, _] in self.choices(graph).into_iter().filter(|[yes, no]| yes != no) {
            cost += match graph[yes].ty {
                Ty::Int => 1,
                Ty::Float => FLOAT_SELECT_COST,
                Ty::Single | Ty::Ints | Ty::Floats | Ty::Word | Ty::Guard | Ty::Nothing => {
                    return Err(Condition::Selectable.into());
                }
            };
        }
        let are_twins = self.twin_stores(job, graph).is_some();
        let mut has_stored = false;
        for &value in self.arms.iter().flat_map(|&arm| &graph.blocks[arm].body) {
            let origin = graph.origins[value];
            cost += match graph[value].op {
                Op::Guard(_) => {
                    // It will leave with the state from before the branch, so no effect may precede it.
                    job.require(Condition::GuardsBeforeStores.blaming(origin), !has_stored)?;
                    job.require_trust(self.before.origin, Speculation::EarlyCheck)?;
                    0
                }
                Op::Store(_) => {
                    has_stored |= !are_twins;
                    let is_float = graph[graph[value].args[1]].ty == Ty::Float;
                    (if are_twins { 0 } else { 2 }) + if is_float { FLOAT_SELECT_COST } else { 0 }
                }
                Op::Load(_) => 1,
                Op::Arith(Arith::Div) | Op::Unary(Unary::Sqrt) if graph[value].ty != Ty::Int => {
                    return Err(Condition::QuickOperations.blaming(origin));
                }
                // Offsets and tests mostly vanish into the accesses and guards that use them.
                Op::Test(_) => 0,
                Op::Arith(_) if graph.split_offset(value).0 != value => 0,
                Op::Arith(arith) if arith.divides() && graph.is_safe_anywhere(value) => 2,
                _ if graph.is_safe_anywhere(value) => 1,
                op if op.has_effect() => {
                    job.require(Condition::ArmsOnlyStore.blaming(origin), false)?;
                    1
                }
                _ => return Err(Condition::QuickOperations.blaming(origin)),
            };
        }
        Ok(cost)
    }

    fn pays(&self, job: Job, graph: &mut Graph, lets_vectorize: bool) -> Verdict {
        if self.tests_a_range(graph) {
            return Ok(());
        }
        let cost = self.cost(job, graph)?;
        let mut operations = self.arms.iter().flat_map(|&arm| &graph.blocks[arm].body);
        let is_short =
            cost <= ALWAYS_SELECT_COST && operations.all(|&value| graph[value].op.exit().is_none());
        if lets_vectorize || is_short && self.picks_extreme(graph) {
            return Ok(());
        }
        job.require(Condition::Small, cost <= MAX_SELECT_COST)?;
        let mut bet = Bet { branch: self.before.origin, cost: cost.max(1), is_converted: false };
        let Some(odds) = bet.odds(&job.target.profile) else {
            return job.require(Condition::Profiled, is_short && matches!(self.bottom, Bottom::Direct));
        };
        bet.is_converted = odds >= 1.0;
        if !graph.bets.contains(&bet) {
            graph.bets.push(bet);
        }
        job.require(Condition::HardToPredict, bet.is_converted)
    }

    /// Whether it is `x < low or x > high` and no more, which one unsigned comparison can tell.
    fn tests_a_range(&self, graph: &mut Graph) -> bool {
        let Bottom::Shared([first, second]) = self.bottom else { return false };
        let other = &graph.blocks[self.arms[1 - first]];
        let End::Branch { test, .. } = other.end else { return false };
        if other.body != [test] || self.choices(graph).iter().any(|[yes, no]| yes != no) {
            return false;
        }
        // Only the answer is wanted, so the tests go to a block that nothing reaches.
        let scratch = graph.new_block();
        let [a, b] = [(self.test, first), (test, second)]
            .map(|(test, side)| takes(&mut graph.at(scratch), test, side));
        graph.as_range_test(a, b).is_some()
    }

    /// Whether an arm only takes over one of the compared values: a minimum or a maximum. As straight
    /// code that is one instruction, and lets its loop be vectorised.
    fn picks_extreme(&self, graph: &Graph) -> bool {
        let Some(&left) = graph[self.test].args.first() else { return false };
        let compared = graph
            .as_arith(left, Arith::Sub)
            .map_or_else(|| graph[self.test].args.to_vec(), |(a, b)| vec![a, b]);
        let stored = self
            .stores(graph)
            .into_iter()
            .flatten()
            .filter_map(|store| Cells::of(graph, store))
            .map(|(_, content)| content);
        // What differs only by a constant is a count, such as that of the steps.
        let is_other = |&[yes, no]: &[Value; 2]| graph.split_offset(yes).0 != graph.split_offset(no).0;
        let passed = self.choices(graph).into_iter().filter(is_other).flatten();
        let mut taken = stored.chain(passed).peekable();
        taken.peek().is_some() && taken.all(|value| compared.contains(&value))
    }
}
