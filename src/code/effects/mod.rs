//! What each procedure does to the operand stack.
//!
//! A procedure is *even* if its stack has the same depth and types at each label on every path, and
//! all that it calls is even too. It then has a [`Signature`], needs no stack at run time, and gets
//! its arguments in registers. Any other procedure is *uneven*: it uses the real stack, whose limit
//! is checked at its labels, calls and returns, in every mode alike.

mod call_graph;
mod infer;
mod table;

use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;
use pila_runtime::Type;
use pila_runtime::layout::Need;

use self::call_graph::{CallGraph, Node};
pub use self::table::StackUse;
use super::{Callee, Code, ProcId};

/// The deepest stack that is kept out of memory.
pub const MAX_EVEN_DEPTH: usize = 32;
pub const MAX_ARGUMENTS: usize = 16;
/// As many as every calling convention returns in registers.
const MAX_RESULTS: usize = 4;
/// A procedure whose signature has not settled after this many changes is taken for uneven.
const MAX_REVISIONS: u8 = 8;

/// The values that an even procedure takes and leaves, the deepest first.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Signature {
    pub arguments: Vec<Type>,
    /// `None` if it never returns.
    pub results: Option<Vec<Type>>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
enum Effect {
    /// Not looked at yet, and so far assumed never to return.
    #[default]
    Unknown,
    Even(Signature),
    Uneven,
}

impl Effect {
    /// The effect of a call that reaches either of two procedures.
    fn merge(self, other: &Effect) -> Effect {
        match (self, other) {
            (Effect::Unknown, _) => other.clone(),
            (known, Effect::Unknown) => known,
            (Effect::Even(a), Effect::Even(b))
                if a.arguments == b.arguments
                    && (a.results == b.results || a.results.is_none() || b.results.is_none()) =>
            {
                Effect::Even(Signature { arguments: a.arguments, results: a.results.or(b.results.clone()) })
            }
            _ => Effect::Uneven,
        }
    }
}

/// The stack effects of a whole program.
pub struct Effects {
    graph: CallGraph,
    effects: SecondaryMap<Node, Effect>,
}

impl Effects {
    pub fn new(code: &Code) -> Effects {
        let mut all = Effects { graph: CallGraph::new(code), effects: SecondaryMap::new() };
        let mut revisions: SecondaryMap<Node, u8> = SecondaryMap::new();
        // Callees come first, so only recursion makes a procedure be looked at twice.
        let mut pending: BTreeSet<usize> = (0..all.graph.callees_first.len()).collect();
        while let Some(position) = pending.pop_first() {
            let node = all.graph.callees_first[position];
            if all.effects[node] == Effect::Uneven {
                continue;
            }
            let effect = match all.graph.proc(node) {
                _ if revisions[node] == MAX_REVISIONS => Effect::Uneven,
                Some(proc) => infer::effect(code, proc, &all),
                None => all.graph.callees[node]
                    .iter()
                    .fold(Effect::Unknown, |sum, &to| sum.merge(&all.effects[to])),
            };
            if effect != all.effects[node] {
                all.effects[node] = effect;
                revisions[node] += 1;
                pending.extend(all.graph.callers[node].iter().map(|&caller| all.graph.position[caller]));
            }
        }
        all
    }

    /// The signature of `proc`, if it is even.
    pub fn signature(&self, proc: ProcId) -> Option<&Signature> {
        self.even(Node::of(proc))
    }

    /// The signature that all procedures share which `callee` can reach, if they do.
    pub fn signature_of_call(&self, code: &Code, callee: Callee) -> Option<&Signature> {
        self.even(self.graph.target(code, callee))
    }

    /// Every procedure, each after those that it calls, except along recursion.
    pub fn callees_first(&self) -> impl Iterator<Item = ProcId> {
        self.graph.callees_first.iter().filter_map(|&node| self.graph.proc(node))
    }

    /// Whether any other procedure names `proc`, to call it or as a value.
    pub fn has_caller(&self, proc: ProcId) -> bool {
        self.graph.callers[Node::of(proc)].iter().any(|&caller| caller != Node::of(proc))
    }

    /// Whether a call of `proc` can end up collecting garbage.
    pub fn may_collect(&self, proc: ProcId) -> bool {
        self.graph.allocating.contains(Node::of(proc))
    }

    /// The same for anything that `callee` can reach.
    pub fn call_may_collect(&self, code: &Code, callee: Callee) -> bool {
        self.graph.allocating.contains(self.graph.target(code, callee))
    }

    /// Whether `proc` both calls into recursion and is called from it, as each recursive one does.
    pub fn is_recursive(&self, proc: ProcId) -> bool {
        self.graph.repeatable.contains(Node::of(proc)) && self.graph.recursing.contains(Node::of(proc))
    }

    /// Whether any procedure can be active twice at once.
    pub fn has_recursion(&self) -> bool {
        !self.graph.repeatable.is_empty()
    }

    /// The most that all active calls can need together, if each call of a procedure needs `cells`.
    pub fn peak(&self, code: &Code, cells: impl Fn(ProcId) -> u32) -> Need {
        let (mut once, mut largest_repeated) = (0, 0);
        for proc in code.procs.keys().filter(|&proc| proc != ProcId::TOP) {
            if self.graph.repeatable.contains(Node::of(proc)) {
                largest_repeated = cells(proc).max(largest_repeated);
            } else {
                once += u64::from(cells(proc));
            }
        }
        Need { fixed: once, per_call: largest_repeated }
    }

    fn even(&self, node: Node) -> Option<&Signature> {
        if let Effect::Even(signature) = &self.effects[node] { Some(signature) } else { None }
    }
}
