//! Three-address code, as the textbooks list it. `docs/three-address.md` describes it.

mod cursor;
mod emit;
mod lines;
mod op;
mod parse;

pub use lines::lexemes;

use self::op::Op;
use super::scan::Scanner;
use crate::code::Code;
use crate::source::{Diagnostics, Source};

/// How many lines [`resembles`] looks at.
const LINES_ASKED: usize = 100;

pub fn compile(source: &Source, errors: &mut Diagnostics) -> Code {
    let mut scanner = Scanner::new(source.text());
    let lines: Vec<_> = std::iter::from_fn(|| lines::next(&mut scanner, errors)).collect();
    emit::program(&lines, &parse::statements(&lines, errors), errors)
}

/// Whether most of the first lines are instructions, and some of them are in no other language.
pub fn resembles(text: &str) -> bool {
    let (mut scanner, mut ignored) = (Scanner::new(text), Diagnostics::default());
    let lines: Vec<_> =
        std::iter::from_fn(|| lines::next(&mut scanner, &mut ignored)).take(LINES_ASKED).collect();
    let statements = parse::statements(&lines, &mut ignored);
    let is_telling = |(line, op): (&lines::Line, &Option<Op>)| match op {
        Some(Op::Jump(Some(_), _)) => true,
        Some(Op::Assign(..)) => line.number.is_some() || line.tokens[1].text == "=",
        _ => false,
    };
    2 * statements.iter().flatten().count() > lines.len() && lines.iter().zip(&statements).any(is_telling)
}
