//! Under the audit, gives each lane of a vector loop the proofs of its iteration, so that they are tested.

use super::shape::Role;
use super::widen::Widener;
use crate::jit::ssa::{Arith, Graph, Op, Unary, Value};

impl Widener<'_, '_> {
    /// Appends `proof` for each lane.
    pub fn append_proof(&mut self, graph: &mut Graph, proof: Value) {
        for lane in 0..self.shape.walk.lanes() {
            let mut copies = Default::default();
            let test = self.in_lane(graph, graph[proof].args[0], lane, &mut copies);
            graph.at_like(self.body, proof).proven(test);
        }
    }

    /// What the scalar `value` is in the iteration that is `lane` after the first of this vector.
    fn in_lane(&mut self, graph: &mut Graph, value: Value, lane: i32, copies: &mut Copies) -> Value {
        if self.induction.is_invariant(value) {
            return value;
        }
        if let Some(&known) = copies.get(&value) {
            return known;
        }
        let node = graph[value].clone();
        let copy = match (self.role_of(graph, value), self.scalars.get(&value)) {
            (Some(Role::Counter(step)), Some(&first)) => {
                let mut at = graph.at(self.body);
                let steps = at.arith_by(Arith::Mul, step, lane);
                at.arith(Arith::Add, first, steps)
            }
            // A load that does not move.
            (_, Some(&loaded)) if node.op.is_access() => loaded,
            _ if node.op.is_access() => {
                let walk = &self.shape.walk;
                let lane = if walk.direction < 0 { walk.lanes() - 1 - lane } else { lane };
                graph.at(self.body).push(Op::Unary(Unary::Lane(lane as u8)), &[self.vectors[&value]], node.ty)
            }
            _ => {
                let args: Vec<_> =
                    node.args.iter().map(|&arg| self.in_lane(graph, arg, lane, copies)).collect();
                graph.at(self.body).add(node.op, &args, node.ty)
            }
        };
        copies.insert(value, copy);
        copy
    }
}

type Copies = rustc_hash::FxHashMap<Value, Value>;
