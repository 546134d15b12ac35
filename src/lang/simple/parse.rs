//! The tokens and the grammar.

use crate::lang::tree::Context;
use crate::lang::tree::parse::{Grammar, Level, Parsed, Parser, Reported};
use crate::lang::tree::syntax::{Declarator, ExprKind, Group, Stmt, StmtKind, TypeKind, TypeName};
use crate::lang::tree::tokens::{Lexicon, Strings, Token, TokenKind};
use crate::source::Span;

pub struct Simple;

impl Grammar for Simple {
    const LEXICON: &'static Lexicon = &Lexicon {
        language: "Simple",
        keywords: &["var", "println", "if", "else", "true", "false", "program", "mutGen"],
        unreserved: 0,
        symbols: &[
            ";", "==", "=", "(", ")", "{", "}", "+", "-", "*", "/", "&&", "||", "|-", "!=", "!", "<=", "<",
            ">=", ">", "[", "]", ",",
        ],
        typeset: &[],
        foreign: &[("&", "did you mean `&&`?"), ("|", "did you mean `||` or `|-`?"), (":", "`=` assigns")],
        borrowed: &[
            (&["while", "for", "do", "repeat"], "Simple has no loops; Imp and cUNED have"),
            (&["print", "printf", "write", "writeln", "puts"], "write `println`"),
            (&["int", "float", "double", "bool", "let", "const"], "`var` declares a variable of any type"),
            (&["function", "def", "void", "return"], "Simple has no functions; Imp and cUNED have"),
            (&["read", "input", "scanf"], "Simple reads no input"),
            (&["elif", "elseif"], "write `else if`"),
            (&["and", "or", "not"], "write `&&`, `||` and `!`"),
        ],
        strings: Strings::None,
        has_reals: true,
        has_bits: true,
        nests_comments: false,
        stops_at_error: false,
        obeys_spec: false,
    };
    const OPERATORS: &'static [Level] = &[
        Level::Infix(&["&&", "||"]),
        Level::Infix(&["==", "!=", "<", "<=", ">", ">="]),
        Level::Infix(&["+", "-"]),
        Level::Infix(&["*", "/"]),
        Level::Prefix(&["!", "-", "|-"]),
    ];
    const BRACKETS: &'static [&'static str] = &["{", "}", "else"];
    const STARTERS: &'static [&'static str] = &["var", "println", "if"];

    fn statement<'a>(parser: &mut Parser<'a, '_, Self>) -> Parsed<StmtKind<'a>> {
        let kind = match parser.word() {
            "if" => return Ok(parser.if_chain(Parser::condition, Parser::body)),
            "else" => return Ok(parser.stray_else("it must follow the `}` of an `if`")),
            "{" => return Ok(StmtKind::Block(parser.block())),
            "var" => parser.declaration()?,
            "println" => {
                parser.bump();
                let value = parser.expression()?;
                StmtKind::Write(parser.keep_all(&[value]))
            }
            "mutGen" => StmtKind::Evaluate(parser.operand()?),
            _ if parser.kind() == TokenKind::Name => {
                let name = parser.bump();
                if parser.word() != "=" {
                    return parser.fail("`=`");
                }
                StmtKind::Evaluate(parser.assignment(parser.node(ExprKind::Name, name, name))?)
            }
            _ => return parser.fail("a statement"),
        };
        parser.semicolon().map(|()| kind)
    }

    fn other_operand<'a>(parser: &mut Parser<'a, '_, Self>) -> Parsed<ExprKind<'a>> {
        match parser.word() {
            "mutGen" => parser.call(),
            "[" => {
                let opening = parser.bump();
                let strings = parser.list(Parser::bit_string)?;
                parser.close("]", opening).map(|()| ExprKind::BitStrings(strings))
            }
            _ if parser.kind() == TokenKind::Bits => {
                parser
                    .expected("an expression")
                    .help("a bit string stands only in a list, such as `[0b101]`");
                Err(Reported)
            }
            _ => parser.fail("an expression"),
        }
    }
}

pub fn program<'a>(tokens: Vec<Token>, cx: &mut Context<'a>) -> &'a [Stmt<'a>] {
    let mut parser = Parser::new(tokens, cx, Simple);
    let opening = parser.head("{", |parser| {
        parser.expect("program")?;
        parser.name()?;
        parser.expect("{")
    });
    let mut items = parser.statements();
    if let Some(opening) = opening
        && parser.close("}", opening).is_ok()
        && !parser.at_end()
    {
        let closing = parser.previous().span;
        parser.expected("the end of the file").related(closing, "the program ends here");
        items.extend(parser.statements());
    }
    parser.keep_all(&items)
}

impl<'a> Parser<'a, '_, Simple> {
    fn statements(&mut self) -> Vec<Stmt<'a>> {
        let mut items = Vec::new();
        while !self.at_end() && self.word() != "}" {
            items.push(self.advancing(Self::statement));
        }
        items
    }

    fn block(&mut self) -> &'a [Stmt<'a>] {
        let (opening, items) = (self.bump(), self.statements());
        _ = self.close("}", opening);
        self.keep_all(&items)
    }

    fn body(&mut self) -> Stmt<'a> {
        if self.word() != "{" {
            self.expected("`{`").help("the body of `if` or `else` always has braces");
        }
        self.statement()
    }

    fn declaration(&mut self) -> Parsed<StmtKind<'a>> {
        let ty = TypeName { kind: TypeKind::Dynamic, span: self.bump() };
        let names = self.list(|parser| {
            let name = parser.name()?;
            let initial = if parser.eat("=") { Some(parser.expression()?) } else { None };
            Ok(Declarator { initial, ..Declarator::plain(name) })
        })?;
        Ok(StmtKind::Variables(self.keep(Group { ty, names })))
    }

    fn bit_string(&mut self) -> Parsed<Span> {
        if self.kind() == TokenKind::Bits {
            Ok(self.bump())
        } else {
            self.fail("a bit string such as `0b101`")
        }
    }
}
