//! Calls and their arguments.

use super::functions::{Parameter, Returns};
use super::types::Type;
use super::{Checker, Meaning};
use crate::code::UnaryOp;
use crate::lang::tree::build::Operand;
use crate::lang::tree::syntax::{Expr, ExprKind};
use crate::lang::tree::typed::FunctionId;
use crate::source::Span;

/// Whether the result of a call is needed.
#[derive(Clone, Copy, PartialEq)]
pub enum Usage {
    Value,
    Statement,
}

impl<'a> Checker<'a, '_> {
    pub(super) fn call(
        &mut self,
        name: Span,
        arguments: &[&'a Expr<'a>],
        usage: Usage,
    ) -> Option<Operand<'a>> {
        let builtins: &[&str] = if self.rules.has_builtins { &["sqrt", "trunc"] } else { &[] };
        match self.scopes.find(self.cx.text_of(name)).map(|symbol| (symbol.meaning, symbol.span)) {
            Some((Meaning::Function(function), _)) => {
                return self.call_function(function, name, arguments, usage);
            }
            Some((Meaning::Invalid, _)) => {}
            Some(other) => _ = self.wrong_class(name, other, "a function"),
            None if builtins.contains(&self.cx.text_of(name)) => return self.builtin(name, arguments),
            None => {
                let is_function = |meaning| matches!(meaning, Meaning::Function(_));
                let (kind, words): (_, &[&str]) = match (usage, self.rules.has_bare_calls) {
                    (Usage::Value, _) => ("function", builtins),
                    (Usage::Statement, true) => ("procedure", &["read", "write", "return", "skip"]),
                    (Usage::Statement, false) => ("function", &["printi", "printc", "return"]),
                };
                self.scopes.undeclared(kind, name, (is_function, words), self.cx);
            }
        }
        arguments.iter().for_each(|argument| self.check_alone(argument));
        None
    }

    fn builtin(&mut self, name: Span, arguments: &[&'a Expr<'a>]) -> Option<Operand<'a>> {
        self.has_arguments(1, name, arguments, None)?;
        let op = if self.cx.text_of(name) == "sqrt" { UnaryOp::Sqrt } else { UnaryOp::ToInt };
        let build = self.cx.at(name);
        Some(build.unary(op, build.widen(self.value(arguments[0])?)))
    }

    fn has_arguments(
        &mut self,
        count: usize,
        name: Span,
        arguments: &[&'a Expr<'a>],
        declared: Option<Span>,
    ) -> Option<()> {
        if arguments.len() == count {
            return Some(());
        }
        let (plural, given) = (if count == 1 { "" } else { "s" }, arguments.len());
        let message =
            format!("`{}` takes {count} argument{plural}, but is given {given}", self.cx.quote(name));
        self.error(message, name).related = declared.map(|declared| (declared, "declared here".to_owned()));
        arguments.iter().for_each(|argument| self.check_alone(argument));
        None
    }

    fn call_function(
        &mut self,
        function: FunctionId,
        name: Span,
        arguments: &[&'a Expr<'a>],
        usage: Usage,
    ) -> Option<Operand<'a>> {
        let signature = &self.signatures[function];
        let (declared, returns) = (signature.name, signature.returns);
        self.has_arguments(signature.parameters.len(), name, arguments, Some(declared))?;
        let check =
            |(number, argument)| self.argument(self.signatures[function].parameters[number], argument);
        let checked: smallvec::SmallVec<[_; 4]> =
            arguments.iter().copied().enumerate().filter_map(check).collect();
        let ty = match returns {
            Returns::Value(scalar) => scalar.machine(),
            Returns::Nothing if usage == Usage::Statement => pila_runtime::Type::Int,
            Returns::Nothing => {
                let message = format!(
                    "`{}` is {}, so a call to it has no value",
                    self.cx.quote(name),
                    self.without_result()
                );
                self.error(message, name).related(declared, "declared here");
                return None;
            }
            Returns::Invalid => return None,
        };
        (checked.len() == arguments.len()).then(|| self.cx.at(name).call(function, &checked, ty))
    }

    fn argument(&mut self, parameter: Parameter, argument: &'a Expr<'a>) -> Option<Operand<'a>> {
        let wanted = match parameter.ty {
            Some(Type::Scalar(scalar)) if !parameter.is_reference => return self.converted(argument, scalar),
            Some(wanted) => wanted,
            None => {
                self.check_alone(argument);
                return None;
            }
        };
        let name = self.cx.quote(parameter.name);
        let message = if self.is_variable(argument) {
            let (place, found) = self.place(argument)?;
            if found.matches(wanted) {
                if !matches!(wanted, Type::Scalar(_)) {
                    self.keep_together(place.variable);
                }
                return Some(self.cx.at(argument.span).address(place));
            }
            format!(
                "the argument for `{name}` must be of type `{}`, not `{}`",
                self.type_name(wanted),
                self.type_name(found)
            )
        } else if parameter.is_reference {
            self.value(argument)?;
            format!("`{name}` is passed by reference, so its argument must be a variable")
        } else {
            self.value(argument)?;
            format!("the argument for `{name}` must be of type `{}`", self.type_name(wanted))
        };
        self.error(message, argument.span).related(parameter.name, "the parameter is declared here");
        None
    }

    /// Finds the errors in an expression whose use is unknown, so that any type will do.
    pub(super) fn check_alone(&mut self, expr: &'a Expr<'a>) {
        if self.is_variable(expr) {
            self.place(expr);
        } else if !matches!(expr.kind, ExprKind::Text(_)) {
            self.value(expr);
        }
    }
}
