//! The words of While as textbooks write it. None is reserved: the lexer takes them for names, and they are
//! made keywords only in a text that is not valid otherwise.

use std::collections::HashSet;

use super::Imp;
use crate::lang::tree::parse::Grammar;
use crate::lang::tree::tokens::{Token, TokenKind};

const SYNONYMS: &[(&str, &str)] =
    &[("print", "write"), ("input", "read"), ("done", "od"), ("endwhile", "od"), ("endif", "fi")];

/// The keyword that `name` can stand for.
fn keyword_for(name: &str) -> Option<&'static str> {
    let synonym =
        SYNONYMS.iter().find(|(synonym, _)| synonym.eq_ignore_ascii_case(name)).map(|&(_, keyword)| keyword);
    synonym
        .or_else(|| Imp::LEXICON.keywords.iter().copied().find(|keyword| keyword.eq_ignore_ascii_case(name)))
}

/// Whether a text that starts with `name` is While. Stack code has the words for input and output too.
pub fn is_opening(name: &str) -> bool {
    matches!(keyword_for(name), Some("while" | "if" | "for" | "repeat" | "begin" | "skip"))
}

/// `tokens` with those words as keywords; `None` if there are none.
pub fn respell(tokens: &[Token], text: &str) -> Option<Vec<Token>> {
    let word = |at: usize| tokens.get(at).map_or("", |&token| Imp::LEXICON.word(token));
    let names = tokens.iter().enumerate().filter(|(_, token)| token.kind == TokenKind::Name);
    let found: Vec<_> = names
        .filter_map(|(at, token)| {
            Some((at, &text[token.span.range()], keyword_for(&text[token.span.range()])?))
        })
        .collect();
    let is_defined_at = |at: usize| {
        matches!(word(at + 1), ":=" | ":")
            || matches!(word(at.wrapping_sub(1)), "function" | "procedure" | "read")
    };
    let defined: HashSet<_> =
        found.iter().filter(|&&(at, ..)| is_defined_at(at)).map(|&(_, name, _)| name).collect();

    if found.is_empty() {
        return None;
    }
    let mut respelt = tokens.to_vec();
    for (at, name, keyword) in found {
        let is_keyword = match keyword {
            // `done` is also a common variable, but as that it never follows a statement without being set.
            "od" | "fi" => {
                at > 0 && ends_statement(respelt[at - 1]) && !matches!(word(at + 1), ":=" | "[" | ":" | ",")
            }
            _ => !defined.contains(name),
        };
        if is_keyword && let Some(kind) = Imp::LEXICON.keyword(keyword) {
            respelt[at].kind = kind;
        }
    }
    Some(respelt)
}

fn ends_statement(token: Token) -> bool {
    matches!(
        Imp::LEXICON.word(token),
        "" | ";" | ")" | "]" | "}" | "end" | "od" | "fi" | "skip" | "true" | "false"
    )
}
