//! The quads for calls, input and output.

use super::translate::Translator;
use super::{Op, Operand};
use crate::code::{Callee, Service};

impl Translator<'_> {
    pub fn serve(&mut self, service: Service) {
        let code = &*self.program.code;
        let (word, name) = self.names.service(service);
        let (count, has_result) = (service.params(code).len(), service.result(code).is_some());
        match (service, name.map(Operand::Literal)) {
            (Service::Host(_), Some(host)) => self.pass_and_call(host, count, has_result.into()),
            (_, text) => {
                let mut arguments = self.out.pop_many(count);
                arguments.extend(text);
                if has_result {
                    self.out.push_computed(Op::Word(word), arguments);
                } else {
                    self.out.emit(Op::Word(word), arguments, None);
                }
            }
        }
    }

    pub fn call(&mut self, callee: Callee) {
        let target = self.names.callee(callee).map_or_else(|| self.out.pop(), Operand::Literal);
        if let Some(signature) = self.program.effects.signature_of_call(&self.program.code, callee) {
            let results = signature.results.as_ref().map_or(0, Vec::len);
            self.pass_and_call(target, signature.arguments.len(), results);
        } else {
            self.out.spill(self.out.stack.len());
            self.out.emit(Op::Word("call"), [target], None);
        }
    }

    fn pass_and_call(&mut self, target: Operand, count: usize, results: usize) {
        let arguments = self.out.pop_many(count);
        self.out.before_assigning(None);
        arguments.into_iter().for_each(|argument| self.out.emit(Op::Word("param"), [argument], None));
        let call = [target, Operand::literal(count)];
        if results == 1 {
            return self.out.push_computed(Op::Word("call"), call);
        }
        self.out.emit(Op::Word("call"), call, None);
        let popped: Vec<_> = (0..results).map(|_| self.out.compute(Op::Word("pop"), [])).collect();
        popped.into_iter().rev().for_each(|result| self.out.push(result));
    }
}
