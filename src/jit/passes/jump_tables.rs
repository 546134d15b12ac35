//! Turns a chain of tests of one value against constants into one jump through a table.
//!
//! A case that the profile never saw is a guard in the chain, and becomes an entry that leads to its
//! exit. A chain stays as it is if the profile shows that most values leave it early.

use crate::code::Comparison;
use crate::ir::profile::Speculation;
use crate::jit::Job;
use crate::jit::exit::{ExitId, Reason};
use crate::jit::ssa::{BlockId, Cfg, End, Graph, Op, Test, Value};
use crate::jit::tuning::{MAX_JUMP_TABLE_SPREAD, MIN_JUMP_TABLE_TESTS};

enum Case {
    Block(BlockId),
    Exit(ExitId),
}

struct Chain {
    value: Value,
    /// In the order of their tests, each with its key and how often it was taken.
    cases: Vec<(i32, Case, u32)>,
    /// The blocks that hold the tests after the first.
    middle: Vec<BlockId>,
    /// Where every other value goes, and how often one did.
    otherwise: (BlockId, u32),
}

pub fn run(job: Job, graph: &mut Graph) -> bool {
    let mut has_changed = false;
    for block in Cfg::new(graph).flow.order {
        let Some(chain) = Chain::from(graph, block) else { continue };
        job.budget.spend(chain.cases.len());
        if chain.pays() {
            chain.replace(graph, block);
            has_changed = true;
        }
    }
    has_changed
}

/// The value and the key, and the side of a branch that equality takes, if `test` compares the two.
fn equality(graph: &Graph, test: Value) -> Option<(Value, i32, usize)> {
    let Op::Test(Test::Int(comparison @ (Comparison::Eq | Comparison::Ne))) = graph[test].op else {
        return None;
    };
    Some((graph[test].args[0], graph.as_int(graph[test].args[1])?, usize::from(comparison == Comparison::Ne)))
}

impl Chain {
    /// The chain that starts with the branch at the end of `first`.
    fn from(graph: &Graph, first: BlockId) -> Option<Chain> {
        let End::Branch { test, .. } = graph.blocks[first].end else { return None };
        let (value, ..) = equality(graph, test)?;
        let mut chain = Chain { value, cases: Vec::new(), middle: Vec::new(), otherwise: (first, 0) };
        chain.add_branch(graph, first, Vec::new())?;
        loop {
            let next = chain.otherwise.0;
            let Some(guards) = chain.cold_cases(graph, next) else { break };
            if chain.add_branch(graph, next, guards).is_none() {
                break;
            }
            chain.middle.push(next);
        }
        Some(chain)
    }

    /// Adds the case that ends `block`, after those of its `guards`. `None` if it ends in something else.
    fn add_branch(&mut self, graph: &Graph, block: BlockId, guards: Vec<(i32, ExitId)>) -> Option<()> {
        let End::Branch { test, targets, counts, .. } = graph.blocks[block].end else { return None };
        let (value, key, side) = equality(graph, test)?;
        if value != self.value {
            return None;
        }
        self.cases.extend(guards.into_iter().map(|(key, exit)| (key, Case::Exit(exit), 0)));
        self.cases.push((key, Case::Block(targets[side]), counts[side]));
        self.otherwise = (targets[1 - side], counts[1 - side]);
        Some(())
    }

    /// The cases that `block` guards against; `None` if it does anything else that cannot be done earlier.
    fn cold_cases(&self, graph: &Graph, block: BlockId) -> Option<Vec<(i32, ExitId)>> {
        let mut cases = Vec::new();
        for &operation in graph.blocks[block].body.iter().filter(|&&value| !graph.is_safe_anywhere(value)) {
            let Op::Guard { exit, proven: false } = graph[operation].op else { return None };
            let (value, key, side) = equality(graph, graph[operation].args[0])?;
            let is_cold_case =
                graph.exits[exit].reason == Reason::Misspeculated(Speculation::ColdBranch) && side == 1;
            if value != self.value || !is_cold_case {
                return None;
            }
            cases.push((key, exit));
        }
        Some(cases)
    }

    fn pays(&self) -> bool {
        let keys = self.cases.iter().map(|&(key, ..)| i64::from(key));
        let spread = keys.clone().max().unwrap_or(0) - keys.min().unwrap_or(0) + 1;
        // Each count gets one more, which makes all cases alike where there is no profile.
        let counts = self
            .cases
            .iter()
            .map(|&(.., count)| count)
            .chain([self.otherwise.1])
            .map(|count| count as f32 + 1.0);
        let tests: f32 = counts.clone().zip(1..).map(|(count, position)| count * position as f32).sum();
        spread <= MAX_JUMP_TABLE_SPREAD * self.cases.len() as i64
            && tests >= MIN_JUMP_TABLE_TESTS * counts.sum::<f32>()
    }

    fn replace(self, graph: &mut Graph, first: BlockId) {
        for block in self.middle {
            let mut body = std::mem::take(&mut graph.blocks[block]).body;
            body.retain(|&value| graph.is_safe_anywhere(value));
            graph.blocks[first].body.extend(body);
        }
        let mut cases = Vec::new();
        for (key, case, _) in self.cases {
            let target = match case {
                Case::Block(target) => target,
                Case::Exit(exit) => {
                    let target = graph.new_block();
                    graph.blocks[target].end = End::Exit(exit);
                    target
                }
            };
            cases.push((key, target));
        }
        // The sort is stable, so of two tests of one key the first wins, as it did.
        cases.sort_by_key(|&(key, _)| key);
        cases.dedup_by_key(|&mut (key, _)| key);
        graph.blocks[first].end = End::Switch { value: self.value, cases, otherwise: self.otherwise.0 };
    }
}
