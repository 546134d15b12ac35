//! Finds the guards that a proof by ranges rests on, and ties the proof to them.
//!
//! While [`ranges`](super::ranges) works, it notes the *basis* of each range: the guards that have narrowed it
//! or its operands. Those of a loop's counter include the guards of the iteration before:
//!
//! ```text
//! loop(i):                              loop(i, before: guard):
//!     v1 = guard 41 - i != 0                v1 = proven 41 - i != 0, after before
//!     ...                         =>        ...
//!     v2 = guard i < 40                     v2 = guard i < 40
//!     jump loop(i + 1)                      jump loop(i + 1, v2)
//! ```
//!
//! A pass that wants to start an iteration before the last one has ended can then see that it must not.
//!
//! Branches need no ties: a proof never leaves its block.

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::code::ids;
use crate::graph::postorder;
use crate::jit::Job;
use crate::jit::ssa::{BlockId, Cfg, Graph, Ty, Value};

ids! {
    BasisId = "basis";
}

/// Why a range is no wider than it is.
#[derive(Clone, Copy)]
pub enum Basis {
    Guard(Value),
    /// Whatever bounds the values that arrive at this parameter of a loop.
    Arrivals(Value),
    Both(BasisId, BasisId),
}

/// The bases of all the ranges that one proof has used.
pub type Grounds = SmallVec<[BasisId; 4]>;

/// The bases of one walk over a graph.
#[derive(Default)]
pub struct Bases {
    all: PrimaryMap<BasisId, Basis>,
    /// For each parameter of a loop. It is known only once the walk has passed the back edges.
    pub arrivals: SecondaryMap<Value, Option<BasisId>>,
}

impl Bases {
    pub fn add(&mut self, basis: Basis) -> BasisId {
        self.all.push(basis)
    }

    pub fn both(&mut self, a: Option<BasisId>, b: Option<BasisId>) -> Option<BasisId> {
        match (a, b) {
            (Some(a), Some(b)) if a != b => Some(self.add(Basis::Both(a, b))),
            _ => a.or(b),
        }
    }

    /// Ties each of `proofs` to the guards that it rests on. No edge may have changed since the walk.
    pub fn tie(&self, job: Job, graph: &mut Graph, cfg: &Cfg, mut proofs: Vec<(Value, Grounds)>) {
        proofs.retain(|(_, grounds)| !grounds.is_empty());
        if proofs.is_empty() {
            return;
        }
        let mut reacher = Reacher { job, cfg, homes: homes(graph, cfg), tokens: FxHashMap::default() };
        for (proof, grounds) in proofs {
            for guard in self.guards(job, grounds) {
                if let Some(premise) = reacher.latest_run(graph, guard, proof) {
                    graph.tie(proof, premise);
                }
            }
            if job.budget.is_spent() {
                return;
            }
        }
    }

    /// The guards that `pending` lead to, oldest first.
    fn guards(&self, job: Job, mut pending: Grounds) -> Vec<Value> {
        let mut guards = Vec::new();
        let mut seen = FxHashSet::default();
        while let Some(basis) = pending.pop() {
            if !seen.insert(basis) {
                continue;
            }
            match self.all[basis] {
                Basis::Guard(guard) => guards.push(guard),
                Basis::Arrivals(param) => pending.extend(self.arrivals[param]),
                Basis::Both(a, b) => pending.extend([a, b]),
            }
        }
        job.budget.spend(seen.len());
        guards.sort();
        guards
    }
}

/// The block of an operation, and its position there.
type Home = (BlockId, usize);

fn homes(graph: &Graph, cfg: &Cfg) -> SecondaryMap<Value, Home> {
    let mut homes = SecondaryMap::with_default((Graph::ENTRY, 0));
    for &block in &cfg.flow.order {
        for (position, &value) in graph.blocks[block].body.iter().enumerate() {
            homes[value] = (block, position);
        }
    }
    homes
}

/// Finds the value by which a guard reaches a proof, and adds the parameters that this takes.
struct Reacher<'a> {
    job: Job<'a>,
    cfg: &'a Cfg,
    homes: SecondaryMap<Value, Home>,
    /// The parameter that brings each guard to each block where paths meet.
    tokens: FxHashMap<(Value, BlockId), Value>,
}

impl Reacher<'_> {
    /// The value that stands at `proof` for the latest run of `guard`. `None` if it cannot have run.
    fn latest_run(&mut self, graph: &mut Graph, guard: Value, proof: Value) -> Option<Value> {
        let (guard_block, guard_position) = self.homes[guard];
        let (proof_block, proof_position) = self.homes[proof];
        let dominates = if guard_block == proof_block {
            guard_position < proof_position
        } else {
            self.cfg.dominates(guard_block, proof_block)
        };
        if dominates {
            return Some(guard);
        }

        let successors = |block: BlockId| graph.blocks[block].end.successors();
        let mut after_guard = EntitySet::new();
        after_guard.extend(postorder(successors(guard_block), successors));
        self.job.budget.spend(self.cfg.flow.order.len());
        if !after_guard.contains(proof_block) {
            return None;
        }

        // This is how any variable gets its parameters in SSA form: backwards from its use.
        let mut unfilled = Vec::new();
        let latest = self.at_start(graph, guard, proof_block, &mut unfilled);
        let mut next = 0;
        while let Some(&join) = unfilled.get(next) {
            next += 1;
            for &from in &self.cfg.flow.predecessors[join] {
                let arriving = if self.cfg.dominates(guard_block, from) {
                    guard
                } else if after_guard.contains(from) {
                    self.at_start(graph, guard, from, &mut unfilled)
                } else {
                    graph.passed()
                };
                graph.pass_on(from, arriving);
            }
        }
        Some(latest)
    }

    /// The parameter that has brought `guard` to the start of `block`. If it is new, its block is added to
    /// `unfilled`, since the jumps there do not pass it yet.
    fn at_start(
        &mut self,
        graph: &mut Graph,
        guard: Value,
        mut block: BlockId,
        unfilled: &mut Vec<BlockId>,
    ) -> Value {
        while let [only] = self.cfg.flow.predecessors[block][..] {
            self.job.budget.spend(1);
            block = only;
        }
        *self.tokens.entry((guard, block)).or_insert_with(|| {
            unfilled.push(block);
            graph.new_param(block, Ty::Guard)
        })
    }
}
