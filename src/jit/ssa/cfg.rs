//! The shape of a graph: dominators and natural loops. It holds until a pass changes an edge.

use std::ops::Range;

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use super::{BlockId, Checkpoint, End, Graph, Op, Value};
use crate::code::InstrId;
use crate::graph::Flow;
use crate::ir::profile::Speculation;
use crate::jit::exit::{Exit, ExitId, Reason};
use crate::jit::tuning::MAX_LOOP_HEIGHT;

pub struct Cfg {
    pub flow: Flow<BlockId>,
    parent: SecondaryMap<BlockId, Option<BlockId>>,
    /// Each block with its depth in the dominator tree: after its dominators and, back edges aside,
    /// after its predecessors.
    pub preorder: Vec<(BlockId, usize)>,
    /// Where in that order each block and those that it dominates are.
    subtrees: SecondaryMap<BlockId, Range<u32>>,
}

/// A loop that is entered only at its header, from one block.
pub struct Loop {
    pub header: BlockId,
    /// The block that jumps in. What is hoisted goes to its end.
    pub preheader: BlockId,
    /// In order, the header first.
    pub blocks: Vec<BlockId>,
    /// The blocks that jump back.
    pub latches: Vec<BlockId>,
    start: Checkpoint,
    /// The instruction that stands for it in remarks. That of a rotated loop is its test, not its header.
    pub place: InstrId,
}

impl Cfg {
    pub fn new(graph: &Graph) -> Cfg {
        let flow = Flow::new(Graph::ENTRY, |block| graph.blocks[block].end.successors());
        let mut cfg =
            Cfg { flow, parent: SecondaryMap::new(), preorder: Vec::new(), subtrees: SecondaryMap::new() };
        cfg.parent[Graph::ENTRY] = Some(Graph::ENTRY);
        // Iterates to a fixed point, as in Cooper, Harvey and Kennedy's algorithm.
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for &block in &cfg.flow.order[1..] {
                let placed =
                    cfg.flow.predecessors[block].iter().copied().filter(|&from| cfg.parent[from].is_some());
                let parent = placed.reduce(|a, b| cfg.common_dominator(a, b));
                has_changed |= std::mem::replace(&mut cfg.parent[block], parent) != parent;
            }
        }
        cfg.order_dominator_tree();
        cfg
    }

    fn common_dominator(&self, mut a: BlockId, mut b: BlockId) -> BlockId {
        while a != b {
            let later = if self.flow.rank(a) > self.flow.rank(b) { &mut a } else { &mut b };
            *later = self.parent[*later].unwrap_or(Graph::ENTRY);
        }
        a
    }

    /// Whether every path to `b` goes through `a`.
    pub fn dominates(&self, a: BlockId, b: BlockId) -> bool {
        self.subtrees[a].contains(&self.subtrees[b].start)
    }

    fn order_dominator_tree(&mut self) {
        let mut sizes: SecondaryMap<BlockId, u32> = SecondaryMap::with_default(1);
        for &block in self.flow.order[1..].iter().rev() {
            sizes[self.parent[block].unwrap_or(Graph::ENTRY)] += sizes[block];
        }
        // For each block: its depth, and where its next child goes.
        let mut next: SecondaryMap<BlockId, (usize, u32)> = SecondaryMap::new();
        self.preorder = vec![(Graph::ENTRY, 0); self.flow.order.len()];
        (self.subtrees[Graph::ENTRY], next[Graph::ENTRY]) = (0..sizes[Graph::ENTRY], (0, 1));
        for &block in &self.flow.order[1..] {
            let parent = self.parent[block].unwrap_or(Graph::ENTRY);
            let (depth, start) = (next[parent].0 + 1, next[parent].1);
            next[parent].1 += sizes[block];
            (self.subtrees[block], next[block]) = (start..start + sizes[block], (depth, start + 1));
            self.preorder[start as usize] = (block, depth);
        }
    }

    /// The test of the branch that leads to `block`, and whether it held.
    pub fn entry_test(&self, graph: &Graph, block: BlockId) -> Option<(Value, bool)> {
        match graph.blocks[*self.flow.predecessors[block].first()?].end {
            End::Branch { test, targets, .. } => Some((test, targets[0] == block)),
            _ => None,
        }
    }

    /// Whether `block` does nothing but go back to the header of its loop.
    pub fn only_jumps_back(&self, graph: &Graph, block: BlockId) -> bool {
        let End::Jump(header, _) = graph.blocks[block].end else { return false };
        graph.blocks[block].body.is_empty() && self.flow.is_back_edge(block, header)
    }

    /// The loops, each before those around it. The outer levels of a very deep nest are left out.
    pub fn loops(&self, graph: &Graph) -> Vec<Loop> {
        let mut loops = Vec::new();
        for blocks in self.flow.inner_loops(MAX_LOOP_HEIGHT) {
            let header = blocks[0];
            let (latches, entries): (Vec<_>, Vec<_>) = self.flow.predecessors[header]
                .iter()
                .partition(|&&from| self.flow.is_back_edge(from, header));
            if let (Some(start), &[preheader]) = (graph.blocks[header].start, &entries[..])
                && latches.iter().all(|&latch| self.dominates(header, latch))
            {
                let last_test =
                    self.flow.predecessors[latches[0]].first().map(|&last| &graph.blocks[last].end);
                let place = match last_test {
                    Some(End::Branch { before, .. }) if latches[0] != header => {
                        before.origin.min(start.origin)
                    }
                    _ => start.origin,
                };
                loops.push(Loop { header, preheader, blocks, latches, start, place });
            }
        }
        loops
    }

    /// For each block, the place in `loops` of the innermost one that it is in.
    pub fn innermost(loops: &[Loop]) -> SecondaryMap<BlockId, Option<usize>> {
        let mut innermost = SecondaryMap::new();
        for (index, natural_loop) in loops.iter().enumerate().rev() {
            natural_loop.blocks.iter().for_each(|&block| innermost[block] = Some(index));
        }
        innermost
    }
}

impl Loop {
    /// Every operation in the loop, in order.
    pub fn operations(&self, graph: &Graph) -> Vec<Value> {
        self.blocks.iter().flat_map(|&block| &graph.blocks[block].body).copied().collect()
    }

    /// The values that the loop defines.
    pub fn definitions(&self, graph: &Graph) -> EntitySet<Value> {
        let mut defined = EntitySet::new();
        for block in self.blocks.iter().map(|&block| &graph.blocks[block]) {
            defined.extend(block.params.iter().chain(&block.body).copied());
        }
        defined
    }

    pub fn has_inner_loop(&self, cfg: &Cfg) -> bool {
        self.blocks[1..].iter().any(|&block| cfg.flow.is_loop_header(block))
    }

    pub fn has_calls(&self, graph: &Graph) -> bool {
        let mut operations = self.blocks.iter().flat_map(|&block| &graph.blocks[block].body);
        operations.any(|&value| matches!(graph[value].op, Op::Call { .. }))
    }

    /// Each branch that can leave the loop: its block, the side that leaves, and how often that was taken.
    pub fn exits(&self, graph: &Graph, cfg: &Cfg) -> impl Iterator<Item = (BlockId, usize, u32)> {
        let is_outside = |target| {
            self.blocks.binary_search_by_key(&cfg.flow.rank(target), |&block| cfg.flow.rank(block)).is_err()
        };
        self.blocks.iter().filter_map(move |&block| {
            let End::Branch { targets, counts, .. } = graph.blocks[block].end else { return None };
            let side = targets.into_iter().position(is_outside)?;
            Some((block, side, counts[side]))
        })
    }

    /// Whether `block` runs in every iteration that goes on to another.
    pub fn always_runs(&self, cfg: &Cfg, block: BlockId) -> bool {
        self.latches.iter().all(|&latch| cfg.dominates(block, latch))
    }

    /// The instruction that is blamed when a guard that was moved out of the loop fails.
    pub fn origin(&self) -> InstrId {
        self.start.origin
    }

    /// An exit from the end of the preheader: it leaves as if the loop had just been entered.
    pub fn exit_before(&self, graph: &mut Graph) -> ExitId {
        let mut state = graph.states[self.start.state].clone();
        let entering: FxHashMap<_, _> =
            graph.blocks[self.header].params.iter().zip(graph.jump_args(self.preheader)).collect();
        for value in state.values_mut() {
            *value = entering.get(&*value).map_or(*value, |&&arg| arg);
        }
        let reason = Reason::Misspeculated(Speculation::HoistedCheck);
        let state = graph.states.push(state);
        graph.exits.push(Exit { reason, origin: self.start.origin, state })
    }
}

impl Graph {
    /// Whether it is worth looking for loops.
    pub fn may_have_loops(&self) -> bool {
        self.blocks.values().any(|block| block.start.is_some())
    }

    /// What the jump that ends `block` passes.
    pub fn jump_args(&self, block: BlockId) -> &[Value] {
        if let End::Jump(_, args) = &self.blocks[block].end { args } else { &[] }
    }
}
