//! The code of statements.

use super::{Generator, Target};
use crate::code::{self, BinaryOp, Comparison, Instr, Service, Shape, Test};
use crate::lang::tree::deeper;
use crate::lang::tree::typed::{Case, Ending, Expr, Place, Stmt, StmtKind};
use crate::source::Span;

/// A `case` with more labels than this is searched by halves.
const LINEAR_LABELS: usize = 3;

impl Generator<'_, '_> {
    pub(super) fn statement(&mut self, statement: &Stmt) {
        let span = statement.span;
        deeper(|| match statement.kind {
            StmtKind::Block(variables, statements) => {
                variables.iter().for_each(|&variable| self.declare(variable));
                statements.iter().for_each(|statement| self.statement(statement));
            }
            StmtKind::Evaluate(expr) => self.effect(expr),
            StmtKind::If(arms, otherwise) => self.choice(arms, otherwise, span),
            StmtKind::While(condition, body) => {
                let (head, done) = (self.loop_head("while", span), self.target("end_while"));
                self.branch(condition, false, done);
                self.statement(body);
                self.jump(head, span);
                self.land(done, span);
            }
            StmtKind::Repeat(body, condition) => {
                let head = self.loop_head("repeat", span);
                self.statement(body);
                self.branch(condition, false, head);
            }
            StmtKind::Case(case) => self.case(case, span),
            StmtKind::Read(place, name) => self.read(place, name, span),
            StmtKind::Write(format, value, ending) => {
                self.value(value);
                let service = if ending == Ending::LineBreak { Service::Print } else { Service::Write };
                self.emit(Instr::Service(service(format)), span);
            }
            StmtKind::Text(text, ending) => {
                let service = if ending == Ending::LineBreak { Service::Echo } else { Service::Text };
                let text = self.builder.text(text);
                self.emit(Instr::Service(service(text)), span);
            }
            StmtKind::Return(result) => {
                result.into_iter().for_each(|result| self.value(result));
                self.emit(if self.is_top_level { Instr::Halt } else { Instr::Return }, span);
            }
            StmtKind::Fault(message) => {
                let message = self.builder.text(message);
                self.emit(Instr::Fault(message), span);
            }
        });
    }

    fn choice(&mut self, arms: &[(&Expr, Stmt)], otherwise: Option<&Stmt>, span: Span) {
        let done = self.target("end_if");
        for (number, (condition, body)) in arms.iter().enumerate() {
            let is_last = number + 1 == arms.len() && otherwise.is_none();
            let next = if is_last { done } else { self.target("else") };
            self.branch(condition, false, next);
            self.statement(body);
            if !is_last {
                self.jump(done, condition.span);
                self.land(next, condition.span);
            }
        }
        otherwise.into_iter().for_each(|body| self.statement(body));
        self.land(done, span);
    }

    fn case(&mut self, case: &Case, span: Span) {
        let arms: Vec<_> = case.arms.iter().map(|_| self.target("case")).collect();
        let (otherwise, done) = (self.target("case_else"), self.target("end_case"));
        let labels: Vec<_> = case.labels.iter().map(|&(label, arm)| (label, arms[arm])).collect();
        self.search(case.selector, &labels, otherwise, span);
        for (&arm, body) in arms.iter().zip(case.arms) {
            self.land(arm, body.span);
            self.statement(body);
            self.jump(done, body.span);
        }
        self.land(otherwise, span);
        case.otherwise.iter().for_each(|body| self.statement(body));
        self.land(done, span);
    }

    /// Jumps to the target of the label that equals `selector`.
    fn search(&mut self, selector: &Expr, labels: &[(i32, Target)], otherwise: Target, span: Span) {
        let jump_if = |this: &mut Self, test, label, target| {
            this.value(selector);
            this.emit_all([Instr::PushInt(label), Instr::Swap, Instr::Binary(BinaryOp::Compare(test))], span);
            this.jump_if(Test::NonZero, target, span);
        };
        if labels.len() <= LINEAR_LABELS {
            labels.iter().for_each(|&(label, target)| jump_if(self, Comparison::Eq, label, target));
            return self.jump(otherwise, span);
        }
        let ((low, high), upper) = (labels.split_at(labels.len() / 2), self.target("case_upper"));
        jump_if(self, Comparison::Ge, high[0].0, upper);
        self.search(selector, low, otherwise, span);
        self.land(upper, span);
        self.search(selector, high, otherwise, span);
    }

    fn read(&mut self, place: &Place, name: &str, span: Span) {
        if let Some(variable) = self.scalar(place) {
            return self.emit(Instr::Input(code::Place::Variable(variable)), span);
        }
        let format = Shape::scalar(place.ty).format();
        let read = Service::Read(format, self.builder.text(name));
        self.address(place, span);
        self.emit_all([Instr::Service(read), Instr::Store(place.ty)], span);
    }
}
