//! Jaz looks like the English spelling, but is another language.

use super::lines::Line;
use crate::source::{Diagnostics, Span};

/// The first instruction that shows `lines` to be Jaz. One `end` or `call` alone may be a beginner's guess.
pub fn first_sign(lines: &[Line]) -> Option<Span> {
    let first_use = |word: &str| {
        let uses = |line: &&Line| line.words.first().is_some_and(|head| head.text.eq_ignore_ascii_case(word));
        let is_label = |line: &&Line| lines.iter().any(|jump| jump.jump_target() == Some(line.words[0].text));
        lines.iter().find(uses).filter(|line| !is_label(line)).map(|line| line.words[0].span)
    };
    let call = first_use("begin").zip(first_use("call")).map(|(begin, call)| begin.min(call));
    first_use("show").into_iter().chain(call).min()
}

/// The one error that stands for all others.
pub fn refusal(sign: Span) -> Diagnostics {
    let mut errors = Diagnostics::default();
    errors.error("this is Jaz, which Pila does not run", sign).note = Some(
        "Jaz adds `show`, `begin`, `call` and `end` to the Dragon machine, and gives `print` and `div` other meanings"
            .to_owned(),
    );
    errors
}
