//! Writes the body of a vector loop from that of the scalar one.

use rustc_hash::FxHashMap;

use super::shape::{Role, Shape};
use super::walk::Access;
use crate::jit::passes::analysis::induction::Induction;
use crate::jit::passes::front_loop::FrontLoop;
use crate::jit::passes::lanewise::Lanewise;
use crate::jit::ssa::{Arith, BlockId, End, Graph, Op, Ty, Unary, Value};

pub struct Widener<'a, 'l> {
    pub shape: &'a Shape,
    pub induction: &'a Induction<'l>,
    /// The vectors that never change are made in its `setup`.
    front: &'a FrontLoop,
    pub body: BlockId,
    /// Takes the parameters of the vector loop, once that has ended or failed a check.
    way_out: BlockId,
    audits: bool,
    /// For the values of the scalar loop: the first lane, and all lanes.
    pub scalars: FxHashMap<Value, Value>,
    pub vectors: FxHashMap<Value, Value>,
}

impl<'a, 'l> Widener<'a, 'l> {
    pub fn new(
        shape: &'a Shape,
        induction: &'a Induction<'l>,
        front: &'a FrontLoop,
        way_out: BlockId,
        audits: bool,
    ) -> Self {
        Widener {
            shape,
            induction,
            front,
            body: front.header,
            way_out,
            audits,
            scalars: FxHashMap::default(),
            vectors: FxHashMap::default(),
        }
    }

    /// What `value` does, if it is a parameter of the loop.
    pub fn role_of(&self, graph: &Graph, value: Value) -> Option<Role> {
        let params = &graph.blocks[self.induction.natural_loop.header].params;
        params.iter().position(|&param| param == value).map(|index| self.shape.roles[index])
    }

    fn ty(&self) -> Ty {
        self.shape.walk.element.vector().expect("elements are scalars")
    }

    pub fn splat(&self, graph: &mut Graph, invariant: Value) -> Value {
        graph.at(self.front.setup).push(Op::Unary(Unary::Splat), &[invariant], self.ty())
    }

    /// Appends one vector's worth of iterations, given the parameters before it. Returns those after.
    pub fn append_vector(&mut self, graph: &mut Graph, carried: &[Value]) -> Vec<Value> {
        let natural_loop = self.induction.natural_loop;
        let params = graph.blocks[natural_loop.header].params.clone();
        self.scalars = params.iter().copied().zip(carried.iter().copied()).collect();
        self.vectors.clear();

        let walk = &self.shape.walk;
        for (position, &access) in walk.accesses.iter().enumerate() {
            self.append_checks(graph, position, carried);
            self.append_access(graph, access);
        }
        self.append_checks(graph, walk.accesses.len(), carried);
        let lasts = graph.jump_args(self.induction.latch).to_vec();
        let next = self.shape.roles.iter().zip(carried).zip(lasts).map(|((role, &now), last)| match *role {
            Role::Counter(step) => {
                let steps = graph.at(self.front.setup).arith_by(Arith::Mul, step, walk.lanes());
                graph.at(self.body).arith(Arith::Add, now, steps)
            }
            Role::Reduction(_) | Role::Latest => self.vector(graph, last),
            // A proof has no copy here. It rests on guards that come before the accesses anyway.
            Role::Tie if graph[last].op == Op::Proven && !self.induction.is_invariant(last) => now,
            Role::Tie => self.copy_of_guard(last),
        });
        next.collect()
    }

    fn append_access(&mut self, graph: &mut Graph, Access { operation, moves, .. }: Access) {
        let walk = &self.shape.walk;
        let node = graph[operation].clone();
        let address = self.scalar(graph, node.args[0]);
        // On a falling walk the first iteration has the highest address, and the lanes are reversed
        // for every access alike.
        let behind = if moves && walk.direction < 0 { walk.element.cells() - self.ty().cells() } else { 0 };
        let address = graph.at(self.body).offset(address, behind);
        let copy = if node.op.writes() {
            let content = self.vector(graph, node.args[1]);
            graph.at_like(self.body, operation).push(node.op, &[address, content], Ty::Nothing)
        } else {
            let ty = if moves { self.ty() } else { node.ty };
            graph.at_like(self.body, operation).push(node.op, &[address], ty)
        };
        let guards = self.guards_of(graph, operation);
        graph.tie_to_all(copy, &guards);

        if moves {
            self.vectors.insert(operation, copy);
            return;
        }
        self.scalars.insert(operation, copy);
        // Nothing that is widened can use a load of another type.
        if node.ty == walk.element {
            let splat = graph.at(self.body).push(Op::Unary(Unary::Splat), &[copy], self.ty());
            self.vectors.insert(operation, splat);
        }
    }

    /// What the copy of `access` must stay below.
    fn guards_of(&self, graph: &Graph, access: Value) -> Vec<Value> {
        let mut guards = Vec::new();
        for guard in graph.ties_through(access, |proof| !self.induction.is_invariant(proof)) {
            guards.push(self.copy_of_guard(guard));
            // For all lanes but the first, the iteration before is in this very vector.
            if let Some(last) = self.induction.incoming(graph, guard, self.induction.latch)
                && let Op::Guard(_) = graph[last].op
            {
                guards.push(self.copy_of_guard(last));
            }
        }
        guards
    }

    /// What stands for `guard` here. One of the loop that is still to be tested stays itself, which the verifier
    /// rejects.
    fn copy_of_guard(&self, guard: Value) -> Value {
        self.scalars.get(&guard).copied().unwrap_or(guard)
    }

    /// Leaves these iterations to the scalar loop, unless all pass the checks that have this `position`.
    fn append_checks(&mut self, graph: &mut Graph, position: usize, carried: &[Value]) {
        for check in self.shape.checks.iter().filter(|check| check.position == position) {
            let mask = self.mask(graph, check.test, self.shape.walk.element);
            let lanes = if check.answer { Unary::AllLanes } else { Unary::AnyLane };
            let test = graph.at(self.body).push(Op::Unary(lanes), &[mask], Ty::Int);
            let way_out = End::Jump(self.way_out, carried.to_vec());
            self.body = self.front.hand_over_unless(graph, self.body, (test, check.answer), way_out);
            if let Some(guard) = check.guard {
                let passed = graph.at_like(self.body, guard).proven(test);
                self.scalars.insert(guard, passed);
            }
        }
        if self.audits {
            for &(proof, _) in self.shape.proofs.iter().filter(|&&(_, accesses)| accesses == position) {
                self.append_proof(graph, proof);
            }
        }
    }

    /// What `value`, which has a stride, is in the first of the current iterations.
    fn scalar(&mut self, graph: &mut Graph, value: Value) -> Value {
        if let Some(known) =
            self.scalars.get(&value).copied().or(self.induction.is_invariant(value).then_some(value))
        {
            return known;
        }
        let node = graph[value].clone();
        let args: Vec<_> = node.args.iter().map(|&arg| self.scalar(graph, arg)).collect();
        let copy = graph.at_like(self.body, value).add(node.op, &args, node.ty);
        self.scalars.insert(value, copy);
        copy
    }

    /// The lanes of a counter, which grows by `step`.
    fn counter(&mut self, graph: &mut Graph, counter: Value, step: Value) -> Value {
        let lanes = if self.shape.walk.direction < 0 { [3, 2, 1, 0] } else { [0, 1, 2, 3] };
        let offsets = lanes.map(|lane| graph.at(self.front.setup).arith_by(Arith::Mul, step, lane));
        let offsets = graph.at(self.front.setup).push(Op::Pack, &offsets, Ty::Ints);
        let first = graph.at(self.body).push(Op::Unary(Unary::Splat), &[self.scalars[&counter]], Ty::Ints);
        graph.at(self.body).arith(Arith::Add, first, offsets)
    }
}

impl Lanewise for Widener<'_, '_> {
    fn block(&self) -> BlockId {
        self.body
    }

    fn vector(&mut self, graph: &mut Graph, value: Value) -> Value {
        if let Some(&known) = self.vectors.get(&value) {
            return known;
        }
        let vector = match self.role_of(graph, value) {
            Some(Role::Counter(step)) => self.counter(graph, value, step),
            Some(Role::Reduction(_) | Role::Latest | Role::Tie) => self.scalars[&value],
            None if self.induction.is_invariant(value) => self.splat(graph, value),
            None => self.widen(graph, value),
        };
        self.vectors.insert(value, vector);
        vector
    }
}
