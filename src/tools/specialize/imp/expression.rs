//! Expressions of Imp as text, with no more parentheses than they need.

use pila_runtime::{Type, Value};

use crate::code::{BinaryOp, Comparison, FloatOp, IntOp, UnaryOp};

/// How tightly an expression holds together, the loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Sign,
    Power,
    Atom,
}

#[derive(Clone, PartialEq)]
pub struct Expr {
    pub text: String,
    pub ty: Type,
    level: Level,
    /// For a truth value, a way to say the opposite that is simpler than `not`.
    opposite: Option<(String, Level)>,
    /// Whether it means the same wherever it is evaluated: a constant, or a temporary that is set once.
    pub is_fixed: bool,
    pub has_call: bool,
}

impl Expr {
    pub fn atom(text: impl Into<String>, ty: Type) -> Expr {
        Expr { text: text.into(), ty, level: Level::Atom, opposite: None, is_fixed: false, has_call: false }
    }

    pub fn call(text: String, ty: Type) -> Expr {
        Expr { has_call: true, ..Expr::atom(text, ty) }
    }

    pub fn fixed(self) -> Expr {
        Expr { is_fixed: true, ..self }
    }

    pub fn constant(value: Value) -> Expr {
        let text = match value {
            Value::Int(i32::MIN) => format!("({} - 1)", -i32::MAX),
            Value::Int(n) => n.to_string(),
            Value::Float(x) if x.is_finite() => format!("{x:?}"),
            Value::Float(x) if x.is_nan() => "(0.0 / 0.0)".to_owned(),
            Value::Float(x) => format!("({:?} / 0.0)", x.signum()),
        };
        let level = if text.starts_with('-') { Level::Sign } else { Level::Atom };
        Expr { level, ..Expr::atom(text, value.ty()).fixed() }
    }

    fn at_least(&self, level: Level) -> String {
        if self.level >= level { self.text.clone() } else { format!("({})", self.text) }
    }

    /// One that is made of `parts`.
    pub fn compound<'p>(text: String, ty: Type, parts: impl IntoIterator<Item = &'p Expr>) -> Expr {
        Expr { has_call: parts.into_iter().any(|part| part.has_call), ..Expr::atom(text, ty) }
    }

    fn infix(&self, sign: &str, level: Level, right: &Expr, ty: Type) -> Expr {
        let (left_level, right_level) = match level {
            Level::Or | Level::And => (level, level),
            Level::Comparison => (Level::Sum, Level::Sum),
            Level::Sum => (level, Level::Product),
            Level::Product => (level, Level::Sign),
            _ => (Level::Atom, Level::Atom),
        };
        let text = format!("{} {sign} {}", self.at_least(left_level), right.at_least(right_level));
        Expr { level, ..Expr::compound(text, ty, [self, right]) }
    }

    /// `None` for an operator that Imp lacks.
    pub fn binary(&self, op: BinaryOp, right: &Expr) -> Option<Expr> {
        let (sign, level) = match op {
            BinaryOp::Int(IntOp::Add) | BinaryOp::Float(FloatOp::Add) => ("+", Level::Sum),
            BinaryOp::Int(IntOp::Sub) | BinaryOp::Float(FloatOp::Sub) => ("-", Level::Sum),
            BinaryOp::Int(IntOp::Mul) | BinaryOp::Float(FloatOp::Mul) => ("*", Level::Product),
            BinaryOp::Int(IntOp::Div) | BinaryOp::Float(FloatOp::Div) => ("/", Level::Product),
            BinaryOp::Int(IntOp::Mod) => ("mod", Level::Product),
            BinaryOp::Int(IntOp::Pow) => ("^", Level::Power),
            BinaryOp::Int(_) => return None,
            BinaryOp::FloatCompare(comparison) => (sign_of(comparison), Level::Comparison),
            BinaryOp::Compare(comparison) => {
                let compare =
                    |comparison| self.infix(sign_of(comparison), Level::Comparison, right, Type::Int);
                return Some(compare(comparison).with_opposite(compare(comparison.negated())));
            }
        };
        Some(self.infix(sign, level, right, op.result_type()))
    }

    pub fn unary(&self, op: UnaryOp) -> Option<Expr> {
        let applied = |text| Expr::compound(text, op.result_type(), [self]);
        Some(match op {
            UnaryOp::Not => self.negated(),
            UnaryOp::Neg | UnaryOp::FloatNeg => {
                Expr { level: Level::Sign, ..applied(format!("-{}", self.at_least(Level::Atom))) }
            }
            UnaryOp::Sqrt => applied(format!("sqrt({})", self.text)),
            UnaryOp::ToInt => applied(format!("trunc({})", self.text)),
            UnaryOp::ToFloat => {
                self.infix("*", Level::Product, &Expr::constant(Value::Float(1.0)), Type::Float)
            }
            UnaryOp::BitNot | UnaryOp::Wrap16 | UnaryOp::RoundToSingle => return None,
        })
    }

    fn with_opposite(self, opposite: Expr) -> Expr {
        Expr { opposite: Some((opposite.text, opposite.level)), ..self }
    }

    pub fn and(&self, right: &Expr) -> Expr {
        let neither = self.negated().infix("or", Level::Or, &right.negated(), Type::Int);
        self.infix("and", Level::And, right, Type::Int).with_opposite(neither)
    }

    pub fn negated(&self) -> Expr {
        let saying = |text, level| Expr { level, ..Expr::compound(text, Type::Int, [self]) };
        match self.opposite.clone() {
            Some((text, level)) => saying(text, level).with_opposite(self.clone()),
            None => {
                let is_set = self.infix("<>", Level::Comparison, &Expr::constant(Value::Int(0)), Type::Int);
                saying(format!("not {}", self.at_least(Level::Atom)), Level::Not).with_opposite(is_set)
            }
        }
    }
}

fn sign_of(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Eq => "=",
        Comparison::Ne => "<>",
        Comparison::Lt => "<",
        Comparison::Le => "<=",
        Comparison::Gt => ">",
        Comparison::Ge => ">=",
    }
}
