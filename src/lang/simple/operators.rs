//! What each operator does with each kind of operand.

use pila_runtime::Type;

use super::lower::Lowering;
use super::values::{Kinds, Value};
use crate::code::{Comparison, IntOp, Kind, UnaryOp};
use crate::lang::tree::build::Operand;
use crate::lang::tree::syntax::{Expr, Infix, Logic, Prefix};
use crate::source::Span;

/// How a fault names an operand; the operator goes in the braces.
const OPERAND: &str = "an operand of `{}`";

impl<'a> Lowering<'a, '_> {
    pub(super) fn prefix(&mut self, op: Prefix, operand: Value<'a>, mark: Span) -> Value<'a> {
        let build = self.cx.at(mark);
        match op {
            Prefix::Not => {
                let truth = self.require(operand, Kinds::BOOL, OPERAND, mark).whole;
                Value::of(Kind::Bool, build.unary(UnaryOp::Not, truth), build)
            }
            Prefix::Negate => {
                let number = self.require(operand, Kinds::NUMBERS, OPERAND, mark);
                if number.kinds.is_single() {
                    return Value::number(build.negate(number.payload()), build);
                }
                let [whole, real] = [number.whole, number.real]
                    .map(|part| self.settle(Value::number(build.negate(part), build)));
                Value { whole: whole.whole, real: real.real, ..number }
            }
            Prefix::Triangle => {
                let n = self.require(operand, Kinds::INT, OPERAND, mark);
                let n = self.settle(n).whole;
                let is_negative = build.compare(Comparison::Lt, n, build.int(0));
                self.code.push(build.when(is_negative, build.fault("the operand of `|-` is negative")));
                // n (n + 1) / 2, halving the even factor first so that the product may wrap.
                let [half, odd] = [IntOp::Div, IntOp::Mod].map(|op| build.arithmetic(op, n, build.int(2)));
                let other = build.arithmetic(IntOp::Sub, build.arithmetic(IntOp::Add, n, build.int(1)), odd);
                Value::number(
                    build.arithmetic(IntOp::Mul, build.arithmetic(IntOp::Add, half, odd), other),
                    build,
                )
            }
        }
    }

    pub(super) fn infix(&mut self, op: Infix, left: Value<'a>, right: &'a Expr<'a>, mark: Span) -> Value<'a> {
        let build = self.cx.at(mark);
        let truth = match op {
            Infix::Logic(op) => {
                let left = self.require(left, Kinds::BOOL, OPERAND, mark).whole;
                build.logic(op, left, self.truth(right, OPERAND, mark))
            }
            Infix::Arithmetic(op) => {
                let [left, right] = self.numbers(left, right, mark);
                return self.arithmetic(op, left, right, mark);
            }
            Infix::Compare(Comparison::Eq) => self.equality(left, right, mark),
            Infix::Compare(Comparison::Ne) => build.unary(UnaryOp::Not, self.equality(left, right, mark)),
            Infix::Compare(test) => {
                let [left, right] = self.numbers(left, right, mark);
                self.compare_numbers(test, left, right, mark)
            }
        };
        Value::of(Kind::Bool, truth, build)
    }

    /// Evaluates `right` after `left`. Unless `is_plain` says that the operator will add no code of
    /// its own, both are evaluated before that code.
    fn operands(
        &mut self,
        left: Value<'a>,
        right: &'a Expr<'a>,
        is_plain: fn(Kinds, Kinds) -> bool,
    ) -> [Value<'a>; 2] {
        let (code, value) = self.apart(|this| this.value(right));
        if code.is_empty()
            && left.kinds.is_single()
            && value.kinds.is_single()
            && is_plain(left.kinds, value.kinds)
        {
            return [left, value];
        }
        let left = self.settle(left);
        self.code.push(self.cx.at(right.span).sequence(&code));
        [left, self.settle(value)]
    }

    fn numbers(&mut self, left: Value<'a>, right: &'a Expr<'a>, mark: Span) -> [Value<'a>; 2] {
        self.operands(left, right, |left, right| left.or(right).is_within(Kinds::NUMBERS))
            .map(|operand| self.require(operand, Kinds::NUMBERS, OPERAND, mark))
    }

    fn arithmetic(&mut self, op: IntOp, left: Value<'a>, right: Value<'a>, mark: Span) -> Value<'a> {
        let build = self.cx.at(mark);
        let flat = build.arithmetic(op, self.flatten(left, mark), self.flatten(right, mark));
        if flat.ty == Type::Int || left.kinds == Kinds::REAL || right.kinds == Kinds::REAL {
            return Value::number(flat, build);
        }
        let [tag, whole, real] = [Type::Int, Type::Int, Type::Float].map(|ty| self.temporary(ty, mark));
        let give = |kind: Kind, home, result| {
            build.sequence(&[build.set(tag, build.int(kind as i32)), build.set(home, result)])
        };
        let on_integers = give(Kind::Int, whole, build.arithmetic(op, left.whole, right.whole));
        let arms = [(self.are_both(Kinds::INT, [left, right], mark), on_integers)];
        self.code.push(build.choose(&arms, Some(give(Kind::Real, real, flat))));
        Value {
            kinds: Kinds::NUMBERS,
            tag: build.load(tag),
            whole: build.load(whole),
            real: build.load(real),
            list_cells: 0,
        }
    }

    fn are_both(&self, kinds: Kinds, [left, right]: [Value<'a>; 2], mark: Span) -> Operand<'a> {
        let build = self.cx.at(mark);
        build.logic(Logic::And, left.is(kinds, build), right.is(kinds, build))
    }

    /// A real holds every integer exactly, so numbers of unknown kinds compare as reals.
    fn compare_numbers(
        &mut self,
        test: Comparison,
        left: Value<'a>,
        right: Value<'a>,
        mark: Span,
    ) -> Operand<'a> {
        self.cx.at(mark).compare(test, self.flatten(left, mark), self.flatten(right, mark))
    }

    fn equality(&mut self, left: Value<'a>, right: &'a Expr<'a>, mark: Span) -> Operand<'a> {
        let is_plain = |left: Kinds, right| left == right || left.or(right) == Kinds::NUMBERS;
        let (both @ [left, right], build) = (self.operands(left, right, is_plain), self.cx.at(mark));
        let families = [Kinds::NUMBERS, Kinds::BOOL, Kinds::LIST];
        if let Some(&family) = families.iter().find(|&&family| left.kinds.or(right.kinds).is_within(family)) {
            return self.are_equal(family, both, mark);
        }
        let (result, mut arms) = (self.temporary(Type::Int, mark), Vec::new());
        for family in
            families.into_iter().filter(|&family| left.kinds.meets(family) && right.kinds.meets(family))
        {
            let (mut code, are_equal) = self.apart(|this| this.are_equal(family, both, mark));
            code.push(build.set(result, are_equal));
            arms.push((self.are_both(family, both, mark), build.sequence(&code)));
        }
        let message = format!(
            "type error: `{}` compares two numbers, two booleans or two lists",
            self.cx.text_of(mark)
        );
        self.code.push(build.choose(&arms, Some(build.fault(&message))));
        build.load(result)
    }

    fn are_equal(&mut self, family: Kinds, both: [Value<'a>; 2], mark: Span) -> Operand<'a> {
        let [left, right] = both.map(|operand| operand.narrowed(family));
        if family == Kinds::LIST {
            self.lists_are_equal(left.whole, right.whole, mark)
        } else {
            self.compare_numbers(Comparison::Eq, left, right, mark)
        }
    }
}
