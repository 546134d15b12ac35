//! Builds the operators. A division gets guards that keep it from ever trapping.

use super::Builder;
use crate::code::{BinaryOp, Comparison, FloatOp, IntOp, UnaryOp};
use crate::ir::Operand;
use crate::ir::profile::Speculation;
use crate::jit::Pass;
use crate::jit::exit::Reason;
use crate::jit::remarks::{Condition, Rewrite, Verdict};
use crate::jit::ssa::{Arith, Op, Test, Ty, Unary, Value};

impl Builder<'_> {
    pub fn binary(&mut self, op: BinaryOp, left: Operand, right: Operand) -> Value {
        let (a, b) = (self.operand(left), self.operand(right));
        let arith = match op {
            BinaryOp::Compare(comparison) => return self.cursor().test(Test::Int(comparison), a, b),
            BinaryOp::FloatCompare(comparison) => {
                return self.cursor().test(Test::Float(comparison, false), a, b);
            }
            BinaryOp::Int(op @ (IntOp::Div | IntOp::Mod)) => return self.divide(op == IntOp::Mod, a, b),
            BinaryOp::Int(op @ (IntOp::And | IntOp::Or)) => {
                let [a, b] = [a, b].map(|value| self.cursor().compare(value, Comparison::Ne, 0));
                return self.cursor().arith(
                    if op == IntOp::And { Arith::BitAnd } else { Arith::BitOr },
                    a,
                    b,
                );
            }
            BinaryOp::Int(IntOp::Pow) => {
                self.require(b, Comparison::Ge, 0, Reason::Fault);
                Arith::Pow
            }
            BinaryOp::Int(IntOp::Add) | BinaryOp::Float(FloatOp::Add) => Arith::Add,
            BinaryOp::Int(IntOp::Sub) | BinaryOp::Float(FloatOp::Sub) => Arith::Sub,
            BinaryOp::Int(IntOp::Mul) | BinaryOp::Float(FloatOp::Mul) => Arith::Mul,
            BinaryOp::Int(IntOp::BitAnd) => Arith::BitAnd,
            BinaryOp::Int(IntOp::BitOr) => Arith::BitOr,
            BinaryOp::Int(IntOp::BitXor) => Arith::BitXor,
            BinaryOp::Int(IntOp::ShiftLeft) => Arith::ShiftLeft,
            BinaryOp::Int(IntOp::ShiftRight) => Arith::ShiftRight,
            BinaryOp::Int(IntOp::UnsignedShiftRight) => Arith::UnsignedShiftRight,
            BinaryOp::Float(FloatOp::Div) => Arith::Div,
        };
        self.cursor().arith(arith, a, b)
    }

    pub fn unary(&mut self, op: UnaryOp, operand: Operand) -> Value {
        let value = self.operand(operand);
        let unary = match op {
            UnaryOp::Not => return self.cursor().not(value),
            UnaryOp::BitNot => return self.cursor().arith_by(Arith::BitXor, value, -1),
            UnaryOp::Neg => return self.cursor().subtract_from(0, value),
            UnaryOp::FloatNeg => Unary::FloatNeg,
            UnaryOp::Sqrt => Unary::Sqrt,
            UnaryOp::ToFloat => Unary::ToFloat,
            UnaryOp::ToInt => Unary::ToInt,
            UnaryOp::Wrap16 => Unary::Wrap16,
            UnaryOp::RoundToSingle => {
                let single = self.cursor().unary(Unary::ToSingle, value, Ty::Single);
                return self.cursor().unary(Unary::FromSingle, single, Ty::Float);
            }
        };
        self.cursor().unary(unary, value, op.result_type().into())
    }

    pub fn require(&mut self, value: Value, comparison: Comparison, k: i32, reason: Reason) -> Value {
        let holds = self.cursor().compare(value, comparison, k);
        self.guard(holds, reason)
    }

    fn divide(&mut self, wants_remainder: bool, dividend: Value, mut divisor: Value) -> Value {
        let (job, origin) = (self.job, self.origin);
        // A constant divisor becomes a multiplication, which is several times quicker.
        if job.runs(Pass::SteadyDivisors) && self.graph.as_int(divisor).is_none() {
            let steady = self.steady_divisor();
            job.remark(Rewrite::FixDivisor, origin, &steady);
            if let Ok(steady) = steady {
                self.require(
                    divisor,
                    Comparison::Eq,
                    steady,
                    Reason::Misspeculated(Speculation::SteadyValue),
                );
                divisor = self.graph.int(steady);
                self.graph.applied.insert(Pass::SteadyDivisors);
            }
        }
        // Without signs there is nothing to correct, and a power of two is a shift or a mask.
        let is_natural = job.runs(Pass::UnsignedDivision)
            && job.remark(Rewrite::GuessSigns, origin, &self.has_natural_operands(divisor));
        let (arith, guard) = if is_natural {
            let reason = Reason::Misspeculated(Speculation::NonNegative);
            self.require(dividend, Comparison::Ge, 0, reason);
            let is_positive = self.require(divisor, Comparison::Gt, 0, reason);
            self.graph.applied.insert(Pass::UnsignedDivision);
            (if wants_remainder { Arith::NaturalRem } else { Arith::NaturalDiv }, is_positive)
        } else {
            let is_not_zero = self.require(divisor, Comparison::Ne, 0, Reason::Fault);
            (if wants_remainder { Arith::Rem } else { Arith::Div }, is_not_zero)
        };
        self.cursor().add(Op::Arith(arith), &[dividend, divisor, guard], Ty::Int)
    }

    /// The one divisor that the profile has seen at this division.
    fn steady_divisor(&self) -> Verdict<i32> {
        self.job.require_trust(self.origin, Speculation::SteadyValue)?;
        Ok(self.job.target.profile[self.origin].steady_value().ok_or(Condition::OneValueSeen)?)
    }

    fn has_natural_operands(&self, divisor: Value) -> Verdict {
        self.job.require_trust(self.origin, Speculation::NonNegative)?;
        let has_natural_dividends = self.job.target.profile[self.origin].has_natural_dividends();
        let may_be_positive = self.graph.as_int(divisor).is_none_or(|known| known > 0);
        self.job.require(Condition::NoSignsSeen, has_natural_dividends && may_be_positive)
    }
}
