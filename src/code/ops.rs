//! The operators, and what they compute.

use pila_runtime::{Fault, Type, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum IntOp {
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    Pow,
    /// Logical, like `Or`: the result is 1 or 0.
    And,
    Or,
    BitAnd,
    BitOr,
    BitXor,
    /// Shifts are by their right operand modulo 32.
    ShiftLeft,
    ShiftRight,
    UnsignedShiftRight,
}

impl IntOp {
    #[inline]
    pub fn apply(self, a: i32, b: i32) -> Result<i32, Fault> {
        Ok(match self {
            IntOp::Div | IntOp::Mod if b == 0 => return Err(Fault::DivisionByZero),
            IntOp::Pow if b < 0 => return Err(Fault::NegativeExponent(b)),
            IntOp::Add => a.wrapping_add(b),
            IntOp::Sub => a.wrapping_sub(b),
            IntOp::Mul => a.wrapping_mul(b),
            IntOp::Div => a.wrapping_div(b),
            IntOp::Mod => a.wrapping_rem(b),
            IntOp::Pow => a.wrapping_pow(b as u32),
            IntOp::And => i32::from(a != 0 && b != 0),
            IntOp::Or => i32::from(a != 0 || b != 0),
            IntOp::BitAnd => a & b,
            IntOp::BitOr => a | b,
            IntOp::BitXor => a ^ b,
            IntOp::ShiftLeft => a.wrapping_shl(b as u32),
            IntOp::ShiftRight => a.wrapping_shr(b as u32),
            IntOp::UnsignedShiftRight => (a as u32).wrapping_shr(b as u32) as i32,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FloatOp {
    Add,
    Sub,
    Mul,
    Div,
}

impl FloatOp {
    #[inline]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            FloatOp::Add => a + b,
            FloatOp::Sub => a - b,
            FloatOp::Mul => a * b,
            FloatOp::Div => a / b,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl Comparison {
    #[inline]
    pub fn holds<T: PartialOrd>(self, a: T, b: T) -> bool {
        match self {
            Comparison::Eq => a == b,
            Comparison::Ne => a != b,
            Comparison::Lt => a < b,
            Comparison::Le => a <= b,
            Comparison::Gt => a > b,
            Comparison::Ge => a >= b,
        }
    }

    /// The comparison that holds for two integers when this one does not. Not so for floats: NaN.
    pub fn negated(self) -> Comparison {
        match self {
            Comparison::Eq => Comparison::Ne,
            Comparison::Ne => Comparison::Eq,
            Comparison::Lt => Comparison::Ge,
            Comparison::Le => Comparison::Gt,
            Comparison::Gt => Comparison::Le,
            Comparison::Ge => Comparison::Lt,
        }
    }

    /// The comparison that gives the same answer with its operands exchanged.
    pub fn mirrored(self) -> Comparison {
        match self {
            Comparison::Eq | Comparison::Ne => self,
            Comparison::Lt => Comparison::Gt,
            Comparison::Le => Comparison::Ge,
            Comparison::Gt => Comparison::Lt,
            Comparison::Ge => Comparison::Le,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Int(IntOp),
    Compare(Comparison),
    Float(FloatOp),
    FloatCompare(Comparison),
}

impl BinaryOp {
    pub fn operand_type(self) -> Type {
        match self {
            BinaryOp::Int(_) | BinaryOp::Compare(_) => Type::Int,
            BinaryOp::Float(_) | BinaryOp::FloatCompare(_) => Type::Float,
        }
    }

    pub fn result_type(self) -> Type {
        match self {
            BinaryOp::Float(_) => Type::Float,
            BinaryOp::Int(_) | BinaryOp::Compare(_) | BinaryOp::FloatCompare(_) => Type::Int,
        }
    }

    /// How listings spell it.
    pub fn symbol(self) -> &'static str {
        match self {
            BinaryOp::Int(IntOp::Add) | BinaryOp::Float(FloatOp::Add) => "+",
            BinaryOp::Int(IntOp::Sub) | BinaryOp::Float(FloatOp::Sub) => "-",
            BinaryOp::Int(IntOp::Mul) | BinaryOp::Float(FloatOp::Mul) => "*",
            BinaryOp::Int(IntOp::Div) | BinaryOp::Float(FloatOp::Div) => "/",
            BinaryOp::Int(IntOp::Mod) => "%",
            BinaryOp::Int(IntOp::Pow) => "^",
            BinaryOp::Int(IntOp::And) => "and",
            BinaryOp::Int(IntOp::Or) => "or",
            BinaryOp::Int(IntOp::BitAnd) => "&",
            BinaryOp::Int(IntOp::BitOr) => "|",
            BinaryOp::Int(IntOp::BitXor) => "xor",
            BinaryOp::Int(IntOp::ShiftLeft) => "<<",
            BinaryOp::Int(IntOp::ShiftRight) => ">>",
            BinaryOp::Int(IntOp::UnsignedShiftRight) => ">>>",
            BinaryOp::Compare(test) | BinaryOp::FloatCompare(test) => {
                ["==", "!=", "<", "<=", ">", ">="][test as usize]
            }
        }
    }

    /// Whether some operands make it fault.
    pub fn can_fault(self) -> bool {
        match self {
            BinaryOp::Int(IntOp::Div | IntOp::Mod | IntOp::Pow) => true,
            BinaryOp::Int(IntOp::Add | IntOp::Sub | IntOp::Mul | IntOp::And | IntOp::Or) => false,
            BinaryOp::Int(IntOp::BitAnd | IntOp::BitOr | IntOp::BitXor) => false,
            BinaryOp::Int(IntOp::ShiftLeft | IntOp::ShiftRight | IntOp::UnsignedShiftRight) => false,
            BinaryOp::Compare(_) | BinaryOp::Float(_) | BinaryOp::FloatCompare(_) => false,
        }
    }

    /// `left op right`. In stack code the left operand is the top of the stack.
    #[inline]
    pub fn apply(self, left: Value, right: Value) -> Result<Value, Fault> {
        Ok(match self {
            BinaryOp::Int(op) => Value::Int(op.apply(left.int(), right.int())?),
            BinaryOp::Compare(test) => Value::Int(test.holds(left.int(), right.int()).into()),
            BinaryOp::Float(op) => Value::Float(op.apply(left.float(), right.float())),
            BinaryOp::FloatCompare(test) => Value::Int(test.holds(left.float(), right.float()).into()),
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOp {
    Not,
    BitNot,
    Neg,
    FloatNeg,
    Sqrt,
    ToFloat,
    /// Truncates and saturates; NaN gives 0.
    ToInt,
    /// Keeps the low 16 bits, as a signed integer.
    Wrap16,
    /// Rounds to the nearest IEEE single.
    RoundToSingle,
}

impl UnaryOp {
    pub fn operand_type(self) -> Type {
        match self {
            UnaryOp::Not | UnaryOp::BitNot | UnaryOp::Neg | UnaryOp::ToFloat | UnaryOp::Wrap16 => Type::Int,
            UnaryOp::FloatNeg | UnaryOp::Sqrt | UnaryOp::ToInt | UnaryOp::RoundToSingle => Type::Float,
        }
    }

    pub fn result_type(self) -> Type {
        match self {
            UnaryOp::Not | UnaryOp::BitNot | UnaryOp::Neg | UnaryOp::ToInt | UnaryOp::Wrap16 => Type::Int,
            UnaryOp::FloatNeg | UnaryOp::Sqrt | UnaryOp::ToFloat | UnaryOp::RoundToSingle => Type::Float,
        }
    }

    #[inline]
    pub fn apply(self, value: Value) -> Value {
        match self {
            UnaryOp::Not => Value::Int((value.int() == 0).into()),
            UnaryOp::BitNot => Value::Int(!value.int()),
            UnaryOp::Neg => Value::Int(value.int().wrapping_neg()),
            UnaryOp::FloatNeg => Value::Float(-value.float()),
            UnaryOp::Sqrt => Value::Float(value.float().sqrt()),
            UnaryOp::ToFloat => Value::Float(value.int().into()),
            UnaryOp::ToInt => Value::Int(value.float() as i32),
            UnaryOp::Wrap16 => Value::Int((value.int() as i16).into()),
            UnaryOp::RoundToSingle => Value::Float((value.float() as f32).into()),
        }
    }
}
