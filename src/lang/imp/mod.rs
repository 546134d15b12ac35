//! Imp: the While language, with types, arrays and routines. `docs/imp.md` has its grammar.

mod declarations;
pub mod entry;
mod input_output;
pub mod openings;
mod pascal;
mod readings;
mod statements;
mod textbook;

use std::collections::HashSet;

pub use pascal::is_pascal;

pub use self::input_output::file_reads;
use super::tree::check::{Rules, check};
use super::tree::parse::{Grammar, Level, Parsed, Parser};
use super::tree::syntax::{Stmt, StmtKind};
use super::tree::tokens::{Lexicon, Strings, Token, TokenKind};
use super::tree::typed::Tree;
use super::tree::{Context, Frontend};
use crate::source::Span;

pub const FRONTEND: Frontend = Frontend { lexicon: Imp::LEXICON, parse, lower };

/// What the parser knows beforehand.
#[derive(Default)]
struct Imp {
    /// Where a `read` names a file.
    files: HashSet<Span>,
    /// Whether the text is an entry of the REPL, where an expression is a statement too.
    is_entry: bool,
    /// Whether each body is a sequence, up to a word that closes it.
    has_closed_bodies: bool,
    /// The words that close the bodies around the parser's place.
    awaited: Vec<&'static str>,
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
            "od",
            "fi",
        ],
        unreserved: 2,
        symbols: &[
            ";", ":=", ":", "(", ")", "[", "]", "+", "-", "*", "/", "%", "^", ",", "==", "=", "!=", "<>",
            "<=", "<", ">=", ">", "{", "}", ".", "&&", "||", "!",
        ],
        typeset: &[
            ('∧', "&&"),
            ('∨', "||"),
            ('¬', "!"),
            ('≤', "<="),
            ('≥', ">="),
            ('≠', "!="),
            ('×', "*"),
            ('∗', "*"),
            ('⋆', "*"),
        ],
        foreign: &[("&", "write `and`"), ("|", "write `or`"), ("←", "`:=` assigns")],
        borrowed: &[
            (&["div"], "write `/`, which divides integers too"),
            (&["const"], "Imp has no constants: declare a variable, and assign it"),
            (&["writeln", "println", "printf"], "write `write`, which ends its line"),
            (&["readln", "scanf"], "write `read`"),
            (&["integer", "longint"], "write `int`"),
            (&["boolean"], "write `bool`"),
            (&["float", "double"], "write `real`"),
            (&["elif", "elsif", "elseif"], "write `else if`"),
            (
                &["break", "continue", "goto"],
                "Imp has no jumps: end the loop by its condition, or by `return`",
            ),
            (&["call"], "a procedure is called by its name alone"),
        ],
        strings: Strings::Escaped,
        has_reals: true,
        has_bits: false,
        nests_comments: false,
        stops_at_error: false,
        obeys_spec: false,
    };
    const OPERATORS: &'static [Level] = &[
        Level::Infix(&["or", "||"]),
        Level::Infix(&["and", "&&"]),
        Level::Prefix(&["not", "!"]),
        Level::Infix(&["=", "==", "<>", "!=", "<", "<=", ">", ">="]),
        Level::Infix(&["+", "-"]),
        Level::Infix(&["*", "/", "%", "mod"]),
        Level::Prefix(&["-"]),
        Level::Infix(&["^"]),
    ];
    const BRACKETS: &'static [&'static str] =
        &["begin", "end", "{", "}", "repeat", "until", "case", "else", "od", "fi"];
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
        // A label of stack code.
        [_, ":", ..] => false,
        ["(", "", ":=", ..] => true,
        ["", "", ";", ..] => &text[tokens[0].span.range()] == "program",
        // Stack code may start with `read x` too, but goes on with words and numbers alone.
        ["read", ref rest @ ..] => {
            rest.len() == 1
                || rest.iter().any(|word| !matches!(*word, "" | "read" | "write" | "-" | "int" | "mod"))
        }
        ["", ..] => textbook::is_opening(&text[tokens[0].span.range()]),
        [first, ..] => {
            first != "return"
                && (Imp::STARTERS.contains(&first) || matches!(first, "begin" | "{" | "repeat" | "case"))
        }
        [] => false,
    }
}

fn parse<'a>(tokens: Vec<Token>, cx: &mut Context<'a>) -> &'a [Stmt<'a>] {
    let read = |tokens: Vec<Token>, has_closed_bodies, cx: &mut Context<'a>| {
        let files = input_output::file_names(&tokens, cx.text);
        Parser::new(tokens, cx, Imp { files, has_closed_bodies, ..Imp::default() }).program()
    };
    readings::best(tokens, cx, read, lower)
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
