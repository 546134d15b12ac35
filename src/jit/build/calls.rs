//! Builds calls and returns, real and inlined.

use pila_runtime::layout::HEAP;

use super::Builder;
use crate::code::Comparison;
use crate::ir::profile::Bet;
use crate::ir::{BlockId, Call, Head, Operand, Reg, RoutineId, Target, Terminator};
use crate::jit::exit::Reason;
use crate::jit::plan::{Edge, Node};
use crate::jit::ssa::{CallTarget, End, Op, Table, Ty, Unary, Value};

impl Builder<'_> {
    pub fn call(&mut self, node: &Node, call: &Call) {
        let mut args: Vec<Value> = call.arguments.iter().map(|&argument| self.operand(argument)).collect();
        let Some((target, may_collect)) = self.call_target(node, call, &mut args) else {
            return self.leave(Reason::Fault);
        };
        if let Some(inlined) = node.inlined {
            self.frame = inlined.frame;
            for (index, value) in args.into_iter().enumerate() {
                self.set_register(Reg::from_u32(index as u32), value);
            }
            return self.follow(node.edges[0], Head::entry_of(self.plan.frames[inlined.frame].routine));
        }

        self.write_back_globals();
        let arity = args.len();
        if may_collect {
            args.extend(self.roots(node));
        }
        let op = Op::Call { target, arity, link_offset: self.link_offset(), unwind: self.unwind_exit() };
        let made = self.cursor().push(op, &args, Ty::Nothing);
        let registers = &self.routine(self.frame).registers;
        let results = call.results.iter().enumerate();
        let results = results
            .map(|(index, &reg)| self.cursor().push(Op::Result(index), &[made], registers[reg].ty.into()));
        let results = results.collect();
        self.reload_globals();
        self.resume_after(call, results, node.edges.first().copied());
    }

    pub fn return_from(&mut self, node: &Node, results: &[Operand]) {
        let results = results.iter().map(|&result| self.operand(result)).collect();
        let Some((caller, block)) = self.plan.frames[self.frame].caller else {
            self.write_back_globals();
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
        self.follow(edge, self.head_here(next));
    }

    fn head_here(&self, block: BlockId) -> Head {
        Head { routine: self.plan.frames[self.frame].routine, block }
    }

    /// Guards the choice that a dynamic call makes, and says whether any callee can collect.
    /// `None` if the call can reach nothing at all.
    fn call_target(&mut self, node: &Node, call: &Call, args: &mut Vec<Value>) -> Option<(CallTarget, bool)> {
        let routines = &self.job.program().routines;
        let direct = |routine: RoutineId| Some((CallTarget::Direct(routine), routines[routine].may_collect));
        let (key, table) = match call.target {
            Target::Direct(routine) => return direct(routine),
            Target::Method(_, table) => (self.tag(args[0]), table),
            Target::Indirect(value, table) => (self.operand(value), table),
        };
        let choices = &self.job.program().dispatches[table];
        if let Some(expected) = node.inlined.and_then(|inlined| inlined.key) {
            self.require(key, Comparison::Eq, expected, Reason::Lost(Bet::SteadyValue));
            return direct(choices.get(expected)?);
        }
        let &(_, first) = choices.0.first()?;
        let (chosen, _) =
            self.choose(key, choices, Table::Routines(table), |routine| routine.as_u32() as i32);
        if choices.0.len() == 1 {
            return direct(first);
        }
        args.insert(0, chosen);
        // One that never returns has no results to speak of, so it is no model for the others.
        let model = choices
            .0
            .iter()
            .map(|&(_, routine)| routine)
            .max_by_key(|&routine| routines[routine].results.len())?;
        Some((CallTarget::Like(model), choices.0.iter().any(|&(_, routine)| routines[routine].may_collect)))
    }

    /// The values that outlast the call that ends `node` and might be references.
    fn roots(&mut self, node: &Node) -> Vec<Value> {
        let live =
            self.live_registers(self.head_here(node.block), self.routine(self.frame).surviving(node.block));
        let mut roots = Vec::new();
        for variable in live {
            let mut value = self.variables.value(variable);
            // A float register can hold the bits of a reference that came off the real stack.
            if self.graph[value].ty == Ty::Float && self.job.program().uses_stack {
                value = self.cursor().add(Op::Unary(Unary::Reinterpret), &[value], Ty::Int);
            }
            if self.graph[value].ty == Ty::Int
                && self.graph.as_int(value).is_none_or(|known| known >= HEAP)
                && !roots.contains(&value)
            {
                roots.push(value);
            }
        }
        roots
    }
}
