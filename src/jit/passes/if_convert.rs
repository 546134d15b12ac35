//! If-conversion: replaces a branch between two short arms by straight code that runs both and selects.
//!
//! A mispredicted branch costs as much as dozens of instructions, so this pays when the profile shows
//! a branch changing its mind often. A store in one arm writes the old value back for the other. The
//! arms' guards run either way, which is a speculation.

use super::analysis::available::Cells;
use crate::code::InstrId;
use crate::ir::profile::{Profile, Speculation};
use crate::jit::Job;
use crate::jit::exit::{Exit, Reason};
use crate::jit::ssa::{Arith, BlockId, Cfg, Checkpoint, End, Graph, Op, Ty, Value};
use crate::jit::tuning::{ALWAYS_SELECT_COST, LOST_BET_ODDS, MAX_SELECT_COST, MISPREDICTION_COST};

/// A branch whose arms are single blocks that meet again.
struct Diamond {
    top: BlockId,
    test: Value,
    before: Checkpoint,
    arms: [BlockId; 2],
    bottom: BlockId,
}

/// A choice between a branch and straight code that the profile has decided.
#[derive(Clone, Copy, PartialEq)]
pub struct Bet {
    pub branch: InstrId,
    cost: u32,
    is_converted: bool,
}

impl Bet {
    /// What the branch loses by mispredictions, over what the straight code costs.
    fn odds(self, profile: &Profile) -> Option<f32> {
        Some(profile[self.branch].misprediction_rate()? * MISPREDICTION_COST / self.cost as f32)
    }

    /// Whether `profile` now clearly favours the other choice.
    pub fn is_lost(self, profile: &Profile) -> bool {
        self.odds(profile).is_some_and(|odds| {
            if self.is_converted { odds < LOST_BET_ODDS.0 } else { odds > LOST_BET_ODDS.1 }
        })
    }
}

pub fn run(job: Job, graph: &mut Graph) -> bool {
    let mut has_changed = false;
    for block in Cfg::new(graph).flow.order {
        if let Some(diamond) = Diamond::at(graph, block)
            && diamond.pays(job, graph)
        {
            diamond.flatten(graph);
            has_changed = true;
        }
    }
    has_changed
}

impl Diamond {
    fn at(graph: &Graph, top: BlockId) -> Option<Diamond> {
        let End::Branch { test, targets: arms, before, .. } = graph.blocks[top].end else { return None };
        match arms.map(|arm| &graph.blocks[arm].end) {
            [End::Jump(bottom, _), End::Jump(other, _)] if bottom == other => {
                Some(Diamond { top, test, before, arms, bottom: *bottom })
            }
            _ => None,
        }
    }

    /// What each arm passes to each parameter of the bottom.
    fn choices(&self, graph: &Graph) -> Vec<[Value; 2]> {
        let [yes, no] = self.arms.map(|arm| graph.jump_args(arm));
        yes.iter().zip(no).map(|(&yes, &no)| [yes, no]).collect()
    }

    fn stores(&self, graph: &Graph) -> [Vec<Value>; 2] {
        self.arms.map(|arm| {
            graph.blocks[arm]
                .body
                .iter()
                .copied()
                .filter(|&value| matches!(graph[value].op, Op::Store(_)))
                .collect()
        })
    }

    /// The two stores, if each arm ends in its only one and both go to the same address.
    fn twin_stores(&self, graph: &Graph) -> Option<[Value; 2]> {
        let [yes, no] = self.stores(graph);
        let (&[yes], &[no]) = (&yes[..], &no[..]) else { return None };
        let has_no_later_load = |arm: BlockId, store| {
            graph.blocks[arm]
                .body
                .iter()
                .skip_while(|&&value| value != store)
                .all(|&value| !matches!(graph[value].op, Op::Load(_)))
        };
        let are_last = has_no_later_load(self.arms[0], yes) && has_no_later_load(self.arms[1], no);
        (are_last && is_same_expression(graph, graph[yes].args[0], graph[no].args[0], 4)).then_some([yes, no])
    }

    /// About how many instructions the straight code takes; `None` if there can be none.
    fn cost(&self, job: Job, graph: &Graph) -> Option<u32> {
        let mut cost = 0;
        for [yes, _] in self.choices(graph).into_iter().filter(|[yes, no]| yes != no) {
            // Cranelift selects between floats with a branch.
            if graph[yes].ty != Ty::Int {
                return None;
            }
            cost += 1;
        }
        let are_twins = self.twin_stores(graph).is_some();
        let mut has_stored = false;
        for &value in self.arms.iter().flat_map(|&arm| &graph.blocks[arm].body) {
            cost += match graph[value].op {
                // A guard leaves with the state from before the branch, so no effect may precede it.
                Op::Guard { .. }
                    if !has_stored && job.may_speculate(self.before.origin, Speculation::EarlyCheck) =>
                {
                    0
                }
                Op::Store(_) if graph[graph[value].args[1]].ty == Ty::Int => {
                    has_stored |= !are_twins;
                    if are_twins { 0 } else { 2 }
                }
                Op::Load(_) => 1,
                // Offsets and tests mostly vanish into the accesses and guards that use them.
                Op::Test(_) => 0,
                Op::Arith(_) if graph.split_offset(value).0 != value => 0,
                Op::Arith(arith) if arith.divides() && graph.is_safe_anywhere(value) => 2,
                _ if graph.is_safe_anywhere(value) => 1,
                _ => return None,
            };
        }
        Some(cost)
    }

    fn pays(&self, job: Job, graph: &mut Graph) -> bool {
        let Some(cost) = self.cost(job, graph).filter(|&cost| cost <= MAX_SELECT_COST) else { return false };
        let mut operations = self.arms.iter().flat_map(|&arm| &graph.blocks[arm].body);
        let is_short =
            cost <= ALWAYS_SELECT_COST && operations.all(|&value| graph[value].op.exit().is_none());
        if is_short && self.picks_extreme(graph) {
            return true;
        }
        let mut bet = Bet { branch: self.before.origin, cost: cost.max(1), is_converted: false };
        let Some(odds) = bet.odds(&job.target.profile) else { return is_short };
        bet.is_converted = odds >= 1.0;
        if !graph.bets.contains(&bet) {
            graph.bets.push(bet);
        }
        bet.is_converted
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
        let passed = self.choices(graph).into_iter().filter(|[yes, no]| yes != no).flatten();
        let mut taken = stored.chain(passed).peekable();
        taken.peek().is_some() && taken.all(|value| compared.contains(&value))
    }

    fn flatten(&self, graph: &mut Graph) {
        let twins = self.twin_stores(graph);
        let exit = graph.exits.push(Exit {
            reason: Reason::Misspeculated(Speculation::EarlyCheck),
            origin: self.before.origin,
            state: self.before.state,
        });
        for (side, arm) in self.arms.into_iter().enumerate() {
            for value in std::mem::take(&mut graph.blocks[arm].body) {
                match graph[value].op {
                    // What proved a guard may not hold where it lands.
                    Op::Guard { .. } => graph.nodes[value].op = Op::Guard { exit, proven: false },
                    Op::Store(_) if twins.is_some() => continue,
                    Op::Store(area) => {
                        let mut args = graph[value].args.clone();
                        let mut choice = [args.remove(1); 2];
                        choice[1 - side] = graph.at(self.top).push(Op::Load(area), &args, Ty::Int);
                        graph.nodes[value].args[1] =
                            graph.at(self.top).select(self.test, choice[0], choice[1]);
                    }
                    _ => {}
                }
                graph.blocks[self.top].body.push(value);
            }
        }
        if let Some(stores @ [kept, _]) = twins {
            let [yes, no] = stores.map(|store| graph[store].args[1]);
            graph.nodes[kept].args[1] = graph.at(self.top).select(self.test, yes, no);
            graph.blocks[self.top].body.push(kept);
        }
        let chosen = self
            .choices(graph)
            .into_iter()
            .map(|[yes, no]| graph.at(self.top).select(self.test, yes, no))
            .collect();
        graph.blocks[self.top].end = End::Jump(self.bottom, chosen);
    }
}

fn is_same_expression(graph: &Graph, a: Value, b: Value, depth: u32) -> bool {
    let (left, right) = (&graph[a], &graph[b]);
    a == b
        || depth > 0
            && left.op.is_pure()
            && left.op == right.op
            && left.args.iter().zip(&right.args).all(|(&a, &b)| is_same_expression(graph, a, b, depth - 1))
}
