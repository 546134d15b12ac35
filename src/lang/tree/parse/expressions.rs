//! Expressions, by precedence climbing over a language's tables of operators.

use super::{Grammar, Level, Parsed, Parser};
use crate::code::{Comparison, IntOp};
use crate::lang::scan::{Scanner, parse_number};
use crate::lang::tree::syntax::{Expr, ExprKind, Infix, Logic, Prefix};
use crate::lang::tree::tokens::TokenKind;
use crate::source::Span;

fn infix(word: &str) -> Option<Infix> {
    Some(match word {
        "+" => Infix::Arithmetic(IntOp::Add),
        "-" => Infix::Arithmetic(IntOp::Sub),
        "*" => Infix::Arithmetic(IntOp::Mul),
        "/" => Infix::Arithmetic(IntOp::Div),
        "%" | "mod" => Infix::Arithmetic(IntOp::Mod),
        "^" => Infix::Arithmetic(IntOp::Pow),
        "==" | "=" => Infix::Compare(Comparison::Eq),
        "!=" | "<>" => Infix::Compare(Comparison::Ne),
        "<" => Infix::Compare(Comparison::Lt),
        "<=" => Infix::Compare(Comparison::Le),
        ">" => Infix::Compare(Comparison::Gt),
        ">=" => Infix::Compare(Comparison::Ge),
        "&&" | "and" => Infix::Logic(Logic::And),
        "||" | "or" => Infix::Logic(Logic::Or),
        _ => return None,
    })
}

fn prefix(word: &str) -> Option<Prefix> {
    match word {
        "-" => Some(Prefix::Negate),
        "!" | "not" => Some(Prefix::Not),
        "|-" => Some(Prefix::Triangle),
        _ => None,
    }
}

impl<'a, G: Grammar> Parser<'a, '_, G> {
    pub fn expression(&mut self) -> Parsed<&'a Expr<'a>> {
        G::expression(self)
    }

    /// The expression that reaches from `first` to the last token taken.
    pub fn node(&self, kind: ExprKind<'a>, first: Span, mark: Span) -> &'a Expr<'a> {
        self.keep(Expr { kind, span: self.since(first), mark })
    }

    /// Stands for an expression whose error has been reported.
    pub fn invalid(&self) -> &'a Expr<'a> {
        self.node(ExprKind::Invalid, self.span(), self.span())
    }

    /// An expression whose operators are all of level `lowest` or above.
    pub fn operators(&mut self, lowest: usize) -> Parsed<&'a Expr<'a>> {
        self.nested(|parser| {
            let mut left = parser.prefixed()?;
            while let word = parser.word()
                && let Some(op) = infix(word)
                && let Some(level) = G::OPERATORS
                    .iter()
                    .position(|level| matches!(level, Level::Infix(all) if all.contains(&word)))
                && level >= lowest
            {
                let mark = parser.bump();
                let right = parser.operators(level + usize::from(op != Infix::Arithmetic(IntOp::Pow)))?;
                left = parser.node(ExprKind::Infix(op, left, right), left.span, mark);
            }
            Ok(left)
        })
    }

    fn prefixed(&mut self) -> Parsed<&'a Expr<'a>> {
        let word = self.word();
        let has_it = |level: &Level| matches!(level, Level::Prefix(all) if all.contains(&word));
        let Some((op, level)) = prefix(word).and_then(|op| Some((op, G::OPERATORS.iter().position(has_it)?)))
        else {
            return self.operand();
        };
        let mark = self.bump();
        let operand = self.operators(level)?;
        Ok(self.node(ExprKind::Prefix(op, operand), mark, mark))
    }

    /// A literal, a call, an expression in parentheses, or a name with its indices and fields.
    pub fn operand(&mut self) -> Parsed<&'a Expr<'a>> {
        let (mark, text) = (self.span(), self.cx.text_of(self.span()));
        let literal = match (self.kind(), self.word()) {
            (TokenKind::Name, _) if self.word_ahead(1) == "(" => {
                let call = self.call()?;
                return Ok(self.node(call, mark, mark));
            }
            (TokenKind::Name, _) => return self.place(),
            (_, "(") => {
                let inner = self.parenthesised(Self::expression)?;
                return Ok(self.node(inner.kind, mark, inner.mark));
            }
            // The lexer lets 2147483648 follow a minus sign. It wraps, and so does its negation.
            (TokenKind::Integer, _) => ExprKind::Int(text.parse().unwrap_or(i32::MIN)),
            (TokenKind::Real, _) => ExprKind::Real(parse_number(text).unwrap_or_default()),
            (TokenKind::Text, _) => {
                let text = G::LEXICON.string(&mut Scanner::new(text)).unwrap_or_default();
                ExprKind::Text(self.cx.arena.alloc_str(&text))
            }
            (_, word @ ("true" | "false")) => ExprKind::Bool(word == "true"),
            _ => {
                let kind = G::other_operand(self)?;
                return Ok(self.node(kind, mark, mark));
            }
        };
        self.bump();
        Ok(self.node(literal, mark, mark))
    }

    /// Takes the name that comes next, and its arguments.
    pub fn call(&mut self) -> Parsed<ExprKind<'a>> {
        self.bump();
        self.arguments().map(ExprKind::Call)
    }

    pub fn arguments(&mut self) -> Parsed<&'a [&'a Expr<'a>]> {
        self.parenthesised(
            |parser| if parser.word() == ")" { Ok(&[][..]) } else { parser.list(Self::expression) },
        )
    }

    /// A name with its indices and fields.
    pub fn place(&mut self) -> Parsed<&'a Expr<'a>> {
        let (first, depth) = (self.name()?, self.depth);
        let mut place = self.node(ExprKind::Name, first, first);
        loop {
            let opening = self.span();
            let (kind, mark) = if self.eat("[") {
                let index = self.expression()?;
                self.close("]", opening)?;
                (ExprKind::Index(place, index), self.since(opening))
            } else if G::HAS_FIELDS && self.eat(".") {
                (ExprKind::Field(place), self.name()?)
            } else {
                self.depth = depth;
                return Ok(place);
            };
            place = self.node(kind, first, mark);
            self.descend()?;
        }
    }

    /// Takes the assignment operator that comes next, and the value for `target`.
    pub fn assignment(&mut self, target: &'a Expr<'a>) -> Parsed<&'a Expr<'a>> {
        let mark = self.bump();
        let value = self.operators(0)?;
        Ok(self.node(ExprKind::Assign(target, value), target.span, mark))
    }

    /// What `inside` parses, between parentheses.
    pub fn parenthesised<T>(&mut self, inside: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let opening = self.expect("(")?;
        let parsed = inside(self)?;
        self.close(")", opening)?;
        Ok(parsed)
    }

    /// The `(e)` of an `if` or a loop.
    pub fn condition(&mut self) -> &'a Expr<'a> {
        self.head(")", |parser| parser.parenthesised(Self::expression)).unwrap_or_else(|| self.invalid())
    }
}
