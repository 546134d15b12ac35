//! The program, its variables and its functions.

use super::Imp;
use crate::lang::tree::parse::{Parsed, Parser, Reported};
use crate::lang::tree::syntax::{Declarator, Function, Group, Scalar, Stmt, StmtKind, TypeKind, TypeName};
use crate::lang::tree::tokens::TokenKind;

impl<'a> Parser<'a, '_, Imp> {
    pub(super) fn program(&mut self) -> &'a [Stmt<'a>] {
        if self.cx.text_of(self.span()).eq_ignore_ascii_case("program")
            && self.ahead(1).kind == TokenKind::Name
        {
            (0..2).for_each(|_| _ = self.bump());
        }
        let (mut items, mut first_statement) = (Vec::new(), None);
        while !self.at_end() {
            let span = self.span();
            match self.word() {
                ";" => _ = self.bump(),
                "." if self.ahead(1).kind == TokenKind::End => _ = self.bump(),
                word @ ("var" | "function" | "procedure") => {
                    if let Some(first) = first_statement {
                        self.error("declarations must come before the statements", span)
                            .related(first, "the statements start here");
                    }
                    if word == "var" {
                        self.variables(&mut items)
                    } else {
                        items.push(self.statement_by(Self::function))
                    }
                }
                word if self.at_closer() => {
                    let (written, is_open) = (self.cx.quote(span), !self.state.has_closed_bodies);
                    self.surprise(format!("this `{written}` closes nothing"), span).help = (is_open && word != ")").then(|| {
                        "the body of `if`, `while` or `for` is one statement; wrap several in `begin ... end`".to_owned()
                    });
                    self.skip_until(|parser| word != "until" || parser.word() == ";" || parser.at_closer());
                }
                _ if self.state.is_entry => {
                    items.push(self.advancing(|parser| parser.separated(Self::statement_or_expression)))
                }
                _ => {
                    let errors = self.cx.errors.count();
                    self.sequence(&mut items);
                    // What could not be parsed may have been meant as a declaration.
                    if self.cx.errors.count() == errors {
                        first_statement.get_or_insert(span);
                    }
                }
            }
        }
        self.keep_all(&items)
    }

    /// A `var`, and each group of names after it.
    pub(super) fn variables(&mut self, items: &mut Vec<Stmt<'a>>) {
        loop {
            items.push(self.statement_by(|parser| {
                parser.eat("var");
                let group = parser.group(false)?;
                if parser.word() != ";" && !parser.at_end() {
                    parser.semicolon()?;
                }
                Ok(StmtKind::Variables(parser.keep(group)))
            }));
            self.eat(";");
            if self.kind() != TokenKind::Name
                || !matches!(self.word_ahead(1), "," | ":")
                || self.word_ahead(2) == "="
            {
                return;
            }
        }
    }

    fn group(&mut self, is_reference: bool) -> Parsed<Group<'a>> {
        let names =
            self.list(|parser| Ok(Declarator { is_reference, ..Declarator::plain(parser.name()?) }))?;
        self.expect(":")?;
        Ok(Group { names, ty: self.type_name()? })
    }

    fn type_name(&mut self) -> Parsed<TypeName<'a>> {
        let first = self.span();
        let kind = if self.eat("array") {
            let opening = self.expect("[")?;
            let length = if self.kind() == TokenKind::Integer {
                self.operand()?
            } else {
                self.fail("the number of elements")?
            };
            if self.word() == "." {
                self.expected("`]`").help("give the number of elements; the indices start at 0");
                return Err(Reported);
            }
            self.close("]", opening)?;
            self.expect("of")?;
            TypeKind::Array(self.scalar("`int`, `bool` or `real`")?, length)
        } else {
            TypeKind::Scalar(self.scalar("a type (`int`, `bool`, `real` or `array`)")?)
        };
        Ok(TypeName { kind, span: self.since(first) })
    }

    fn scalar(&mut self, expected: &str) -> Parsed<Scalar> {
        let scalar = match self.word() {
            "int" => Scalar::Int,
            "bool" => Scalar::Bool,
            "real" => Scalar::Real,
            _ => return self.fail(expected),
        };
        self.bump();
        Ok(scalar)
    }

    fn parameters(&mut self) -> Parsed<&'a [Group<'a>]> {
        let mut groups = Vec::new();
        while self.word() != ")" || !groups.is_empty() {
            let is_reference = self.eat("var");
            groups.push(self.group(is_reference)?);
            if !self.eat(",") && !self.eat(";") {
                break;
            }
        }
        Ok(self.keep_all(&groups))
    }

    pub(super) fn function(&mut self) -> Parsed<StmtKind<'a>> {
        let is_function = self.word() == "function";
        self.bump();
        let name = self.name()?;
        let parameters = match self.word() {
            "(" => self.head(")", |parser| parser.parenthesised(Self::parameters)),
            _ => Some(&[][..]),
        };
        let result = (is_function || self.word() == ":").then(|| self.result_type(is_function));
        self.eat(";");
        let mut body = Vec::new();
        loop {
            match self.word() {
                "var" => self.variables(&mut body),
                "function" | "procedure" => {
                    self.error("a function cannot be declared inside another", self.span());
                    self.cx.doubtful.insert(self.cx.text_of(self.ahead(1).span));
                    self.statement_by(Self::function);
                    self.eat(";");
                }
                _ => break,
            }
        }
        if !matches!(self.word(), "begin" | "{") {
            self.expected("`begin`");
            if parameters.is_none() {
                self.skip_until(|parser| matches!(parser.word(), "begin" | "{"));
            }
        }
        self.block(&mut body);
        let (body, end) = (self.keep_all(&body), self.previous().span);
        Ok(StmtKind::Function(self.keep(Function { name, parameters, result, body, end })))
    }

    fn result_type(&mut self, is_function: bool) -> TypeName<'a> {
        let span = self.span();
        if !is_function {
            self.error("a procedure has no result", span).help("declare it with `function`");
        }
        let annotation = |parser: &mut Self| {
            if parser.eat(":") { parser.type_name() } else { parser.fail("`:` and the type of the result") }
        };
        self.head(";", annotation).unwrap_or(TypeName { kind: TypeKind::Invalid, span })
    }
}
