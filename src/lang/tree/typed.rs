//! The typed tree: a correct program, with its names resolved and each conversion spelt out.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use pila_runtime::{Format, Type, Value};

use super::syntax::Logic;
use crate::code::{BinaryOp, Dynamic, RecordId, RecordLayout, Shape, SourceType, UnaryOp, ids};
use crate::lang::inspect::Table;
use crate::source::Span;

ids! {
    VariableId = "variable";
    FunctionId = "function";
}

/// How a variable is kept.
#[derive(Clone, Copy)]
pub enum Storage<'a> {
    Whole(Shape),
    /// A record as one integer variable for each of these fields, so that they can be in registers.
    Fields(&'a [&'a str]),
    /// The address of something of the caller's.
    Reference,
}

pub struct Variable<'a> {
    pub name: &'a str,
    pub storage: Storage<'a>,
    /// Whether the user did not declare it.
    pub is_hidden: bool,
    pub span: Span,
}

/// A value of type `ty` that lies `offset + index` cells into a variable.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub variable: VariableId,
    pub offset: u32,
    pub index: Option<&'a Expr<'a>>,
    pub ty: Type,
}

impl Place<'_> {
    pub fn start_of(variable: VariableId, ty: Type) -> Self {
        Place { variable, offset: 0, index: None, ty }
    }
}

#[derive(Clone, Copy)]
pub struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub ty: Type,
    /// Whether its code holds a jump or a call.
    pub has_flow: bool,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum ExprKind<'a> {
    Constant(Value),
    Load(&'a Place<'a>),
    Address(&'a Place<'a>),
    Assign(&'a Place<'a>, &'a Expr<'a>),
    Unary(UnaryOp, &'a Expr<'a>),
    Binary(BinaryOp, &'a Expr<'a>, &'a Expr<'a>),
    Logic(Logic, &'a Expr<'a>, &'a Expr<'a>),
    /// An index, checked against a length.
    Bound(&'a Expr<'a>, u32),
    Call(FunctionId, &'a [&'a Expr<'a>]),
    /// The value of an expression, after a statement.
    After(&'a Stmt<'a>, &'a Expr<'a>),
    /// A real from 0 up to 1.
    Random,
}

#[derive(Clone, Copy)]
pub struct Stmt<'a> {
    pub kind: StmtKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub struct Case<'a> {
    /// It is evaluated for each comparison.
    pub selector: &'a Expr<'a>,
    /// In rising order, each with the number of its arm.
    pub labels: &'a [(i32, usize)],
    pub arms: &'a [Stmt<'a>],
    pub otherwise: Option<Stmt<'a>>,
}

#[derive(Clone, Copy)]
pub enum StmtKind<'a> {
    /// Sets the variables to zero, and runs the statements.
    Block(&'a [VariableId], &'a [Stmt<'a>]),
    Evaluate(&'a Expr<'a>),
    If(&'a [(&'a Expr<'a>, Stmt<'a>)], Option<&'a Stmt<'a>>),
    While(&'a Expr<'a>, &'a Stmt<'a>),
    /// Runs the body until the condition holds.
    Repeat(&'a Stmt<'a>, &'a Expr<'a>),
    Case(&'a Case<'a>),
    /// Reads into the place, which a prompt calls by this name.
    Read(&'a Place<'a>, &'a str),
    Write(Format, &'a Expr<'a>, Ending),
    Text(&'a str, Ending),
    Return(Option<&'a Expr<'a>>),
    Fault(&'a str),
}

/// What is printed after a value or a text.
#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    Nothing,
    LineBreak,
}

pub struct Function<'a> {
    pub name: &'a str,
    pub parameters: Vec<VariableId>,
    pub result: Option<Type>,
    /// With a result, every way through it ends in a return or a fault.
    pub body: Stmt<'a>,
    pub span: Span,
}

#[derive(Default)]
pub struct Tree<'a> {
    pub variables: PrimaryMap<VariableId, Variable<'a>>,
    /// The types of the variables that the user declared.
    pub types: SecondaryMap<VariableId, Option<SourceType>>,
    pub records: PrimaryMap<RecordId, RecordLayout>,
    pub functions: PrimaryMap<FunctionId, Function<'a>>,
    pub globals: Vec<VariableId>,
    /// Whether the globals have their values before the code starts. Otherwise it sets them to zero.
    pub has_preset_globals: bool,
    /// The top-level code.
    pub main: Vec<Stmt<'a>>,
    /// The globals whose type changes while the program runs.
    pub dynamics: Vec<(VariableId, Dynamic<VariableId>)>,
    /// The symbol tables, if they were asked for.
    pub tables: Vec<Table>,
    /// The table and row of each variable, whose address only the generator knows.
    pub stored_rows: Vec<(usize, usize, VariableId)>,
}

impl<'a> Tree<'a> {
    /// Makes a variable for the compiler's own use. Some block or function must still declare it.
    pub fn hidden(&mut self, name: &'a str, ty: Type, span: Span) -> Place<'a> {
        let storage = Storage::Whole(Shape::scalar(ty));
        Place::start_of(self.variables.push(Variable { name, storage, is_hidden: true, span }), ty)
    }

    pub fn hidden_global(&mut self, name: &'a str, ty: Type, span: Span) -> Place<'a> {
        let place = self.hidden(name, ty, span);
        self.globals.push(place.variable);
        place
    }
}
