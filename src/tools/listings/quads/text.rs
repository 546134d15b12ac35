//! Quads written as statements.

use super::{Names, Op, Quad, each_procedure};
use crate::Program;
use crate::code::{BinaryOp, Test};

pub fn three_address(program: &Program) -> String {
    each_procedure(program, |names, body| statements(names, &body.quads))
}

pub(super) fn statements(names: &Names, quads: &[Quad]) -> String {
    quads.iter().map(|quad| statement(names, quad) + "\n").collect()
}

fn statement(names: &Names, quad: &Quad) -> String {
    let arguments: Vec<_> = quad.arguments.iter().map(|argument| names.operand(argument)).collect();
    let [a, b] = [0, 1].map(|index| arguments.get(index).map_or("", String::as_str));
    let r = quad.result.as_ref().map(|result| names.operand(result)).unwrap_or_default();
    match quad.op {
        Op::Copy => format!("{r} := {a}"),
        Op::Infix(symbol) => format!("{r} := {a} {symbol} {b}"),
        Op::LoadElement => format!("{r} := {a}[{b}]"),
        Op::StoreElement => format!("{r}[{b}] := {a}"),
        Op::Load => format!("{r} := *{a}"),
        Op::Store => format!("*{r} := {a}"),
        Op::Goto => format!("goto {r}"),
        Op::If(Test::Zero) => format!("if false {a} goto {r}"),
        Op::If(Test::NonZero) => format!("if {a} goto {r}"),
        Op::If(test) => format!("if {a} {} 0 goto {r}", BinaryOp::Compare(test.comparison()).symbol()),
        Op::Label => format!("label {a}"),
        Op::Word("uminus") => format!("{r} := - {a}"),
        Op::Word(word) => {
            let assignment = if r.is_empty() { "" } else { " := " };
            let space = if arguments.is_empty() { "" } else { " " };
            format!("{r}{assignment}{word}{space}{}", arguments.join(", "))
        }
    }
}
