//! Tells the language of a file that is given without one.
//!
//! A glance at the text gives a guess. The languages of instructions share many words, so if the guess rejects
//! the text, those that it is mistaken for get their turn. The errors are those of the guess.

use std::path::Path;

use super::Language::{self, Cuned, Dragon, Imp, Mapl, Simple, Stack, ThreeAddress};
use super::{Options, compile, cuned, dragon, imp, mapl, simple, three_address};
use crate::code::Code;
use crate::source::{Diagnostics, Source};

type Found = (Language, Result<Code, Diagnostics>);

/// A few short programs are both MAPL and Dragon or stack code, so MAPL takes only what the others reject.
/// In a file with its extension, it leaves them only what it rejects itself.
pub fn compile_as_found(source: &Source, options: &Options) -> Found {
    let named = Language::ALL.iter().copied().find(|language| language.names(Path::new(source.name())));
    let as_mapl = || (Mapl, compile(source, Mapl, options));
    let is_meant_as_mapl = || mapl::resembles(source.text());
    let accepted_as_other = || {
        let trial = Options { is_trial: true, ..options.clone() };
        Some(compile_as_other(source, None, &trial)).filter(|(_, other)| other.is_ok())
    };
    match named {
        Some(Mapl) => match as_mapl() {
            rejected @ (_, Err(_)) if source.text().contains(char::is_alphabetic) && !is_meant_as_mapl() => {
                accepted_as_other().unwrap_or(rejected)
            }
            found => found,
        },
        Some(_) => compile_as_other(source, named, options),
        None if is_meant_as_mapl() => accepted_as_other().unwrap_or_else(as_mapl),
        None => match compile_as_other(source, None, options) {
            rejected @ (_, Err(_)) => Some(as_mapl()).filter(|(_, mapl)| mapl.is_ok()).unwrap_or(rejected),
            found => found,
        },
    }
}

fn compile_as_other(source: &Source, named: Option<Language>, options: &Options) -> Found {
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
        Cuned | Simple | Mapl => &[],
    }
}
