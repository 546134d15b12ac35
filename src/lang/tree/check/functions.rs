//! The heads and bodies of functions, and `return`.

use super::types::Type;
use super::{Checker, Meaning, Role};
use crate::lang::tree::syntax::{self, Scalar};
use crate::lang::tree::typed::{Function, FunctionId, Place, Stmt, StmtKind, Storage, Variable};
use crate::source::Span;

#[derive(Clone, Copy)]
pub struct Parameter {
    pub name: Span,
    pub ty: Option<Type>,
    pub is_reference: bool,
}

#[derive(Clone, Copy)]
pub enum Returns {
    Nothing,
    Value(Scalar),
    /// Its declaration has an error.
    Invalid,
}

pub struct Signature {
    pub name: Span,
    pub parameters: Vec<Parameter>,
    pub returns: Returns,
}

impl Signature {
    pub fn class(&self) -> &'static str {
        if let Returns::Nothing = self.returns { "procedure" } else { "function" }
    }
}

impl<'a> Checker<'a, '_> {
    pub(super) fn declare_function(&mut self, function: &syntax::Function<'a>) -> FunctionId {
        let mut parameters = Vec::new();
        for group in function.parameters.unwrap_or_default() {
            let base = self.resolve_type(group.ty);
            parameters.extend(group.names.iter().map(|declarator| self.parameter(base, declarator)));
        }
        let returns = function.result.map_or(Returns::Nothing, |name| match self.resolve_type(name) {
            Some(Type::Scalar(scalar)) => Returns::Value(scalar),
            Some(other) => {
                self.error(format!("a function cannot return {}", self.kind_of(other)), name.span);
                Returns::Invalid
            }
            None => Returns::Invalid,
        });
        let (name, span) = (self.cx.text_of(function.name), function.name);
        let result = if let Returns::Value(scalar) = returns { Some(scalar.machine()) } else { None };
        let body = self.cx.at(span).sequence(&[]);
        let id = self.tree.functions.push(Function { name, parameters: Vec::new(), result, body, span });
        self.signatures.push(Signature { name: span, parameters, returns });
        self.scopes.declare(
            span,
            function.parameters.map_or(Meaning::Invalid, |_| Meaning::Function(id)),
            self.cx,
        );
        id
    }

    fn parameter(&mut self, base: Option<Type>, declarator: &syntax::Declarator<'a>) -> Parameter {
        let (name, is_reference) = (declarator.name, declarator.is_reference);
        let ty = self.declared_type(base, declarator);
        if let Some(whole @ (Type::Matrix(..) | Type::Record(_))) = ty.filter(|_| !is_reference) {
            let help =
                format!("pass it by reference: `{}{}`", self.rules.reference_mark, self.cx.quote(name));
            self.error(format!("{} cannot be passed by value", self.kind_of(whole)), name).help(help);
        }
        Parameter { name, ty, is_reference }
    }

    pub(super) fn define_function(&mut self, id: FunctionId, function: &syntax::Function<'a>) {
        self.function = Some(id);
        let outer = self.scopes.open(self.signatures[id].class(), Some(function.name), function.name);
        let (mut variables, mut code) = (Vec::new(), Vec::new());
        for Parameter { name, ty, is_reference } in self.signatures[id].parameters.clone() {
            let role = if is_reference { Role::Reference } else { Role::Parameter };
            let Some((mut variable, ty)) = self.variable(name, ty, role).zip(ty) else { continue };
            if let (Type::Array(..), false) = (ty, is_reference) {
                // The caller passes the address, and the function makes its own copy.
                let copy = Place::start_of(variable, ty.element());
                variables.push(variable);
                let original =
                    Variable { name: "original", storage: Storage::Reference, is_hidden: true, span: name };
                variable = self.tree.variables.push(original);
                code.push(self.copy(copy, Place { variable, ..copy }, ty, name));
            }
            self.tree.functions[id].parameters.push(variable);
        }
        self.items(function.body, &mut variables, &mut code);
        if let Returns::Value(_) = self.signatures[id].returns {
            let message =
                format!("the function `{}` reached its end without `return`", self.cx.quote(function.name));
            code.push(self.cx.at(function.end).fault(&message));
        }
        variables.extend(self.scratch.take().map(|scratch| scratch.variable));
        self.tree.functions[id].body = self.cx.at(function.name).block(&variables, &code);
        self.scopes.close(outer);
    }

    pub(super) fn return_statement(
        &mut self,
        result: Option<&'a syntax::Expr<'a>>,
        span: Span,
    ) -> Option<Stmt<'a>> {
        let signature = self.function.map(|function| &self.signatures[function]);
        let (name, returns) =
            (signature.map(|it| it.name), signature.map_or(Returns::Nothing, |it| it.returns));
        let (whose, build) =
            (name.map_or("the program".into(), |name| self.cx.quote(name)), self.cx.at(span));
        let error = match (returns, result) {
            (Returns::Nothing, None) => return Some(build.stmt(StmtKind::Return(None))),
            (Returns::Value(scalar), Some(result)) => {
                return Some(build.give(self.converted(result, scalar)?));
            }
            (Returns::Invalid, _) => return None,
            (Returns::Value(_), None) => self.error(format!("`{whose}` must return a value"), span),
            (Returns::Nothing, Some(result)) if name.is_none() => {
                self.error("only a function returns a value", result.span)
            }
            (Returns::Nothing, Some(result)) => self.error(
                format!("`{whose}` is {}, so it cannot return a value", self.without_result()),
                result.span,
            ),
        };
        error.related = name.map(|name| (name, "declared here".to_owned()));
        None
    }

    /// What the language calls a function without a result.
    pub(super) fn without_result(&self) -> &'static str {
        if self.rules.has_bare_calls { "a procedure" } else { "`void`" }
    }

    pub(super) fn signature_text(&self, signature: &Signature) -> String {
        let parameter = |parameter: &Parameter| {
            let mark = if parameter.is_reference { self.rules.reference_mark } else { "" };
            format!("{mark}{}", parameter.ty.map(|ty| self.type_name(ty)).unwrap_or_default())
        };
        let parameters = signature.parameters.iter().map(parameter).collect::<Vec<_>>().join(", ");
        match signature.returns {
            Returns::Value(scalar) => format!("({parameters}) -> {}", self.type_name(Type::Scalar(scalar))),
            Returns::Nothing | Returns::Invalid => format!("({parameters})"),
        }
    }
}
