//! Ties: the arguments that keep an operation below the guards which make it safe.
//!
//! A load at a computed address, or a division by a variable, names its guard as a last argument. A check
//! that the optimiser drops becomes an [`Op::Proven`], and names the guards that its proof rests on:
//!
//! ```text
//! v1 = guard i <u 100
//! v2 = proven i <u 200, after v1
//! v3 = load [i + 500], after v2
//! ```
//!
//! A proof can also rest on a guard of the iteration before. That guard is then handed to the loop's header
//! like any other value, as a parameter of the type [`Ty::Guard`].
//!
//! Ties are ordinary arguments. So a pass that moves an operation above its guard leaves a use that its
//! definition does not dominate, and the verifier reports that.

use smallvec::SmallVec;

use super::{Args, Cursor, Graph, Node, Op, Ty, Value};
use crate::jit::exit::ExitId;

impl Cursor<'_> {
    /// Appends a guard that leaves through `exit` unless `test` holds.
    pub fn guard(&mut self, test: Value, exit: ExitId) -> Value {
        self.push(Op::Guard(exit), &[test], Ty::Guard)
    }

    /// Appends the claim that `test` holds here. What it rests on can be added with [`Graph::tie`].
    pub fn proven(&mut self, test: Value) -> Value {
        self.push(Op::Proven, &[test], Ty::Guard)
    }
}

impl Graph {
    pub fn is_tie(&self, argument: Value) -> bool {
        self[argument].ty == Ty::Guard
    }

    /// The guards that `value` must stay below.
    pub fn ties(&self, value: Value) -> impl Iterator<Item = Value> {
        self[value].args.iter().copied().filter(|&argument| self.is_tie(argument))
    }

    /// The arguments that `value` computes with.
    pub fn operands(&self, value: Value) -> impl Iterator<Item = Value> {
        self[value].args.iter().copied().filter(|&argument| !self.is_tie(argument))
    }

    /// Keeps `value` below `guard`.
    pub fn tie(&mut self, value: Value, guard: Value) {
        if !self[value].args.contains(&guard) {
            self.nodes[value].args.push(guard);
        }
    }

    /// Turns `guard` into the claim that its test holds. The operations that were tied to it still are.
    pub fn drop_check(&mut self, guard: Value) {
        let test = self[guard].args[0];
        self.nodes[guard] = Node { op: Op::Proven, args: Args::from_slice(&[test]), ty: Ty::Guard };
    }

    /// The ties of `value`, for a copy that is made without the proofs which are `left_out`. Each of those is
    /// replaced by the guards that it rests on.
    pub fn ties_through(&self, value: Value, left_out: impl Fn(Value) -> bool) -> SmallVec<[Value; 4]> {
        let mut ties: SmallVec<[Value; 4]> = self.ties(value).collect();
        let mut next = 0;
        while let Some(&tie) = ties.get(next) {
            next += 1;
            if self[tie].op != Op::Proven || !left_out(tie) {
                continue;
            }
            for premise in self.ties(tie) {
                if !ties.contains(&premise) {
                    ties.push(premise);
                }
            }
        }
        ties.retain(|&mut tie| self[tie].op != Op::Proven || !left_out(tie));
        ties
    }

    /// Keeps `value` below all `guards`. With none, it notes that `value` needs none.
    pub fn tie_to_all(&mut self, value: Value, guards: &[Value]) {
        if guards.is_empty() {
            let passed = self.passed();
            self.tie(value, passed);
        }
        for &guard in guards {
            self.tie(value, guard);
        }
    }
}
