//! Three-address code as the textbooks have it, and the listings that are views of it.

mod calls;
mod memory;
mod stack;
mod tables;
mod text;
mod translate;
mod two_address;

use std::collections::HashSet;

pub use tables::{indirect_triples, quads, triples};
pub use text::three_address;
pub use translate::translate;
pub use two_address::two_address;

use super::spelling::Spelling;
use super::steps::Routine;
use crate::Program;
use crate::code::{InstrId, LabelId, Place, Test, VarId};

#[derive(Clone, PartialEq)]
pub enum Operand {
    Place(Place),
    Address(Place),
    /// An intermediate result, set in just one place.
    Temporary(u32),
    /// What lies at this depth of the stack at a label, counted from the bottom.
    Slot(u32),
    Label(LabelId),
    /// A number, a text, or the name of a procedure or a class, as it is printed.
    Literal(String),
}

impl Operand {
    fn literal(value: impl ToString) -> Operand {
        Operand::Literal(value.to_string())
    }
}

/// What a [`Quad`] does with its arguments `a` and `b` and its result `r`.
#[derive(Clone, Copy, PartialEq)]
pub enum Op {
    /// `r := a`
    Copy,
    /// `r := a + b`
    Infix(&'static str),
    /// `r := a[b]`
    LoadElement,
    /// `r[b] := a`
    StoreElement,
    /// `r := *a`
    Load,
    /// `*r := a`
    Store,
    /// `goto r`
    Goto,
    /// `if a goto r`
    If(Test),
    /// `label a`
    Label,
    /// `r := word a, b`, with as many of the three as it has.
    Word(&'static str),
}

#[derive(Clone)]
pub struct Quad {
    pub op: Op,
    pub arguments: Vec<Operand>,
    pub result: Option<Operand>,
    /// The instruction that it comes from.
    pub at: InstrId,
}

/// The three-address code of one procedure.
pub struct Body {
    /// Where its arguments arrive, the deepest first.
    pub arguments: Vec<Operand>,
    /// The variables that start at 0. The others start at -1.
    pub zeroed: Vec<VarId>,
    pub quads: Vec<Quad>,
    /// The place behind each `LOAD` whose address came a longer way than straight from its `PUSHA`.
    pub distant_loads: Vec<(InstrId, Place)>,
}

/// Spells operands.
struct Names<'a> {
    spelling: Spelling<'a>,
    temporary: String,
    slot: String,
}

impl<'a> Names<'a> {
    fn new(program: &'a Program) -> Self {
        let code = &program.code;
        let names = code.variables.values().map(|variable| &variable.name);
        let names = names.chain(code.classes.members.values().map(|member| &member.name));
        let is_digit = |c: char| c.is_ascii_digit();
        let taken: HashSet<_> = names
            .filter(|name| name.ends_with(is_digit))
            .map(|name| name.trim_end_matches(is_digit))
            .collect();
        // A program with a variable `t1` gets the temporaries `tt1`, `tt2`, ...
        let [temporary, slot] = ["t", "s"].map(|letter| {
            let mut prefix = letter.to_owned();
            while taken.contains(&*prefix) {
                prefix += letter;
            }
            prefix
        });
        Names { spelling: Spelling::new(program), temporary, slot }
    }

    fn operand(&self, operand: &Operand) -> String {
        match operand {
            Operand::Place(place) => self.spelling.place(*place).to_owned(),
            Operand::Address(place) => format!("&{}", self.spelling.place(*place)),
            Operand::Temporary(number) => format!("{}{number}", self.temporary),
            Operand::Slot(depth) => format!("{}{}", self.slot, depth + 1),
            Operand::Label(label) => self.spelling.label(*label).to_owned(),
            Operand::Literal(text) => text.clone(),
        }
    }
}

/// Joins what `list` writes for each procedure, under its heading.
fn each_procedure(program: &Program, list: impl Fn(&Names, Body) -> String) -> String {
    let (names, mut out) = (Names::new(program), String::new());
    for proc in program.code.procs.keys() {
        let routine = Routine::new(program, proc);
        let body = translate(program, &names.spelling, proc, &routine);
        let arguments: Vec<_> = body.arguments.iter().map(|argument| names.operand(argument)).collect();
        out += &names.spelling.heading(proc, &routine, &arguments);
        out += &list(&names, body);
    }
    out
}
