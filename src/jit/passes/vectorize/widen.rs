//! Writes the body of a vector loop from that of the scalar one.

use rustc_hash::FxHashMap;

use super::shape::{Role, Shape};
use crate::jit::passes::analysis::induction::Induction;
use crate::jit::passes::front_loop::FrontLoop;
use crate::jit::passes::lanewise::Lanewise;
use crate::jit::ssa::{Arith, BlockId, End, Graph, Op, Ty, Unary, Value};

pub struct Widener<'a, 'l> {
    shape: &'a Shape,
    induction: &'a Induction<'l>,
    /// The vectors that never change are made in its `setup`.
    front: &'a FrontLoop,
    pub body: BlockId,
    /// Takes the parameters of the vector loop, once that has ended or failed a check.
    way_out: BlockId,
    /// For the values of the scalar loop: the first lane, and all lanes.
    scalars: FxHashMap<Value, Value>,
    vectors: FxHashMap<Value, Value>,
}

impl<'a, 'l> Widener<'a, 'l> {
    pub fn new(
        shape: &'a Shape,
        induction: &'a Induction<'l>,
        front: &'a FrontLoop,
        way_out: BlockId,
    ) -> Self {
        Widener {
            shape,
            induction,
            front,
            body: front.header,
            way_out,
            scalars: FxHashMap::default(),
            vectors: FxHashMap::default(),
        }
    }

    fn ty(&self) -> Ty {
        self.shape.element.vector().expect("elements are scalars")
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

        for (position, &(access, moves)) in self.shape.accesses.iter().enumerate() {
            self.append_checks(graph, position, carried);
            let (node, address) = (graph[access].clone(), self.scalar(graph, graph[access].args[0]));
            // On a falling walk the first iteration has the highest address, and the lanes are reversed
            // for every access alike.
            let behind = if moves && self.shape.direction < 0 {
                self.shape.element.cells() - self.ty().cells()
            } else {
                0
            };
            let address = graph.at(self.body).offset(address, behind);
            let vector = match node.op {
                Op::Store(_) => {
                    let content = self.vector(graph, node.args[1]);
                    graph.at_like(self.body, access).push(node.op, &[address, content], Ty::Nothing)
                }
                // Nothing that is widened can use it.
                _ if node.ty != self.shape.element => continue,
                _ if moves => graph.at_like(self.body, access).push(node.op, &[address], self.ty()),
                _ => {
                    let element = graph.at_like(self.body, access).push(node.op, &[address], node.ty);
                    graph.at(self.body).push(Op::Unary(Unary::Splat), &[element], self.ty())
                }
            };
            self.vectors.insert(access, vector);
        }
        self.append_checks(graph, self.shape.accesses.len(), carried);
        let lasts = graph.jump_args(self.induction.latch).to_vec();
        let next = self.shape.roles.iter().zip(carried).zip(lasts).map(|((role, &now), last)| match *role {
            Role::Counter(step) => {
                let steps = graph.at(self.front.setup).arith_by(Arith::Mul, step, self.shape.lanes());
                graph.at(self.body).arith(Arith::Add, now, steps)
            }
            Role::Reduction(_) | Role::Latest => self.vector(graph, last),
        });
        next.collect()
    }

    /// Leaves these iterations to the scalar loop, unless all pass the checks that have this `position`.
    fn append_checks(&mut self, graph: &mut Graph, position: usize, carried: &[Value]) {
        for check in self.shape.checks.iter().filter(|check| check.position == position) {
            let mask = self.mask(graph, check.test, self.shape.element);
            let lanes = if check.answer { Unary::AllLanes } else { Unary::AnyLane };
            let test = graph.at(self.body).push(Op::Unary(lanes), &[mask], Ty::Int);
            let way_out = End::Jump(self.way_out, carried.to_vec());
            self.body = self.front.hand_over_unless(graph, self.body, (test, check.answer), way_out);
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
        let lanes = if self.shape.direction < 0 { [3, 2, 1, 0] } else { [0, 1, 2, 3] };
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
        let params = &graph.blocks[self.induction.natural_loop.header].params;
        let vector =
            match params.iter().position(|&param| param == value).map(|index| self.shape.roles[index]) {
                Some(Role::Counter(step)) => self.counter(graph, value, step),
                Some(Role::Reduction(_) | Role::Latest) => self.scalars[&value],
                None if self.induction.is_invariant(value) => self.splat(graph, value),
                None => self.widen(graph, value),
            };
        self.vectors.insert(value, vector);
        vector
    }
}
