//! The forms of an instruction.

use crate::code::{BinaryOp, Instr, Test};
use crate::source::Span;

#[derive(Clone, Copy)]
pub struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum Operand<'a> {
    Variable(Name<'a>),
    Address(Name<'a>),
    Constant(i32),
}

/// The right side of an assignment, or a condition.
pub enum Value<'a> {
    Operand(Operand<'a>),
    /// What this instruction makes of the operand.
    Unary(Instr, Operand<'a>),
    Binary(Operand<'a>, BinaryOp, Operand<'a>),
    /// `input`
    Input,
    /// `pop`, which needs no instruction; `getchar` or `eof`.
    Taken(Option<Instr>),
}

pub enum Op<'a> {
    /// A line with no instruction.
    Nothing,
    /// To the cell at this address.
    Assign(Operand<'a>, Value<'a>),
    Read(Name<'a>),
    Output(Name<'a>),
    /// Pushes the operand, and runs the instructions.
    Use(Operand<'a>, Vec<Instr>),
    Text {
        text: &'a str,
        ends_line: bool,
    },
    Fault(&'a str),
    Label(Name<'a>),
    Jump(Option<(Value<'a>, Test)>, Name<'a>),
    Halt,
}
