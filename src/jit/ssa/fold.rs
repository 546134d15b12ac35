//! Adds operations to a block, simplifying each on the way.
//!
//! Constants are gathered on the right and on the outside, so that `a[i - 1][j + 1]` and `a[i][j]`
//! are seen to be one value plus two offsets.

use pila_runtime::Link;

use super::{Args, Arith, BlockId, Graph, Node, Op, Test, Ty, Unary, Value};
use crate::code::{Comparison, InstrId};

/// The highest constant exponent that becomes multiplications.
const MAX_UNROLLED_EXPONENT: i32 = 16;

pub struct Cursor<'g> {
    pub graph: &'g mut Graph,
    pub block: BlockId,
    /// The stack instruction that the new operations are part of.
    pub origin: Option<InstrId>,
}

impl Cursor<'_> {
    /// Appends the operation as it is.
    pub fn push(&mut self, op: Op, args: &[Value], ty: Ty) -> Value {
        let value = self.graph.nodes.push(Node { op, args: Args::from_slice(args), ty });
        self.graph.origins[value] = self.origin;
        *self.graph.blocks[self.block].body.push_mut(value)
    }

    /// Appends the operation, or whatever simpler gives the same result.
    pub fn add(&mut self, op: Op, args: &[Value], ty: Ty) -> Value {
        self.simplify(op, args, ty).unwrap_or_else(|| self.push(op, args, ty))
    }

    pub fn arith(&mut self, arith: Arith, a: Value, b: Value) -> Value {
        self.add(Op::Arith(arith), &[a, b], self.graph[a].ty)
    }

    pub fn arith_by(&mut self, arith: Arith, a: Value, k: i32) -> Value {
        let k = self.graph.int(k);
        self.arith(arith, a, k)
    }

    pub fn offset(&mut self, a: Value, k: i32) -> Value {
        self.arith_by(Arith::Add, a, k)
    }

    /// `k - a`
    pub fn subtract_from(&mut self, k: i32, a: Value) -> Value {
        let k = self.graph.int(k);
        self.arith(Arith::Sub, k, a)
    }

    pub fn test(&mut self, test: Test, a: Value, b: Value) -> Value {
        self.add(Op::Test(test), &[a, b], Ty::Int)
    }

    pub fn compare(&mut self, a: Value, comparison: Comparison, k: i32) -> Value {
        let k = self.graph.int(k);
        self.test(Test::Int(comparison), a, k)
    }

    /// Whether `a` is one of the `count` integers from `first`.
    pub fn within(&mut self, a: Value, first: i32, count: u32) -> Value {
        let (distance, count) = (self.offset(a, first.wrapping_neg()), self.graph.int(count as i32));
        self.test(Test::BELOW, distance, count)
    }

    pub fn not(&mut self, a: Value) -> Value {
        self.compare(a, Comparison::Eq, 0)
    }

    pub fn select(&mut self, test: Value, a: Value, b: Value) -> Value {
        self.add(Op::Select, &[test, a, b], self.graph[a].ty)
    }

    pub fn deeper(&mut self, link: Value, step: Link) -> Value {
        self.add(Op::Deeper(step), &[link], Ty::Word)
    }

    /// A simpler value that equals the operation, if there is one.
    pub fn simplify(&mut self, op: Op, args: &[Value], ty: Ty) -> Option<Value> {
        match (op, args, ty) {
            (Op::Arith(arith), &[a, b], Ty::Int) => self.simplify_arith(arith, a, b),
            // A division by a constant needs no guard.
            (Op::Arith(arith), &[a, b, _, ..], _) if self.graph.as_int(b).is_some_and(|k| k != 0) => {
                Some(self.arith(arith, a, b))
            }
            (Op::Arith(Arith::Div), &[a, b], Ty::Float) => {
                // Only a power of two has an exact reciprocal.
                let divisor = self.graph.as_constant(b)?.float();
                let is_exact =
                    divisor.to_bits() << 12 == 0 && divisor.is_normal() && divisor.recip().is_normal();
                if !is_exact {
                    return None;
                }
                let reciprocal = self.graph.constant(pila_runtime::Value::Float(divisor.recip()));
                Some(self.arith(Arith::Mul, a, reciprocal))
            }
            (Op::Unary(Unary::Wrap16), &[a], _) => self.simplify_wrap(a),
            (Op::Unary(Unary::ToSingle), &[a], _) => self.simplify_rounding(a),
            (Op::Test(test @ Test::Float(..)), &[a, b], Ty::Int) => self.simplify_float_test(test, a, b),
            (Op::Test(test), &[a, b], Ty::Int) => self.simplify_test(test, a, b),
            (Op::Test(Test::EndsBelow), &[first, stride, steps, length], _) => {
                self.simplify_ends_below(first, stride, steps, length)
            }
            (Op::Test(Test::InHeap), &[a], _) => {
                matches!(self.graph[a].op, Op::Allocate(..) | Op::NewArray(..)).then(|| self.graph.int(1))
            }
            (Op::Deeper(step), &[link], _) => match self.graph[link].op {
                _ if step == Link::default() => Some(link),
                Op::Deeper(earlier) => Some(self.deeper(self.graph[link].args[0], earlier.plus(step))),
                _ => None,
            },
            (Op::Pack, &[first, ref rest @ ..], _) if rest.iter().all(|&lane| lane == first) => {
                Some(self.push(Op::Unary(Unary::Splat), &[first], ty))
            }
            (Op::Select, &[_, a, b], _) if a == b => Some(a),
            (Op::Select, &[test, a, b], _) if let Some(known) = self.graph.as_int(test) => {
                Some(if known != 0 { a } else { b })
            }
            (Op::Select, &[test, a, b], Ty::Int) => self.simplify_select(test, a, b),
            (Op::Unary(Unary::ToFloat), &[a], Ty::Float) => {
                self.graph.as_int(a).map(|n| self.graph.constant(pila_runtime::Value::Float(n.into())))
            }
            _ => None,
        }
    }

    fn simplify_arith(&mut self, arith: Arith, a: Value, b: Value) -> Option<Value> {
        use Arith::*;
        let ((a_rest, a_offset), (b_rest, b_offset)) =
            (self.graph.split_offset(a), self.graph.split_offset(b));
        Some(match (arith, self.graph.as_int(a), self.graph.as_int(b)) {
            (_, Some(x), Some(y)) => self.graph.int(evaluate(arith, x, y)?),
            (Add | Mul | BitAnd | BitOr | BitXor | Min | Max, Some(_), None) => self.arith(arith, b, a),
            (Add | BitOr | BitXor, _, Some(0))
            | (BitAnd, _, Some(-1))
            | (Mul | Div | NaturalDiv | UnsignedDiv | Pow, _, Some(1)) => a,
            (Mul | BitAnd, _, Some(0)) | (Rem, _, Some(1 | -1)) | (NaturalRem, _, Some(1)) => {
                self.graph.int(0)
            }
            (BitAnd, _, Some(1)) if self.is_boolean(a) => a,
            (BitAnd, _, Some(0..=0xFFFF)) => {
                let low = self.unwrapped(a)?;
                self.arith(BitAnd, low, b)
            }
            (BitOr, None, None) => {
                let (value, first, count) = self.graph.as_range_test(a, b)?;
                let is_inside = self.within(value, first, count);
                self.not(is_inside)
            }
            // The analyses know products, and this one is emitted as a shift again.
            (ShiftLeft, _, Some(k)) => self.arith_by(Mul, a, 1i32.wrapping_shl(k as u32)),
            (ShiftRight | UnsignedShiftRight, _, Some(k)) if !(1..32).contains(&k) => {
                if k % 32 == 0 {
                    a
                } else {
                    self.arith_by(arith, a, k & 31)
                }
            }
            (Div, _, Some(-1)) => self.subtract_from(0, a),
            (Sub, _, Some(k)) => self.offset(a, k.wrapping_neg()),
            (Sub, None, None) if a_rest == b_rest => self.graph.int(a_offset.wrapping_sub(b_offset)),
            (Sub, None, None) => {
                let (x, y) = self.graph.as_arith(a_rest, Add)?;
                let (_, other) = [(x, y), (y, x)].into_iter().find(|&(term, _)| term == b_rest)?;
                self.offset(other, a_offset.wrapping_sub(b_offset))
            }
            (Add, _, Some(k)) if a_offset != 0 => self.offset(a_rest, a_offset.wrapping_add(k)),
            (Add, None, None) if a_offset != 0 || b_offset != 0 => {
                let sum = self.arith(Add, a_rest, b_rest);
                self.offset(sum, a_offset.wrapping_add(b_offset))
            }
            (Mul, _, Some(k)) if a_offset != 0 => {
                let product = self.arith(Mul, a_rest, b);
                self.offset(product, a_offset.wrapping_mul(k))
            }
            (Pow, _, Some(0)) => self.graph.int(1),
            (Pow, _, Some(k @ 2..=MAX_UNROLLED_EXPONENT)) => {
                let root = self.arith_by(Pow, a, k / 2);
                let square = self.arith(Mul, root, root);
                if k % 2 == 0 { square } else { self.arith(Mul, square, a) }
            }
            _ => return None,
        })
    }

    fn simplify_test(&mut self, test: Test, a: Value, b: Value) -> Option<Value> {
        use Comparison::{Eq, Ne};
        let known = match (test, self.graph.as_int(a), self.graph.as_int(b)) {
            (Test::Int(comparison), Some(x), Some(y)) => comparison.holds(x, y),
            (Test::Unsigned(comparison), Some(x), Some(y)) => comparison.holds(x as u32, y as u32),
            (Test::Int(comparison), ..) if a == b => comparison.holds(0, 0),
            (Test::Int(comparison), Some(_), None) => {
                return Some(self.test(Test::Int(comparison.mirrored()), b, a));
            }
            (Test::Int(Ne), _, Some(0)) if self.is_boolean(a) => return Some(a),
            (Test::Int(comparison @ (Eq | Ne)), _, Some(k)) => {
                return self.simplify_equality(comparison, a, k);
            }
            _ => return None,
        };
        Some(self.graph.int(known.into()))
    }

    fn simplify_ends_below(
        &mut self,
        first: Value,
        stride: Value,
        steps: Value,
        length: Value,
    ) -> Option<Value> {
        let first = self.graph.as_int(first)? as u32;
        let stride = self.graph.as_int(stride)?;
        let length = self.graph.as_int(length)? as u32;
        let holds = match self.graph.as_int(steps) {
            Some(steps) => Test::ends_below(first, stride, steps as u32, length),
            None if first >= length && stride >= 0 => false,
            None => return None,
        };
        Some(self.graph.int(holds.into()))
    }

    /// Equality, unlike order, survives wrapping: `a - b == 0` is `a == b`.
    fn simplify_equality(&mut self, comparison: Comparison, a: Value, k: i32) -> Option<Value> {
        let Node { op, args, .. } = self.graph[a].clone();
        let opposite = match op {
            Op::Arith(Arith::Sub) if k == 0 => {
                return Some(self.test(Test::Int(comparison), args[0], args[1]));
            }
            Op::Arith(Arith::Add) => {
                let offset = self.graph.as_int(args[1])?;
                return Some(self.compare(args[0], comparison, k.wrapping_sub(offset)));
            }
            Op::Test(Test::Int(inner)) => Test::Int(inner.negated()),
            Op::Test(Test::Unsigned(inner)) => Test::Unsigned(inner.negated()),
            Op::Test(Test::Float(inner, is_turned)) => Test::Float(inner, !is_turned),
            _ => return None,
        };
        (comparison == Comparison::Eq && k == 0).then(|| self.test(opposite, args[0], args[1]))
    }

    fn simplify_select(&mut self, test: Value, yes: Value, no: Value) -> Option<Value> {
        use Comparison::{Ge, Gt, Le, Lt};
        if let (Op::Test(Test::Int(order @ (Lt | Le | Gt | Ge))), &[a, b]) =
            (self.graph[test].op, &self.graph[test].args[..])
            && ([a, b] == [yes, no] || [a, b] == [no, yes])
        {
            let takes_lesser = matches!(order, Lt | Le) == (a == yes);
            return Some(self.arith(if takes_lesser { Arith::Min } else { Arith::Max }, a, b));
        }
        match (self.graph.as_int(yes), self.graph.as_int(no)) {
            (Some(1), Some(0)) => Some(self.compare(test, Comparison::Ne, 0)),
            (Some(0), Some(1)) => Some(self.not(test)),
            (None, None) => self.select_addends(test, yes, no),
            _ => None,
        }
    }

    /// A conditional sum becomes a sum of a conditional, which keeps the test off the chain of sums.
    fn select_addends(&mut self, test: Value, yes: Value, no: Value) -> Option<Value> {
        let zero = self.graph.int(0);
        let [(yes, yes_offset), (no, no_offset)] = [yes, no].map(|side| self.graph.split_offset(side));
        // The ways to read a value as a base and an addend.
        let [yes, no] = [yes, no].map(|sum| {
            let terms = self.graph.as_arith(sum, Arith::Add);
            [Some((sum, zero)), terms, terms.map(|(a, b)| (b, a))].into_iter().flatten()
        });
        let (base, yes, no) = yes
            .into_iter()
            .find_map(|(base, yes)| Some((base, yes, no.clone().find(|&(other, _)| other == base)?.1)))?;
        let yes = self.offset(yes, yes_offset.wrapping_sub(no_offset));
        let chosen = self.select(test, yes, no);
        let sum = self.arith(Arith::Add, base, chosen);
        Some(self.offset(sum, no_offset))
    }

    fn is_boolean(&self, value: Value) -> bool {
        let is_test = |value: Value| matches!(self.graph[value].op, Op::Test(_));
        is_test(value)
            || self.graph.as_arith(value, Arith::BitOr).is_some_and(|(a, b)| is_test(a) && is_test(b))
    }
}

impl Graph {
    /// If one test says that a value is below a range and the other that it is above: that value, the first
    /// integer of the range, and how many it has.
    pub fn as_range_test(&self, a: Value, b: Value) -> Option<(Value, i32, u32)> {
        let ((value, one), (same, other)) = (self.as_bound(a)?, self.as_bound(b)?);
        match (one, other) {
            (Bound::Below(first), Bound::From(end)) | (Bound::From(end), Bound::Below(first))
                if value == same && first < end =>
            {
                Some((value, first, end.abs_diff(first)))
            }
            _ => None,
        }
    }

    fn as_bound(&self, test: Value) -> Option<(Value, Bound)> {
        let (Op::Test(Test::Int(comparison)), &[value, k]) = (self[test].op, &self[test].args[..]) else {
            return None;
        };
        let k = self.as_int(k)?;
        let bound = match comparison {
            Comparison::Lt => Bound::Below(k),
            Comparison::Le => Bound::Below(k.checked_add(1)?),
            Comparison::Ge => Bound::From(k),
            Comparison::Gt => Bound::From(k.checked_add(1)?),
            Comparison::Eq | Comparison::Ne => return None,
        };
        Some((value, bound))
    }
}

/// The integers for which a comparison with a constant holds.
enum Bound {
    Below(i32),
    From(i32),
}

/// `None` where a guard will have left before.
pub fn evaluate(arith: Arith, x: i32, y: i32) -> Option<i32> {
    Some(match arith {
        _ if arith.divides() && y == 0 => return None,
        Arith::Add => x.wrapping_add(y),
        Arith::Sub => x.wrapping_sub(y),
        Arith::Mul => x.wrapping_mul(y),
        Arith::Div => x.wrapping_div(y),
        Arith::Rem => x.wrapping_rem(y),
        Arith::NaturalDiv | Arith::UnsignedDiv => (x as u32 / y as u32) as i32,
        Arith::NaturalRem => (x as u32 % y as u32) as i32,
        Arith::Pow => x.wrapping_pow(y as u32),
        Arith::BitAnd => x & y,
        Arith::BitOr => x | y,
        Arith::BitXor => x ^ y,
        Arith::ShiftLeft => x.wrapping_shl(y as u32),
        Arith::ShiftRight => x.wrapping_shr(y as u32),
        Arith::UnsignedShiftRight => (x as u32).wrapping_shr(y as u32) as i32,
        Arith::Min => x.min(y),
        Arith::Max => x.max(y),
    })
}
