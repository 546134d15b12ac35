//! The instructions of the three-address code.

use pila_runtime::{Address, Bytes, Narrow, Type, Value};
use smallvec::{SmallVec, smallvec};

use super::{BlockId, DispatchId, Reg, Roots, RoutineId};
use crate::code::{BinaryOp, ClassId, InstrId, MemberId, Service, TextId, UnaryOp};

/// Something that holds a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Var {
    Reg(Reg, Type),
    /// A global scalar. A computed address can reach it too.
    Global(Address, Type),
}

impl Var {
    pub fn ty(self) -> Type {
        match self {
            Var::Reg(_, ty) | Var::Global(_, ty) => ty,
        }
    }

    pub fn reg(self) -> Option<Reg> {
        if let Var::Reg(reg, _) = self { Some(reg) } else { None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operand {
    Var(Var),
    Const(Value),
}

impl Operand {
    pub const fn int(n: i32) -> Operand {
        Operand::Const(Value::Int(n))
    }

    pub fn ty(self) -> Type {
        match self {
            Operand::Var(var) => var.ty(),
            Operand::Const(value) => value.ty(),
        }
    }

    pub fn var(self) -> Option<Var> {
        if let Operand::Var(var) = self { Some(var) } else { None }
    }
}

/// Up to two variables plus a constant, wrapping: the form of an address.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sum {
    /// Filled from the front.
    pub terms: [Option<Var>; 2],
    pub offset: i32,
    /// Whether it is known to be the address of a field, an element or a local, and so needs no check.
    pub is_trusted: bool,
}

impl Sum {
    pub fn vars(self) -> impl Iterator<Item = Var> {
        self.terms.into_iter().flatten()
    }
}

impl From<Operand> for Sum {
    fn from(operand: Operand) -> Sum {
        match operand {
            Operand::Var(var) => Sum { terms: [Some(var), None], ..Sum::default() },
            Operand::Const(value) => Sum { offset: value.int(), ..Sum::default() },
        }
    }
}

#[derive(Clone, Debug)]
pub struct Inst {
    /// Where its result goes.
    pub result: Option<Var>,
    pub op: Op,
    /// The stack instruction that it is part of.
    pub origin: InstrId,
}

#[derive(Clone, Debug)]
pub enum Op {
    Copy(Operand),
    Binary(BinaryOp, Operand, Operand),
    Unary(UnaryOp, Operand),
    /// The same bits, as the other type.
    Reinterpret(Operand),
    Load(Sum),
    Store(Sum, Operand),
    /// The same by an offset in bytes.
    LoadNarrow(Narrow, Bytes, Sum),
    StoreNarrow(Narrow, Bytes, Sum, Operand),
    /// Writes this many copies of a value over a variable.
    Fill(Sum, u32, Value),
    Bound(Operand, i32),
    /// The address of this call's locals.
    Frame,
    /// The address of a field of an object.
    Field(Operand, MemberId),
    New(ClassId, Box<Roots>),
    /// An array of this many elements.
    NewArray(Type, Operand, Box<Roots>),
    Length(Operand),
    /// The address of an element of an array.
    Index(Operand, Operand),
    /// Puts a value on the real operand stack.
    Push(Operand),
    Pop,
    /// Faults if the real stack, with this many more values, is past its limit.
    CheckStack(u32),
    Service(Service, Box<[Operand]>),
    /// Charges this many steps.
    Spend(u32),
    /// Stops if an interrupt is pending.
    Poll,
}

impl Op {
    pub fn reads(&self) -> SmallVec<[Var; 3]> {
        match self {
            Op::Copy(a)
            | Op::Unary(_, a)
            | Op::Reinterpret(a)
            | Op::Bound(a, _)
            | Op::Field(a, _)
            | Op::Length(a)
            | Op::Push(a) => a.var().into_iter().collect(),
            Op::Binary(_, a, b) | Op::Index(a, b) => a.var().into_iter().chain(b.var()).collect(),
            Op::Load(address) | Op::LoadNarrow(.., address) | Op::Fill(address, ..) => {
                address.vars().collect()
            }
            Op::Store(address, value) | Op::StoreNarrow(.., address, value) => {
                address.vars().chain(value.var()).collect()
            }
            Op::Service(_, arguments) => arguments.iter().filter_map(|argument| argument.var()).collect(),
            Op::New(_, roots) => roots.vars().collect(),
            Op::NewArray(_, length, roots) => roots.vars().chain(length.var()).collect(),
            Op::Frame | Op::Pop | Op::CheckStack(_) | Op::Spend(_) | Op::Poll => SmallVec::new(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Target {
    Direct(RoutineId),
    /// Chosen by the class of the first argument.
    Method(MemberId, DispatchId),
    /// Chosen by a procedure value.
    Indirect(Operand, DispatchId),
}

#[derive(Clone, Debug)]
pub struct Call {
    pub target: Target,
    pub arguments: Vec<Operand>,
    pub results: Vec<Reg>,
    /// `None` unless the collector can run during the call.
    pub roots: Option<Roots>,
    /// `None` if the callee never returns.
    pub next: Option<BlockId>,
}

#[derive(Clone, Debug)]
pub enum Terminator {
    Jump(BlockId),
    /// Goes to the first target if `left test right` holds, and to the second if not.
    Branch {
        test: BinaryOp,
        left: Operand,
        right: Operand,
        targets: [BlockId; 2],
    },
    Call(Box<Call>),
    Return(Vec<Operand>),
    Halt,
    Fault(TextId),
}

impl Terminator {
    pub fn successors(&self) -> SmallVec<[BlockId; 2]> {
        match self {
            Terminator::Jump(next) => smallvec![*next],
            Terminator::Branch { targets, .. } => SmallVec::from(*targets),
            Terminator::Call(call) => call.next.into_iter().collect(),
            Terminator::Return(_) | Terminator::Halt | Terminator::Fault(_) => SmallVec::new(),
        }
    }

    pub fn reads(&self) -> SmallVec<[Var; 3]> {
        match self {
            Terminator::Branch { left, right, .. } => left.var().into_iter().chain(right.var()).collect(),
            Terminator::Call(call) => {
                let value = if let Target::Indirect(value, _) = &call.target { Some(value) } else { None };
                call.arguments.iter().chain(value).filter_map(|operand| operand.var()).collect()
            }
            Terminator::Return(results) => results.iter().filter_map(|result| result.var()).collect(),
            Terminator::Jump(_) | Terminator::Halt | Terminator::Fault(_) => SmallVec::new(),
        }
    }
}
