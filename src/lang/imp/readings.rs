//! Chooses how to read a text: as plain Imp if that is valid, and otherwise as a textbook's While, with open
//! or with closed bodies.

use super::{Imp, pascal, textbook};
use crate::lang::tree::Context;
use crate::lang::tree::parse::Grammar;
use crate::lang::tree::syntax::Stmt;
use crate::lang::tree::tokens::Token;
use crate::lang::tree::typed::Tree;

type Program<'a> = &'a [Stmt<'a>];

/// `read` parses tokens, with closed bodies or not. `cx` gets the syntax errors of the reading that is chosen.
pub fn best<'a>(
    tokens: Vec<Token>,
    cx: &mut Context<'a>,
    read: impl Fn(Vec<Token>, bool, &mut Context<'a>) -> Program<'a>,
    lower: fn(Program<'a>, &mut Context<'a>) -> Tree<'a>,
) -> Program<'a> {
    let (respelt, fresh) = (textbook::respell(&tokens, cx.text), cx.clone());
    let plain = read(tokens.clone(), false, cx);
    // `print(x)` and `SKIP` parse as calls, and only the checker knows whether there are such procedures.
    let is_valid = |program, cx: &Context<'a>| {
        let mut trial = cx.clone();
        if trial.errors.is_empty() {
            lower(program, &mut trial);
        }
        trial.errors.is_empty()
    };
    let may_be_pascal = pascal::is_pascal(cx.text);
    if respelt.is_none() && !may_be_pascal && cx.errors.is_empty() || cx.is_cut_short || is_valid(plain, cx) {
        return plain;
    }

    let words = respelt.as_ref().unwrap_or(&tokens);
    let has = |wanted: &[&str]| words.iter().any(|&token| wanted.contains(&Imp::LEXICON.word(token)));
    let mut chosen = plain;
    for is_closed in [false, true].into_iter().filter(|&is_closed| is_closed || respelt.is_some()) {
        let mut trial = fresh.clone();
        let program = read(words.clone(), is_closed, &mut trial);
        // Without `od` or `fi`, a text that fails both ways has most likely one `end` too many.
        let is_likely = trial.errors.is_empty() || !is_closed || has(&["od", "fi"]);
        let reach = |cx: &Context| cx.errors.first_place().unwrap_or(u32::MAX);
        if is_likely && reach(&trial) >= reach(cx) {
            (chosen, *cx) = (program, trial);
        }
    }
    if may_be_pascal && !is_valid(chosen, cx) {
        pascal::refuse(cx);
    }
    chosen
}
