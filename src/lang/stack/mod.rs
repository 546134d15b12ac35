//! Stack code, the machine's own language: text to statements, then names to indices.

mod classes;
mod declare;
pub mod entry;
mod hints;
pub mod openings;
mod parse;
mod resolve;
mod words;

use super::Options;
use super::inspect::{Lexeme, LexemeClass};
use crate::code::Code;
use crate::source::{Diagnostics, Source};
use words::WordKind;
pub use words::{is_label, is_path};

pub fn compile(source: &Source, options: &Options, errors: &mut Diagnostics) -> Code {
    let statements = parse::statements(source.text(), errors);
    // A name may be used before the line that declares it, so all declarations are read first.
    let declarations = declare::collect(&statements, options, errors);
    resolve::emit(&statements, declarations, errors)
}

pub fn check_syntax(text: &str, errors: &mut Diagnostics) {
    parse::statements(text, errors);
}

/// The words of `text`, which need not form a program.
pub fn lexemes(text: &str, errors: &mut Diagnostics) -> Vec<Lexeme> {
    let lexeme = |(word, is_instruction): (words::Word, bool)| {
        let class = match word.kind {
            WordKind::Text(_) | WordKind::Broken => LexemeClass::String,
            WordKind::Character(_) => LexemeClass::Character,
            WordKind::Bare if is_instruction => LexemeClass::Instruction,
            WordKind::Bare | WordKind::Label => LexemeClass::of_argument(word.text),
        };
        Lexeme { class, span: word.span }
    };
    parse::words_of(text, errors).into_iter().map(lexeme).collect()
}
