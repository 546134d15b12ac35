//! The form that the optimiser works on: static single assignment, with guards.
//!
//! Invariants that every pass keeps, and that [`verify`] checks:
//! - Each value is defined once, above all its uses, and has the type that they need.
//! - Only a `Jump` passes arguments. The targets of a `Branch` or a `Switch` have no other predecessor.
//! - An operation that needs a guard is [tied](ties) to it, and so never moves above it.
//! - A guard leaves with a state from before it, with no effect in between: the interpreter simply
//!   does the rest again.
//! - What each [`Phase`] promises.

mod cfg;
mod fold;
mod fold_narrow;
mod op;
mod print;
mod side_effects;
mod state;
mod ties;
mod verify;

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{PrimaryMap, SecondaryMap};
use pila_runtime::Address;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

pub use super::tables::Table;
pub use cfg::{Cfg, Loop};
pub use fold::Cursor;
#[cfg(test)]
pub use fold::evaluate;
pub use op::{Area, Arith, CallTarget, Op, Test, Ty, Unary};
pub(super) use print::print;
pub use state::State;
pub(super) use verify::verify;

use super::exit::{Exit, ExitId, StateId};
use super::{Bet, Passes};
use crate::code::{InstrId, ids};
use crate::ir::liveness::RegSet;

ids! {
    /// An operation, and its result.
    Value = "v";
    BlockId = "block";
}

pub type Args = SmallVec<[Value; 4]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub op: Op,
    pub args: Args,
    pub ty: Ty,
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub params: Vec<Value>,
    /// Constants are in no block.
    pub body: Vec<Value>,
    pub end: End,
    /// For a loop header: the state at its start.
    pub start: Option<Checkpoint>,
    /// For a loop header: whether the loop shares its iterations with a faster or a slower copy of itself.
    pub is_split: bool,
}

/// A state that a moved guard can leave with, and the instruction to blame if it does.
#[derive(Clone, Copy, Debug)]
pub struct Checkpoint {
    pub state: StateId,
    pub origin: InstrId,
}

#[derive(Clone, Debug, Default)]
pub enum End {
    Jump(BlockId, Vec<Value>),
    /// Goes to the first target if `test` is not 0. `counts` are the profile's, in the same order.
    Branch {
        test: Value,
        targets: [BlockId; 2],
        counts: [u32; 2],
        before: Checkpoint,
    },
    /// Goes to the case whose key is `value`. The keys rise, and lie close together.
    Switch {
        value: Value,
        cases: Vec<(i32, BlockId)>,
        otherwise: BlockId,
    },
    Return(Vec<Value>),
    Exit(ExitId),
    /// After a call that never returns.
    #[default]
    Unreachable,
}

impl End {
    pub fn successors(&self) -> SmallVec<[BlockId; 2]> {
        match self {
            End::Jump(target, _) => smallvec![*target],
            End::Branch { targets, .. } => SmallVec::from(*targets),
            End::Switch { cases, otherwise, .. } => {
                cases.iter().map(|&(_, case)| case).chain([*otherwise]).collect()
            }
            End::Return(_) | End::Exit(_) | End::Unreachable => SmallVec::new(),
        }
    }

    pub fn args(&self) -> &[Value] {
        match self {
            End::Jump(_, args) | End::Return(args) => args,
            End::Branch { test, .. } | End::Switch { value: test, .. } => std::slice::from_ref(test),
            End::Exit(_) | End::Unreachable => &[],
        }
    }

    pub fn args_mut(&mut self) -> &mut [Value] {
        match self {
            End::Jump(_, args) | End::Return(args) => args,
            End::Branch { test, .. } | End::Switch { value: test, .. } => std::slice::from_mut(test),
            End::Exit(_) | End::Unreachable => &mut [],
        }
    }
}

/// How far a graph has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Phase {
    /// The tests of computed addresses are still to be chosen.
    #[default]
    Built,
    /// Every check is a guard. Guards may move, so each loop header and each branch keeps a checkpoint.
    Guarded,
    /// No guard moves any more, and the checkpoints mean nothing. There may be vectors and pointers.
    Pinned,
    /// The proofs have gone, unless the audit is to test them.
    Final,
}

impl Phase {
    pub fn has_checkpoints(self) -> bool {
        self <= Phase::Guarded
    }
}

#[derive(Default)]
pub struct Graph {
    pub nodes: PrimaryMap<Value, Node>,
    /// The first is the entry.
    pub blocks: PrimaryMap<BlockId, Block>,
    pub states: PrimaryMap<StateId, State>,
    pub exits: PrimaryMap<ExitId, Exit>,
    /// The cells of the globals that are held in registers, sorted.
    pub promoted: Vec<Address>,
    /// The registers of the unit's own activation that an exit must save. The interpreter has the others.
    pub saved_registers: RegSet,
    /// The passes that have changed something.
    pub applied: Passes,
    pub bets: Vec<Bet>,
    pub phase: Phase,
    /// The stack instruction that an operation is part of, where that is known. Only listings and messages read it.
    pub origins: SecondaryMap<Value, Option<InstrId>>,
    constants: FxHashMap<Op, Value>,
    replacements: SecondaryMap<Value, PackedOption<Value>>,
}

impl std::ops::Index<Value> for Graph {
    type Output = Node;

    fn index(&self, value: Value) -> &Node {
        &self.nodes[value]
    }
}

impl Graph {
    pub const ENTRY: BlockId = BlockId(0);

    pub fn constant(&mut self, value: pila_runtime::Value) -> Value {
        let op = match value {
            pila_runtime::Value::Int(n) => Op::Int(n),
            pila_runtime::Value::Float(x) => Op::Float(x.to_bits()),
        };
        self.intern(op, value.ty().into())
    }

    /// The guard that always passes.
    pub fn passed(&mut self) -> Value {
        self.intern(Op::Passed, Ty::Guard)
    }

    fn intern(&mut self, op: Op, ty: Ty) -> Value {
        *self.constants.entry(op).or_insert_with(|| self.nodes.push(Node { op, args: Args::new(), ty }))
    }

    pub fn int(&mut self, n: i32) -> Value {
        self.constant(pila_runtime::Value::Int(n))
    }

    pub fn as_constant(&self, value: Value) -> Option<pila_runtime::Value> {
        match self[value].op {
            Op::Int(n) => Some(pila_runtime::Value::Int(n)),
            Op::Float(bits) => Some(pila_runtime::Value::Float(f64::from_bits(bits))),
            _ => None,
        }
    }

    pub fn as_int(&self, value: Value) -> Option<i32> {
        if let Op::Int(n) = self[value].op { Some(n) } else { None }
    }

    /// The operands of `value`, if it is the integer operation `arith`.
    pub fn as_arith(&self, value: Value, arith: Arith) -> Option<(Value, Value)> {
        let node = &self[value];
        (node.op == Op::Arith(arith) && node.ty == Ty::Int).then(|| (node.args[0], node.args[1]))
    }

    /// `value` as something plus a constant, which may be 0.
    pub fn split_offset(&self, value: Value) -> (Value, i32) {
        let split =
            self.as_arith(value, Arith::Add).and_then(|(rest, offset)| Some((rest, self.as_int(offset)?)));
        split.unwrap_or((value, 0))
    }

    pub fn new_block(&mut self) -> BlockId {
        self.blocks.push(Block::default())
    }

    pub fn new_param(&mut self, block: BlockId, ty: Ty) -> Value {
        *self.blocks[block].params.push_mut(self.nodes.push(Node { op: Op::Param, args: Args::new(), ty }))
    }

    /// Makes the jump that ends `from` pass `value` too, for a new parameter of its target.
    pub fn pass_on(&mut self, from: BlockId, value: Value) {
        if let End::Jump(_, args) = &mut self.blocks[from].end {
            args.push(value);
        }
    }

    /// Removes parameter number `index` of `block`, and what its `predecessors` pass for it.
    pub fn remove_param(&mut self, block: BlockId, index: usize, predecessors: &[BlockId]) {
        self.blocks[block].params.remove(index);
        for &from in predecessors {
            if let End::Jump(_, args) = &mut self.blocks[from].end {
                args.remove(index);
            }
        }
    }

    /// Whether `value` can be computed where the program would not have: it is pure, quick, and safe
    /// without the guards before it.
    pub fn is_safe_anywhere(&self, value: Value) -> bool {
        let node = &self[value];
        match node.op {
            Op::Arith(arith) if arith.divides() && matches!(node.ty, Ty::Int | Ty::Ints) => {
                self.as_int(node.args[1]).is_some_and(|divisor| divisor > 0)
            }
            Op::Arith(Arith::Pow) => false,
            op => op.is_pure(),
        }
    }

    /// A cursor that appends to `block`.
    pub fn at(&mut self, block: BlockId) -> Cursor<'_> {
        Cursor { graph: self, block, origin: None }
    }

    /// The same, for operations that come from the same place in the source as `model`.
    pub fn at_like(&mut self, block: BlockId, model: Value) -> Cursor<'_> {
        Cursor { origin: self.origins[model], graph: self, block }
    }

    /// Notes that every use of `old` is to use `new`. [`Graph::apply_replacements`] carries it out.
    pub fn replace(&mut self, old: Value, new: Value) {
        self.replacements[old] = new.into();
    }

    pub fn resolve(&self, value: Value) -> Value {
        resolve(&self.replacements, value)
    }

    /// Brings the arguments of `value` up to date, and returns its node.
    pub fn refresh(&mut self, value: Value) -> Node {
        self.nodes[value].args.iter_mut().for_each(|arg| *arg = resolve(&self.replacements, *arg));
        self.nodes[value].clone()
    }

    pub fn apply_replacements(&mut self) {
        let replacements = std::mem::take(&mut self.replacements);
        let update = |value: &mut Value| *value = resolve(&replacements, *value);
        for block in self.blocks.values_mut() {
            block.body.retain(|&value| replacements[value].is_none());
            block.body.iter().for_each(|&value| self.nodes[value].args.iter_mut().for_each(update));
            block.end.args_mut().iter_mut().for_each(update);
        }
        self.states.values_mut().flat_map(State::values_mut).for_each(update);
    }

    /// Whether any address is still to get its guard.
    pub fn has_address_checks(&self) -> bool {
        self.nodes.values().any(|node| matches!(node.op, Op::CheckAddress(..)))
    }

    pub fn has_calls(&self) -> bool {
        self.nodes.values().any(|node| matches!(node.op, Op::Call { .. }))
    }

    /// About how much a pass has to look at.
    pub fn size(&self) -> usize {
        let ends: usize = self.blocks.values().map(|block| 1 + block.end.args().len()).sum();
        self.nodes.len() + ends + self.states.values().map(State::len).sum::<usize>()
    }
}

fn resolve(replacements: &SecondaryMap<Value, PackedOption<Value>>, mut value: Value) -> Value {
    while let Some(next) = replacements[value].expand() {
        value = next;
    }
    value
}
