//! Writes one trip of the jammed loop: each lane's start, one inner loop for all, and each lane's end.

use rustc_hash::FxHashMap;

use super::Form;
use super::nest::Nest;
use super::spread::Spreads;
use crate::jit::passes::front_loop::FrontLoop;
use crate::jit::passes::lanewise::Lanewise;
use crate::jit::ssa::{BlockId, End, Graph, Node, Op, Ty, Unary, Value};

pub struct Weaver<'a> {
    nest: &'a Nest<'a>,
    spreads: Spreads,
    form: Form,
    front: &'a FrontLoop,
    /// The parameters of the outer loop at the start of the trip.
    starts: Vec<Value>,
    block: BlockId,
    /// The copies of each value: one for each lane, or one for each vector by its first lane.
    scalars: FxHashMap<(Value, i32), Value>,
    vectors: FxHashMap<(Value, i32), Value>,
    /// The first lane of the vector that is being written.
    first_lane: i32,
    audits: bool,
}

impl<'a> Weaver<'a> {
    pub fn new(
        graph: &mut Graph,
        nest: &'a Nest,
        mut spreads: Spreads,
        form: Form,
        front: &'a FrontLoop,
        audits: bool,
    ) -> Self {
        // The tests of overlap are new.
        graph.blocks[nest.inner.preheader].body.iter().for_each(|&value| spreads.add(graph, value));
        let starts = front.enter(graph, front.entering.clone());
        let params = graph.blocks[nest.outer.header].params.iter().map(|&param| (param, 0));
        let (scalars, vectors) = (params.zip(starts.iter().copied()).collect(), FxHashMap::default());
        Weaver {
            nest,
            spreads,
            form,
            front,
            starts,
            block: front.header,
            scalars,
            vectors,
            first_lane: 0,
            audits,
        }
    }

    pub fn weave(mut self, graph: &mut Graph, checks: &[Value]) {
        let (nest, lanes) = (self.nest, self.form.lanes());
        let [before, ..] = nest.parts(graph);
        (0..lanes).for_each(|lane| self.start_lane(graph, lane));
        for &check in checks {
            self.hand_over_unless(graph, check, true, 0);
        }
        for store in before.into_iter().filter(|&value| graph[value].op.writes()).collect::<Vec<_>>() {
            (0..lanes).for_each(|lane| self.copy(graph, store, lane));
        }
        self.inner_loop(graph);

        let mut carried = self.starts.clone();
        for lane in 0..lanes {
            carried = self.end_lane(graph, lane, carried);
        }
        let done = self.front.close(graph, self.block, &carried);
        graph.blocks[done].end = End::Jump(self.front.join, carried);
    }

    /// All that comes before the inner loop, but for its stores.
    fn start_lane(&mut self, graph: &mut Graph, lane: i32) {
        for (position, &block) in self.nest.before.iter().enumerate() {
            for value in graph.blocks[block].body.clone() {
                match graph[value].op {
                    _ if lane > 0 && self.spreads.step(value) == Some(0) => {}
                    Op::Guard(_) => {
                        let test = self.hand_over_unless(graph, graph[value].args[0], true, lane);
                        // A flag can be set at any time, so a look at one proves nothing.
                        if !matches!(graph[test].op, Op::MayGoOn(_)) {
                            let passed = graph.at_like(self.block, value).proven(test);
                            self.scalars.insert((value, lane), passed);
                        }
                    }
                    op if op.is_pure() || op.writes() => {}
                    _ => self.copy(graph, value, lane),
                }
            }
            if let End::Branch { test, targets, .. } = graph.blocks[block].end
                && (lane == 0 || self.spreads.step(test) != Some(0))
            {
                self.hand_over_unless(graph, test, targets[0] == self.nest.before[position + 1], lane);
            }
        }
    }

    /// Leaves the whole trip to the original loop, unless `test` gives `answer` in `lane`. Returns its copy there.
    fn hand_over_unless(&mut self, graph: &mut Graph, test: Value, answer: bool, lane: i32) -> Value {
        let (test, way_out) =
            (self.scalar(graph, test, lane), End::Jump(self.front.join, self.starts.clone()));
        self.block = self.front.hand_over_unless(graph, self.block, (test, answer), way_out);
        test
    }

    fn inner_loop(&mut self, graph: &mut Graph) {
        let (inner, original) = (self.nest.inner, graph.blocks[self.nest.inner.header].clone());
        let entering = self.all_copies(graph, &original.params, inner.preheader);
        let [header, again, done] = [(); 3].map(|()| graph.new_block());
        let mut types = entering.iter().map(|&value| graph[value].ty).collect::<Vec<_>>().into_iter();
        graph.blocks[self.block].end = End::Jump(header, entering);
        (self.block, graph.blocks[header].start) = (header, original.start);
        for &param in &original.params {
            for (lane, ty) in self.lanes_of(graph, param).zip(&mut types) {
                let copies = if self.is_vector(param) { &mut self.vectors } else { &mut self.scalars };
                copies.insert((param, lane), graph.new_param(header, ty));
            }
        }
        for &value in &original.body {
            match graph[value].op {
                Op::Load(_) | Op::Store(_) => {
                    self.lanes_of(graph, value).for_each(|lane| self.access(graph, value, lane));
                }
                Op::Proven if self.audits => {
                    (0..self.form.lanes()).for_each(|lane| self.copy(graph, value, lane))
                }
                // What it proves of the first lane helps to choose addressing modes.
                Op::Proven | Op::Guard(_) => self.copy(graph, value, 0),
                _ => {}
            }
        }
        let next = self.all_copies(graph, &original.params, inner.latches[0]);
        graph.blocks[again].end = End::Jump(header, next);
        if let End::Branch { test, targets, counts, before } = original.end {
            let targets = targets.map(|target| if target == inner.latches[0] { again } else { done });
            graph.blocks[header].end =
                End::Branch { test: self.scalar(graph, test, 0), targets, counts, before };
        }
        self.block = done;
    }

    /// What the jump that ends `from` passes to all copies of `params`.
    fn all_copies(&mut self, graph: &mut Graph, params: &[Value], from: BlockId) -> Vec<Value> {
        let mut copies = Vec::new();
        for (&param, arg) in params.iter().zip(graph.jump_args(from).to_vec()) {
            for lane in self.lanes_of(graph, param) {
                self.first_lane = lane;
                copies.push(if self.is_vector(param) {
                    self.vector(graph, arg)
                } else {
                    self.scalar(graph, arg, lane)
                });
            }
        }
        copies
    }

    /// Whether `value` of the inner loop is held in vectors.
    fn is_vector(&self, value: Value) -> bool {
        self.form != Form::Scalars && self.spreads.step(value).is_none()
    }

    /// The lanes that have a copy of `value` of the inner loop.
    fn lanes_of(&self, graph: &Graph, value: Value) -> impl Iterator<Item = i32> + use<> {
        let is_regular = self.spreads.step(value).is_some() && !graph[value].op.writes();
        (0..if is_regular { 1 } else { self.form.lanes() }).step_by(self.width() as usize)
    }

    /// The lanes in one copy.
    fn width(&self) -> i32 {
        if let Form::Vectors(element) = self.form { Ty::Ints.cells() / element.cells() } else { 1 }
    }

    fn access(&mut self, graph: &mut Graph, access: Value, lane: i32) {
        if !self.is_vector(access) {
            return self.copy(graph, access, lane);
        }
        let (node, address) = (graph[access].clone(), self.scalar(graph, graph[access].args[0], lane));
        self.first_lane = lane;
        let content = node.op.writes().then(|| self.vector(graph, node.args[1]));
        let args: Vec<_> = [address].into_iter().chain(content).collect();
        let copy =
            graph.at_like(self.block, access).push(node.op, &args, node.ty.vector().unwrap_or(Ty::Nothing));
        for lane in lane..lane + self.width() {
            self.tie(graph, copy, access, lane);
        }
        self.vectors.insert((access, lane), copy);
    }

    /// All that follows the inner loop, given the outer parameters before this lane. Returns those after.
    fn end_lane(&mut self, graph: &mut Graph, lane: i32, mut passed: Vec<Value>) -> Vec<Value> {
        let params = graph.blocks[self.nest.outer.header].params.iter().map(|&param| (param, lane));
        self.scalars.extend(params.zip(std::mem::take(&mut passed)));
        for &id in &self.nest.after {
            let block = graph.blocks[id].clone();
            self.scalars.extend(block.params.iter().map(|&param| (param, lane)).zip(passed));
            for &value in block.body.iter().filter(|&&value| !graph[value].op.is_pure()).collect::<Vec<_>>() {
                self.copy(graph, value, lane);
            }
            passed = graph.jump_args(id).to_vec();
            passed.iter_mut().for_each(|arg| *arg = self.scalar(graph, *arg, lane));
        }
        passed
    }

    /// The copy of `value` in `lane`. Pure operations are copied when they are first needed.
    fn scalar(&mut self, graph: &mut Graph, value: Value, lane: i32) -> Value {
        if self.spreads.is_outside(value) {
            return value;
        }
        if let Some(step) = self.spreads.step(value).filter(|_| lane > 0) {
            let first = self.scalar(graph, value, 0);
            return if step == 0 {
                first
            } else {
                graph.at(self.block).offset(first, step.wrapping_mul(lane))
            };
        }
        if !self.scalars.contains_key(&(value, lane)) {
            let within = lane % self.width();
            match self.vectors.get(&(value, lane - within)) {
                Some(&vector) => {
                    let extract = Op::Unary(Unary::Lane(within as u8));
                    let ty = graph[value].ty;
                    return graph.at(self.block).push(extract, &[vector], ty);
                }
                None => self.copy(graph, value, lane),
            }
        }
        self.scalars[&(value, lane)]
    }

    fn copy(&mut self, graph: &mut Graph, value: Value, lane: i32) {
        let mut node = Node { args: graph.operands(value).collect(), ..graph[value].clone() };
        graph.substitute(&mut node, |graph, value| self.scalar(graph, value, lane));
        let copy = if graph.ties(value).next().is_none() {
            graph.at_like(self.block, value).add(node.op, &node.args, node.ty)
        } else {
            let copy = graph.at_like(self.block, value).push(node.op, &node.args, node.ty);
            self.tie(graph, copy, value, lane);
            copy
        };
        self.scalars.insert((value, lane), copy);
    }

    /// Ties `copy` to what stands in `lane` for the guards of `original`. A guard that the lane is still to pass
    /// stays itself, which the verifier rejects.
    fn tie(&self, graph: &mut Graph, copy: Value, original: Value, lane: i32) {
        let copy_of = |guard: Value| {
            if self.spreads.is_outside(guard) {
                return Some(guard);
            }
            let lane = if self.spreads.step(guard) == Some(0) { 0 } else { lane };
            self.scalars.get(&(guard, lane)).copied()
        };
        let mut guards = graph.ties_through(original, |proof| copy_of(proof).is_none());
        for guard in &mut guards {
            *guard = copy_of(*guard).unwrap_or(*guard);
        }
        graph.tie_to_all(copy, &guards);
    }
}

impl Lanewise for Weaver<'_> {
    fn block(&self) -> BlockId {
        self.block
    }

    fn vector(&mut self, graph: &mut Graph, value: Value) -> Value {
        let first = self.first_lane;
        if let Some(&known) = self.vectors.get(&(value, first)) {
            return known;
        }
        let vector = if self.is_vector(value) && graph.blocks[self.nest.inner.header].body.contains(&value) {
            self.widen(graph, value)
        } else {
            let lanes: Vec<_> =
                (first..first + self.width()).map(|lane| self.scalar(graph, value, lane)).collect();
            let ty = graph[value].ty.vector().expect("lanes are scalars");
            graph.at(self.block).add(Op::Pack, &lanes, ty)
        };
        self.vectors.insert((value, first), vector);
        vector
    }
}
