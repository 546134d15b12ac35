//! The code of values, places and conditions.

use cranelift_entity::EntityRef;
use pila_runtime::{Type, Value};
use smallvec::SmallVec;

use super::{Generator, Target};
use crate::code::{self, BinaryOp, Callee, Instr, IntOp, Service, Test, UnaryOp, VarId};
use crate::lang::tree::deeper;
use crate::lang::tree::syntax::Logic;
use crate::lang::tree::typed::{Expr, ExprKind, Place, Storage};
use crate::source::Span;

const ADD: Instr = Instr::Binary(BinaryOp::Int(IntOp::Add));

fn address_of(variable: VarId) -> Instr {
    Instr::PushAddress(code::Place::Variable(variable))
}

impl Generator<'_, '_> {
    /// Pushes the value of `expr`. It loops down the left operands, of which there may be millions.
    pub(super) fn value(&mut self, expr: &Expr) {
        let (mut first, mut waiting) = (expr, SmallVec::<[&Expr; 8]>::new());
        while let ExprKind::Binary(_, left, _) | ExprKind::Unary(_, left) | ExprKind::Bound(left, _) =
            first.kind
        {
            waiting.push(first);
            first = left;
        }
        deeper(|| std::iter::once(first).chain(waiting.into_iter().rev()).for_each(|expr| self.finish(expr)));
    }

    /// Completes `expr`, whose left operand is on the stack if it has one.
    fn finish(&mut self, &Expr { kind, span, .. }: &Expr) {
        match kind {
            ExprKind::Constant(Value::Int(n)) => self.emit(Instr::PushInt(n), span),
            ExprKind::Constant(Value::Float(x)) => self.emit(Instr::PushFloat(x), span),
            ExprKind::Load(place) => {
                self.address(place, span);
                self.emit(Instr::Load(place.ty), span);
            }
            ExprKind::Address(place) => self.address(place, span),
            ExprKind::Assign(place, value) => match self.scalar(place) {
                Some(variable) => {
                    self.value(value);
                    self.emit_all(
                        [Instr::Dup, address_of(variable), Instr::Swap, Instr::Store(place.ty)],
                        span,
                    );
                }
                None => {
                    self.address(place, span);
                    self.emit(Instr::Dup, span);
                    self.value(value);
                    self.emit_all([Instr::Store(place.ty), Instr::Load(place.ty)], span);
                }
            },
            ExprKind::Unary(op, _) => self.emit(Instr::Unary(op), span),
            ExprKind::Binary(op, _, right) => {
                // The machine takes the top for the left operand.
                self.value(right);
                self.emit_all([Instr::Swap, Instr::Binary(op)], span);
            }
            ExprKind::Logic(..) => {
                let (fails, done) = (self.target("false"), self.target("done"));
                self.branch(&Expr { kind, span, ty: Type::Int, has_flow: true }, false, fails);
                self.emit(Instr::PushInt(1), span);
                self.jump(done, span);
                self.land(fails, span);
                self.emit(Instr::PushInt(0), span);
                self.land(done, span);
            }
            ExprKind::Bound(_, length) => self.emit(Instr::Bound(length as i32), span),
            ExprKind::Call(function, arguments) => {
                arguments.iter().for_each(|argument| self.value(argument));
                self.emit(Instr::Call(Callee::Proc(self.procs[function])), span);
            }
            ExprKind::After(statement, value) => {
                self.statement(statement);
                self.value(value);
            }
            ExprKind::Random => self.emit(Instr::Service(Service::Random), span),
        }
    }

    /// Evaluates `expr` for what it does, and leaves nothing on the stack.
    pub(super) fn effect(&mut self, expr: &Expr) {
        let span = expr.span;
        match expr.kind {
            ExprKind::Assign(place, value) => {
                // An address that waits across a jump or a call would force its variable into memory.
                if let Some(variable) = self.scalar(place).filter(|_| value.has_flow) {
                    self.value(value);
                    self.emit_all([address_of(variable), Instr::Swap], span);
                } else {
                    self.address(place, span);
                    self.value(value);
                }
                self.emit(Instr::Store(place.ty), span);
            }
            ExprKind::Call(function, _) if self.tree.functions[function].result.is_none() => self.value(expr),
            _ => {
                self.value(expr);
                self.emit(Instr::Pop, span);
            }
        }
    }

    /// The scalar variable of the machine that `place` is, if it is one.
    pub(super) fn scalar(&self, place: &Place) -> Option<VarId> {
        let home = self.home(place.variable);
        match self.tree.variables[place.variable].storage {
            Storage::Whole(shape) => shape.is_scalar().then_some(home),
            Storage::Fields(_) => Some(VarId::new(home.index() + place.offset as usize)),
            Storage::Reference => None,
        }
    }

    pub(super) fn address(&mut self, place: &Place, span: Span) {
        if let Some(variable) = self.scalar(place) {
            return self.emit(address_of(variable), span);
        }
        if let Some(index) = place.index {
            self.value(index);
        }
        self.emit(address_of(self.home(place.variable)), span);
        if let Storage::Reference = self.tree.variables[place.variable].storage {
            self.emit(Instr::Load(Type::Int), span);
        }
        if place.index.is_some() {
            self.emit(ADD, span);
        }
        if place.offset != 0 {
            self.emit_all([Instr::PushInt(place.offset as i32), ADD], span);
        }
    }

    /// Jumps to `target` if the truth of `condition` is `wanted`, and otherwise goes on.
    pub(super) fn branch(&mut self, mut condition: &Expr, mut wanted: bool, mut target: Target) {
        // Each right operand with its own jump, and the target that follows it.
        let mut waiting = SmallVec::<[(&Expr, bool, Target, Option<Target>); 4]>::new();
        loop {
            match condition.kind {
                ExprKind::Unary(UnaryOp::Not, operand) => (condition, wanted) = (operand, !wanted),
                ExprKind::Logic(op, left, right) => {
                    let deciding = op == Logic::Or;
                    let past = (deciding != wanted).then(|| self.target("decided"));
                    waiting.push((right, wanted, target, past));
                    (condition, wanted, target) = (left, deciding, past.unwrap_or(target));
                }
                ExprKind::Constant(value) if (value.int() != 0) == wanted => {
                    break self.jump(target, condition.span);
                }
                ExprKind::Constant(_) => break,
                _ => {
                    self.value(condition);
                    break self.jump_if(
                        if wanted { Test::NonZero } else { Test::Zero },
                        target,
                        condition.span,
                    );
                }
            }
        }
        for (right, wanted, target, past) in waiting.into_iter().rev() {
            deeper(|| self.branch(right, wanted, target));
            past.into_iter().for_each(|past| self.land(past, right.span));
        }
    }
}
