//! cUNED, a subset of C for compiler courses. `docs/cuned.md` has its grammar.

mod declarations;
mod layout;
mod spec;
mod statements;

use std::collections::HashSet;

pub use spec::Spec;

use super::tree::check::{Rules, check};
use super::tree::parse::{Grammar, Level, Parsed, Parser, Reported};
use super::tree::syntax::{Expr, ExprKind, Stmt, StmtKind};
use super::tree::tokens::{Lexicon, Strings, Token, TokenKind};
use super::tree::typed::Tree;
use super::tree::{Context, Frontend, Phase};
use crate::source::Span;

pub const FRONTEND: Frontend = Frontend { lexicon: Cuned::LEXICON, parse, lower };

/// What the parser remembers.
#[derive(Default)]
struct Cuned {
    /// The names of the records and matrices so far, in any scope.
    types: HashSet<String>,
    constants: HashSet<String>,
    /// How many more `{` the file has than `}`.
    unclosed_braces: isize,
}

impl Grammar for Cuned {
    const LEXICON: &'static Lexicon = &Lexicon {
        language: "cUNED",
        keywords: &[
            "int", "if", "else", "for", "while", "return", "void", "printi", "printc", "struct", "main",
            "#define",
        ],
        unreserved: 0,
        symbols: &[
            ";", "(", ")", "==", "=", "[", "]", "+", "-", "{", "}", ",", ".", "<=", "<", ">=", ">", "*", "/",
            "%", "!=", "!", "&&", "&", "||",
        ],
        typeset: &[],
        foreign: &[
            (":=", "`=` assigns"),
            ("?", "there is no `?:`; write an `if`"),
            (":", "a statement ends with `;`"),
            ("|", "did you mean `||`?"),
            ("'", "a string goes between double quotes"),
            ("\\", "there are no escapes; `printc` ends its line by itself"),
        ],
        borrowed: &[
            (
                &["break", "continue", "goto"],
                "cUNED has no jumps: end the loop by its condition, with a flag, or by `return`",
            ),
            (&["do"], "cUNED has no `do`: write a `while`"),
            (&["switch", "case"], "cUNED has no `switch`: write `if ... else if ...`"),
            (
                &["float", "double", "char", "bool", "long", "short", "unsigned"],
                "the only scalar type is `int`",
            ),
            (&["true", "false"], "write 1 for true and 0 for false"),
            (&["const"], "write `#define NAME 5;`"),
            (
                &["printf", "print", "println", "puts", "cout"],
                "`printi` prints an integer, and `printc` a string",
            ),
            (&["scanf", "cin", "read", "input"], "cUNED reads no input"),
            (&["elif", "elseif"], "write `else if`"),
            (&["and", "or", "not"], "write `&&`, `||` and `!`"),
            (&["var", "let"], "write `int`"),
        ],
        strings: Strings::Verbatim,
        has_reals: false,
        has_bits: false,
        nests_comments: true,
        stops_at_error: true,
        obeys_spec: true,
    };
    const OPERATORS: &'static [Level] = &[
        Level::Infix(&["||"]),
        Level::Infix(&["&&"]),
        Level::Infix(&["==", "!="]),
        Level::Infix(&["<", "<=", ">", ">="]),
        Level::Infix(&["+", "-"]),
        Level::Infix(&["*", "/", "%"]),
        Level::Prefix(&["-", "!"]),
    ];
    const BRACKETS: &'static [&'static str] = &["{", "}", "else"];
    const STARTERS: &'static [&'static str] =
        &["int", "void", "struct", "#define", "if", "for", "while", "return", "printi", "printc"];
    const HAS_FIELDS: bool = true;

    fn statement<'a>(parser: &mut Parser<'a, '_, Self>) -> Parsed<StmtKind<'a>> {
        parser.any_statement()
    }

    fn expression<'a>(parser: &mut Parser<'a, '_, Self>) -> Parsed<&'a Expr<'a>> {
        parser.assignment_or_value()
    }

    fn other_operand<'a>(parser: &mut Parser<'a, '_, Self>) -> Parsed<ExprKind<'a>> {
        let is_address = parser.word() == "&";
        let error = parser.expected("an expression");
        if is_address {
            error.help("pass the variable without `&`; that goes in the declaration, as in `void f(int &a)`");
        }
        Err(Reported)
    }
}

/// Whether `text` starts with a declaration of cUNED.
pub fn resembles(text: &str) -> bool {
    let tokens: Vec<_> = Cuned::LEXICON.opening(text).take(3).collect();
    match tokens.iter().map(|&token| Cuned::LEXICON.word(token)).collect::<Vec<_>>()[..] {
        ["#define" | "struct" | "void", ..] => true,
        // In stack code, `int x` is followed by another instruction.
        ["int", _, _] => matches!(tokens[2].kind, TokenKind::Symbol(_)),
        _ => false,
    }
}

fn parse<'a>(tokens: Vec<Token>, cx: &mut Context<'a>) -> &'a [Stmt<'a>] {
    spec::check_tokens(&tokens, cx);
    let balance = |&token: &Token| match Cuned::LEXICON.word(token) {
        "{" => 1,
        "}" => -1,
        _ => 0,
    };
    let state = Cuned { unclosed_braces: tokens.iter().map(balance).sum(), ..Cuned::default() };
    Parser::new(tokens, cx, state).program()
}

fn lower<'a>(program: &'a [Stmt<'a>], cx: &mut Context<'a>) -> Tree<'a> {
    check_main(program, cx);
    let rules = Rules {
        entry: Some("main"),
        declares_by_use: false,
        copies_records: cx.spec.is_none(),
        copies_arrays: false,
        has_bare_calls: false,
        has_builtins: false,
        reference_mark: "&",
    };
    check(program, &rules, cx)
}

fn check_main(program: &[Stmt], cx: &mut Context) {
    let functions = || {
        program.iter().filter_map(|item| if let StmtKind::Function(it) = item.kind { Some(it) } else { None })
    };
    let text = cx.text;
    let is_main = |name: Span| &text[name.range()] == "main";
    let Some(main) = functions().find(|function| is_main(function.name)) else {
        if !cx.doubtful.contains("main") {
            let end = functions().next_back().map(|last| last.end).or(program.last().map(|last| last.span));
            let misspelt = functions().find(|it| cx.errors.nearest(cx.text_of(it.name), ["main"]).is_some());
            cx.error(Phase::Semantic, "the program has no `main` function", end.unwrap_or_default())
                .help("end it with `void main() { ... }`")
                .related = misspelt.map(|function| (function.name, "did you mean `main`?".to_owned()));
        }
        return;
    };
    if main.result.is_some() || main.parameters.is_some_and(|parameters| !parameters.is_empty()) {
        cx.error(Phase::Semantic, "`main` must be `void` and have no parameters", main.name)
            .help("write `void main()`");
    }
    if let Some(later) = functions().find(|function| function.name > main.name && !is_main(function.name)) {
        cx.error(Phase::Semantic, "`main` must be the last function", main.name)
            .related(later.name, "this one follows it");
    }
}
