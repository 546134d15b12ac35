//! Constants, records, variables and functions.

use super::Cuned;
use super::spec::{Owner, require};
use crate::lang::tree::parse::{Parsed, Parser, Reported};
use crate::lang::tree::syntax::{
    Declarator, Expr, ExprKind, Function, Group, Scalar, StmtKind, TypeKind, TypeName,
};
use crate::lang::tree::tokens::TokenKind;

impl<'a> Parser<'a, '_, Cuned> {
    pub(super) fn declaration(&mut self) -> Parsed<StmtKind<'a>> {
        match self.word() {
            "#define" => self.constant(),
            "struct" if self.ahead(2).kind != TokenKind::Name => self.record(),
            _ => {
                let group = self.group(Self::variable)?;
                Ok(StmtKind::Variables(self.keep(group)))
            }
        }
    }

    fn constant(&mut self) -> Parsed<StmtKind<'a>> {
        self.bump();
        let name = self.name()?;
        self.state.constants.insert(self.cx.text_of(name).to_owned());
        if matches!(self.word(), "+" | "-") {
            self.error("the value of a constant cannot have a sign", self.span());
            return Err(Reported);
        }
        let value = self.operators(0)?;
        let (ExprKind::Int(value), true) = (value.kind, is_bare(value)) else {
            self.error("the value of a constant must be an integer, not an expression", value.span);
            return Err(Reported);
        };
        self.semicolon()?;
        Ok(StmtKind::Constant(name, value))
    }

    fn record(&mut self) -> Parsed<StmtKind<'a>> {
        self.bump();
        let name = self.name()?;
        self.state.types.insert(self.cx.text_of(name).to_owned());
        let (opening, mut groups) = (self.expect("{")?, Vec::new());
        if self.word() == "}" {
            self.error("a record needs at least one field", self.span());
        }
        while !self.at_end() && self.word() != "}" && self.word_ahead(2) != "(" {
            let fields = |parser: &mut Self| {
                groups.push(parser.group(Self::field)?);
                Ok(StmtKind::Skip)
            };
            self.advancing(|parser| parser.statement_by(fields));
        }
        if self.close("}", opening).is_ok() && self.word() == ";" {
            require(Owner::Addition, "`;` after a `struct`", self.bump(), self.cx);
        }
        Ok(StmtKind::Record(name, self.keep_all(&groups)))
    }

    fn type_name(&mut self) -> Parsed<TypeName<'a>> {
        if self.word() == "struct" {
            self.error("a record type is named without `struct`", self.span()).help("remove `struct`");
            self.bump();
        }
        let kind = match self.word() {
            "int" => TypeKind::Scalar(Scalar::Int),
            "void" => {
                self.error("only the result of a function can be `void`", self.span());
                TypeKind::Invalid
            }
            _ if self.kind() == TokenKind::Name => TypeKind::Named,
            _ => return self.fail("a type"),
        };
        Ok(TypeName { kind, span: self.bump() })
    }

    /// A type, its names, and the `;`.
    fn group(
        &mut self,
        declarator: fn(&mut Self, TypeName<'a>) -> Parsed<Declarator<'a>>,
    ) -> Parsed<Group<'a>> {
        let ty = self.type_name()?;
        let names = self.list(|parser| declarator(parser, ty))?;
        self.semicolon()?;
        Ok(Group { ty, names })
    }

    /// A name, with its sizes if it is a matrix.
    fn declarator(&mut self, ty: TypeName<'a>) -> Parsed<Declarator<'a>> {
        let name = self.name()?;
        if self.word() != "[" {
            return Ok(Declarator::plain(name));
        }
        self.state.types.insert(self.cx.text_of(name).to_owned());
        require(Owner::B, "the matrix type", name, self.cx);
        let rows = self.size()?;
        if self.word() != "[" {
            self.expected("a second size").help("a matrix has two dimensions; a vector is `int v[0][n];`");
            return Err(Reported);
        }
        let sizes = Some([rows, self.size()?]);
        if self.word() == "[" {
            self.surprise("a matrix has only two dimensions", self.span());
            return Err(Reported);
        } else if self.word() == "=" {
            self.surprise("a matrix cannot have an initialiser", self.span());
            return Err(Reported);
        } else if let TypeKind::Named = ty.kind {
            self.error("the elements of a matrix must be `int`", ty.span);
            return Err(Reported);
        }
        Ok(Declarator { sizes, ..Declarator::plain(name) })
    }

    fn size(&mut self) -> Parsed<&'a Expr<'a>> {
        let opening = self.bump();
        let size = self.operators(0)?;
        if !is_bare(size) {
            self.error("the size of a matrix must be an integer or a constant, not an expression", size.span);
            return Err(Reported);
        }
        self.close("]", opening).map(|()| size)
    }

    fn field(&mut self, ty: TypeName<'a>) -> Parsed<Declarator<'a>> {
        let field = self.declarator(ty)?;
        if field.sizes.is_some() {
            self.error("a field cannot be a matrix", field.name);
        }
        Ok(field)
    }

    fn variable(&mut self, ty: TypeName<'a>) -> Parsed<Declarator<'a>> {
        let variable = self.declarator(ty)?;
        if !self.eat("=") {
            return Ok(variable);
        }
        let initial = self.operators(0)?;
        self.refuse_second_assignment()?;
        let is_variable = matches!(initial.kind, ExprKind::Name)
            && !self.state.constants.contains(self.cx.text_of(initial.mark));
        if !is_bare(initial) || is_variable {
            require(
                Owner::Addition,
                "an initialiser that is not an integer or a constant",
                initial.span,
                self.cx,
            );
        }
        Ok(Declarator { initial: Some(initial), ..variable })
    }

    fn parameter(&mut self) -> Parsed<Group<'a>> {
        let ty = self.type_name()?;
        if let (TypeKind::Invalid, ")") = (ty.kind, self.word()) {
            return Err(Reported);
        }
        let is_reference = self.eat("&");
        let parameter = Declarator { is_reference, ..self.declarator(ty)? };
        if !is_reference {
            require(Owner::A, "passing by value", parameter.name, self.cx);
        }
        Ok(Group { ty, names: self.keep_all(&[parameter]) })
    }

    pub(super) fn function(&mut self) -> Parsed<StmtKind<'a>> {
        let result = if self.eat("void") { None } else { Some(self.type_name()?) };
        let name = if self.word() == "main" { self.bump() } else { self.name()? };
        let list =
            |parser: &mut Self| if parser.word() == ")" { Ok(&[][..]) } else { parser.list(Self::parameter) };
        let parameters = self.head(")", |parser| parser.parenthesised(list));
        if self.word() == ";" && self.word_ahead(1) != "{" {
            self.expected("the body of the function")
                .help("no prototype is needed: a call may come before the definition");
            return Err(Reported);
        } else if self.word() != "{" {
            self.missing("{");
            self.eat(";");
        }
        let opening = if self.word() == "{" { self.bump() } else { name };
        let body = self.block_items(opening);
        Ok(StmtKind::Function(self.keep(Function {
            name,
            parameters,
            result,
            body,
            end: self.previous().span,
        })))
    }
}

/// Whether `expr` is one integer or one name.
fn is_bare(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Int(_) | ExprKind::Name) && expr.span == expr.mark
}
