//! Two-address code: the result of each operator replaces its left operand.

use rustc_hash::FxHashMap;

use super::text::statements;
use super::{Op, Operand, Quad, each_procedure};
use crate::Program;
use crate::code::InstrId;

pub fn two_address(program: &Program) -> String {
    each_procedure(program, |names, body| {
        let mut rewriter = Rewriter::default();
        for quad in &body.quads {
            let address = quad.result.as_ref().filter(|_| quad.op == Op::Store);
            for operand in quad.arguments.iter().chain(address) {
                if let Operand::Temporary(number) = *operand {
                    *rewriter.uses.entry(number).or_default() += 1;
                }
            }
        }
        body.quads.into_iter().for_each(|quad| rewriter.rewrite(quad));
        statements(names, &rewriter.quads)
    })
}

#[derive(Default)]
struct Rewriter {
    quads: Vec<Quad>,
    at: InstrId,
    /// How often each of the old temporaries is read.
    uses: FxHashMap<u32, u32>,
    /// The new temporary that holds each old one.
    homes: FxHashMap<u32, Operand>,
    temporaries: u32,
}

impl Rewriter {
    fn rewrite(&mut self, quad: Quad) {
        self.at = quad.at;
        let home = match (quad.op, &quad.arguments[..], &quad.result) {
            (Op::Infix(symbol), [left, right], _) => self.apply(symbol, left, right),
            (Op::LoadElement, [Operand::Place(array), index], _) => {
                let address = self.apply("+", &Operand::Address(*array), index);
                self.emit(Op::Load, vec![address.clone()], Some(address.clone()));
                address
            }
            (Op::StoreElement, [value, index], Some(Operand::Place(array))) => {
                let address = self.apply("+", &Operand::Address(*array), index);
                return self.emit(Op::Store, vec![self.renamed(value)], Some(address));
            }
            (op, arguments, result) => {
                let arguments = arguments.iter().map(|argument| self.renamed(argument)).collect();
                if op == Op::Store || !matches!(result, Some(Operand::Temporary(_))) {
                    return self.emit(op, arguments, result.as_ref().map(|result| self.renamed(result)));
                }
                self.compute(op, arguments)
            }
        };
        if let Some(Operand::Temporary(number)) = quad.result {
            self.homes.insert(number, home);
        }
    }

    /// Computes in the place of `left` if nothing else reads it, and otherwise in a copy.
    fn apply(&mut self, symbol: &'static str, left: &Operand, right: &Operand) -> Operand {
        let is_spare = matches!(left, Operand::Temporary(number) if self.uses[number] == 1);
        let left = self.renamed(left);
        let home = if is_spare { left } else { self.compute(Op::Copy, vec![left]) };
        self.emit(Op::Infix(symbol), vec![home.clone(), self.renamed(right)], Some(home.clone()));
        home
    }

    fn renamed(&self, operand: &Operand) -> Operand {
        if let Operand::Temporary(number) = operand { &self.homes[number] } else { operand }.clone()
    }

    fn compute(&mut self, op: Op, arguments: Vec<Operand>) -> Operand {
        self.temporaries += 1;
        self.emit(op, arguments, Some(Operand::Temporary(self.temporaries)));
        Operand::Temporary(self.temporaries)
    }

    fn emit(&mut self, op: Op, arguments: Vec<Operand>, result: Option<Operand>) {
        self.quads.push(Quad { op, arguments, result, at: self.at });
    }
}
