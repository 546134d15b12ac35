//! The instructions. `docs/stack-code.md` is their reference.

use pila_runtime::{Format, Narrow, Type};

use super::{BinaryOp, ClassId, Code, Comparison, HostId, LabelId, PathId, ProcId, TextId, UnaryOp, VarId};

/// One instruction, with its names resolved.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Instr {
    /// `INT`, `CHAR`, `FLOAT`, `REF`, `ARRAY` or `FARRAY`: makes the variable unset.
    Declare(VarId),
    /// `PARAM` or `FPARAM`: pops into the variable.
    Param(VarId),
    /// Sets every element of the variable to zero.
    Zero(VarId),
    PushAddress(Place),
    PushInt(i32),
    PushFloat(f64),
    PushProc(ProcId),
    Load(Type),
    Store(Type),
    /// The same by an offset in bytes from the start of a global array.
    LoadNarrow(Narrow, VarId),
    StoreNarrow(Narrow, VarId),
    Binary(BinaryOp),
    Unary(UnaryOp),
    Dup,
    Pop,
    Swap,
    /// Copies the value under the top.
    Over,
    /// Moves the third value to the top.
    Rotate,
    Nothing,
    /// Faults unless the top, which stays, is from 0 up to this length.
    Bound(i32),
    Label(LabelId),
    Goto(LabelId),
    JumpIf(Test, LabelId),
    Halt,
    /// Stops the program with this message.
    Fault(TextId),
    Input(Place),
    Output(Place),
    Service(Service),
    Call(Callee),
    Return,
    New(ClassId),
    /// Pops a length, and pushes a reference to that many elements of this type.
    NewArray(Type),
    Length,
    Index,
}

impl Instr {
    /// The service that it asks for, if any.
    pub fn service(self) -> Option<Service> {
        Some(match self {
            Instr::Service(service) => service,
            Instr::Input(Place::Variable(variable)) => Service::ReadVariable(variable),
            Instr::Output(Place::Variable(variable)) => Service::ShowVariable(variable),
            Instr::Input(Place::Field(path)) => Service::ReadField(path),
            Instr::Output(Place::Field(path)) => Service::ShowField(path),
            _ => return None,
        })
    }

    /// Whether the next instruction starts a new basic block.
    pub fn ends_block(self) -> bool {
        matches!(self, Instr::JumpIf(..)) || !self.falls_through()
    }

    /// Whether the next instruction in the text can run after this one.
    pub fn falls_through(self) -> bool {
        !matches!(self, Instr::Goto(_) | Instr::Halt | Instr::Fault(_) | Instr::Return)
    }
}

/// What a conditional jump asks of the value that it pops.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    Zero,
    NonZero,
    Positive,
    Negative,
    NotNegative,
    NotPositive,
}

impl Test {
    /// How the value is compared with zero.
    pub fn comparison(self) -> Comparison {
        match self {
            Test::Zero => Comparison::Eq,
            Test::NonZero => Comparison::Ne,
            Test::Positive => Comparison::Gt,
            Test::Negative => Comparison::Lt,
            Test::NotNegative => Comparison::Ge,
            Test::NotPositive => Comparison::Le,
        }
    }
}

/// A named place in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Variable(VarId),
    Field(PathId),
}

/// What a call calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Callee {
    Proc(ProcId),
    /// The method that the class of the path's object gives the path's last name.
    Method(PathId),
    /// `super.m`: this method on the path's object, which is `this`, whatever its class.
    Super(PathId, ProcId),
    /// The procedure whose value is popped.
    Indirect,
    /// This method on a new object of this class. It follows the top-level code and has no mnemonic.
    Main(ClassId, ProcId),
}

/// An exchange with the outside world. Every tier hands these to the same function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Service {
    /// Prints the text and a line break.
    Echo(TextId),
    /// Prints the text.
    Text(TextId),
    /// Prints its argument and a line break.
    Print(Format),
    /// Prints its argument.
    Write(Format),
    /// Reads a value; the text is the name that the prompt asks for.
    Read(Format, TextId),
    /// Reads a number that has a line to itself, or the next character of a line.
    ReadByLine(Format, TextId),
    /// Prints a float with seven significant digits.
    WriteRounded,
    /// Gives the next character, white space too, or -1.
    ReadCharacter,
    /// Gives whether only white space is left to read.
    IsAtEnd,
    Random,
    Host(HostId),
    /// What `INPUT` does for a variable: reads a value for it.
    ReadVariable(VarId),
    /// What `OUTPUT` does for a variable: prints its argument under that name.
    ShowVariable(VarId),
    /// `INPUT` for a field of the object that is its argument.
    ReadField(PathId),
    /// `OUTPUT` for a field of the object that is its argument.
    ShowField(PathId),
}

impl Service {
    /// The types of its arguments, the deepest on the stack first.
    pub fn params(self, code: &Code) -> &[Type] {
        let one = |ty| match ty {
            Type::Int => &[Type::Int],
            Type::Float => &[Type::Float],
        };
        match self {
            Service::Print(format) | Service::Write(format) => one(format.ty()),
            Service::WriteRounded => one(Type::Float),
            Service::ShowVariable(variable) => one(code.variables[variable].shape.ty()),
            Service::ReadField(_) | Service::ShowField(_) => one(Type::Int),
            Service::Host(host) => &code.hosts[host].params,
            Service::Echo(_)
            | Service::Text(_)
            | Service::Read(..)
            | Service::ReadByLine(..)
            | Service::ReadCharacter
            | Service::IsAtEnd
            | Service::Random
            | Service::ReadVariable(_) => &[],
        }
    }

    pub fn result(self, code: &Code) -> Option<Type> {
        match self {
            Service::Read(format, _) | Service::ReadByLine(format, _) => Some(format.ty()),
            Service::ReadVariable(variable) => Some(code.variables[variable].shape.ty()),
            Service::ReadCharacter | Service::IsAtEnd => Some(Type::Int),
            Service::Random => Some(Type::Float),
            Service::Host(host) => code.hosts[host].result,
            _ => None,
        }
    }
}
