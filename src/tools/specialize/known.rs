//! What the specialiser can know about a value, and about the cells that it addresses.

use std::ops::Range;

use pila_runtime::limits::MAX_MEMORY_CELLS;
use pila_runtime::{Address, Type, Value};

use super::statics::InputId;
use crate::code::{BinaryOp, Code, IntOp, ProcId, VarId, ids};

ids! {
    /// One specialised call. A callee's is higher than its caller's.
    FrameId = "frame";
}

/// What an integer is counted from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Base {
    Zero,
    /// The address of a global. It is a known number, but reads better by name.
    Global(VarId),
    Local(FrameId, VarId),
    /// Some field of an object, or element of an array in the heap.
    Field,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Known {
    /// From `base + low` to `base + high`. Ranges tell which cells a checked index can reach.
    Int {
        base: Base,
        low: i32,
        high: i32,
    },
    /// By its bits, so that NaN equals itself and the two zeros differ.
    Float(u64),
    Proc(ProcId),
}

/// Cells that no address in another space can reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Space {
    Memory,
    /// For each static input, how many of its values are taken.
    Cursors,
    /// Last, so that the innermost frame is the end of any sorted collection.
    Local(FrameId, VarId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Location {
    pub space: Space,
    pub offset: Address,
}

/// The cells that an access can touch.
#[derive(Clone)]
pub enum Reach {
    Exactly(Location),
    Within(Space, Range<Address>),
    /// Only an object, about which nothing is ever known.
    Heap,
    Anywhere,
}

impl Known {
    pub fn at(base: Base, offset: i32) -> Known {
        Known::Int { base, low: offset, high: offset }
    }

    pub fn of(value: Value) -> Known {
        match value {
            Value::Int(n) => Known::at(Base::Zero, n),
            Value::Float(x) => Known::Float(x.to_bits()),
        }
    }

    pub fn ty(self) -> Type {
        if let Known::Float(_) = self { Type::Float } else { Type::Int }
    }

    /// Whether it is one value, which the residual program can push.
    pub fn is_exact(self) -> bool {
        !matches!(self, Known::Int { base, low, high } if low != high || base == Base::Field)
    }

    /// The local that it points into.
    pub fn local(self) -> Option<(FrameId, VarId)> {
        if let Known::Int { base: Base::Local(frame, local), .. } = self {
            Some((frame, local))
        } else {
            None
        }
    }

    /// The value, if it is exact and does not depend on where frames and procedures lie.
    pub fn value(self, code: &Code) -> Option<Value> {
        match self {
            _ if !self.is_exact() => None,
            Known::Int { base: Base::Zero, low, .. } => Some(Value::Int(low)),
            Known::Int { base: Base::Global(global), low, .. } => {
                Some(Value::Int(code.variables[global].offset.wrapping_add(low)))
            }
            Known::Float(bits) => Some(Value::Float(f64::from_bits(bits))),
            Known::Int { .. } | Known::Proc(_) => None,
        }
    }

    /// `self op other` for the arithmetic that addresses are made of, unless it can wrap.
    pub fn combine(self, op: BinaryOp, other: Known) -> Option<Known> {
        let (Known::Int { base, low, high }, Known::Int { base: other_base, low: least, high: most }) =
            (self, other)
        else {
            return None;
        };
        let (base, apply): (_, fn(i32, i32) -> Option<i32>) = match (op, base, other_base) {
            (BinaryOp::Int(IntOp::Add), base, Base::Zero) | (BinaryOp::Int(IntOp::Add), Base::Zero, base) => {
                (base, i32::checked_add)
            }
            (BinaryOp::Int(IntOp::Mul), Base::Zero, Base::Zero) if low >= 0 && least >= 0 => {
                (Base::Zero, i32::checked_mul)
            }
            _ => return None,
        };
        Some(Known::Int { base, low: apply(low, least)?, high: apply(high, most)? })
    }
}

impl Reach {
    /// What a load or a store of `ty` at `address` can touch.
    pub fn of(address: Option<Known>, ty: Type, code: &Code) -> Reach {
        let Some(Known::Int { base, low, high }) = address else { return Reach::Anywhere };
        let (space, origin, cells) = match base {
            Base::Zero => (Space::Memory, 0, MAX_MEMORY_CELLS),
            Base::Global(global) => (Space::Memory, code.variables[global].offset, MAX_MEMORY_CELLS),
            Base::Local(frame, local) => (Space::Local(frame, local), 0, code.variables[local].shape.cells()),
            Base::Field => return Reach::Heap,
        };
        let (start, end) = (low.saturating_add(origin), high.saturating_add(origin + ty.cells()));
        if start < 0 || end > cells as Address {
            Reach::Anywhere
        } else if low == high {
            Reach::Exactly(Location { space, offset: start })
        } else {
            Reach::Within(space, start..end)
        }
    }
}

impl Location {
    pub fn cursor(input: InputId) -> Location {
        Location { space: Space::Cursors, offset: input.as_u32() as Address }
    }
}
