//! Tells the language of a file that is given without one.
//!
//! A glance at the text gives a guess. The languages of instructions share many words, so if the guess rejects
//! the text, those that it is mistaken for get their turn. The errors are those of the guess.

use std::path::Path;

use super::Language::{self, Cuned, Dragon, Imp, Simple, Stack, ThreeAddress};
use super::{Options, compile, cuned, dragon, imp, simple, three_address};
use crate::code::Code;
use crate::source::{Diagnostics, Source};

pub fn compile_as_found(source: &Source, options: &Options) -> (Language, Result<Code, Diagnostics>) {
    let extension = Path::new(source.name()).extension().unwrap_or_default();
    let named =
        Language::ALL.iter().copied().find(|language| extension.eq_ignore_ascii_case(language.extension()));
    let first = named.unwrap_or_else(|| guess(source.text()));
    let outcome = compile(source, first, options);
    // Compilers also call their stack code `.tac`.
    if outcome.is_ok() || named.is_some_and(|named| named != ThreeAddress) {
        return (first, outcome);
    }
    let accepted =
        rivals(first).iter().find_map(|&rival| Some((rival, compile(source, rival, options).ok()?)));
    match accepted {
        Some((rival, code)) => (rival, Ok(code)),
        None if named.is_none() && first != Imp && imp::is_pascal(source.text()) => {
            (Imp, compile(source, Imp, options))
        }
        None => (first, outcome),
    }
}

fn guess(text: &str) -> Language {
    type Glance = fn(&str) -> bool;
    let glances: [(Language, Glance); 5] = [
        (Dragon, dragon::resembles),
        (Cuned, cuned::resembles),
        (Simple, simple::resembles),
        (ThreeAddress, three_address::resembles),
        (Imp, imp::resembles),
    ];
    glances.into_iter().find(|(_, resembles)| resembles(text)).map_or(Stack, |(language, _)| language)
}

/// The languages that can be mistaken for `guess`. Stack code comes late or not at all, since to it a line
/// such as `int x; main() { oops }` is a declaration and a comment.
fn rivals(guess: Language) -> &'static [Language] {
    match guess {
        Stack => &[Dragon, Imp, ThreeAddress],
        Dragon => &[Cuned, Simple, Imp, Stack],
        ThreeAddress => &[Dragon, Cuned, Simple, Imp, Stack],
        Imp => &[ThreeAddress],
        Cuned | Simple => &[],
    }
}
