//! Statements, and the runs of them that `;` separates.

use super::Imp;
use crate::lang::tree::parse::{Grammar, Parsed, Parser, Reported};
use crate::lang::tree::syntax::{CaseArm, Direction, Expr, ExprKind, Stmt, StmtKind};
use crate::lang::tree::tokens::TokenKind;
use crate::source::Span;

impl<'a> Parser<'a, '_, Imp> {
    /// Whether a run of statements ends here.
    pub(super) fn at_closer(&self) -> bool {
        self.at_end()
            || matches!(
                self.word(),
                "end" | "}" | ")" | "od" | "fi" | "until" | "." | "var" | "function" | "procedure"
            )
    }

    fn at_statement_end(&self) -> bool {
        self.at_closer() || matches!(self.word(), ";" | "else")
    }

    pub(super) fn sequence(&mut self, items: &mut Vec<Stmt<'a>>) {
        while !self.at_closer() {
            if !self.eat(";") {
                items.push(self.advancing(Self::separated_statement));
            }
        }
    }

    fn separated_statement(&mut self) -> Stmt<'a> {
        self.separated(Self::any_statement)
    }

    /// A statement, which must be followed by `;` unless it or the run around it closes.
    pub(super) fn separated(&mut self, parse: fn(&mut Self) -> Parsed<StmtKind<'a>>) -> Stmt<'a> {
        let errors = self.cx.errors.count();
        let statement = self.statement_by(parse);
        let is_closed = matches!(Imp::LEXICON.word(self.previous()), "end" | "}" | "od" | "fi");
        if !self.at_statement_end() && !is_closed && self.cx.errors.count() == errors {
            self.statement_by(|parser| parser.semicolon().map(|()| StmtKind::Skip));
        }
        statement
    }

    /// `begin ... end`, `{ ... }` or `( ... )`.
    pub(super) fn block(&mut self, items: &mut Vec<Stmt<'a>>) {
        let (opening, closer) = (
            self.span(),
            match self.word() {
                "{" => "}",
                "(" => ")",
                _ => "end",
            },
        );
        _ = self.eat("{") || self.eat("(") || self.eat("begin");
        self.sequence(items);
        while self.word() == "var" {
            self.error("declarations must come before `begin`", self.span());
            self.variables(items);
            self.sequence(items);
        }
        if self.close(closer, opening).is_err() {
            _ = self.eat("}") || self.eat("end");
        }
    }

    pub(super) fn any_statement(&mut self) -> Parsed<StmtKind<'a>> {
        let (word, span) = (self.word(), self.span());
        match word {
            "begin" | "{" | "(" => {
                let mut items = Vec::new();
                self.block(&mut items);
                return Ok(StmtKind::Block(self.keep_all(&items)));
            }
            "if" if self.state.has_closed_bodies => return Ok(self.closed_if()),
            "if" => return Ok(self.if_chain(|parser| parser.expression_before("then"), Self::statement)),
            "else" => {
                return Ok(
                    self.stray_else("no `;` goes before `else`; wrap several statements in `begin ... end`")
                );
            }
            "while" | "repeat" | "for" | "case" | "read" | "write" | "return" | "skip" => _ = self.bump(),
            _ if self.kind() == TokenKind::Name => return self.assignment_or_call().map(StmtKind::Evaluate),
            _ => return self.fail("a statement"),
        }
        Ok(match word {
            "while" => {
                let (condition, body) = (self.expression_before("do"), self.loop_body(span));
                StmtKind::While(condition, self.keep(body))
            }
            "repeat" => {
                let mut body = Vec::new();
                self.sequence(&mut body);
                let condition = self
                    .head("until", |parser| parser.close("until", span).and_then(|()| parser.expression()));
                StmtKind::Repeat(self.keep_all(&body), condition.unwrap_or_else(|| self.invalid()))
            }
            "for" => {
                let head = self.head("do", Self::for_head);
                let ((head, direction), body) =
                    (head.unwrap_or_else(|| ([self.invalid(); 3], Direction::Up)), self.loop_body(span));
                StmtKind::Count(self.keep(head), direction, self.keep(body))
            }
            "case" => self.case(),
            "read" => self.read()?,
            "write" => self.write()?,
            "return" => {
                StmtKind::Return(if self.at_statement_end() { None } else { Some(self.expression()?) })
            }
            _ => StmtKind::Skip,
        })
    }

    /// The statements up to a closing word or an `else`, as one.
    fn closed_body(&mut self, closer: &'static str) -> Stmt<'a> {
        let (span, mut items) = (self.span(), Vec::new());
        self.state.awaited.push(closer);
        while !self.at_closer() && self.word() != "else" {
            if !self.eat(";") {
                items.push(self.advancing(Self::separated_statement));
            }
        }
        self.state.awaited.pop();
        Stmt { kind: StmtKind::Block(self.keep_all(&items)), span }
    }

    /// Takes `word` or `end`, for the statement that starts at `opening`.
    fn close_body(&mut self, word: &str, opening: Span) {
        if self.eat("end") || self.close(word, opening).is_ok() {
            return;
        }
        // The other word is a slip for this one, unless an outer body ends with it.
        if !self.state.awaited.contains(&self.word()) {
            _ = self.eat("od") || self.eat("fi");
        }
    }

    fn loop_body(&mut self, opening: Span) -> Stmt<'a> {
        if !self.state.has_closed_bodies {
            return self.statement();
        }
        let body = self.closed_body("od");
        self.close_body("od", opening);
        body
    }

    fn closed_if(&mut self) -> StmtKind<'a> {
        let (opening, condition, body) =
            (self.bump(), self.expression_before("then"), self.closed_body("fi"));
        let otherwise = self.eat("else").then(|| self.closed_body("fi"));
        self.close_body("fi", opening);
        StmtKind::If(self.keep_all(&[(condition, body)]), otherwise.map(|body| self.keep(body)))
    }

    /// Takes the `then` or `do` before a body. A body in braces needs none.
    fn body_word(&mut self, word: &str) -> Parsed<()> {
        if self.word() == ":=" {
            self.expected(&format!("`{word}`")).help("`=` compares; `:=` assigns");
            return Err(Reported);
        }
        if self.word() == "{" { Ok(()) } else { self.expect(word).map(drop) }
    }

    fn expression_before(&mut self, word: &str) -> &'a Expr<'a> {
        let parse =
            |parser: &mut Self| parser.expression().and_then(|expr| parser.body_word(word).map(|()| expr));
        self.head(word, parse).unwrap_or_else(|| self.invalid())
    }

    fn for_head(&mut self) -> Parsed<([&'a Expr<'a>; 3], Direction)> {
        let name = self.name()?;
        let variable = self.node(ExprKind::Name, name, name);
        self.expect(":=")?;
        let first = self.expression()?;
        let direction = match self.word() {
            "to" => Direction::Up,
            "downto" => Direction::Down,
            _ => return self.fail("`to` or `downto`"),
        };
        self.bump();
        let last = self.expression()?;
        self.body_word("do").map(|()| ([variable, first, last], direction))
    }

    fn case(&mut self) -> StmtKind<'a> {
        let (opening, selector, mut arms) = (self.previous().span, self.expression_before("of"), Vec::new());
        while !self.at_closer() && self.word() != "else" {
            if !self.eat(";") {
                arms.push(self.advancing(Self::case_arm));
            }
        }
        let (span, mut rest) = (self.span(), Vec::new());
        let otherwise = self.eat("else").then(|| {
            self.sequence(&mut rest);
            self.keep(if let [only] = rest[..] {
                only
            } else {
                Stmt { kind: StmtKind::Block(self.keep_all(&rest)), span }
            })
        });
        _ = self.close("end", opening);
        StmtKind::Case(selector, self.keep_all(&arms), otherwise)
    }

    fn case_arm(&mut self) -> CaseArm<'a> {
        let labels = |parser: &mut Self| {
            parser.list(Self::expression).and_then(|labels| parser.expect(":").map(|_| labels))
        };
        CaseArm { labels: self.head(":", labels).unwrap_or_default(), body: self.separated_statement() }
    }

    fn assignment_or_call(&mut self) -> Parsed<&'a Expr<'a>> {
        let target = self.operand()?;
        match (target.kind, self.word()) {
            (ExprKind::Call(_), ":=") => {
                _ = self.surprise("only a variable or an element can be assigned to", target.span)
            }
            (ExprKind::Call(_), word) if !matches!(word, "do" | "then") => return Ok(target),
            (_, ":=") => return self.assignment(target),
            (ExprKind::Name, _) if self.at_statement_end() => {
                return Ok(self.node(ExprKind::Call(&[]), target.span, target.mark));
            }
            (_, "=") => _ = self.expected("`:=`").help("`=` compares; `:=` assigns"),
            (_, ":") if self.word_ahead(1) == "=" => {
                _ = self.expected("`:=`").help("write `:=` without a space")
            }
            (_, "+" | "-" | "*" | "/") if matches!(self.word_ahead(1), "=" | "+" | "-") => {
                let (name, sign) = (self.cx.quote(target.span), self.word());
                self.expected("`:=`").help(format!("write `{name} := {name} {sign} ...`"));
            }
            _ => _ = self.expected("`:=`"),
        }
        Err(Reported)
    }
}
