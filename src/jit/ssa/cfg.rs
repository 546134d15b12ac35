//! The shape of a graph: dominators and natural loops. It holds until a pass changes an edge.

use cranelift_entity::{EntitySet, SecondaryMap};

use super::{BlockId, Checkpoint, End, Graph, Value};
use crate::code::InstrId;
use crate::graph::Flow;
use crate::ir::profile::Speculation;
use crate::jit::exit::{Exit, ExitId, Reason};

pub struct Cfg {
    pub flow: Flow<BlockId>,
    parent: SecondaryMap<BlockId, Option<BlockId>>,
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
}

impl Cfg {
    pub fn new(graph: &Graph) -> Cfg {
        let flow = Flow::new(Graph::ENTRY, |block| graph.blocks[block].end.successors());
        let mut cfg = Cfg { flow, parent: SecondaryMap::new() };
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
        self.common_dominator(a, b) == a
    }

    /// Each block with its depth in the dominator tree: after its dominators and, back edges aside,
    /// after its predecessors.
    pub fn preorder(&self) -> Vec<(BlockId, usize)> {
        let mut children: SecondaryMap<BlockId, Vec<BlockId>> = SecondaryMap::new();
        for &block in self.flow.order[1..].iter().rev() {
            children[self.parent[block].unwrap_or(Graph::ENTRY)].push(block);
        }
        let (mut order, mut pending) = (Vec::new(), vec![(Graph::ENTRY, 0)]);
        while let Some((block, depth)) = pending.pop() {
            order.push((block, depth));
            pending.extend(children[block].iter().map(|&child| (child, depth + 1)));
        }
        order
    }

    /// The test of the branch that leads to `block`, and whether it held.
    pub fn entry_test(&self, graph: &Graph, block: BlockId) -> Option<(Value, bool)> {
        match graph.blocks[*self.flow.predecessors[block].first()?].end {
            End::Branch { test, targets, .. } => Some((test, targets[0] == block)),
            _ => None,
        }
    }

    /// The loops, each before those around it.
    pub fn loops(&self, graph: &Graph) -> Vec<Loop> {
        let natural = |&header: &BlockId| {
            let start = graph.blocks[header].start?;
            let (latches, entries): (Vec<_>, Vec<_>) = self.flow.predecessors[header]
                .iter()
                .partition(|&&from| self.flow.is_back_edge(from, header));
            let &[preheader] = &entries[..] else { return None };
            let is_natural =
                !latches.is_empty() && latches.iter().all(|&latch| self.dominates(header, latch));
            let blocks = self.flow.loop_body(header, usize::MAX).filter(|_| is_natural)?;
            Some(Loop { header, preheader, blocks, latches, start })
        };
        self.flow.order.iter().rev().filter_map(natural).collect()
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
        let (params, args) = (&graph.blocks[self.header].params, graph.jump_args(self.preheader));
        for value in state.values_mut() {
            *value = params.iter().position(|param| param == value).map_or(*value, |index| args[index]);
        }
        let reason = Reason::Misspeculated(Speculation::HoistedCheck);
        let state = graph.states.push(state);
        graph.exits.push(Exit { reason, origin: self.start.origin, state })
    }
}

impl Graph {
    /// What the jump that ends `block` passes.
    pub fn jump_args(&self, block: BlockId) -> &[Value] {
        if let End::Jump(_, args) = &self.blocks[block].end { args } else { &[] }
    }
}
