//! Dragon, the abstract stack machine of the Dragon book. `docs/dragon.md` describes it.

mod addresses;
mod cells;
mod detect;
mod emit;
pub mod entry;
mod jaz;
mod labels;
mod lines;
mod mnemonics;
mod parse;
mod print;
mod respell;

pub use detect::resembles;
pub use emit::Step;
pub use lines::lexemes;
pub use mnemonics::operator_name;
pub use respell::respell;

use super::scan::Scanner;
use crate::code::{Code, CodeBuilder};
use crate::source::{Diagnostics, Source};

pub fn compile(source: &Source, errors: &mut Diagnostics) -> Code {
    translate(source, None, errors)
}

/// The instructions of a text that compiles, in order.
pub fn steps(source: &Source) -> Vec<Step> {
    let mut steps = Vec::new();
    translate(source, Some(&mut steps), &mut Diagnostics::default());
    steps
}

fn translate(source: &Source, steps: Option<&mut Vec<Step>>, errors: &mut Diagnostics) -> Code {
    let mut builder = CodeBuilder::default();
    let lines = lines::all(Scanner::new(source.text()), errors);
    let jaz = jaz::first_sign(&lines);
    let statements = parse::statements(lines, &mut builder, errors);
    let stores = addresses::classify_stores(&statements);
    let cells = cells::Cells::declare(&statements, &stores, &mut builder);
    emit::program(&statements, &stores, &cells, &mut builder, steps, errors);
    let code = builder.finish(errors);
    if let Some(sign) = jaz {
        *errors = jaz::refusal(sign);
    }
    code
}
