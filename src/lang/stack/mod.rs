//! Stack code, the machine's own language: text to statements, then names to indices.

mod classes;
mod declare;
pub mod entry;
pub mod openings;
mod parse;
mod resolve;
mod words;

use super::Options;
use super::inspect::{Lexeme, LexemeClass};
use super::scan::Scanner;
use crate::code::Code;
use crate::source::{Diagnostics, Source};
use words::WordKind;

pub fn compile(source: &Source, options: &Options, errors: &mut Diagnostics) -> Code {
    let statements = parse::statements(source.text(), errors);
    // A name may be used before the line that declares it, so all declarations are read first.
    let declarations = declare::collect(&statements, options, errors);
    resolve::emit(&statements, declarations, errors)
}

/// The words of `text`. Whether one is an instruction depends on the words before it.
pub fn lexemes(text: &str, errors: &mut Diagnostics) -> Vec<Lexeme> {
    let statements = parse::statements(text, &mut Diagnostics::default());
    let mut scanner = Scanner::new(text);
    let lexeme = |word: words::Word| {
        let class = match word.kind {
            WordKind::Text(_) | WordKind::Broken => LexemeClass::String,
            WordKind::Character(_) => LexemeClass::Character,
            WordKind::Bare if statements.binary_search_by_key(&word.span, |&(_, head)| head).is_ok() => {
                LexemeClass::Instruction
            }
            WordKind::Bare => LexemeClass::of_argument(word.text),
        };
        Lexeme { class, span: word.span }
    };
    std::iter::from_fn(|| words::next(&mut scanner, errors)).map(lexeme).collect()
}
