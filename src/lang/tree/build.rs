//! Makes the nodes of a typed tree.

use bumpalo::Bump;
use pila_runtime::{Format, Type, Value};

use super::Context;
use super::syntax::Logic;
use super::typed::{Ending, Expr, ExprKind, FunctionId, Place, Stmt, StmtKind, VariableId};
use crate::code::{BinaryOp, Comparison, FloatOp, IntOp, UnaryOp};
use crate::source::Span;

pub type Operand<'a> = &'a Expr<'a>;

/// Makes nodes that all point at one place in the source.
#[derive(Clone, Copy)]
pub struct Build<'a> {
    arena: &'a Bump,
    span: Span,
}

impl<'a> Context<'a> {
    pub fn at(&self, span: Span) -> Build<'a> {
        Build { arena: self.arena, span }
    }
}

impl<'a> Build<'a> {
    pub fn expr(self, kind: ExprKind<'a>, ty: Type) -> Operand<'a> {
        let in_index = |place: &Place| place.index.is_some_and(|index| index.has_flow);
        let has_flow = match kind {
            ExprKind::Constant(_) | ExprKind::Random => false,
            ExprKind::Load(place) | ExprKind::Address(place) => in_index(place),
            ExprKind::Assign(place, value) => in_index(place) || value.has_flow,
            ExprKind::Unary(_, operand) | ExprKind::Bound(operand, _) => operand.has_flow,
            ExprKind::Binary(_, left, right) => left.has_flow || right.has_flow,
            ExprKind::Logic(..) | ExprKind::Call(..) | ExprKind::After(..) => true,
        };
        self.arena.alloc(Expr { kind, ty, has_flow, span: self.span })
    }

    pub fn constant(self, value: Value) -> Operand<'a> {
        self.expr(ExprKind::Constant(value), value.ty())
    }

    pub fn int(self, n: i32) -> Operand<'a> {
        self.constant(Value::Int(n))
    }

    pub fn load(self, place: Place<'a>) -> Operand<'a> {
        self.expr(ExprKind::Load(self.arena.alloc(place)), place.ty)
    }

    pub fn address(self, place: Place<'a>) -> Operand<'a> {
        self.expr(ExprKind::Address(self.arena.alloc(place)), Type::Int)
    }

    pub fn assign(self, place: Place<'a>, value: Operand<'a>) -> Operand<'a> {
        self.expr(ExprKind::Assign(self.arena.alloc(place), value), place.ty)
    }

    pub fn unary(self, op: UnaryOp, operand: Operand<'a>) -> Operand<'a> {
        match operand.kind {
            ExprKind::Constant(value) => self.constant(op.apply(value)),
            _ => self.expr(ExprKind::Unary(op, operand), op.result_type()),
        }
    }

    pub fn negate(self, operand: Operand<'a>) -> Operand<'a> {
        let negation = match operand.ty {
            Type::Int => UnaryOp::Neg,
            Type::Float => UnaryOp::FloatNeg,
        };
        self.unary(negation, operand)
    }

    /// `operand` as a real.
    pub fn widen(self, operand: Operand<'a>) -> Operand<'a> {
        match operand.ty {
            Type::Int => self.unary(UnaryOp::ToFloat, operand),
            Type::Float => operand,
        }
    }

    fn binary(
        self,
        on_ints: BinaryOp,
        on_reals: Option<BinaryOp>,
        left: Operand<'a>,
        right: Operand<'a>,
    ) -> Operand<'a> {
        match on_reals.filter(|_| left.ty == Type::Float || right.ty == Type::Float) {
            Some(op) => {
                self.expr(ExprKind::Binary(op, self.widen(left), self.widen(right)), op.result_type())
            }
            None => self.expr(ExprKind::Binary(on_ints, left, right), Type::Int),
        }
    }

    /// On reals if either operand is one, which only `+ - * /` allow.
    pub fn arithmetic(self, op: IntOp, left: Operand<'a>, right: Operand<'a>) -> Operand<'a> {
        let on_reals = match op {
            IntOp::Add => Some(FloatOp::Add),
            IntOp::Sub => Some(FloatOp::Sub),
            IntOp::Mul => Some(FloatOp::Mul),
            IntOp::Div => Some(FloatOp::Div),
            _ => None,
        };
        self.binary(BinaryOp::Int(op), on_reals.map(BinaryOp::Float), left, right)
    }

    pub fn compare(self, test: Comparison, left: Operand<'a>, right: Operand<'a>) -> Operand<'a> {
        self.binary(BinaryOp::Compare(test), Some(BinaryOp::FloatCompare(test)), left, right)
    }

    pub fn logic(self, op: Logic, left: Operand<'a>, right: Operand<'a>) -> Operand<'a> {
        self.expr(ExprKind::Logic(op, left, right), Type::Int)
    }

    /// A call. `ty` is that of its result, if it has one.
    pub fn call(self, function: FunctionId, arguments: &[Operand<'a>], ty: Type) -> Operand<'a> {
        self.expr(ExprKind::Call(function, self.arena.alloc_slice_copy(arguments)), ty)
    }

    pub fn stmt(self, kind: StmtKind<'a>) -> Stmt<'a> {
        Stmt { kind, span: self.span }
    }

    pub fn evaluate(self, expr: Operand<'a>) -> Stmt<'a> {
        self.stmt(StmtKind::Evaluate(expr))
    }

    pub fn set(self, place: Place<'a>, value: Operand<'a>) -> Stmt<'a> {
        self.evaluate(self.assign(place, value))
    }

    /// `place = place op operand`
    pub fn update(self, place: Place<'a>, op: IntOp, operand: Operand<'a>) -> Stmt<'a> {
        self.set(place, self.arithmetic(op, self.load(place), operand))
    }

    pub fn increment(self, place: Place<'a>) -> Stmt<'a> {
        self.update(place, IntOp::Add, self.int(1))
    }

    pub fn block(self, variables: &[VariableId], statements: &[Stmt<'a>]) -> Stmt<'a> {
        self.stmt(StmtKind::Block(
            self.arena.alloc_slice_copy(variables),
            self.arena.alloc_slice_copy(statements),
        ))
    }

    pub fn sequence(self, statements: &[Stmt<'a>]) -> Stmt<'a> {
        self.block(&[], statements)
    }

    /// Runs the first arm whose condition holds.
    pub fn choose(self, arms: &[(Operand<'a>, Stmt<'a>)], otherwise: Option<Stmt<'a>>) -> Stmt<'a> {
        self.stmt(StmtKind::If(
            self.arena.alloc_slice_copy(arms),
            otherwise.map(|body| &*self.arena.alloc(body)),
        ))
    }

    pub fn when(self, condition: Operand<'a>, body: Stmt<'a>) -> Stmt<'a> {
        self.choose(&[(condition, body)], None)
    }

    pub fn repeat_while(self, condition: Operand<'a>, body: &[Stmt<'a>]) -> Stmt<'a> {
        self.stmt(StmtKind::While(condition, self.arena.alloc(self.sequence(body))))
    }

    pub fn write(self, value: Operand<'a>, ending: Ending) -> Stmt<'a> {
        let format = match value.ty {
            Type::Int => Format::Int,
            Type::Float => Format::Float,
        };
        self.stmt(StmtKind::Write(format, value, ending))
    }

    pub fn text(self, text: &'a str, ending: Ending) -> Stmt<'a> {
        self.stmt(StmtKind::Text(text, ending))
    }

    pub fn give(self, result: Operand<'a>) -> Stmt<'a> {
        self.stmt(StmtKind::Return(Some(result)))
    }

    pub fn fault(self, message: &str) -> Stmt<'a> {
        self.stmt(StmtKind::Fault(self.arena.alloc_str(message)))
    }
}
