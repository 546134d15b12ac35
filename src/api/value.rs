//! Values as the embedding program sees them.

use std::fmt;

/// The type of an argument or a result of a host procedure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Type {
    /// A 32-bit integer.
    Int,
    /// An IEEE double.
    Float,
}

/// The value of a variable, or an argument or a result of a host procedure.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// An integer. Characters, references and procedure values are integers too.
    Int(i32),
    /// A float.
    Float(f64),
}

impl Type {
    pub(crate) fn inner(self) -> pila_runtime::Type {
        match self {
            Type::Int => pila_runtime::Type::Int,
            Type::Float => pila_runtime::Type::Float,
        }
    }
}

impl Value {
    /// The integer, if it is one.
    pub fn as_int(self) -> Option<i32> {
        if let Value::Int(n) = self { Some(n) } else { None }
    }

    /// The float, if it is one.
    pub fn as_float(self) -> Option<f64> {
        if let Value::Float(x) = self { Some(x) } else { None }
    }

    pub(crate) fn from_inner(value: pila_runtime::Value) -> Value {
        match value {
            pila_runtime::Value::Int(n) => Value::Int(n),
            pila_runtime::Value::Float(x) => Value::Float(x),
        }
    }

    pub(crate) fn inner(self) -> pila_runtime::Value {
        match self {
            Value::Int(n) => pila_runtime::Value::Int(n),
            Value::Float(x) => pila_runtime::Value::Float(x),
        }
    }
}

/// Writes it as a program would print it.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner().fmt(f)
    }
}
