//! Which registers still matter at each point.
//!
//! These are what a side exit writes back. A root of the collector counts as a use.

use std::collections::BTreeSet;

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};

use super::{Block, BlockId, Inst, Reg, Roots, Routine, Terminator, Var};
use crate::graph::Flow;

/// The most registers in a routine. Lowering keeps further locals and stack values in memory.
pub const MAX_REGISTERS: usize = 384;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RegSet([u64; MAX_REGISTERS / 64]);

impl RegSet {
    pub fn contains(&self, reg: Reg) -> bool {
        self.0[reg.index() / 64] >> (reg.index() % 64) & 1 != 0
    }

    pub fn insert(&mut self, reg: Reg) {
        self.0[reg.index() / 64] |= 1 << (reg.index() % 64);
    }

    pub fn remove(&mut self, reg: Reg) {
        self.0[reg.index() / 64] &= !(1 << (reg.index() % 64));
    }

    /// Adds those of `vars` that are registers.
    pub fn insert_all(&mut self, vars: impl IntoIterator<Item = Var>) {
        vars.into_iter().filter_map(Var::reg).for_each(|reg| self.insert(reg));
    }

    pub fn iter(self) -> impl Iterator<Item = Reg> {
        self.0.into_iter().enumerate().flat_map(|(word, bits)| {
            let rests = std::iter::successors(Some(bits), |rest| Some(rest & rest.wrapping_sub(1)));
            rests
                .take_while(|&rest| rest != 0)
                .map(move |rest| Reg::new(64 * word + rest.trailing_zeros() as usize))
        })
    }

    /// Turns the set that is live after `inst` into the one that is live before it.
    pub fn step_back(&mut self, inst: &Inst) {
        if let Some(Var::Reg(result, _)) = inst.result {
            self.remove(result);
        }
        self.insert_all(inst.op.reads());
    }
}

/// The registers whose values outlast the terminator of `block`.
pub fn surviving(block: &Block, live_in: &SecondaryMap<BlockId, RegSet>) -> RegSet {
    let mut live = RegSet::default();
    for next in block.terminator.successors() {
        live.0.iter_mut().zip(live_in[next].0).for_each(|(word, more)| *word |= more);
    }
    if let Terminator::Call(call) = &block.terminator {
        call.results.iter().for_each(|&result| live.remove(result));
        live.insert_all(call.roots.iter().flat_map(Roots::vars));
    }
    live
}

fn before(block: &Block, index: usize, live_in: &SecondaryMap<BlockId, RegSet>) -> RegSet {
    let mut live = surviving(block, live_in);
    live.insert_all(block.terminator.reads());
    block.insts[index..].iter().rev().for_each(|inst| live.step_back(inst));
    live
}

/// The registers that are live at the start of each block.
pub fn solve(blocks: &PrimaryMap<BlockId, Block>, flow: &Flow<BlockId>) -> SecondaryMap<BlockId, RegSet> {
    let mut live_in = SecondaryMap::with_capacity(blocks.len());
    let mut pending: BTreeSet<u32> = (0..flow.order.len() as u32).collect();
    while let Some(rank) = pending.pop_last() {
        let block = flow.order[rank as usize];
        let live = before(&blocks[block], 0, &live_in);
        if live != live_in[block] {
            live_in[block] = live;
            pending.extend(flow.predecessors[block].iter().map(|&earlier| flow.rank(earlier)));
        }
    }
    live_in
}

impl Routine {
    /// The registers that are live before instruction number `index` of `block`.
    pub fn live_before(&self, block: BlockId, index: usize) -> RegSet {
        if index == 0 { self.live_in[block] } else { before(&self.blocks[block], index, &self.live_in) }
    }

    /// The registers whose values outlast the branch or call that ends `block`.
    pub fn surviving(&self, block: BlockId) -> RegSet {
        surviving(&self.blocks[block], &self.live_in)
    }
}
