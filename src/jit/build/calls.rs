//! Builds calls and returns, real and inlined.

use super::Builder;
use crate::code::Comparison;
use crate::ir::profile::Speculation;
use crate::ir::{BlockId, BlockRef, Call, Globals, Operand, Reg, Target, Terminator};
use crate::jit::exit::Reason;
use crate::jit::plan::{CallPlan, Edge, FrameId, Node};
use crate::jit::ssa::{CallTarget, End, Op, Table, Ty, Value};

/// What a call has been found to reach.
struct Choice {
    target: CallTarget,
    /// The number of the routine, if it can be one of several.
    number: Option<Value>,
}

impl Builder<'_> {
    pub fn call(&mut self, node: &Node, call: &Call) {
        let mut args: Vec<Value> = call.arguments.iter().map(|&argument| self.operand(argument)).collect();
        let Some(Choice { target, number }) = self.choose_callee(node, call, &args) else {
            return self.leave(Reason::Fault);
        };
        match node.call {
            CallPlan::Inlined { .. } => return self.branch_to_callees(&node.edges, number, &args),
            CallPlan::Tail => {
                let (link, step) = (self.link(), self.routine(self.frame).step());
                let deeper = self.cursor().deeper(link, step);
                self.require_room(deeper);
                self.cursor().push(Op::NoteTailCall(node.block), &[link], Ty::Nothing);
                return self.enter_callee(node.edges[0], &args);
            }
            CallPlan::Real | CallPlan::AfterBaseCase => {}
        }

        let footprint = self.job.footprint(call.target);
        self.remark_on_kept_globals(footprint);
        self.write_back_globals(footprint.touched);
        args.splice(..0, [self.link()].into_iter().chain(number));
        let arity = args.len();
        if let Some(roots) = &call.roots {
            args.extend(self.roots(roots));
        }
        let op = Op::Call { target, arity, unwind: self.unwind_exit() };
        let made = self.cursor().push(op, &args, Ty::Nothing);
        let registers = &self.routine(self.frame).registers;
        let results = call.results.iter().enumerate();
        let results = results
            .map(|(index, &reg)| self.cursor().push(Op::Result(index), &[made], registers[reg].ty.into()));
        let results = results.collect();
        self.reload_globals(footprint.written);
        self.resume_after(call, results, node.edges.first().copied());
    }

    /// Goes along the one of `edges` that leads into the routine with this `number`.
    fn branch_to_callees(&mut self, edges: &[Edge], number: Option<Value>, args: &[Value]) {
        let (caller, variables) = (self.frame, self.variables.clone());
        for (position, &edge) in edges.iter().enumerate() {
            let mut otherwise = None;
            if position + 1 < edges.len()
                && let Some(number) = number
            {
                let routine = self.plan.frames[self.frame_at(edge)].routine;
                let test = self.cursor().compare(number, Comparison::Eq, routine.as_u32() as i32);
                let (targets, before) = ([(); 2].map(|()| self.graph.new_block()), self.checkpoint());
                self.end(End::Branch { test, targets, counts: [0, 0], before });
                (self.block, otherwise) = (targets[0], Some(targets[1]));
            }
            self.enter_callee(edge, args);
            (self.frame, self.block) = (caller, otherwise.unwrap_or(self.block));
            self.variables.clone_from(&variables);
        }
    }

    fn frame_at(&self, entry: Edge) -> FrameId {
        if let Edge::Node(node) = entry { self.plan.nodes[node].frame } else { self.frame }
    }

    fn enter_callee(&mut self, entry: Edge, args: &[Value]) {
        let (link, callee) = (self.link(), self.frame_at(entry));
        let step = self.routine(callee).step();
        let link = self.cursor().deeper(link, step);
        self.frame = callee;
        self.variables.set(self.link_variable(callee), link);
        args.iter().zip(0..).for_each(|(&value, index)| self.set_register(Reg::from_u32(index), value));
        self.follow(entry, self.block_ref(BlockId::ENTRY));
    }

    pub fn return_from(&mut self, node: &Node, results: &[Operand]) {
        let results = results.iter().map(|&result| self.operand(result)).collect();
        let Some((caller, block)) = self.plan.frames[self.frame].caller else {
            self.write_back_globals(Globals::ALL);
            return self.end(End::Return(results));
        };
        self.frame = caller;
        if let Terminator::Call(call) = &self.routine(caller).blocks[block].terminator {
            self.resume_after(call, results, node.edges.first().copied());
        }
    }

    fn resume_after(&mut self, call: &Call, results: Vec<Value>, edge: Option<Edge>) {
        let Some((next, edge)) = call.next.zip(edge) else { return self.end(End::Unreachable) };
        call.results.iter().zip(results).for_each(|(&reg, value)| self.set_register(reg, value));
        self.follow(edge, self.block_ref(next));
    }

    fn block_ref(&self, block: BlockId) -> BlockRef {
        BlockRef { routine: self.plan.frames[self.frame].routine, block }
    }

    /// Guards the choice that a dynamic call makes. `None` if the call can reach nothing at all.
    fn choose_callee(&mut self, node: &Node, call: &Call, args: &[Value]) -> Option<Choice> {
        let direct = |routine| Some(Choice { target: CallTarget::Direct(routine), number: None });
        let (key, table) = match call.target {
            Target::Direct(routine) => return direct(routine),
            Target::Method(_, table) => (self.tag(args[0]), table),
            Target::Indirect(value, table) => (self.operand(value), table),
        };
        let choices = &self.job.program().dispatches[table];
        if let CallPlan::Inlined { key: Some(expected) } = node.call {
            self.require(key, Comparison::Eq, expected, Reason::Misspeculated(Speculation::SteadyValue));
            return direct(choices.get(expected)?);
        }
        let model = self.job.target.lookup(Table::Routines(table)).model?;
        let (chosen, _) = self.choose(key, Table::Routines(table));
        if choices.0.len() == 1 {
            return direct(model);
        }
        Some(Choice { target: CallTarget::Like(model), number: Some(chosen) })
    }
}
