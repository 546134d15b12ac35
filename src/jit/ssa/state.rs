//! The states that exits save, and which of them still matter.

use cranelift_entity::{EntitySet, PrimaryMap};
use pila_runtime::{Address, Type};

use super::{Block, End, Graph, Node, Op, Ty, Value};
use crate::jit::exit::{Activation, DETAIL_SLOT, Exit, Saved, SavedState, StateId};

/// All that the interpreter needs to take over.
#[derive(Clone, Debug, Default)]
pub struct State {
    /// Outermost first.
    pub activations: Vec<Activation<Value>>,
    /// The cells whose newest value is only in a register.
    pub cells: Vec<(Address, Value)>,
    /// For an allocation: what the collector must be shown.
    pub roots: Vec<Value>,
}

impl State {
    /// The registers and links of all activations.
    pub fn registers(&self) -> impl Iterator<Item = Value> {
        self.activations.iter().flat_map(Activation::values).copied()
    }

    pub fn values(&self) -> impl Iterator<Item = Value> {
        self.registers().chain(self.cells.iter().map(|&(_, value)| value)).chain(self.roots.iter().copied())
    }

    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        let registers = self.activations.iter_mut().flat_map(Activation::values_mut);
        registers.chain(self.cells.iter_mut().map(|(_, value)| value)).chain(&mut self.roots)
    }

    /// About how many values it holds.
    pub fn len(&self) -> usize {
        let registers: usize = self.activations.iter().map(|activation| 1 + activation.registers.len()).sum();
        registers + self.cells.len() + self.roots.len()
    }
}

impl Graph {
    /// The state that `operation` may leave with.
    pub fn state_of(&self, operation: Value) -> Option<StateId> {
        self[operation].op.exit().map(|exit| self.exits[exit].state)
    }

    /// Makes `node`, the copy of an operation, use the `copy_of` each value. A guard gets an exit of its own.
    pub fn substitute(&mut self, node: &mut Node, mut copy_of: impl FnMut(&mut Graph, Value) -> Value) {
        node.args.iter_mut().for_each(|arg| *arg = copy_of(self, *arg));
        if let Op::Guard(exit) = &mut node.op {
            let mut state = self.states[self.exits[*exit].state].clone();
            state.values_mut().for_each(|saved| *saved = copy_of(self, *saved));
            *exit = self.exits.push(Exit { state: self.states.push(state), ..self.exits[*exit] });
        }
    }

    /// The state that a guard leaves with if it is moved to before the loop that `block` heads.
    pub fn state_at_start(&self, block: &Block) -> Option<StateId> {
        if self.phase.has_checkpoints() { block.start.map(|start| start.state) } else { None }
    }

    /// The state that `block` ends by leaving with, or that a guard gets which is moved before its branch.
    pub fn state_at_end(&self, block: &Block) -> Option<StateId> {
        match block.end {
            End::Exit(exit) => Some(self.exits[exit].state),
            End::Branch { before, .. } if self.phase.has_checkpoints() => Some(before.state),
            End::Branch { .. } | End::Switch { .. } | End::Jump(..) | End::Return(_) | End::Unreachable => {
                None
            }
        }
    }

    /// The states that the blocks still refer to. The values of the others may no longer exist.
    pub fn live_states(&self) -> EntitySet<StateId> {
        let mut states = EntitySet::new();
        for block in self.blocks.values() {
            states.extend(self.state_at_start(block));
            states.extend(block.body.iter().filter_map(|&operation| self.state_of(operation)));
            states.extend(self.state_at_end(block));
        }
        states
    }

    /// Where an exit with `state` leaves each of its registers, in the order of [`State::registers`].
    pub fn saved(&self, state: &State) -> impl Iterator<Item = Saved> {
        state.registers().zip(DETAIL_SLOT + 1..).map(|(value, slot)| match self.as_constant(value) {
            Some(constant) => Saved::Const(constant),
            None => match self[value].ty {
                Ty::Int => Saved::Transfer(slot, Type::Int),
                Ty::Float => Saved::Transfer(slot, Type::Float),
                Ty::Word => Saved::Link(slot),
                ty @ (Ty::Single | Ty::Ints | Ty::Floats | Ty::Guard | Ty::Nothing) => {
                    unreachable!("no register holds {ty:?}")
                }
            },
        })
    }

    /// What the monitor keeps of each live state.
    pub fn saved_states(&self) -> PrimaryMap<StateId, SavedState> {
        let mut all: PrimaryMap<StateId, SavedState> = self.states.values().map(|_| Vec::new()).collect();
        for id in self.live_states().iter() {
            let mut saved = self.saved(&self.states[id]);
            for Activation { point, registers, link } in &self.states[id].activations {
                all[id].push(Activation {
                    point: *point,
                    registers: registers.iter().map(|&(reg, _)| reg).zip(&mut saved).collect(),
                    link: link.and_then(|_| saved.next()),
                });
            }
        }
        all
    }
}
