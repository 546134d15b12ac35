//! Statements.

use std::collections::BTreeMap;

use super::Checker;
use super::calls::Usage;
use crate::code::{Comparison, IntOp};
use crate::lang::tree::deeper;
use crate::lang::tree::syntax::{self, CaseArm, Direction, Expr, ExprKind, StmtKind};
use crate::lang::tree::typed::{self, Case, Ending, Stmt, VariableId};
use crate::source::Span;

impl<'a> Checker<'a, '_> {
    /// Checks the declarations and statements of the current scope.
    pub(super) fn items(
        &mut self,
        items: &[syntax::Stmt<'a>],
        variables: &mut Vec<VariableId>,
        code: &mut Vec<Stmt<'a>>,
    ) {
        for item in items {
            self.declaration(item, variables, Some(code));
            code.extend(self.statement(item));
        }
    }

    fn block(&mut self, items: &[syntax::Stmt<'a>], span: Span) -> Stmt<'a> {
        let outer =
            items.iter().any(syntax::Stmt::is_declaration).then(|| self.scopes.open("block", None, span));
        let (mut variables, mut code) = (Vec::new(), Vec::with_capacity(items.len()));
        self.items(items, &mut variables, &mut code);
        outer.into_iter().for_each(|outer| self.scopes.close(outer));
        self.cx.at(span).block(&variables, &code)
    }

    fn body(&mut self, statement: &syntax::Stmt<'a>) -> Stmt<'a> {
        self.statement(statement).unwrap_or_else(|| self.cx.at(statement.span).sequence(&[]))
    }

    /// The code of `statement`; `None` also if it has none, as a declaration.
    pub(super) fn statement(&mut self, statement: &syntax::Stmt<'a>) -> Option<Stmt<'a>> {
        let (span, build) = (statement.span, self.cx.at(statement.span));
        deeper(|| match statement.kind {
            StmtKind::Constant(..)
            | StmtKind::Record(..)
            | StmtKind::Variables(_)
            | StmtKind::Function(_) => None,
            StmtKind::Skip => None,
            StmtKind::Block(items) => Some(self.block(items, span)),
            StmtKind::Evaluate(expr) => self.effect(expr),
            StmtKind::If(arms, otherwise) => {
                let check = |&(condition, body)| self.condition(condition).zip(Some(self.body(&body)));
                let arms: Vec<_> = arms.iter().filter_map(check).collect();
                Some(build.choose(&arms, otherwise.map(|body| self.body(body))))
            }
            StmtKind::While(condition, body) => {
                let (condition, body) = (self.condition(condition), self.body(body));
                Some(build.repeat_while(condition?, &[body]))
            }
            StmtKind::Repeat(body, condition) => {
                let body = self.cx.arena.alloc(self.block(body, span));
                Some(build.stmt(typed::StmtKind::Repeat(body, self.condition(condition)?)))
            }
            StmtKind::For(&[start, condition, step], body) => {
                let (start, condition) = (self.effect(start), self.condition(condition));
                let (step, body) = (self.effect(step), self.body(body));
                Some(build.sequence(&[start?, build.repeat_while(condition?, &[body, step?])]))
            }
            StmtKind::Count(head, direction, body) => self.count(head, direction, body, span),
            StmtKind::Case(selector, arms, otherwise) => self.case(selector, arms, otherwise, span),
            StmtKind::Read(targets) => Some(
                build.sequence(&targets.iter().filter_map(|target| self.read(target)).collect::<Vec<_>>()),
            ),
            StmtKind::Write(items) => {
                let write = |(number, item): (usize, &&'a Expr<'a>)| {
                    let ending = if number + 1 == items.len() { Ending::LineBreak } else { Ending::Nothing };
                    match item.kind {
                        ExprKind::Text(text) => Some(build.text(text, ending)),
                        _ => Some(build.write(self.value(item)?, ending)),
                    }
                };
                Some(build.sequence(&items.iter().enumerate().filter_map(write).collect::<Vec<_>>()))
            }
            StmtKind::Return(result) => self.return_statement(result, span),
        })
    }

    fn effect(&mut self, expr: &'a Expr<'a>) -> Option<Stmt<'a>> {
        let value = match expr.kind {
            ExprKind::Assign(target, value) => return self.assignment(target, value, expr.mark),
            ExprKind::Call(arguments) => self.call(expr.mark, arguments, Usage::Statement),
            _ => self.value(expr),
        };
        Some(self.cx.at(expr.mark).evaluate(value?))
    }

    fn read(&mut self, target: &'a Expr<'a>) -> Option<Stmt<'a>> {
        let place = self.cx.arena.alloc(self.scalar_place(target)?.0);
        Some(self.cx.at(target.span).stmt(typed::StmtKind::Read(place, self.cx.text_of(target.span))))
    }

    fn count(
        &mut self,
        &[variable, first, last]: &[&'a Expr<'a>; 3],
        direction: Direction,
        body: &syntax::Stmt<'a>,
        span: Span,
    ) -> Option<Stmt<'a>> {
        let counter = self.scalar_place(variable).map(|(place, _)| place);
        if counter.is_some_and(|counter| counter.ty != pila_runtime::Type::Int) {
            self.error(
                "mismatched types: the variable of a `for` must be an `int`, not a `real`",
                variable.span,
            );
        }
        let [first, last] = [first, last].map(|bound| self.integer(bound, "a bound of `for`"));
        let (body, counter, build) = (self.body(body), counter?, self.cx.at(span));
        let (test, step) = match direction {
            Direction::Up => (Comparison::Le, IntOp::Add),
            Direction::Down => (Comparison::Ge, IntOp::Sub),
        };
        let (goes_on, step) =
            (build.compare(test, build.load(counter), last?), build.update(counter, step, build.int(1)));
        Some(build.sequence(&[build.set(counter, first?), build.repeat_while(goes_on, &[body, step])]))
    }

    fn case(
        &mut self,
        selector: &'a Expr<'a>,
        arms: &[CaseArm<'a>],
        otherwise: Option<&syntax::Stmt<'a>>,
        span: Span,
    ) -> Option<Stmt<'a>> {
        let selector = self.integer(selector, "the selector of a `case`");
        let (mut labels, mut bodies) = (BTreeMap::new(), Vec::new());
        for arm in arms {
            for label in arm.labels {
                let Some(value) = self.case_label(label) else { continue };
                let &mut (_, first) = labels.entry(value).or_insert((bodies.len(), label.span));
                if first != label.span {
                    self.error(format!("the label {value} is repeated"), label.span)
                        .related(first, "first used here");
                }
            }
            bodies.push(self.body(&arm.body));
        }
        let (otherwise, arena, build) =
            (otherwise.map(|body| self.body(body)), self.cx.arena, self.cx.at(span));
        let labels = arena.alloc_slice_fill_iter(labels.into_iter().map(|(value, (arm, _))| (value, arm)));
        let (mut selector, mut code) = (selector?, Vec::new());
        if !matches!(selector.kind, typed::ExprKind::Load(typed::Place { index: None, .. })) {
            let scratch = self.scratch(span);
            code.push(build.set(scratch, selector));
            selector = build.load(scratch);
        }
        let case = arena.alloc(Case { selector, labels, arms: arena.alloc_slice_copy(&bodies), otherwise });
        code.push(build.stmt(typed::StmtKind::Case(case)));
        Some(build.sequence(&code))
    }

    fn case_label(&mut self, label: &'a Expr<'a>) -> Option<i32> {
        if let typed::ExprKind::Constant(value) = self.integer(label, "a label")?.kind {
            return Some(value.int());
        }
        self.error("a label of a `case` must be a constant", label.span);
        None
    }
}
