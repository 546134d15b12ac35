//! Statements and variables, from the syntax tree to the typed tree.

use cranelift_entity::SecondaryMap;
use pila_runtime::Type;

use super::lists::Lists;
use super::values::{Kinds, Temporaries, Value};
use crate::code::{Dynamic, Kind, Shape};
use crate::lang::inspect::Row;
use crate::lang::tree::build::Operand;
use crate::lang::tree::scopes::Scopes;
use crate::lang::tree::syntax::{self, Expr, ExprKind, StmtKind};
use crate::lang::tree::typed::{self, Ending, Place, Stmt, Storage, Tree, Variable, VariableId};
use crate::lang::tree::{Context, Phase, deeper};
use crate::source::Span;

/// What is known of a variable at the statement being lowered.
#[derive(Clone, Copy)]
struct Knowledge<'a> {
    kinds: Kinds,
    list_cells: u32,
    /// Made when it first holds something other than an integer.
    tag: Option<Place<'a>>,
    real: Option<Place<'a>>,
}

impl Default for Knowledge<'_> {
    fn default() -> Self {
        Knowledge { kinds: Kinds::INT, list_cells: 0, tag: None, real: None }
    }
}

pub struct Lowering<'a, 'c> {
    pub cx: &'c mut Context<'a>,
    pub tree: Tree<'a>,
    /// The statements so far of the block being lowered.
    pub code: Vec<Stmt<'a>>,
    pub temporaries: Temporaries<'a>,
    pub lists: Lists<'a>,
    scopes: Scopes<'a, VariableId>,
    known: SecondaryMap<VariableId, Knowledge<'a>>,
    /// Whether the current statement is inside an `if`, and so may not run.
    is_conditional: bool,
}

pub fn lower<'a>(program: &'a [syntax::Stmt<'a>], cx: &mut Context<'a>) -> Tree<'a> {
    let (scopes, (tree, code, temporaries, lists, known)) = (Scopes::new(cx.text), Default::default());
    let mut lowering = Lowering { cx, tree, code, temporaries, lists, scopes, known, is_conditional: false };
    program.iter().for_each(|statement| lowering.statement(statement));
    let Lowering { cx, mut tree, code, lists, scopes, known, .. } = lowering;
    tree.main = code;
    for (variable, known) in known.iter() {
        let [real, lists] = [known.real, lists.cells].map(|part| part.map(|place| place.variable));
        tree.dynamics.extend(known.tag.map(|tag| (variable, Dynamic { tag: tag.variable, real, lists })));
    }
    if cx.wants_tables {
        let row = |row| Row { class: "variable", ty: "dynamic".to_owned(), cells: Some(1), ..row };
        scopes.tabulate(&mut tree, |variable, named| (row(named), Some(variable)));
    }
    tree
}

impl<'a> Lowering<'a, '_> {
    fn statement(&mut self, statement: &syntax::Stmt<'a>) {
        self.temporaries.release();
        let (span, build) = (statement.span, self.cx.at(statement.span));
        deeper(|| match statement.kind {
            StmtKind::Variables(group) => group.names.iter().for_each(|name| self.declare(name)),
            StmtKind::Block(items) => items.iter().for_each(|item| self.statement(item)),
            StmtKind::Evaluate(&Expr { kind: ExprKind::Assign(target, value), .. }) => {
                if let (Some(variable), value) = (self.variable(target.mark), self.value(value)) {
                    self.assign(variable, value, span);
                }
            }
            StmtKind::Evaluate(call) => _ = self.value(call),
            StmtKind::Write(items) => items.iter().for_each(|item| self.print(item, span)),
            StmtKind::If(arms, otherwise) => {
                let was_conditional = std::mem::replace(&mut self.is_conditional, true);
                let arm = |&(condition, body): &(&'a Expr<'a>, _)| {
                    (self.truth(condition, "a condition", condition.span), self.body(&body))
                };
                let arms: Vec<_> = arms.iter().map(arm).collect();
                let otherwise = otherwise.map(|body| self.body(body));
                self.code.push(build.choose(&arms, otherwise));
                self.is_conditional = was_conditional;
            }
            // The parser makes no others, but for the `Skip` of a statement with an error.
            _ => {}
        });
    }

    fn body(&mut self, body: &syntax::Stmt<'a>) -> Stmt<'a> {
        let (code, ()) = self.apart(|this| this.statement(body));
        self.cx.at(body.span).sequence(&code)
    }

    /// There is one scope, and declaring a name again sets it to 0.
    fn declare(&mut self, &syntax::Declarator { name: span, initial, .. }: &syntax::Declarator<'a>) {
        let (name, build) = (self.cx.text_of(span), self.cx.at(span));
        if let Some(symbol) = self.scopes.find(name) {
            self.assign(symbol.meaning, Value::number(build.int(0), build), span);
        } else {
            let variable = self.tree.variables.push(Variable {
                name,
                storage: Storage::Whole(Shape::Int),
                is_hidden: false,
                span,
            });
            self.tree.globals.push(variable);
            self.scopes.declare(span, variable, self.cx);
        }
        if let Some((variable, initial)) = self.variable(span).zip(initial) {
            let value = self.value(initial);
            self.assign(variable, value, span);
        }
    }

    fn variable(&mut self, name: Span) -> Option<VariableId> {
        let symbol = self.scopes.find(self.cx.text_of(name));
        if symbol.is_none()
            && let help = format!("declare it first: `var {};`", self.cx.quote(name))
            && let Some(error) =
                self.scopes.undeclared("variable", name, (|_| true, &["true", "false"]), self.cx)
        {
            error.help.get_or_insert(help);
        }
        symbol.map(|symbol| symbol.meaning)
    }

    fn assign(&mut self, variable: VariableId, value: Value<'a>, span: Span) {
        let (mut known, build) = (self.known[variable], self.cx.at(span));
        let Variable { name, span: declared, .. } = self.tree.variables[variable];
        let mut part = |suffix, ty| {
            self.tree.hidden_global(self.cx.arena.alloc_str(&format!("{name}_{suffix}")), ty, declared)
        };
        if value.kinds != Kinds::REAL {
            self.code.push(build.set(Place::start_of(variable, Type::Int), value.whole));
        }
        if value.kinds.meets(Kinds::REAL) {
            self.code
                .push(build.set(*known.real.get_or_insert_with(|| part("real", Type::Float)), value.real));
        }
        if !known.kinds.or(value.kinds).is_single() {
            let tag = value
                .kinds
                .iter()
                .next()
                .filter(|_| value.kinds.is_single())
                .map_or(value.tag, |kind| build.int(kind as i32));
            self.code.push(build.set(*known.tag.get_or_insert_with(|| part("kind", Type::Int)), tag));
        }
        (known.kinds, known.list_cells) = if self.is_conditional {
            (known.kinds.or(value.kinds), known.list_cells.max(value.list_cells))
        } else {
            (value.kinds, value.list_cells)
        };
        self.known[variable] = known;
    }

    fn load(&mut self, variable: VariableId, span: Span) -> Value<'a> {
        let (Knowledge { kinds, list_cells, tag, real }, build) = (self.known[variable], self.cx.at(span));
        let [tag, real] =
            [tag, real].map(|part| part.map_or_else(|| build.int(0), |place| build.load(place)));
        Value { kinds, tag, whole: build.load(Place::start_of(variable, Type::Int)), real, list_cells }
    }

    pub(super) fn value(&mut self, expr: &'a Expr<'a>) -> Value<'a> {
        let (mark, build) = (expr.mark, self.cx.at(expr.mark));
        let value = deeper(|| {
            Some(match expr.kind {
                _ if !self.cx.has_room(mark) => return None,
                ExprKind::Int(n) => Value::number(build.int(n), build),
                ExprKind::Real(x) => Value::number(build.constant(pila_runtime::Value::Float(x)), build),
                ExprKind::Bool(truth) => Value::of(Kind::Bool, build.int(truth.into()), build),
                ExprKind::BitStrings(strings) => self.list(strings, expr.span),
                ExprKind::Name => self.variable(mark).map(|variable| self.load(variable, mark))?,
                ExprKind::Prefix(op, operand) => {
                    let operand = self.value(operand);
                    self.prefix(op, operand, mark)
                }
                ExprKind::Infix(..) => {
                    let (first, links) = expr.chain();
                    let first = self.value(first);
                    links.fold(first, |left, (op, mark, right)| {
                        if self.cx.has_room(mark) { self.infix(op, left, right, mark) } else { left }
                    })
                }
                ExprKind::Call(arguments) => self.call(arguments, mark)?,
                ExprKind::Invalid => return None,
                _ => {
                    self.cx.error(Phase::Syntax, "a list cannot be indexed", mark);
                    return None;
                }
            })
        });
        value.unwrap_or_else(|| Value::number(build.int(0), build))
    }

    fn call(&mut self, arguments: &[&'a Expr<'a>], name: Span) -> Option<Value<'a>> {
        if self.cx.text_of(name) != "mutGen" {
            self.scopes.undeclared("function", name, (|_| false, &["mutGen"]), self.cx);
        } else if let Ok(arguments) = arguments.try_into() {
            return Some(self.mut_gen(arguments, name));
        } else {
            self.cx
                .error(
                    Phase::Syntax,
                    format!("`mutGen` takes 3 arguments, but is given {}", arguments.len()),
                    name,
                )
                .help("they are a list, a probability and a number of generations");
        }
        None
    }

    /// The boolean `expr` as one operand, with the code that must run only if it is reached.
    pub(super) fn truth(&mut self, expr: &'a Expr<'a>, what: &str, span: Span) -> Operand<'a> {
        let (code, truth) = self.apart(|this| {
            let value = this.value(expr);
            this.require(value, Kinds::BOOL, what, span).whole
        });
        let build = self.cx.at(span);
        if code.is_empty() {
            truth
        } else {
            build.expr(typed::ExprKind::After(self.cx.arena.alloc(build.sequence(&code)), truth), Type::Int)
        }
    }

    fn print(&mut self, expr: &'a Expr<'a>, span: Span) {
        let (value, build) = (self.value(expr), self.cx.at(span));
        let line = |text| build.text(text, Ending::LineBreak);
        let print_as = |kind| {
            let print = match kind {
                Kind::Int => build.write(value.whole, Ending::LineBreak),
                Kind::Real => build.write(value.real, Ending::LineBreak),
                Kind::Bool => build.choose(&[(value.whole, line("true"))], Some(line("false"))),
                Kind::List => self.print_list(value.whole, span),
            };
            (value.is(Kinds::only(kind), build), print)
        };
        let arms: Vec<_> = value.kinds.iter().map(print_as).collect();
        self.code.push(build.choose(&arms, None));
    }
}
