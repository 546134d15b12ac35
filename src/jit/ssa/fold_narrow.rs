//! Simplifies arithmetic on 16 bits and on singles, which programs spell as wider arithmetic that is then cut.

use pila_runtime::Narrow;

use super::{Arith, Cursor, Node, Op, Test, Ty, Unary, Value};

/// How far below a wrap further ones are looked for.
const MAX_UNWRAPPED_DEPTH: u32 = 3;

impl Cursor<'_> {
    pub fn unary(&mut self, unary: Unary, a: Value, ty: Ty) -> Value {
        self.add(Op::Unary(unary), &[a], ty)
    }

    pub(super) fn simplify_wrap(&mut self, a: Value) -> Option<Value> {
        match self.graph[a].op {
            Op::Int(n) => Some(self.graph.int((n as i16).into())),
            Op::Unary(Unary::Wrap16) | Op::LoadNarrow(Narrow::Byte | Narrow::Short, _) | Op::Test(_) => {
                Some(a)
            }
            _ => self.unwrapped(a).map(|low| self.unary(Unary::Wrap16, low, Ty::Int)),
        }
    }

    /// A value with the same low 16 bits as `a`, and fewer wraps on the way to it.
    pub(super) fn unwrapped(&mut self, a: Value) -> Option<Value> {
        self.unwrapped_within(a, MAX_UNWRAPPED_DEPTH)
    }

    fn unwrapped_within(&mut self, a: Value, depth: u32) -> Option<Value> {
        let Node { op, args, .. } = self.graph[a].clone();
        match op {
            Op::Unary(Unary::Wrap16) => Some(args[0]),
            Op::Arith(arith @ (Arith::Add | Arith::Sub | Arith::Mul)) if depth > 0 => {
                let lows = [0, 1].map(|side| self.unwrapped_within(args[side], depth - 1));
                (lows != [None; 2])
                    .then(|| self.arith(arith, lows[0].unwrap_or(args[0]), lows[1].unwrap_or(args[1])))
            }
            _ => None,
        }
    }

    /// A float has more than twice the digits of a single, so rounding twice is the same as rounding once.
    pub(super) fn simplify_rounding(&mut self, a: Value) -> Option<Value> {
        let Node { op, args, .. } = self.graph[a].clone();
        match op {
            Op::Unary(Unary::FromSingle) => Some(args[0]),
            Op::Arith(arith) => self.as_singles([args[0], args[1]]).map(|[a, b]| self.arith(arith, a, b)),
            _ => None,
        }
    }

    pub(super) fn simplify_float_test(&mut self, test: Test, a: Value, b: Value) -> Option<Value> {
        self.as_singles([a, b]).map(|[a, b]| self.test(test, a, b))
    }

    /// The singles that equal both `floats`, if one comes from a single and the other is no more precise.
    fn as_singles(&mut self, floats: [Value; 2]) -> Option<[Value; 2]> {
        let is_widened = |value: &Value| self.graph[*value].op == Op::Unary(Unary::FromSingle);
        let is_exact = |value: &Value| {
            let constant = self.graph.as_constant(*value).map(pila_runtime::Value::float);
            is_widened(value) || constant.is_some_and(|x| f64::from(x as f32) == x)
        };
        let are_singles = floats.iter().any(is_widened) && floats.iter().all(is_exact);
        are_singles.then(|| floats.map(|float| self.unary(Unary::ToSingle, float, Ty::Single)))
    }
}
