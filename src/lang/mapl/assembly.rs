//! A MAPL program as data, with its names resolved.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use pila_runtime::Narrow;

use super::declarations::Declarations;
use crate::code::{BinaryOp, Test, ids};
use crate::source::Span;

ids! {
    /// An instruction. A return address is one of these.
    Number = "number";
    MarkId = "mark";
    FunctionId = "function";
}

impl Number {
    pub const FIRST: Number = Number(0);

    pub fn next(self) -> Number {
        Number(self.0 + 1)
    }
}

/// What a call puts between the arguments and the locals: the return address and the caller's `bp`.
pub const LINK_BYTES: i32 = 4;

/// What the suffix of a mnemonic says.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    Byte,
    Int,
    Float,
}

impl Kind {
    pub const ALL: [Kind; 3] = [Kind::Byte, Kind::Int, Kind::Float];

    pub fn size(self) -> i32 {
        self.narrow().bytes() as i32
    }

    pub fn narrow(self) -> Narrow {
        match self {
            Kind::Byte => Narrow::Byte,
            Kind::Int => Narrow::Short,
            Kind::Float => Narrow::Single,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Kind::Byte => "byte",
            Kind::Int => "int",
            Kind::Float => "float",
        }
    }
}

/// The operands of `ret`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Return {
    pub result: Option<Kind>,
    pub locals: i32,
    pub arguments: i32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Op {
    PushByte(u8),
    PushInt(i16),
    PushAddress(i16),
    PushFloat(f32),
    PushBp,
    Load(Kind),
    Store(Kind),
    Pop(Kind),
    Dup(Kind),
    /// The top is the right operand.
    Binary(BinaryOp),
    Not,
    Convert(Kind, Kind),
    Jump(Option<Test>, MarkId),
    Call(MarkId),
    Enter(i32),
    Ret(Return),
    Nop,
    Halt,
    Out(Kind),
    In(Kind),
}

/// Values, the deepest first.
pub type Kinds = smallvec::SmallVec<[Kind; 2]>;

impl Op {
    /// The operands that it pops and pushes. Of `call`, `enter` and `ret` it leaves out the frame.
    pub fn effect(self) -> (Kinds, Kinds) {
        use Kind::{Byte, Float, Int};
        let (pops, pushes): (&[Kind], &[Kind]) = match self {
            Op::PushByte(_) => (&[], &[Byte]),
            Op::PushInt(_) | Op::PushAddress(_) | Op::PushBp => (&[], &[Int]),
            Op::PushFloat(_) => (&[], &[Float]),
            Op::Load(kind) => (&[Int], &[kind]),
            Op::Store(kind) => (&[Int, kind], &[]),
            Op::Pop(kind) | Op::Out(kind) | Op::Ret(Return { result: Some(kind), .. }) => (&[kind], &[]),
            Op::Dup(kind) => (&[kind], &[kind, kind]),
            Op::Binary(BinaryOp::Int(_) | BinaryOp::Compare(_)) => (&[Int, Int], &[Int]),
            Op::Binary(BinaryOp::Float(_)) => (&[Float, Float], &[Float]),
            Op::Binary(BinaryOp::FloatCompare(_)) => (&[Float, Float], &[Int]),
            Op::Not => (&[Int], &[Int]),
            Op::Convert(from, to) => (&[from], &[to]),
            Op::Jump(Some(_), _) => (&[Int], &[]),
            Op::In(kind) => (&[], &[kind]),
            Op::Jump(None, _) | Op::Call(_) | Op::Enter(_) | Op::Ret(_) | Op::Nop | Op::Halt => (&[], &[]),
        };
        (pops.into(), pushes.into())
    }

    /// Whether the next instruction in the text can run after this one.
    pub fn falls_through(self) -> bool {
        !matches!(self, Op::Jump(None, _) | Op::Ret(_) | Op::Halt)
    }
}

#[derive(Clone, Copy)]
pub struct Instruction {
    pub op: Op,
    /// The mnemonic.
    pub span: Span,
    /// With its operands.
    pub whole: Span,
}

impl Instruction {
    /// As it stands in `text`, but on one line.
    pub fn text(&self, text: &str) -> String {
        let words = text[self.whole.range()]
            .lines()
            .flat_map(|line| line.split('\'').next())
            .flat_map(str::split_whitespace);
        format!("{:.100}", words.collect::<Vec<_>>().join(" "))
    }
}

/// A label.
pub struct Mark {
    pub name: String,
    /// Its definition.
    pub span: Span,
    pub at: Number,
    /// The function that it starts, if a `call` or a `#func` names it.
    pub function: Option<FunctionId>,
}

pub struct Function {
    pub mark: MarkId,
    /// Its `ret` instructions, in the order of the text.
    pub returns: Vec<Number>,
}

/// What reaches an instruction without a call.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Owner {
    #[default]
    Nothing,
    Start,
    Function(FunctionId),
}

#[derive(Default)]
pub struct Assembly {
    /// The last is the `halt` that the end of the text implies.
    pub instructions: PrimaryMap<Number, Instruction>,
    pub marks: PrimaryMap<MarkId, Mark>,
    pub functions: PrimaryMap<FunctionId, Function>,
    pub owners: SecondaryMap<Number, Owner>,
    pub memory_bytes: i32,
    pub declarations: Declarations,
}

impl Assembly {
    /// The implied `halt`.
    pub fn end(&self) -> Number {
        Number(self.instructions.len() as u32 - 1)
    }

    /// Where control can go from `at`, if any call returns.
    pub fn successors(&self, at: Number) -> impl Iterator<Item = Number> + use<> {
        let op = self.instructions[at].op;
        let target = if let Op::Jump(_, mark) = op { Some(self.marks[mark].at) } else { None };
        target.into_iter().chain(op.falls_through().then(|| at.next()))
    }

    /// The function that a `call` of `mark` enters.
    pub fn callee(&self, mark: MarkId) -> FunctionId {
        self.marks[mark].function.expect("what is called is a function")
    }

    pub fn mark_of(&self, function: FunctionId) -> &Mark {
        &self.marks[self.functions[function].mark]
    }

    /// The function that `at` belongs to, unless it is reached from the start or not at all.
    pub fn function_at(&self, at: Number) -> Option<FunctionId> {
        if let Owner::Function(function) = self.owners[at] { Some(function) } else { None }
    }

    /// The bytes of arguments that `function` drops or, if it never returns, that its directives describe.
    pub fn arguments_of(&self, function: FunctionId) -> i32 {
        match self.declarations.frame(&self.mark_of(function).name) {
            Some(frame) if self.functions[function].returns.is_empty() => {
                self.declarations.size_of(&frame.parameters)
            }
            _ => self.return_of(function).arguments,
        }
    }

    /// What the first `ret` of `function` says.
    pub fn return_of(&self, function: FunctionId) -> Return {
        match self.functions[function].returns.first().map(|&first| self.instructions[first].op) {
            Some(Op::Ret(first)) => first,
            _ => Return::default(),
        }
    }
}
