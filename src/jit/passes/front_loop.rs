//! Puts a faster loop in front of a counted one, for the passes that vectorise and unroll.
//!
//! The new loop does many iterations at each *trip*. The original then does the last few, so nothing
//! after it needs to know. It is tested at its end, so at least one iteration is always left to it.

use super::analysis::induction::{Induction, Repeats};
use crate::code::Comparison;
use crate::jit::remarks::{Condition, Verdict};
use crate::jit::ssa::{Arith, BlockId, Cfg, Checkpoint, End, Graph, Test, Value};

/// The largest step of a counter that the new loop can count by.
const MAX_STEP: u32 = 16;

pub struct FrontLoop {
    /// Runs once, before the new loop.
    pub setup: BlockId,
    /// The header of the new loop, still without parameters.
    pub header: BlockId,
    /// Takes the parameters of the original loop, and enters it.
    pub join: BlockId,
    /// What the original loop was entered with.
    pub entering: Vec<Value>,
    /// The parameter that the new loop counts by, and its value after the last trip.
    counter: (usize, Value),
    pub before: Checkpoint,
}

impl FrontLoop {
    /// Makes room for a loop of so many `iterations` a trip, which runs only if `repeats` can be
    /// trusted. If that cannot be done, nothing has changed.
    pub fn open(
        graph: &mut Graph,
        cfg: &Cfg,
        induction: &mut Induction,
        repeats: Repeats,
        iterations: i32,
    ) -> Verdict<FrontLoop> {
        let (original, preheader) = (induction.natural_loop.header, induction.natural_loop.preheader);
        let params = graph.blocks[original].params.clone();
        let is_plain = |step: &i32| (1..=MAX_STEP).contains(&step.unsigned_abs());
        let counter = params.iter().enumerate().find_map(|(index, &param)| {
            Some((index, induction.constant_stride(graph, param).filter(is_plain)?))
        });
        let (counter, step) = counter.ok_or(Condition::PlainCounter)?;
        let End::Branch { before, ref mut counts, .. } =
            graph.blocks[cfg.flow.predecessors[induction.latch][0]].end
        else {
            return Err(Condition::Counted.into());
        };
        // What is left of the original is short.
        *counts = [1, 1];

        let [setup, skip, header, join] = [(); 4].map(|()| graph.new_block());
        let entering = graph.jump_args(preheader).to_vec();
        let mut at = graph.at(preheader);
        let trips = at.arith_by(Arith::UnsignedDiv, repeats.count, iterations);
        // The counter must not come round to its last value early.
        let is_worth_it = at.within(trips, 1, u32::MAX / (iterations * step).unsigned_abs());
        let test =
            repeats.provided.into_iter().fold(is_worth_it, |all, test| at.arith(Arith::BitAnd, all, test));
        let travel = at.arith_by(Arith::Mul, trips, iterations * step);
        let last = at.arith(Arith::Add, entering[counter], travel);
        graph.blocks[preheader].end = End::Branch { test, targets: [setup, skip], counts: [0, 0], before };
        graph.blocks[skip].end = End::Jump(join, entering.clone());
        let joined = params.iter().map(|&param| graph.new_param(join, graph[param].ty)).collect();
        graph.blocks[join].end = End::Jump(original, joined);
        graph.blocks[header].start = graph.blocks[original].start;
        graph.blocks[header].is_split = true;
        graph.blocks[original].is_split = true;
        Ok(FrontLoop { setup, header, join, entering, counter: (counter, last), before })
    }

    /// Enters the new loop with `starts`, and returns its parameters.
    pub fn enter(&self, graph: &mut Graph, starts: Vec<Value>) -> Vec<Value> {
        let params = starts.iter().map(|&start| graph.new_param(self.header, graph[start].ty)).collect();
        graph.blocks[self.setup].end = End::Jump(self.header, starts);
        params
    }

    /// Ends `block` by taking `way_out`, unless `test` gives `answer`. Returns the block that goes on.
    pub fn hand_over_unless(
        &self,
        graph: &mut Graph,
        block: BlockId,
        (test, answer): (Value, bool),
        way_out: End,
    ) -> BlockId {
        let (stays, leaves) = (graph.new_block(), graph.new_block());
        let (targets, counts) = if answer { ([stays, leaves], [1, 0]) } else { ([leaves, stays], [0, 1]) };
        graph.blocks[block].end = End::Branch { test, targets, counts, before: self.before };
        graph.blocks[leaves].end = way_out;
        stays
    }

    /// Ends a trip at the end of `block`, with `carried` for the next. Returns the block that follows
    /// the last trip; it must jump to `join`.
    pub fn close(&self, graph: &mut Graph, block: BlockId, carried: &[Value]) -> BlockId {
        let (targets @ [again, done], (counter, last)) = ([(); 2].map(|()| graph.new_block()), self.counter);
        let test = graph.at(block).test(Test::Int(Comparison::Ne), carried[counter], last);
        graph.blocks[block].end = End::Branch { test, targets, counts: [1, 1], before: self.before };
        graph.blocks[again].end = End::Jump(self.header, carried.to_vec());
        done
    }
}
