//! Cells, and the two kinds of value that a program computes with.

use std::fmt;

/// One unit of memory.
pub type Cell = i32;

/// The number of a cell. Programs compute addresses, so they are plain integers.
pub type Address = i32;

/// What a cell holds before it is written. It is also the null reference.
pub const UNSET: Cell = -1;

/// The kind of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// A wrapping 32-bit integer.
    Int,
    /// An IEEE double.
    Float,
}

impl Type {
    /// How many cells a value of this type takes in memory.
    #[inline]
    pub const fn cells(self) -> i32 {
        match self {
            Type::Int => 1,
            Type::Float => 2,
        }
    }
}

/// A value on the operand stack or in a variable.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    /// An integer, which may stand for an address, a character, a reference or a procedure.
    Int(i32),
    /// A float.
    Float(f64),
}

impl Value {
    /// The integer `n` as a value of type `ty`.
    #[inline]
    pub fn whole(ty: Type, n: i32) -> Value {
        match ty {
            Type::Int => Value::Int(n),
            Type::Float => Value::Float(n.into()),
        }
    }

    /// The kind of this value.
    #[inline]
    pub fn ty(self) -> Type {
        match self {
            Value::Int(_) => Type::Int,
            Value::Float(_) => Type::Float,
        }
    }

    /// The integer. A float is not converted: it gives its low 32 bits.
    #[inline]
    pub fn int(self) -> i32 {
        match self {
            Value::Int(n) => n,
            Value::Float(x) => x.to_bits() as i32,
        }
    }

    /// The float. An integer is not converted: it gives the float with those low 32 bits.
    #[inline]
    pub fn float(self) -> f64 {
        match self {
            Value::Int(n) => f64::from_bits(u64::from(n as u32)),
            Value::Float(x) => x,
        }
    }

    /// The two cells that it takes on the operand stack. The second of an integer is 0.
    #[inline]
    pub fn cells(self) -> [Cell; 2] {
        let bits = self.float().to_bits();
        [bits as Cell, (bits >> 32) as Cell]
    }

    /// Whether the collector could take one of its cells for an address in the heap.
    pub fn could_be_reference(self) -> bool {
        self.cells().iter().any(|&cell| cell >= crate::layout::HEAP)
    }

    /// The same bits read as type `ty`.
    #[inline]
    pub fn reinterpret(self, ty: Type) -> Value {
        match ty {
            Type::Int => Value::Int(self.int()),
            Type::Float => Value::Float(self.float()),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Int(n) => n.fmt(f),
            // `Debug` is the shortest form that reads back, and keeps `.0` on whole values.
            Value::Float(x) => write!(f, "{x:?}"),
        }
    }
}
