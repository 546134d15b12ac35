//! The syntax tree: what the user wrote, in any of the languages. A name is the span that it takes.

pub use crate::code::Scalar;
use crate::code::{Comparison, IntOp};
use crate::source::Span;

#[derive(Clone, Copy, PartialEq)]
pub enum Infix {
    Arithmetic(IntOp),
    Compare(Comparison),
    Logic(Logic),
}

/// An operator that evaluates its right operand only if the left one does not decide.
#[derive(Clone, Copy, PartialEq)]
pub enum Logic {
    And,
    Or,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Prefix {
    Negate,
    Not,
    /// The sum of the integers from 1 to the operand.
    Triangle,
}

#[derive(Clone, Copy)]
pub struct Expr<'a> {
    pub kind: ExprKind<'a>,
    /// All of it, with any parentheses.
    pub span: Span,
    /// Its literal, name or operator.
    pub mark: Span,
}

#[derive(Clone, Copy)]
pub enum ExprKind<'a> {
    Int(i32),
    Real(f64),
    Bool(bool),
    Text(&'a str),
    /// A list of bit strings, each with its `0b`.
    BitStrings(&'a [Span]),
    Name,
    Index(&'a Expr<'a>, &'a Expr<'a>),
    Field(&'a Expr<'a>),
    Call(&'a [&'a Expr<'a>]),
    Prefix(Prefix, &'a Expr<'a>),
    Infix(Infix, &'a Expr<'a>, &'a Expr<'a>),
    Assign(&'a Expr<'a>, &'a Expr<'a>),
    /// Text whose error has been reported.
    Invalid,
}

/// An operator of a chain, where it stands, and its right operand.
pub type Link<'a> = (Infix, Span, &'a Expr<'a>);

impl<'a> Expr<'a> {
    /// Whether it has the form of something that can be assigned to.
    pub fn is_place(&self) -> bool {
        matches!(self.kind, ExprKind::Name | ExprKind::Index(..) | ExprKind::Field(_))
    }

    /// `a + b - c` as `a` and the links after it, so that a long chain needs no recursion.
    pub fn chain(&'a self) -> (&'a Expr<'a>, impl Iterator<Item = Link<'a>>) {
        let (mut first, mut links) = (self, smallvec::SmallVec::<[Link; 4]>::new());
        while let ExprKind::Infix(op, left, right) = first.kind {
            links.push((op, first.mark, right));
            first = left;
        }
        (first, links.into_iter().rev())
    }
}

#[derive(Clone, Copy)]
pub enum TypeKind<'a> {
    Scalar(Scalar),
    Array(Scalar, &'a Expr<'a>),
    Named,
    /// Whatever is assigned.
    Dynamic,
    /// A type whose error has been reported.
    Invalid,
}

#[derive(Clone, Copy)]
pub struct TypeName<'a> {
    pub kind: TypeKind<'a>,
    pub span: Span,
}

/// One name in a declaration of variables, parameters or fields.
#[derive(Clone, Copy)]
pub struct Declarator<'a> {
    pub name: Span,
    pub is_reference: bool,
    /// The rows and columns of a matrix.
    pub sizes: Option<[&'a Expr<'a>; 2]>,
    pub initial: Option<&'a Expr<'a>>,
}

impl Declarator<'_> {
    pub fn plain(name: Span) -> Self {
        Declarator { name, is_reference: false, sizes: None, initial: None }
    }
}

/// Names that are declared with one type.
#[derive(Clone, Copy)]
pub struct Group<'a> {
    pub ty: TypeName<'a>,
    pub names: &'a [Declarator<'a>],
}

#[derive(Clone, Copy)]
pub struct Function<'a> {
    pub name: Span,
    /// `None` if they could not be parsed.
    pub parameters: Option<&'a [Group<'a>]>,
    pub result: Option<TypeName<'a>>,
    pub body: &'a [Stmt<'a>],
    /// The token that closes the body.
    pub end: Span,
}

#[derive(Clone, Copy)]
pub struct CaseArm<'a> {
    pub labels: &'a [&'a Expr<'a>],
    pub body: Stmt<'a>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Up,
    Down,
}

/// A statement or a declaration.
#[derive(Clone, Copy)]
pub struct Stmt<'a> {
    pub kind: StmtKind<'a>,
    /// Its first token.
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum StmtKind<'a> {
    Constant(Span, i32),
    Record(Span, &'a [Group<'a>]),
    Variables(&'a Group<'a>),
    Function(&'a Function<'a>),
    Skip,
    Block(&'a [Stmt<'a>]),
    /// An assignment or a call.
    Evaluate(&'a Expr<'a>),
    /// The condition and body of the `if` and of each `else if`, and the last `else`.
    If(&'a [(&'a Expr<'a>, Stmt<'a>)], Option<&'a Stmt<'a>>),
    While(&'a Expr<'a>, &'a Stmt<'a>),
    Repeat(&'a [Stmt<'a>], &'a Expr<'a>),
    /// The start, the condition and the step.
    For(&'a [&'a Expr<'a>; 3], &'a Stmt<'a>),
    /// The variable, its first value and its last.
    Count(&'a [&'a Expr<'a>; 3], Direction, &'a Stmt<'a>),
    Case(&'a Expr<'a>, &'a [CaseArm<'a>], Option<&'a Stmt<'a>>),
    Read(&'a [&'a Expr<'a>]),
    /// Prints the items on one line; without any, prints nothing.
    Write(&'a [&'a Expr<'a>]),
    Return(Option<&'a Expr<'a>>),
}

impl Stmt<'_> {
    pub fn is_declaration(&self) -> bool {
        use StmtKind::*;
        matches!(self.kind, Constant(..) | Record(..) | Variables(_) | Function(_))
    }
}
