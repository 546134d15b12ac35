//! Imp: the While language, grown into a small Pascal. `docs/imp.md` has its grammar.

mod declarations;
pub mod entry;
mod input_output;
pub mod openings;
mod statements;

use std::collections::HashSet;

use super::tree::check::{Rules, check};
use super::tree::parse::{Grammar, Level, Parsed, Parser};
use super::tree::syntax::{Stmt, StmtKind};
use super::tree::tokens::{Lexicon, Strings, Token, TokenKind};
use super::tree::typed::Tree;
use super::tree::{Context, Frontend};
use crate::source::Span;

pub const FRONTEND: Frontend = Frontend { lexicon: Imp::LEXICON, parse, lower };

/// What the parser knows beforehand.
struct Imp {
    /// Where a `read` names a file.
    files: HashSet<Span>,
    /// Whether the text is an entry of the REPL, where an expression is a statement too.
    is_entry: bool,
}

impl Grammar for Imp {
    const LEXICON: &'static Lexicon = &Lexicon {
        language: "Imp",
        keywords: &[
            "if",
            "then",
            "else",
            "begin",
            "end",
            "while",
            "do",
            "for",
            "to",
            "downto",
            "repeat",
            "until",
            "case",
            "of",
            "read",
            "write",
            "return",
            "skip",
            "var",
            "function",
            "procedure",
            "int",
            "bool",
            "real",
            "array",
            "and",
            "or",
            "not",
            "mod",
            "true",
            "false",
        ],
        symbols: &[
            ";", ":=", ":", "(", ")", "[", "]", "+", "-", "*", "/", "%", "^", ",", "==", "=", "!=", "<>",
            "<=", "<", ">=", ">", "{", "}", ".",
        ],
        foreign: &[("&", "write `and`"), ("|", "write `or`"), ("!", "write `not`")],
        strings: Strings::Escaped,
        has_reals: true,
        has_bits: false,
        nests_comments: false,
        stops_at_error: false,
        obeys_spec: false,
    };
    const OPERATORS: &'static [Level] = &[
        Level::Infix(&["or"]),
        Level::Infix(&["and"]),
        Level::Prefix(&["not"]),
        Level::Infix(&["=", "==", "<>", "!=", "<", "<=", ">", ">="]),
        Level::Infix(&["+", "-"]),
        Level::Infix(&["*", "/", "%", "mod"]),
        Level::Prefix(&["-"]),
        Level::Infix(&["^"]),
    ];
    const BRACKETS: &'static [&'static str] = &["begin", "end", "{", "}", "repeat", "until", "case", "else"];
    const STARTERS: &'static [&'static str] =
        &["if", "while", "for", "read", "write", "return", "skip", "var", "function", "procedure"];
    const SEMICOLON_ENDS: bool = false;

    fn statement<'a>(parser: &mut Parser<'a, '_, Self>) -> Parsed<StmtKind<'a>> {
        parser.any_statement()
    }
}

/// Whether `text` starts with a declaration or a statement of Imp.
pub fn resembles(text: &str) -> bool {
    let tokens: Vec<_> = Imp::LEXICON.opening(text).take(5).collect();
    let words: Vec<_> = tokens.iter().map(|&token| Imp::LEXICON.word(token)).collect();
    match words[..] {
        ["", ":=", _, ..] => tokens[0].kind == TokenKind::Name,
        ["", "", ";", ..] => &text[tokens[0].span.range()] == "program",
        // Stack code may start with `read x` too, but goes on with words and numbers alone.
        ["read", ref rest @ ..] => {
            rest.len() == 1
                || rest.iter().any(|word| !matches!(*word, "" | "read" | "write" | "-" | "int" | "mod"))
        }
        [first, ..] => {
            first != "return"
                && (Imp::STARTERS.contains(&first) || matches!(first, "begin" | "{" | "repeat" | "case"))
        }
        [] => false,
    }
}

fn parse<'a>(tokens: Vec<Token>, cx: &mut Context<'a>) -> &'a [Stmt<'a>] {
    let files = input_output::file_names(&tokens, cx.text);
    Parser::new(tokens, cx, Imp { files, is_entry: false }).program()
}

fn lower<'a>(program: &'a [Stmt<'a>], cx: &mut Context<'a>) -> Tree<'a> {
    let declares_by_use = !program.iter().any(Stmt::is_declaration) && !cx.doubtful.contains("var");
    check(program, &rules(declares_by_use), cx)
}

fn rules(declares_by_use: bool) -> Rules {
    Rules {
        entry: None,
        declares_by_use,
        copies_records: false,
        copies_arrays: true,
        has_bare_calls: true,
        has_builtins: true,
        reference_mark: "var ",
    }
}
