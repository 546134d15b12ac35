//! Statements, and assignment as an expression.

use super::Cuned;
use crate::lang::tree::parse::{Parsed, Parser, Reported};
use crate::lang::tree::syntax::{Expr, ExprKind, StmtKind};
use crate::lang::tree::tokens::TokenKind;

impl<'a> Parser<'a, '_, Cuned> {
    pub(super) fn any_statement(&mut self) -> Parsed<StmtKind<'a>> {
        let kind = match self.word() {
            "{" => {
                let opening = self.bump();
                return Ok(StmtKind::Block(self.block_items(opening)));
            }
            "if" => return Ok(self.if_chain(Self::condition, Self::statement)),
            "else" => {
                return Ok(self.stray_else("to put several statements under an `if`, wrap them in `{ }`"));
            }
            "while" => {
                self.bump();
                let (condition, body) = (self.condition(), self.statement());
                return Ok(StmtKind::While(condition, self.keep(body)));
            }
            "for" => {
                self.bump();
                let head = self.head(")", |parser| parser.parenthesised(Self::for_head));
                let (head, body) = (head.unwrap_or_else(|| [self.invalid(); 3]), self.statement());
                return Ok(StmtKind::For(self.keep(head), self.keep(body)));
            }
            "return" => {
                self.bump();
                StmtKind::Return(if matches!(self.word(), ";" | "}") {
                    None
                } else {
                    Some(self.expression()?)
                })
            }
            "printi" | "printc" => self.print()?,
            ";" => {
                self.expected("a statement").help("remove this `;`");
                return Err(Reported);
            }
            _ if self.at_declaration(false) => {
                self.expected("a statement").help("a declaration goes at the start of a block");
                return Err(Reported);
            }
            "" | "(" => StmtKind::Evaluate(self.assignment_or_call()?),
            _ => return self.fail("a statement"),
        };
        self.semicolon().map(|()| kind)
    }

    fn assignment_or_call(&mut self) -> Parsed<&'a Expr<'a>> {
        let is_word = self.kind() == TokenKind::Name
            && matches!(self.ahead(1).kind, TokenKind::Name | TokenKind::Integer);
        if is_word {
            let (name, span) = (self.cx.quote(self.span()), self.span());
            self.surprise(format!("`{name}` does not start any statement"), span).help(
                "a statement is an assignment, a call, a block, or starts with a keyword such as `return`",
            );
            return Err(Reported);
        } else if self.at_end() {
            return self.fail("a statement");
        }
        let expr = self.expression()?;
        if !matches!(expr.kind, ExprKind::Assign(..) | ExprKind::Call(_)) {
            self.surprise("only an assignment or a call can stand as a statement", expr.span);
            return Err(Reported);
        }
        Ok(expr)
    }

    fn for_head(&mut self) -> Parsed<[&'a Expr<'a>; 3]> {
        if self.word() == "int" {
            self.surprise("the index cannot be declared in the `for`", self.span())
                .help("declare it at the start of the block");
            return Err(Reported);
        }
        let start = self.expression()?;
        if !matches!(start.kind, ExprKind::Assign(..)) {
            self.surprise("a `for` starts by assigning its index", start.span);
        }
        self.expect(";")?;
        let condition = self.expression()?;
        self.expect(";")?;
        Ok([start, condition, self.expression()?])
    }

    fn print(&mut self) -> Parsed<StmtKind<'a>> {
        let word = self.word();
        self.bump();
        let arguments = self.arguments()?;
        let is_text = |argument: &Expr| matches!(argument.kind, ExprKind::Text(_));
        match *arguments {
            [_, extra, ..] => self.error(format!("`{word}` takes only one argument"), extra.span),
            [only] if word == "printi" && is_text(only) => self
                .error("`printi` prints an integer, not a string", only.span)
                .help("`printc` prints strings"),
            [only] if word == "printc" && !is_text(only) => {
                self.error("`printc` prints only a string", only.span).help("`printi` prints integers")
            }
            _ => return Ok(StmtKind::Write(arguments)),
        };
        Ok(StmtKind::Write(&[]))
    }

    pub(super) fn assignment_or_value(&mut self) -> Parsed<&'a Expr<'a>> {
        if self.kind() == TokenKind::Name
            && let (sign @ ("+" | "-" | "*" | "/"), next) = (self.word_ahead(1), self.word_ahead(2))
            && (next == "=" || next == sign && matches!(self.word_ahead(3), ";" | ")"))
        {
            let (name, amount) = (self.cx.quote(self.span()), if next == "=" { "..." } else { "1" });
            self.error(format!("cUNED has no `{sign}{next}`"), self.ahead(1).span)
                .help(format!("write `{name} = {name} {sign} {amount}`"));
            return Err(Reported);
        }
        let left = self.operators(0)?;
        if self.word() != "=" {
            return Ok(left);
        } else if !left.is_place() {
            self.surprise("only a variable, an element or a field can be assigned to", left.span);
            return Err(Reported);
        }
        let assignment = self.assignment(left)?;
        self.refuse_second_assignment().map(|()| assignment)
    }

    pub(super) fn refuse_second_assignment(&mut self) -> Parsed<()> {
        if self.word() != "=" {
            return Ok(());
        }
        self.surprise("assignments cannot be chained", self.span())
            .help("put the second in parentheses: `a = (b = 2)`");
        Err(Reported)
    }
}
