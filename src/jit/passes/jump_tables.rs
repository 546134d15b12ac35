//! Turns a chain of tests of one value against constants into one jump through a table or, where
//! the constants lie far apart, a binary search. A case that the profile shows to be common is tested first.
//!
//! A case that the profile never saw is a guard in the chain, and becomes an entry that leads to its
//! exit. A chain stays as it is if the profile shows that most values leave it early.

use crate::code::Comparison;
use crate::ir::profile::Speculation;
use crate::jit::Job;
use crate::jit::exit::{ExitId, Reason};
use crate::jit::remarks::{Condition, Rewrite};
use crate::jit::ssa::{BlockId, Cfg, Checkpoint, End, Graph, Op, Test, Value};
use crate::jit::tuning::{MAX_JUMP_TABLE_SPREAD, MIN_JUMP_TABLE_TESTS};

enum Case {
    Block(BlockId),
    Exit(ExitId),
}

struct Chain {
    value: Value,
    before: Checkpoint,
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
        let Some(chain) = Chain::from(job, graph, block) else { continue };
        job.budget.spend(chain.cases.len());
        let verdict = job.require(Condition::ManyTests, chain.pays());
        if chain.cases.len() > 1 && job.remark(Rewrite::JumpTable, chain.before.origin, &verdict) {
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
    fn from(job: Job, graph: &Graph, first: BlockId) -> Option<Chain> {
        let End::Branch { test, before, .. } = graph.blocks[first].end else { return None };
        let (value, ..) = equality(graph, test)?;
        let mut chain = Chain { value, before, cases: Vec::new(), middle: Vec::new(), otherwise: (first, 0) };
        chain.add_branch(graph, first, Vec::new())?;
        loop {
            let next = chain.otherwise.0;
            let Some(guards) = chain.cold_cases(job, graph, next) else { break };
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
    fn cold_cases(&self, job: Job, graph: &Graph, block: BlockId) -> Option<Vec<(i32, ExitId)>> {
        let mut cases = Vec::new();
        for &operation in graph.blocks[block].body.iter().filter(|&&value| !graph.is_safe_anywhere(value)) {
            let exit = match graph[operation].op {
                Op::Guard(exit) => exit,
                _ if job.is_forced(Condition::OnlyTestsBetween) => continue,
                _ => return None,
            };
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
        // Each count gets one more, which makes all cases alike where there is no profile.
        let counts = self.cases.iter().map(|&(.., count)| count).chain([self.otherwise.1]);
        let counts = counts.map(|count| count as f32 + 1.0);
        let tests: f32 = counts.clone().zip(1..).map(|(count, position)| count * position as f32).sum();
        let searching =
            if is_dense(self.cases.iter().map(|&(key, ..)| key)) { 0 } else { self.cases.len().ilog2() };
        tests >= (MIN_JUMP_TABLE_TESTS + searching as f32) * counts.sum::<f32>()
    }

    fn replace(self, graph: &mut Graph, first: BlockId) {
        for block in self.middle {
            for value in std::mem::take(&mut graph.blocks[block]).body {
                if graph.is_safe_anywhere(value) {
                    graph.blocks[first].body.push(value);
                } else {
                    // The guard becomes a case, so what was tied to it is now held by a branch.
                    let passed = graph.passed();
                    graph.replace(value, passed);
                }
            }
        }
        let mut cases = Vec::new();
        for (key, case, count) in self.cases {
            let target = match case {
                Case::Block(target) => target,
                Case::Exit(exit) => {
                    let target = graph.new_block();
                    graph.blocks[target].end = End::Exit(exit);
                    target
                }
            };
            cases.push(Target { key, block: target, weight: u64::from(count) + 1 });
        }
        // The sort is stable, so of two tests of one key the first wins, as it did.
        cases.sort_by_key(|target| target.key);
        cases.dedup_by_key(|target| target.key);
        Dispatch { value: self.value, otherwise: self.otherwise.0, before: self.before }
            .choose(graph, first, cases);
    }
}

fn is_dense(keys: impl ExactSizeIterator<Item = i32> + Clone) -> bool {
    let spread = keys.clone().max().zip(keys.clone().min()).map_or(0, |(high, low)| high.abs_diff(low));
    i64::from(spread) < MAX_JUMP_TABLE_SPREAD * keys.len() as i64
}

struct Target {
    key: i32,
    block: BlockId,
    weight: u64,
}

struct Dispatch {
    value: Value,
    otherwise: BlockId,
    before: Checkpoint,
}

impl Dispatch {
    /// Ends `block` by going to one of `targets`, whose keys rise.
    fn choose(&self, graph: &mut Graph, block: BlockId, mut targets: Vec<Target>) {
        let total: u64 = targets.iter().map(|target| target.weight).sum();
        let Some(commonest) = (0..targets.len()).max_by_key(|&index| targets[index].weight) else {
            graph.blocks[block].end = End::Jump(self.otherwise, Vec::new());
            return;
        };
        if 3 * targets[commonest].weight >= total {
            let (found, rest) = (targets.remove(commonest), graph.new_block());
            let weights = [found.weight, total - found.weight];
            self.branch(graph, block, (Comparison::Eq, found.key), [found.block, rest], weights);
            self.choose(graph, rest, targets);
        } else if is_dense(targets.iter().map(|target| target.key)) {
            let (cases, otherwise) =
                (targets.iter().map(|target| (target.key, target.block)).collect(), graph.new_block());
            graph.blocks[block].end = End::Switch { value: self.value, cases, otherwise };
            self.choose(graph, otherwise, Vec::new());
        } else {
            // No target has half the weight, so each side gets at least one.
            let mut below = 0;
            let half = targets.iter().take_while(|target| {
                below += target.weight;
                2 * below <= total
            });
            let (upper, sides) = (targets.split_off(half.count()), [(); 2].map(|()| graph.new_block()));
            self.branch(graph, block, (Comparison::Lt, upper[0].key), sides, [1, 1]);
            self.choose(graph, sides[0], targets);
            self.choose(graph, sides[1], upper);
        }
    }

    fn branch(
        &self,
        graph: &mut Graph,
        block: BlockId,
        (comparison, key): (Comparison, i32),
        targets: [BlockId; 2],
        weights: [u64; 2],
    ) {
        let test = graph.at(block).compare(self.value, comparison, key);
        let counts = weights.map(|weight| weight.try_into().unwrap_or(u32::MAX));
        graph.blocks[block].end = End::Branch { test, targets, counts, before: self.before };
    }
}
