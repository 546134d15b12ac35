//! Turns a plan into SSA form, by running its nodes in order with values standing for variables.

mod arithmetic;
mod arrays;
mod calls;
mod fuel;
mod insts;
mod narrow;
mod objects;
mod promote;
mod variables;

use cranelift_entity::SecondaryMap;
use pila_runtime::Link;

use self::promote::{Promotion, STEPS};
use self::variables::Variables;
use super::exit::{Exit, ExitId, Reason, StateId};
use super::plan::{Edge, FrameId, NodeId, Plan};
use super::ssa::{BlockId, Checkpoint, Cursor, End, Graph, Op, Ty, Value};
use super::{Job, Refusal};
use crate::code::{Comparison, InstrId};
use crate::graph::Flow;
use crate::ir::profile::Speculation;
use crate::ir::{self, BlockRef, Globals, Operand, Point, Terminator};

/// A loop header that has been built, for its back edges to find.
#[derive(Clone)]
struct BuiltHeader {
    block: BlockId,
    /// The variable that each of its parameters stands for.
    carried: Vec<usize>,
}

struct Builder<'a> {
    job: Job<'a>,
    plan: &'a Plan,
    flow: Flow<NodeId>,
    promotion: Promotion,
    graph: Graph,
    /// The blocks that have reached each node so far, with their variables.
    arrivals: SecondaryMap<NodeId, Vec<(BlockId, Variables)>>,
    headers: SecondaryMap<NodeId, Option<BuiltHeader>>,
    vouched: insts::Vouched,
    reserves: SecondaryMap<NodeId, u32>,

    block: BlockId,
    frame: FrameId,
    variables: Variables,
    /// The stack instruction being built.
    origin: InstrId,
    /// Where a guard resumes: the last point that no effect has followed, and the variables there.
    resume: (Point, Variables),
    /// The same as a state, once some guard has needed it.
    resume_state: Option<StateId>,
}

pub(super) fn build(job: Job, plan: &Plan) -> Result<Graph, Refusal> {
    let place = job.request.entry;
    let (promotion, flow) = (Promotion::choose(job, plan), plan.flow());
    let mut graph = Graph::default();
    (graph.promoted, graph.applied) = (promotion.addresses(), plan.applied);
    graph.saved_registers = promotion.saved_registers;
    let mut builder = Builder {
        job,
        plan,
        reserves: fuel::reserves(job, plan, &flow),
        flow,
        promotion,
        block: graph.new_block(),
        graph,
        arrivals: SecondaryMap::new(),
        headers: SecondaryMap::new(),
        vouched: insts::Vouched::default(),
        frame: FrameId::ROOT,
        variables: Variables::default(),
        origin: job.origin(),
        resume: (place.point(0), Variables::default()),
        resume_state: None,
    };
    builder.enter(place);
    builder.follow(Edge::Node(Plan::ENTRY), place);
    for node in builder.flow.order.clone() {
        builder.node(node);
        job.budget.check(&builder.graph)?;
    }
    Ok(builder.graph)
}

impl<'a> Builder<'a> {
    fn cursor(&mut self) -> Cursor<'_> {
        Cursor { graph: &mut self.graph, block: self.block, origin: Some(self.origin) }
    }

    fn routine(&self, frame: FrameId) -> &'a ir::Routine {
        &self.job.program().routines[self.plan.frames[frame].routine]
    }

    fn end(&mut self, end: End) {
        self.graph.blocks[self.block].end = end;
    }

    /// Takes the unit's inputs, and checks what holds for the whole of it.
    fn enter(&mut self, place: BlockRef) {
        let routine = self.routine(FrameId::ROOT);
        self.reload_globals(Globals::ALL);
        for reg in routine.live_in[place.block].iter() {
            let ir::Register { ty, offset, .. } = routine.registers[reg];
            let input =
                if place.is_called() { Op::Argument(reg.as_u32() as usize) } else { Op::Register(offset) };
            let value = self.cursor().push(input, &[], ty.into());
            self.set_register(reg, value);
        }
        let given = self.cursor().push(Op::EntryLink, &[], Ty::Word);
        let link =
            self.cursor().deeper(given, if place.is_called() { routine.step() } else { Link::default() });
        self.variables.set(self.link_variable(FrameId::ROOT), link);
        self.set_resume(place.point(0));
        if place.is_called() || self.plan.frames.len() > 1 || routine.frame.is_some() {
            self.require_room(link);
        }
        if place.is_called() && self.promotion.has_calls {
            let has_stack = self.cursor().push(Op::HasStack, &[], Ty::Int);
            self.guard(has_stack, Reason::Depth);
        }
        self.settle_variables(place);
    }

    /// Leaves unless an activation at `link` fits, with all the calls that are inlined below it.
    fn require_room(&mut self, link: Value) {
        let deepest = self.plan.deepest_link();
        let deepest = self.cursor().deeper(link, deepest);
        let has_room = self.cursor().push(Op::HasRoom, &[deepest], Ty::Int);
        self.guard(has_room, Reason::Depth);
    }

    fn node(&mut self, id: NodeId) {
        let node = &self.plan.nodes[id];
        let (place, block) = (self.plan.block_ref(node), self.plan.block(self.job, node));
        if !self.merge_arrivals(id, place) {
            return;
        }
        self.set_resume(place.point(node.start));
        if self.flow.is_loop_header(id) {
            self.origin = block.start;
            self.graph.blocks[self.block].start = Some(self.checkpoint());
        }
        if let steps @ 1.. = self.reserves[id] {
            self.origin = block.start;
            let fuel = self.operand(Operand::Var(STEPS));
            self.require(fuel, Comparison::Ge, steps as i32, Reason::Limit);
        }
        for (index, inst) in block.insts.iter().enumerate().skip(node.start) {
            self.origin = inst.origin;
            if matches!(inst.op, ir::Op::Poll) && !node.polls {
                continue;
            }
            if self.inst(inst, place.point(index)) {
                self.set_resume(place.point(index + 1));
            }
        }
        self.origin = block.end;
        let onward = |block| BlockRef { block, ..place };
        match &block.terminator {
            Terminator::Jump(next) => self.follow(node.edges[0], onward(*next)),
            &Terminator::Branch { test, left, right, targets } => {
                let test = self.binary(test, left, right);
                self.branch(test, [0, 1].map(|side| (node.edges[side], onward(targets[side]))));
            }
            Terminator::Call(call) => self.call(node, call),
            Terminator::Return(results)
                if self.frame != FrameId::ROOT || self.job.request.entry.is_called() =>
            {
                self.return_from(node, results);
            }
            Terminator::Return(_) | Terminator::Halt | Terminator::Fault(_) => {
                self.set_resume(place.point(block.insts.len()));
                self.leave(Reason::Finished);
            }
        }
    }

    fn branch(&mut self, test: Value, sides: [(Edge, BlockRef); 2]) {
        if let Some(cold) = sides.iter().position(|&(edge, _)| edge == Edge::Cold) {
            let stays_warm = if cold == 0 { self.cursor().not(test) } else { test };
            self.guard(stays_warm, Reason::Misspeculated(Speculation::ColdBranch));
            return self.follow(sides[1 - cold].0, sides[1 - cold].1);
        }
        let targets = [self.graph.new_block(), self.graph.new_block()];
        let (counts, before) = (self.job.target.profile[self.origin].branch_counts(), self.checkpoint());
        self.end(End::Branch { test, targets, counts, before });
        for (target, (edge, place)) in targets.into_iter().zip(sides) {
            self.block = target;
            self.follow(edge, place);
        }
    }

    /// Ends the current block by going along `edge`, which leads to the block at `place`.
    fn follow(&mut self, edge: Edge, place: BlockRef) {
        match edge {
            Edge::Node(next) => match &self.headers[next] {
                Some(BuiltHeader { block, carried }) => {
                    let args = carried.iter().map(|&variable| self.variables.value(variable)).collect();
                    self.end(End::Jump(*block, args));
                }
                None => self.arrivals[next].push((self.block, self.variables.clone())),
            },
            Edge::Leave(reason) => {
                self.set_resume(place.point(0));
                self.leave(reason);
            }
            Edge::Cold => self.follow(Edge::Leave(Reason::Misspeculated(Speculation::ColdBranch)), place),
        }
    }

    fn set_resume(&mut self, point: Point) {
        self.resume.0 = point;
        self.resume.1.clone_from(&self.variables);
        self.resume_state = None;
    }

    fn checkpoint(&mut self) -> Checkpoint {
        let state = self
            .resume_state
            .unwrap_or_else(|| self.graph.states.push(self.state(self.resume.0, &self.resume.1)));
        self.resume_state = Some(state);
        Checkpoint { state, origin: self.origin }
    }

    fn exit(&mut self, reason: Reason) -> ExitId {
        let Checkpoint { state, origin } = self.checkpoint();
        self.graph.exits.push(Exit { reason, origin, state })
    }

    /// The exit for when a callee or a helper stops the program. It needs no registers.
    fn unwind_exit(&mut self) -> ExitId {
        let mut state = self.state(self.resume.0, &self.resume.1);
        state.activations.iter_mut().for_each(|activation| activation.registers.clear());
        state.cells = self.dirty_cells(&self.variables);
        let state = self.graph.states.push(state);
        self.graph.exits.push(Exit { reason: Reason::Unwind, origin: self.origin, state })
    }

    fn leave(&mut self, reason: Reason) {
        let exit = self.exit(reason);
        self.end(End::Exit(exit));
    }

    fn guard(&mut self, test: Value, reason: Reason) -> Value {
        let exit = self.exit(reason);
        self.cursor().guard(test, exit)
    }
}
