//! Works out what the stack holds before each instruction, on the paths where that is regular.
//!
//! An instruction that paths reach with different stacks gets a version for each of the first few. So a path
//! that goes wrong costs the others nothing.

use std::collections::BTreeSet;

use cranelift_entity::PrimaryMap;
use smallvec::SmallVec;

use super::stack::{Known, Operand, Place, Stack};
use crate::code::{BinaryOp, ids};
use crate::lang::mapl::assembly::{Assembly, FunctionId, Kind, LINK_BYTES, Number, Op};

/// The most versions of one instruction.
const MAX_VERSIONS: usize = 3;
/// The most operands. With a few more for the code itself, the machine keeps them all in registers.
const MAX_OPERANDS: usize = 26;

ids! {
    /// One version of an instruction.
    NodeId = "node";
}

pub struct Node {
    pub at: Number,
    pub before: Stack,
    /// `None` if the instruction is not regular here.
    pub after: Option<Stack>,
}

/// The versions of the instructions of one function, or of the start. The first is its entry.
#[derive(Default)]
pub struct Body {
    pub function: Option<FunctionId>,
    /// The bytes of its arguments.
    pub arguments: i32,
    pub nodes: PrimaryMap<NodeId, Node>,
    versions: rustc_hash::FxHashMap<Number, SmallVec<[NodeId; 1]>>,
}

impl Node {
    /// What is known of the address, and the kind of the value, if `op` is a regular load or store.
    pub fn access(&self, op: Op) -> Option<(Known, Kind)> {
        match (op, &self.after) {
            (Op::Load(kind), Some(_)) => Some((self.before.known(0), kind)),
            (Op::Store(kind), Some(_)) => Some((self.before.known(1), kind)),
            _ => None,
        }
    }
}

impl Body {
    pub const ENTRY: NodeId = NodeId(0);

    pub fn of(assembly: &Assembly, function: Option<FunctionId>) -> Body {
        let arguments = function.map_or(0, |function| assembly.return_of(function).arguments);
        let (mut body, mut pending) = (Body { function, arguments, ..Body::default() }, BTreeSet::new());
        let first = function.map_or(Number::FIRST, |function| assembly.mark_of(function).at);
        pending.extend(body.reach(first, &Stack::default()).map(|node| (first, node)));
        while let Some((at, node)) = pending.pop_first() {
            let after = body.step(assembly, at, &body.nodes[node].before);
            if let Some(stack) = &after {
                pending.extend(assembly.successors(at).filter_map(|to| Some((to, body.reach(to, stack)?))));
            }
            body.nodes[node].after = after;
        }
        body
    }

    /// The version of `at` for a path with this `stack`, if there is one.
    pub fn version(&self, at: Number, stack: &Stack) -> Option<NodeId> {
        self.versions.get(&at)?.iter().copied().find(|&node| self.nodes[node].before.has_shape_of(stack))
    }

    /// Returns the version if it is new, or knows less than before.
    fn reach(&mut self, at: Number, stack: &Stack) -> Option<NodeId> {
        if let Some(node) = self.version(at, stack) {
            return self.nodes[node].before.merge(stack).then_some(node);
        }
        let versions = self.versions.entry(at).or_default();
        if versions.len() == MAX_VERSIONS {
            return None;
        }
        versions.push(self.nodes.push(Node { at, before: stack.clone(), after: None }));
        versions.last().copied()
    }

    /// The stack after the instruction `at`, unless it does something irregular with the one `before` it.
    fn step(&self, assembly: &Assembly, at: Number, before: &Stack) -> Option<Stack> {
        let op = assembly.instructions[at].op;
        let ((pops, mut pushes), mut stack) = (op.effect(), before.clone());
        let kept = stack.operands.len().checked_sub(pops.len())?;
        if !stack.operands.drain(kept..).map(|operand| operand.kind).eq(pops) {
            return None;
        }
        let (mut known, mut is_regular) = (Known::Nothing, true);
        match op {
            Op::PushInt(n) => known = Known::Number(n.into()),
            Op::PushAddress(n) => known = Known::Address(Place::Static(n.into())),
            Op::PushBp => known = Known::Address(Place::Frame(0)),
            Op::Dup(_) => known = before.known(0),
            Op::Binary(BinaryOp::Int(op)) => known = before.known(1).combine(op, before.known(0)),
            Op::Load(_) => {
                is_regular =
                    !matches!(before.known(0).place(), Some(Place::Frame(first)) if first < -stack.locals)
            }
            Op::Store(kind) if let Some(Place::Frame(first)) = before.known(1).place() => {
                is_regular = self.is_variable(&stack, first, kind);
            }
            Op::Enter(bytes) => {
                stack.locals += bytes;
                is_regular = bytes >= 0 && stack.operands.is_empty();
            }
            Op::Call(mark) => {
                let sizes = assembly.return_of(assembly.callee(mark));
                stack.operands.truncate(before.below(sizes.arguments)?);
                pushes.extend(sizes.result);
            }
            Op::Ret(sizes) => {
                let usual = assembly.return_of(self.function?);
                let is_usual = (sizes.result, sizes.arguments) == (usual.result, usual.arguments);
                is_regular = is_usual && stack.operands.is_empty() && sizes.locals == stack.locals;
            }
            _ => {}
        }
        stack.operands.extend(pushes.into_iter().map(|kind| Operand { kind, known }));
        (is_regular && stack.operands.len() <= MAX_OPERANDS && -stack.top() <= assembly.memory_bytes)
            .then_some(stack)
    }

    /// Whether a value that starts `first` bytes from `bp` lies among the locals or the arguments.
    pub fn is_variable(&self, stack: &Stack, first: i32, kind: Kind) -> bool {
        let lies_in = |start, end| start <= first && first + kind.size() <= end;
        lies_in(-stack.locals, 0) || lies_in(LINK_BYTES, LINK_BYTES + self.arguments)
    }

    /// The versions that can follow `node`.
    pub fn successors(&self, assembly: &Assembly, node: NodeId) -> impl Iterator<Item = NodeId> {
        let Node { at, after, .. } = &self.nodes[node];
        assembly.successors(*at).filter_map(|to| self.version(to, after.as_ref()?))
    }

    /// The lowest that `sp` gets, from `bp`.
    pub fn lowest(&self, assembly: &Assembly) -> i32 {
        let lowest_in = |node: &Node| {
            let link = if let Op::Call(_) = assembly.instructions[node.at].op { LINK_BYTES } else { 0 };
            Some(node.after.as_ref()?.top().min(node.before.top() - link))
        };
        self.nodes.values().filter_map(lowest_in).min().unwrap_or(0)
    }
}
