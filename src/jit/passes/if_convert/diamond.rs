//! The shapes of branch that can become straight code.

use crate::code::Comparison;
use crate::jit::Job;
use crate::jit::remarks::Condition;
use crate::jit::ssa::{BlockId, Checkpoint, Cursor, End, Graph, Op, Value};

/// A branch whose arms are single blocks that meet again.
pub struct Diamond {
    pub top: BlockId,
    pub test: Value,
    pub before: Checkpoint,
    pub arms: [BlockId; 2],
    pub bottom: Bottom,
}

#[derive(Clone, Copy)]
pub enum Bottom {
    /// Both arms jump to it.
    Direct,
    /// As in `a or b`: one arm jumps to it, and the other branches again.
    /// These are the sides of the two branches that lead there.
    Shared([usize; 2]),
}

impl Diamond {
    pub fn at(job: Job, graph: &Graph, top: BlockId) -> Option<Diamond> {
        let End::Branch { test, targets: arms, before, .. } = graph.blocks[top].end else { return None };
        let bottom = match arms.map(|arm| &graph.blocks[arm].end) {
            [End::Jump(bottom, _), End::Jump(other, _)] if bottom == other => Bottom::Direct,
            _ => Bottom::Shared(
                (0..2).find_map(|side| Some([side, shared_side(job, graph, arms[side], arms[1 - side])?]))?,
            ),
        };
        Some(Diamond { top, test, before, arms, bottom })
    }

    /// The blocks that jump to the bottom, by the side of the first branch.
    pub fn lasts(&self, graph: &Graph) -> [BlockId; 2] {
        let mut lasts = self.arms;
        if let Bottom::Shared([first, second]) = self.bottom {
            lasts[1 - first] = graph.blocks[self.arms[1 - first]].end.successors()[second];
        }
        lasts
    }

    /// What each side passes to each parameter of the bottom.
    pub fn choices(&self, graph: &Graph) -> Vec<[Value; 2]> {
        let [yes, no] = self.lasts(graph).map(|last| graph.jump_args(last));
        yes.iter().zip(no).map(|(&yes, &no)| [yes, no]).collect()
    }

    pub fn stores(&self, graph: &Graph) -> [Vec<Value>; 2] {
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
    pub fn twin_stores(&self, job: Job, graph: &Graph) -> Option<[Value; 2]> {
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
        let are_alike = graph[graph[yes].args[1]].ty == graph[graph[no].args[1]].ty;
        let have_one_address = is_same_expression(graph, graph[yes].args[0], graph[no].args[0], 4);
        let are_twins = are_alike
            && job.meets(Condition::TwinsAreLast, are_last)
            && job.meets(Condition::TwinsShareAddress, have_one_address);
        are_twins.then_some([yes, no])
    }
}

/// The test that a branch on `test` takes this `side`.
pub fn takes(at: &mut Cursor, test: Value, side: usize) -> Value {
    at.compare(test, if side == 0 { Comparison::Ne } else { Comparison::Eq }, 0)
}

/// The side of the branch that ends `other` which leads where `arm` does, if neither does more than count.
fn shared_side(job: Job, graph: &Graph, arm: BlockId, other: BlockId) -> Option<usize> {
    let onward = |block: BlockId| {
        let only_counts = graph.blocks[block].body.iter().all(|&value| graph.split_offset(value).0 != value);
        if let End::Jump(target, _) = graph.blocks[block].end { only_counts.then_some(target) } else { None }
    };
    let (End::Branch { targets, .. }, shared) = (&graph.blocks[other].end, onward(arm)?) else { return None };
    let writes = graph.blocks[other].body.iter().any(|&value| graph[value].op.writes());
    if !job.meets(Condition::SecondTestOnlyReads, !writes) {
        return None;
    }
    targets.iter().position(|&target| onward(target) == Some(shared))
}

fn is_same_expression(graph: &Graph, a: Value, b: Value, depth: u32) -> bool {
    let (left, right) = (&graph[a], &graph[b]);
    a == b
        || depth > 0
            && left.op.is_pure()
            && left.op == right.op
            && left.args.iter().zip(&right.args).all(|(&a, &b)| is_same_expression(graph, a, b, depth - 1))
}
