//! Tells whether a text that is rejected was meant to be MAPL.

use super::directives::Directive;
use super::mnemonics::Mnemonic;
use super::words::{self, Class};
use crate::code::mnemonics::Mnemonic as StackMnemonic;
use crate::source::Diagnostics;

/// How many lines are asked.
const VOTES: usize = 100;

/// Whether most lines start as only MAPL does, not counting those that other languages share.
pub fn resembles(text: &str) -> bool {
    let mut ignored = Diagnostics::default();
    let (mut words, mut votes) = (words::all(text, &mut ignored).peekable(), Vec::new());
    while let Some(word) = words.next().filter(|_| votes.len() < VOTES) {
        let next = words.peek().filter(|next| !next.starts_line);
        let is_shared = || StackMnemonic::parse(word.text).is_some() || word.is("push");
        votes.extend(match word.class {
            _ if !word.starts_line => None,
            Class::Directive => Some(Directive::parse(word.text).is_some()),
            Class::Name if next.is_some_and(|next| next.is(":")) => None,
            Class::Name if word.is("pusha") => next.map(|next| next.class == Class::Integer || next.is("bp")),
            Class::Name if Mnemonic::parse(word.text).is_none() => Some(false),
            Class::Name => (!is_shared()).then_some(true),
            _ => None,
        });
    }
    let in_favour = votes.iter().filter(|&&vote| vote).count();
    in_favour > 0 && 2 * in_favour >= votes.len()
}
