//! The vector form of each scalar operation, for the passes that vectorise.

use crate::code::Comparison;
use crate::jit::ssa::{Arith, BlockId, Graph, Op, Test, Ty, Unary, Value};

/// Whether the pure `value` has a vector form, if all its operands do.
pub fn has_vector_form(graph: &Graph, value: Value) -> bool {
    let node = &graph[value];
    match node.op {
        Op::Arith(Arith::Pow | Arith::UnsignedDiv) => false,
        Op::Arith(arith) if arith.shifts() => graph.as_int(node.args[1]).is_some(),
        Op::Arith(_) => graph.is_safe_anywhere(value),
        Op::Unary(Unary::FloatNeg | Unary::Sqrt) | Op::Select => true,
        _ => compares(graph, value, Ty::Int),
    }
}

/// Whether `test` compares two values of the type `element`.
pub fn compares(graph: &Graph, test: Value, element: Ty) -> bool {
    match graph[test].op {
        Op::Test(Test::Int(_) | Test::Unsigned(_)) => element == Ty::Int,
        Op::Test(Test::Float(..)) => element == Ty::Float,
        _ => false,
    }
}

/// Something that writes vector code.
pub trait Lanewise {
    /// The block that it is writing.
    fn block(&self) -> BlockId;

    /// All lanes of the scalar `value`.
    fn vector(&mut self, graph: &mut Graph, value: Value) -> Value;

    /// Appends the vector form of `value`, which [has one](has_vector_form).
    fn widen(&mut self, graph: &mut Graph, value: Value) -> Value {
        let (node, block) = (graph[value].clone(), self.block());
        let ty = node.ty.vector().expect("lanes are scalars");
        match node.op {
            Op::Arith(arith) if arith.divides() && ty == Ty::Ints => {
                let dividend = self.vector(graph, node.args[0]);
                let is_natural = matches!(arith, Arith::NaturalDiv | Arith::NaturalRem);
                let divide = Op::Arith(if is_natural { Arith::NaturalDiv } else { Arith::Div });
                // The divisor stays a constant, to become a shift or a multiplication.
                let quotient = graph.at_like(block, value).push(divide, &[dividend, node.args[1]], ty);
                if node.op == divide {
                    return quotient;
                }
                let divisor = self.vector(graph, node.args[1]);
                let product = graph.at(block).arith(Arith::Mul, quotient, divisor);
                graph.at(block).arith(Arith::Sub, dividend, product)
            }
            Op::Arith(arith) if arith.shifts() => {
                let shifted = self.vector(graph, node.args[0]);
                graph.at_like(block, value).push(node.op, &[shifted, node.args[1]], ty)
            }
            Op::Test(_) => {
                let (mask, zero) = (self.mask(graph, value, Ty::Int), graph.int(0));
                let zeros = self.vector(graph, zero);
                graph.at(block).arith(Arith::Sub, zeros, mask)
            }
            _ => {
                let is_mask = |index| node.op == Op::Select && index == 0;
                let args = node.args.iter().enumerate().map(|(index, &arg)| {
                    if is_mask(index) { self.mask(graph, arg, node.ty) } else { self.vector(graph, arg) }
                });
                let args: Vec<_> = args.collect();
                graph.at_like(block, value).push(node.op, &args, ty)
            }
        }
    }

    /// All ones in the lanes where `test` is not 0. For lanes of floats, it must compare floats.
    fn mask(&mut self, graph: &mut Graph, test: Value, element: Ty) -> Value {
        let (op, operands) = match graph[test].args[..] {
            [a, b] if compares(graph, test, element) => (graph[test].op, [a, b]),
            _ => (Op::Test(Test::Int(Comparison::Ne)), [test, graph.int(0)]),
        };
        let operands = operands.map(|operand| self.vector(graph, operand));
        graph.at(self.block()).push(op, &operands, Ty::Ints)
    }
}
