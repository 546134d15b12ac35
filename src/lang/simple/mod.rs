//! Simple, a small language with dynamic types. `docs/simple.md` has its grammar.
//!
//! It has no loops and no functions, so each statement runs at most once, in the order of the text.
//! That lets the compiler follow which kinds of value a variable may hold, and test a kind while the
//! program runs only where there are several. It also gives each list a fixed place in memory.

mod lists;
mod lower;
mod operators;
mod parse;
mod values;

use super::tree::Frontend;
use super::tree::parse::Grammar;
use parse::Simple;

pub const FRONTEND: Frontend =
    Frontend { lexicon: Simple::LEXICON, parse: parse::program, lower: lower::lower };

/// Whether `text` starts like `program Name {`.
pub fn resembles(text: &str) -> bool {
    let words: Vec<_> =
        Simple::LEXICON.opening(text).take(3).map(|token| Simple::LEXICON.word(token)).collect();
    matches!(words[..], ["program", "{", ..] | ["program", _, "{"])
}
