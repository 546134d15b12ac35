//! Values and operators.

use pila_runtime::Type::{Float, Int};
use pila_runtime::Value;

use super::calls::Usage;
use super::types::Type;
use super::{Checker, Meaning};
use crate::code::{Comparison, IntOp, UnaryOp};
use crate::lang::tree::build::Operand;
use crate::lang::tree::deeper;
use crate::lang::tree::syntax::{Expr, ExprKind, Infix, Prefix, Scalar};
use crate::lang::tree::typed::{Function, FunctionId, Place};
use crate::source::Span;

impl<'a> Checker<'a, '_> {
    /// `expr` as an integer or a real.
    pub(super) fn value(&mut self, expr: &'a Expr<'a>) -> Option<Operand<'a>> {
        let build = self.cx.at(expr.mark);
        deeper(|| match expr.kind {
            ExprKind::Int(n) => Some(build.int(n)),
            ExprKind::Bool(truth) => Some(build.int(truth.into())),
            ExprKind::Real(x) => Some(build.constant(Value::Float(x))),
            ExprKind::Name => match self.scopes.find(self.cx.text_of(expr.mark)).map(|symbol| symbol.meaning)
            {
                Some(Meaning::Constant(n)) => Some(build.int(n)),
                Some(Meaning::Function(_)) if self.rules.has_bare_calls => {
                    self.call(expr.mark, &[], Usage::Value)
                }
                _ => Some(build.load(self.scalar_place(expr)?.0)),
            },
            ExprKind::Index(..) | ExprKind::Field(_) => Some(build.load(self.scalar_place(expr)?.0)),
            ExprKind::Call(arguments) => self.call(expr.mark, arguments, Usage::Value),
            ExprKind::Prefix(Prefix::Negate, operand) => Some(build.negate(self.value(operand)?)),
            ExprKind::Prefix(Prefix::Not, operand) => {
                Some(build.unary(UnaryOp::Not, self.condition(operand)?))
            }
            ExprKind::Infix(..) => self.chain(expr),
            ExprKind::Assign(target, value) => self.assigned_value(target, value, expr.mark),
            ExprKind::Text(_) | ExprKind::BitStrings(_) | ExprKind::Prefix(Prefix::Triangle, _) => {
                self.error(format!("expected a number, found `{}`", self.cx.quote(expr.span)), expr.span);
                None
            }
            ExprKind::Invalid => None,
        })
    }

    pub(super) fn scalar_place(&mut self, expr: &'a Expr<'a>) -> Option<(Place<'a>, Scalar)> {
        let (place, ty) = self.place(expr)?;
        let help = match ty {
            Type::Scalar(scalar) => return Some((place, scalar)),
            Type::Array(..) => "pick one element with an index",
            Type::Matrix(..) => "pick one element with two indices",
            Type::Record(_) => "pick one field with `.`",
        };
        let message =
            format!("expected a number, but `{}` is {}", self.cx.quote(expr.span), self.kind_of(ty));
        let label = format!("of type `{}`", self.type_name(ty));
        self.error(message, expr.span).label(label).help(help);
        None
    }

    /// `expr` as the integer that `what` must be.
    pub(super) fn integer(&mut self, expr: &'a Expr<'a>, what: &str) -> Option<Operand<'a>> {
        let value = self.value(expr)?;
        self.require_integer(value, what, expr.span)
    }

    fn require_integer(&mut self, value: Operand<'a>, what: &str, span: Span) -> Option<Operand<'a>> {
        if value.ty == Float {
            self.error(format!("mismatched types: {what} must be an `int`, not a `real`"), span)
                .help("`trunc(x)` makes an `int` of a `real`");
        }
        (value.ty == Int).then_some(value)
    }

    pub(super) fn condition(&mut self, expr: &'a Expr<'a>) -> Option<Operand<'a>> {
        self.integer(expr, "a condition")
    }

    /// `expr` as a value for something of type `wanted`.
    pub(super) fn converted(&mut self, expr: &'a Expr<'a>, wanted: Scalar) -> Option<Operand<'a>> {
        match wanted {
            Scalar::Real => Some(self.cx.at(expr.mark).widen(self.value(expr)?)),
            Scalar::Int | Scalar::Bool => self.integer(expr, "this value"),
        }
    }

    fn chain(&mut self, expr: &'a Expr<'a>) -> Option<Operand<'a>> {
        let (first, links) = expr.chain();
        let mut left = self.value(first);
        for (op, mark, right) in links {
            let operands = left.zip(self.value(right));
            left = operands.and_then(|(left, right)| self.infix(op, left, right, mark));
        }
        left
    }

    fn infix(&mut self, op: Infix, left: Operand<'a>, right: Operand<'a>, mark: Span) -> Option<Operand<'a>> {
        let build = self.cx.at(mark);
        match op {
            Infix::Logic(_) | Infix::Arithmetic(IntOp::Mod) if left.ty == Float || right.ty == Float => {
                let what = format!("an operand of `{}`", self.cx.text_of(mark));
                self.require_integer(if left.ty == Float { left } else { right }, &what, mark)
            }
            Infix::Arithmetic(IntOp::Pow) if left.ty == Float || right.ty == Float => {
                let exponent = self.require_integer(right, "an exponent", mark)?;
                Some(build.call(self.real_power(mark), &[left, exponent], Float))
            }
            Infix::Arithmetic(op) => Some(build.arithmetic(op, left, right)),
            Infix::Compare(test) => Some(build.compare(test, left, right)),
            Infix::Logic(op) => Some(build.logic(op, left, right)),
        }
    }

    /// The function that raises a real to an integer power, by squaring. The machine has none.
    fn real_power(&mut self, span: Span) -> FunctionId {
        let (b, tree) = (self.cx.at(span), &mut self.tree);
        *self.real_power.get_or_insert_with(|| {
            let [base, exponent, rest, result] =
                [("base", Float), ("exponent", Int), ("rest", Int), ("result", Float)]
                    .map(|(name, ty)| tree.hidden(name, ty, span));
            let (one, is_odd) = (b.widen(b.int(1)), b.arithmetic(IntOp::Mod, b.load(rest), b.int(2)));
            let step = [
                b.when(is_odd, b.update(result, IntOp::Mul, b.load(base))),
                b.update(base, IntOp::Mul, b.load(base)),
                b.update(rest, IntOp::Div, b.int(2)),
            ];
            let is_negative = b.compare(Comparison::Lt, b.load(exponent), b.int(0));
            let code = [
                b.set(result, one),
                b.set(rest, b.load(exponent)),
                b.repeat_while(b.load(rest), &step),
                b.when(is_negative, b.give(b.arithmetic(IntOp::Div, one, b.load(result)))),
                b.give(b.load(result)),
            ];
            let (parameters, body) =
                (vec![base.variable, exponent.variable], b.block(&[rest.variable, result.variable], &code));
            tree.functions.push(Function { name: "real_power", parameters, result: Some(Float), body, span })
        })
    }
}
