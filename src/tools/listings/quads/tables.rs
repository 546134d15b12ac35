//! The three ways to store three-address code: quadruples, triples and indirect triples.

use rustc_hash::FxHashMap;

use super::{Names, Op, Operand, Quad, each_procedure};
use crate::Program;
use crate::code::Test;

/// A longer cell does not widen its column, or one long text would pad every row.
const WIDEST_COLUMN: usize = 24;

pub fn quads(program: &Program) -> String {
    each_procedure(program, |names, body| {
        let rows = body.quads.iter().enumerate().map(|(number, quad)| {
            let operands = [quad.arguments.first(), quad.arguments.get(1), quad.result.as_ref()];
            let [a, b, result] =
                operands.map(|operand| operand.map(|it| names.operand(it)).unwrap_or_default());
            [format!("({number})"), operator(quad.op).to_owned(), a, b, result]
        });
        table(["", "op", "arg1", "arg2", "result"], rows.collect())
    })
}

pub fn triples(program: &Program) -> String {
    each_procedure(program, |names, body| {
        table(TRIPLE_HEADINGS, triple_rows(names, &body.quads, |target| format!("({target})")))
    })
}

/// The list gives the order of execution, so jumps name its entries and not the triples.
pub fn indirect_triples(program: &Program) -> String {
    each_procedure(program, |names, body| {
        let entry = |triple: usize| (triple + 1).to_string();
        let triples = triple_rows(names, &body.quads, entry);
        let list = triples.iter().enumerate().map(|(triple, [name, ..])| [entry(triple), name.clone()]);
        table(["statement", "triple"], list.collect()) + "\n" + &table(TRIPLE_HEADINGS, triples)
    })
}

const TRIPLE_HEADINGS: [&str; 4] = ["", "op", "arg1", "arg2"];

fn triple_rows(names: &Names, quads: &[Quad], jump_target: impl Fn(usize) -> String) -> Vec<[String; 4]> {
    let (mut temporaries, mut labels) = (FxHashMap::default(), FxHashMap::default());
    let mut next = 0;
    for quad in quads {
        match (quad.op, &quad.arguments[..], &quad.result) {
            (Op::Label, [Operand::Label(label)], _) => _ = labels.insert(*label, next),
            (op, _, Some(Operand::Temporary(number))) if op != Op::Store => {
                _ = temporaries.insert(*number, next)
            }
            _ => {}
        }
        next += match quad.op {
            Op::Label => 0,
            Op::StoreElement => 2,
            _ => 1,
        };
    }

    let spell = |operand: Option<&Operand>| match operand {
        Some(Operand::Temporary(number)) => format!("({})", temporaries[number]),
        Some(Operand::Label(label)) => jump_target(labels[label]),
        Some(other) => names.operand(other),
        None => String::new(),
    };
    let mut rows = Vec::new();
    for quad in quads {
        let [a, b, result] = [quad.arguments.first(), quad.arguments.get(1), quad.result.as_ref()].map(spell);
        let (first, op) = (format!("({})", rows.len()), operator(quad.op));
        let mut add = |op: &str, a, b| rows.push([format!("({})", rows.len()), op.to_owned(), a, b]);
        match quad.op {
            Op::Label => {}
            Op::Copy if matches!(quad.result, Some(Operand::Temporary(_))) => add("copy", a, b),
            Op::Copy | Op::Store => add(op, result, a),
            Op::StoreElement => {
                add(op, result, b);
                add(":=", first, a);
            }
            Op::Goto => add(op, result, b),
            Op::If(_) => add(op, a, result),
            Op::Infix(_) | Op::LoadElement | Op::Load | Op::Word(_) => add(op, a, b),
        }
    }
    rows
}

fn operator(op: Op) -> &'static str {
    match op {
        Op::Copy => ":=",
        Op::Infix(name) | Op::Word(name) => name,
        Op::LoadElement => "=[]",
        Op::StoreElement => "[]=",
        Op::Load => "=*",
        Op::Store => "*=",
        Op::Goto => "goto",
        Op::If(Test::Zero) => "iffalse",
        Op::If(Test::NonZero) => "if",
        Op::If(Test::Positive) => "if>0",
        Op::If(Test::Negative) => "if<0",
        Op::If(Test::NotNegative) => "if>=0",
        Op::If(Test::NotPositive) => "if<=0",
        Op::Label => "label",
    }
}

fn table<const N: usize>(headings: [&str; N], mut rows: Vec<[String; N]>) -> String {
    rows.insert(0, headings.map(str::to_owned));
    let widths: [usize; N] = std::array::from_fn(|column| {
        let widths = rows.iter().map(|row| row[column].chars().count());
        widths.filter(|&width| width <= WIDEST_COLUMN).max().unwrap_or(0)
    });
    let line = |row: &[String; N]| {
        let cells: String = row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  ")).collect();
        cells.trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}
