//! A syntax tree as the labelled nodes that `pila show ast` draws.

use super::syntax::{Declarator, Direction, Expr, ExprKind, Group, Stmt, StmtKind, TypeKind, TypeName};
use crate::lang::inspect::Node;
use crate::lang::scan::{excerpt, plain};
use crate::source::Span;

enum Part<'a> {
    Stmt(&'a Stmt<'a>),
    Expr(&'a Expr<'a>),
    /// A node that no one statement or expression stands for.
    Labelled(String, Vec<Part<'a>>),
}

/// The nodes in preorder. The walk keeps its own stack, since a long sum is a very deep tree.
pub fn outline<'a>(program: &'a [Stmt<'a>], text: &'a str) -> Vec<Node> {
    let (labeller, mut nodes) = (Labeller(text), Vec::new());
    let mut waiting = vec![(0, labelled("program", statements(program)))];
    while let Some((depth, part)) = waiting.pop() {
        let (label, children) = match part {
            Part::Stmt(statement) => labeller.statement(statement),
            Part::Expr(expr) => labeller.expression(expr),
            Part::Labelled(label, children) => (label, children),
        };
        nodes.push(Node { depth, label });
        waiting.extend(children.into_iter().rev().map(|child| (depth + 1, child)));
    }
    nodes
}

fn labelled<'a>(label: &str, children: impl IntoIterator<Item = Part<'a>>) -> Part<'a> {
    Part::Labelled(label.to_owned(), children.into_iter().collect())
}

fn statements<'a>(all: &'a [Stmt<'a>]) -> Vec<Part<'a>> {
    all.iter().map(Part::Stmt).collect()
}

fn expressions<'a>(all: &[&'a Expr<'a>]) -> Vec<Part<'a>> {
    all.iter().map(|expr| Part::Expr(expr)).collect()
}

fn otherwise<'a>(body: Option<&'a Stmt<'a>>) -> Option<Part<'a>> {
    body.map(|body| labelled("else", [Part::Stmt(body)]))
}

struct Labeller<'a>(&'a str);

impl<'a> Labeller<'a> {
    fn text(&self, span: Span) -> &'a str {
        &self.0[span.range()]
    }

    fn expression(&self, expr: &'a Expr<'a>) -> (String, Vec<Part<'a>>) {
        let mark = self.text(expr.mark);
        let operator = || mark.chars().map(plain).collect();
        match expr.kind {
            ExprKind::Index(array, index) => ("index".to_owned(), expressions(&[array, index])),
            ExprKind::Field(record) => (format!("field {mark}"), expressions(&[record])),
            ExprKind::Call(arguments) => (format!("call {mark}"), expressions(arguments)),
            ExprKind::Prefix(_, operand) => (operator(), expressions(&[operand])),
            ExprKind::Infix(_, left, right) | ExprKind::Assign(left, right) => {
                (operator(), expressions(&[left, right]))
            }
            ExprKind::BitStrings(all) => {
                ("list".to_owned(), all.iter().map(|&bits| labelled(self.text(bits), [])).collect())
            }
            _ => (mark.to_owned(), Vec::new()),
        }
    }

    fn statement(&self, statement: &'a Stmt<'a>) -> (String, Vec<Part<'a>>) {
        let with_body = |head, body| expressions(head).into_iter().chain([Part::Stmt(body)]).collect();
        let (label, children) = match statement.kind {
            StmtKind::Evaluate(expr) => return self.expression(expr),
            StmtKind::Constant(name, value) => {
                return (format!("constant {} = {value}", self.text(name)), Vec::new());
            }
            StmtKind::Record(name, fields) => {
                return (format!("record {}", self.text(name)), self.groups("field ", fields));
            }
            StmtKind::Function(function) => {
                let class = if function.result.is_some() { "function" } else { "procedure" };
                let result = function.result.map(|ty| self.annotation(ty)).unwrap_or_default();
                let mut children = self.groups("parameter ", function.parameters.unwrap_or_default());
                children.extend(statements(function.body));
                return (format!("{class} {}{result}", self.text(function.name)), children);
            }
            StmtKind::Variables(group) => ("var", self.groups("", std::slice::from_ref(group))),
            StmtKind::Skip => ("skip", Vec::new()),
            StmtKind::Block(items) => ("block", statements(items)),
            StmtKind::If(arms, last) => {
                let arm = |(condition, body): &'a (&'a Expr<'a>, _)| {
                    [Part::Expr(condition), labelled("then", [Part::Stmt(body)])]
                };
                let later = arms.iter().skip(1).map(|later| labelled("else if", arm(later)));
                ("if", arms.iter().take(1).flat_map(arm).chain(later).chain(otherwise(last)).collect())
            }
            StmtKind::While(condition, body) => ("while", vec![Part::Expr(condition), Part::Stmt(body)]),
            StmtKind::Repeat(body, condition) => (
                "repeat",
                statements(body).into_iter().chain([labelled("until", [Part::Expr(condition)])]).collect(),
            ),
            StmtKind::For(head, body) => ("for", with_body(head, body)),
            StmtKind::Count(head, Direction::Up, body) => ("for to", with_body(head, body)),
            StmtKind::Count(head, Direction::Down, body) => ("for downto", with_body(head, body)),
            StmtKind::Case(selector, arms, last) => {
                let arms = arms.iter().map(|arm| {
                    labelled("arm", expressions(arm.labels).into_iter().chain([Part::Stmt(&arm.body)]))
                });
                ("case", [Part::Expr(selector)].into_iter().chain(arms).chain(otherwise(last)).collect())
            }
            StmtKind::Read(items) | StmtKind::Write(items) => (self.text(statement.span), expressions(items)),
            StmtKind::Return(result) => ("return", expressions(result.as_slice())),
        };
        (label.to_owned(), children)
    }

    fn annotation(&self, ty: TypeName) -> String {
        match ty.kind {
            TypeKind::Dynamic => String::new(),
            _ => {
                format!(" : {}", excerpt(self.text(ty.span)).split_whitespace().collect::<Vec<_>>().join(" "))
            }
        }
    }

    fn groups(&self, class: &str, groups: &[Group<'a>]) -> Vec<Part<'a>> {
        let part = |ty, &Declarator { name, is_reference, sizes, initial }: &Declarator<'a>| {
            let sizes: String =
                sizes.into_iter().flatten().map(|size| format!("[{}]", self.text(size.mark))).collect();
            let passing = if is_reference { ", by reference" } else { "" };
            let label = format!("{class}{}{}{sizes}{passing}", self.text(name), self.annotation(ty));
            Part::Labelled(label, expressions(initial.as_slice()))
        };
        groups.iter().flat_map(|group| group.names.iter().map(|name| part(group.ty, name))).collect()
    }
}
