//! Calls of an uneven procedure that keep the top of the stack in registers.
//!
//! The procedure takes its leading `PARAM`s in registers. It returns the integer on top of its stack, and a flag
//! that says whether it had one at hand. What follows the call is lowered twice, with and without that value,
//! as far as the next label or mixed call. So a path that returns at another depth costs the others little.

use pila_runtime::Type;

use super::Convention;
use super::routine::Builder;
use crate::code::effects::MAX_ARGUMENTS;
use crate::code::{BinaryOp, Code, Comparison, Instr, ProcId};
use crate::ir::{Call, Operand, Target, Terminator};

/// The value, and the flag.
pub const RESULTS: &[Type] = &[Type::Int; 2];

/// The types of the arguments that `proc` pops before it does anything else, the deepest first.
pub fn arguments(code: &Code, proc: ProcId) -> Vec<Type> {
    let params = code.procs[proc].instrs().take(MAX_ARGUMENTS).map_while(|at| match code.instrs[at] {
        Instr::Param(variable) => Some(code.variables[variable].shape.ty()),
        _ => None,
    });
    let mut types: Vec<_> = params.collect();
    types.reverse();
    types
}

impl Builder<'_, '_> {
    pub fn mixed_results(&mut self) -> Vec<Operand> {
        match self.stack.last() {
            Some(top) if top.ty() == Type::Int => vec![self.pop_operand(Type::Int), Operand::int(1)],
            _ => vec![Operand::int(0); 2],
        }
    }

    /// Lowers a call whose `arguments` are at hand. Says whether what follows it is still to be lowered.
    pub fn mixed_call(&mut self, proc: ProcId, arguments: &[Type]) -> bool {
        let arguments = self.pop_operands(arguments);
        self.spill(self.stack.len());
        let roots = self.shared.effects.may_collect(proc).then(|| self.roots());
        let target = Target::Direct(self.shared.routine(proc, Convention::Mixed));
        let [value, flag] = [0, 1].map(|index| self.numbered_temporary(Type::Int, index));
        let results = [value, flag].iter().filter_map(|result| result.reg()).collect();

        let known = self.after_calls.get(&self.at).copied();
        let next = known.unwrap_or_else(|| self.new_block(self.at));
        self.terminate(Terminator::Call(Call { target, arguments, results, roots, next: Some(next) }.into()));
        if known.is_some() {
            return false;
        }
        self.after_calls.insert(self.at, next);
        self.start_block(next);
        let targets = [(); 2].map(|()| self.new_block(self.at));
        let test = BinaryOp::Compare(Comparison::Ne);
        self.terminate(Terminator::Branch {
            test,
            left: Operand::Var(flag),
            right: Operand::int(0),
            targets,
        });
        self.without_value.push((self.at.next(), targets[1]));
        self.start_block(targets[0]);
        self.push(value);
        true
    }
}
