//! Quads written as statements.

use std::collections::BTreeSet;

use pila_runtime::Type;

use super::{Body, Names, Op, Operand, Quad, each_procedure};
use crate::Program;
use crate::code::{BinaryOp, Place, Test, VarId, Variable};

pub fn three_address(program: &Program) -> String {
    each_procedure(program, |names, body| {
        let unset = read_while_unset(program, &body).into_iter();
        let starts: String =
            unset.map(|variable| format!("{} := -1\n", names.spelling.variable(variable))).collect();
        starts + &statements(names, &body.quads)
    })
}

/// The integers whose first -1 may be read, if the listing is one that can run again. There they start at 0.
fn read_while_unset(program: &Program, body: &Body) -> BTreeSet<VarId> {
    let (mut set, mut unset): (BTreeSet<_>, _) = (body.zeroed.iter().copied().collect(), BTreeSet::new());
    let variable = |operand: &Operand| match *operand {
        Operand::Place(Place::Variable(id)) | Operand::Address(Place::Variable(id)) => {
            let Variable { shape, hidden, .. } = program.code.variables[id];
            (shape.is_scalar() && shape.ty() == Type::Int && !hidden).then_some(id)
        }
        _ => None,
    };
    let mut is_sure = true;
    for quad in body.quads.iter().filter(|_| program.code.procs.len() == 1) {
        is_sure &= !matches!(quad.op, Op::Label | Op::Goto | Op::If(_));
        let (read, written) = match quad.op {
            Op::Word("read") => (&[][..], quad.arguments.first()),
            Op::Copy => (&quad.arguments[..], quad.result.as_ref()),
            _ => (&quad.arguments[..], None),
        };
        let stored_through = quad.result.iter().filter(|_| quad.op == Op::Store);
        unset.extend(read.iter().chain(stored_through).filter_map(variable).filter(|id| !set.contains(id)));
        set.extend(written.and_then(variable).filter(|_| is_sure));
    }
    unset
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
