//! Prints Dragon code again, in the textbook's spellings and without its comments.

use super::lines::{self, Word, WordKind};
use super::mnemonics::Mnemonic;
use crate::code::print::quoted;
use crate::lang::scan::{Scanner, plain};
use crate::source::Diagnostics;

/// `text` must be free of errors.
pub fn respell(text: &str) -> String {
    let spell = |word: &Word| match &word.kind {
        WordKind::Text(text) => quoted(text),
        _ => word.text.trim_start_matches('@').chars().map(plain).collect(),
    };
    let mut out = String::new();
    for line in lines::all(Scanner::new(text), &mut Diagnostics::default()) {
        for label in &line.labels {
            // A number stays as it is: whether it is a label depends on the jumps.
            out += &if label.is_digits() {
                format!("{}:\n", label.text)
            } else {
                format!("etiqueta {}\n", label.text)
            };
        }
        let Some(head) = line.words.first() else { continue };
        let argument = line.words.get(1).map(|word| format!(" {}", spell(word))).unwrap_or_default();
        out += &match Mnemonic::parse(head.text) {
            None => format!("etiqueta {}\n", head.text),
            Some(Mnemonic::Label) => format!("etiqueta{argument}\n"),
            Some(mnemonic) => format!("    {}{argument}\n", mnemonic.name().unwrap_or(head.text)),
        };
    }
    out
}
