//! Tells Dragon code from the other languages by its lines.

use super::jaz;
use super::lines::{self, Line};
use super::mnemonics::{Mnemonic, spellings};
use crate::code::mnemonics::Mnemonic as StackMnemonic;
use crate::lang::scan::{Scanner, is_name};
use crate::source::{Diagnostics, nearest};

/// How many lines are asked, not counting those that say nothing either way.
const VOTES: usize = 100;

/// Whether the lines that only Dragon can hold are at least as many as those that it cannot.
pub fn resembles(text: &str) -> bool {
    let (mut scanner, mut ignored) = (Scanner::new(text), Diagnostics::default());
    let lines = std::iter::from_fn(|| lines::next(&mut scanner, &mut ignored));
    let (mut asked, mut votes) = (Vec::new(), Vec::new());
    for line in lines {
        votes.extend(Some(vote(&line)).filter(|&vote| vote != 0));
        asked.extend((asked.len() < VOTES).then_some(line));
        if votes.len() == VOTES {
            break;
        }
    }
    !votes.is_empty() && votes.iter().sum::<i32>() >= 0 || is_jaz(&asked)
}

/// Jaz is claimed too, to be refused by name.
fn is_jaz(lines: &[Line]) -> bool {
    let is_english =
        |head: &str| ["lvalue", "rvalue", "halt"].iter().any(|word| word.eq_ignore_ascii_case(head));
    lines.iter().filter_map(|line| line.words.first()).any(|head| is_english(head.text))
        && jaz::first_sign(lines).is_some()
}

/// Positive for Dragon, negative against, and 0 for a line that stack code shares, such as `ADD`.
fn vote(line: &Line) -> i32 {
    let Some((head, arguments)) = line.words.split_first() else {
        return line.labels.iter().any(|label| is_name(label.text)).into();
    };
    let is_stack_code = |word| StackMnemonic::parse(word).is_some();
    let most_arguments = usize::from(is_name(head.text));
    match Mnemonic::parse(head.text) {
        // Twice, because its argument may stand on the next line and look like Dragon: `ECHO`, `alto`.
        None if is_stack_code(head.text) => -2,
        _ if arguments.len() > most_arguments => -1,
        Some(_) if !is_stack_code(head.text) => 1,
        Some(_) if arguments.is_empty() => 0,
        Some(Mnemonic::Label | Mnemonic::Jump(_)) => 0,
        Some(Mnemonic::Print) if arguments[0].is_digits() => 1,
        Some(_) => -1,
        None if nearest(head.text, spellings()).is_some_and(|meant| !is_stack_code(meant)) => 1,
        None if arguments.is_empty() && super::labels::is_generated(head.text) => 1,
        None => -1,
    }
}
