//! Both ends of a call: passing arguments, receiving them, and returning.

use pila_runtime::Type;

use super::routine::Builder;
use super::stack::Entry;
use super::{Convention, mixed};
use crate::code::effects::Signature;
use crate::code::{Callee, Instr};
use crate::ir::{Call, Op, Operand, Target, Terminator, Var};

impl<'p> Builder<'_, 'p> {
    fn signature(&self) -> Option<&'p Signature> {
        self.shared.effects.signature(self.proc).filter(|_| self.convention == Convention::Registers)
    }

    pub fn result_types(&self) -> &'p [Type] {
        if self.convention == Convention::Mixed {
            return mixed::RESULTS;
        }
        self.signature().and_then(|signature| signature.results.as_deref()).unwrap_or_default()
    }

    /// Receives the arguments and sets up the locals. Returns the types of the arguments.
    pub fn prologue(&mut self) -> Vec<Type> {
        let proc = &self.code.procs[self.proc];
        let receiver = proc.method_of.map(|(_, this)| (this, self.new_register(Type::Int, None)));
        let on_stack = match self.convention {
            Convention::Mixed => mixed::arguments(self.code, self.proc),
            _ => self.signature().map(|signature| signature.arguments.clone()).unwrap_or_default(),
        };
        let arguments: Vec<Var> = on_stack.iter().map(|&ty| self.new_register(ty, None)).collect();

        let homeless_receiver = receiver.filter(|&(this, register)| !self.adopt(this, register));
        for (at, &argument) in proc.instrs().zip(arguments.iter().rev()) {
            let Instr::Param(variable) = self.code.instrs[at] else { break };
            self.adopt(variable, argument);
        }
        self.place_locals();
        if let Some((this, register)) = homeless_receiver {
            self.store(Entry::Address(this), Operand::Var(register));
        }
        self.stack = arguments.iter().map(|&argument| argument.into()).collect();
        if let Instr::Label(label) = self.code.instrs[self.at] {
            self.jump(label);
            self.start_next_label();
        }
        receiver.iter().map(|_| Type::Int).chain(on_stack.iter().copied()).collect()
    }

    pub fn check_stack(&mut self) {
        if self.is_uneven() {
            self.effect(Op::CheckStack(self.stack.len() as u32));
        }
    }

    pub fn epilogue(&mut self) {
        self.check_stack();
        let results = match self.convention {
            Convention::Mixed => self.mixed_results(),
            Convention::Registers | Convention::Stack => self.pop_operands(self.result_types()),
        };
        self.spill(self.stack.len());
        self.terminate(Terminator::Return(results));
    }

    /// Lowers a call, and says whether to go on after it.
    pub fn call(&mut self, callee: Callee) -> bool {
        self.check_stack();
        let chooser = match callee {
            Callee::Proc(_) => Operand::int(0),
            Callee::Indirect => self.pop_operand(Type::Int),
            Callee::Method(path) | Callee::Super(path, _) => self.object(path),
            Callee::Main(class, _) => Operand::Var(self.new_object(class)),
        };
        let held: Vec<Type> = self.stack.iter().map(|entry| entry.ty()).collect();
        let signature = self.shared.effects.signature_of_call(self.code, callee);
        if let (Callee::Proc(proc), None) = (callee, signature)
            && self.is_uneven()
            && let arguments = mixed::arguments(self.code, proc)
            && held.ends_with(&arguments)
        {
            return self.mixed_call(proc, &arguments);
        }
        let signature = signature.filter(|signature| held.ends_with(&signature.arguments));
        let convention = if signature.is_some() { Convention::Registers } else { Convention::Stack };

        let mut arguments = self.pop_operands(signature.map_or(&[], |signature| &signature.arguments));
        if let Callee::Method(_) | Callee::Super(..) | Callee::Main(..) = callee {
            arguments.insert(0, chooser);
        }
        match convention {
            Convention::Registers => self.settle_global_readers(),
            Convention::Stack | Convention::Mixed => {
                self.spill(self.stack.len());
                self.stacks_unchecked |= !self.is_uneven();
            }
        }
        let may_collect = self.shared.effects.call_may_collect(self.code, callee);
        let roots = may_collect.then(|| self.roots());
        let target = match callee {
            Callee::Proc(proc) | Callee::Super(_, proc) | Callee::Main(_, proc) => {
                Target::Direct(self.shared.routine(proc, convention))
            }
            Callee::Indirect => Target::Indirect(chooser, self.shared.dispatch(None, convention)),
            Callee::Method(path) => {
                let member = self.code.paths[path].member;
                Target::Method(member, self.shared.dispatch(Some(member), convention))
            }
        };

        let has_no_target = match target {
            Target::Indirect(_, table) => self.shared.program.dispatches[table].0.is_empty(),
            Target::Direct(_) | Target::Method(..) => false,
        };
        let result_types = signature.map_or(Some(&[][..]), |signature| signature.results.as_deref());
        let mut call = Call { target, arguments, results: Vec::new(), roots, next: None };
        let Some(result_types) = result_types.filter(|_| !has_no_target) else {
            self.terminate(Terminator::Call(call.into()));
            return false;
        };
        let results: Vec<Var> = result_types.iter().map(|&ty| self.temporary(ty)).collect();
        call.results = results.iter().filter_map(|result| result.reg()).collect();
        self.continue_in_new_block(|next| Terminator::Call(Call { next: Some(next), ..call }.into()));
        results.into_iter().for_each(|result| self.push(result));
        true
    }
}
