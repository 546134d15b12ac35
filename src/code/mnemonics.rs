//! The spelling of every instruction: one table for the parser and the printer.

use pila_runtime::{Format, Type};

use super::BinaryOp::{Compare, Float, FloatCompare, Int};
use super::{Callee, Comparison, FloatOp, Instr, IntOp, Service, Shape, Test, UnaryOp};

/// What a mnemonic stands for, before its arguments are known.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mnemonic {
    /// An instruction that takes no argument.
    Plain(Instr),
    Scalar(Shape),
    Array(Type),
    Param(Type),
    Zero,
    PushAddress,
    PushInt,
    PushFloat,
    PushProc,
    Bound,
    Label,
    Goto,
    JumpIf(Test),
    Input,
    Output,
    Echo,
    Text,
    Read(Format),
    Fault,
    Proc,
    EndProc,
    Call,
    Class,
    Extends,
    EndClass,
    New,
}

use Mnemonic::Plain;

/// The commonest come first, since lookups scan the table.
pub const MNEMONICS: &[(&str, Mnemonic)] = &[
    ("PUSHA", Mnemonic::PushAddress),
    ("LOAD", Plain(Instr::Load(Type::Int))),
    ("PUSHC", Mnemonic::PushInt),
    ("STORE", Plain(Instr::Store(Type::Int))),
    ("ADD", Plain(Instr::Binary(Int(IntOp::Add)))),
    ("SUB", Plain(Instr::Binary(Int(IntOp::Sub)))),
    ("MUL", Plain(Instr::Binary(Int(IntOp::Mul)))),
    ("DIV", Plain(Instr::Binary(Int(IntOp::Div)))),
    ("LABEL", Mnemonic::Label),
    ("GOTO", Mnemonic::Goto),
    ("JMPZ", Mnemonic::JumpIf(Test::Zero)),
    ("JMPGZ", Mnemonic::JumpIf(Test::Positive)),
    ("JMPLZ", Mnemonic::JumpIf(Test::Negative)),
    ("INT", Mnemonic::Scalar(Shape::Int)),
    ("INPUT", Mnemonic::Input),
    ("OUTPUT", Mnemonic::Output),
    ("ECHO", Mnemonic::Echo),
    ("MOD", Plain(Instr::Binary(Int(IntOp::Mod)))),
    ("POW", Plain(Instr::Binary(Int(IntOp::Pow)))),
    ("EQ", Plain(Instr::Binary(Compare(Comparison::Eq)))),
    ("NE", Plain(Instr::Binary(Compare(Comparison::Ne)))),
    ("LT", Plain(Instr::Binary(Compare(Comparison::Lt)))),
    ("LE", Plain(Instr::Binary(Compare(Comparison::Le)))),
    ("GT", Plain(Instr::Binary(Compare(Comparison::Gt)))),
    ("GE", Plain(Instr::Binary(Compare(Comparison::Ge)))),
    ("AND", Plain(Instr::Binary(Int(IntOp::And)))),
    ("OR", Plain(Instr::Binary(Int(IntOp::Or)))),
    ("NOT", Plain(Instr::Unary(UnaryOp::Not))),
    ("NEG", Plain(Instr::Unary(UnaryOp::Neg))),
    ("DUP", Plain(Instr::Dup)),
    ("POP", Plain(Instr::Pop)),
    ("SWAP", Plain(Instr::Swap)),
    ("JMPNZ", Mnemonic::JumpIf(Test::NonZero)),
    ("HALT", Plain(Instr::Halt)),
    ("PRINT", Plain(Instr::Service(Service::Print(Format::Int)))),
    ("ARRAY", Mnemonic::Array(Type::Int)),
    ("BOUND", Mnemonic::Bound),
    ("CHAR", Mnemonic::Scalar(Shape::Char)),
    ("PROC", Mnemonic::Proc),
    ("ENDPROC", Mnemonic::EndProc),
    ("CALL", Mnemonic::Call),
    ("RETURN", Plain(Instr::Return)),
    ("PARAM", Mnemonic::Param(Type::Int)),
    ("PUSHP", Mnemonic::PushProc),
    ("CALLI", Plain(Instr::Call(Callee::Indirect))),
    ("FLOAT", Mnemonic::Scalar(Shape::Float)),
    ("FARRAY", Mnemonic::Array(Type::Float)),
    ("FPARAM", Mnemonic::Param(Type::Float)),
    ("PUSHF", Mnemonic::PushFloat),
    ("FLOAD", Plain(Instr::Load(Type::Float))),
    ("FSTORE", Plain(Instr::Store(Type::Float))),
    ("FADD", Plain(Instr::Binary(Float(FloatOp::Add)))),
    ("FSUB", Plain(Instr::Binary(Float(FloatOp::Sub)))),
    ("FMUL", Plain(Instr::Binary(Float(FloatOp::Mul)))),
    ("FDIV", Plain(Instr::Binary(Float(FloatOp::Div)))),
    ("FNEG", Plain(Instr::Unary(UnaryOp::FloatNeg))),
    ("FSQRT", Plain(Instr::Unary(UnaryOp::Sqrt))),
    ("FPRINT", Plain(Instr::Service(Service::Print(Format::Float)))),
    ("FEQ", Plain(Instr::Binary(FloatCompare(Comparison::Eq)))),
    ("FNE", Plain(Instr::Binary(FloatCompare(Comparison::Ne)))),
    ("FLT", Plain(Instr::Binary(FloatCompare(Comparison::Lt)))),
    ("FLE", Plain(Instr::Binary(FloatCompare(Comparison::Le)))),
    ("FGT", Plain(Instr::Binary(FloatCompare(Comparison::Gt)))),
    ("FGE", Plain(Instr::Binary(FloatCompare(Comparison::Ge)))),
    ("ITOF", Plain(Instr::Unary(UnaryOp::ToFloat))),
    ("FTOI", Plain(Instr::Unary(UnaryOp::ToInt))),
    ("CLASS", Mnemonic::Class),
    ("EXTENDS", Mnemonic::Extends),
    ("ENDCLASS", Mnemonic::EndClass),
    ("REF", Mnemonic::Scalar(Shape::Ref)),
    ("NEW", Mnemonic::New),
    ("ZERO", Mnemonic::Zero),
    ("TEXT", Mnemonic::Text),
    ("WRITE", Plain(Instr::Service(Service::Write(Format::Int)))),
    ("CWRITE", Plain(Instr::Service(Service::Write(Format::Char)))),
    ("FWRITE", Plain(Instr::Service(Service::Write(Format::Float)))),
    ("READ", Mnemonic::Read(Format::Int)),
    ("FREAD", Mnemonic::Read(Format::Float)),
    ("RANDOM", Plain(Instr::Service(Service::Random))),
    ("FAULT", Mnemonic::Fault),
    ("BAND", Plain(Instr::Binary(Int(IntOp::BitAnd)))),
    ("BOR", Plain(Instr::Binary(Int(IntOp::BitOr)))),
    ("BXOR", Plain(Instr::Binary(Int(IntOp::BitXor)))),
    ("BNOT", Plain(Instr::Unary(UnaryOp::BitNot))),
    ("SHL", Plain(Instr::Binary(Int(IntOp::ShiftLeft)))),
    ("SHR", Plain(Instr::Binary(Int(IntOp::ShiftRight)))),
    ("USHR", Plain(Instr::Binary(Int(IntOp::UnsignedShiftRight)))),
    ("OVER", Plain(Instr::Over)),
    ("ROT", Plain(Instr::Rotate)),
    ("NOP", Plain(Instr::Nothing)),
    ("JMPGEZ", Mnemonic::JumpIf(Test::NotNegative)),
    ("JMPLEZ", Mnemonic::JumpIf(Test::NotPositive)),
    ("NEWARRAY", Plain(Instr::NewArray(Type::Int))),
    ("FNEWARRAY", Plain(Instr::NewArray(Type::Float))),
    ("LENGTH", Plain(Instr::Length)),
    ("INDEX", Plain(Instr::Index)),
    ("CREAD", Plain(Instr::Service(Service::ReadCharacter))),
    ("EOF", Plain(Instr::Service(Service::IsAtEnd))),
];

impl Mnemonic {
    /// The mnemonic that `word` spells, in any letter case.
    pub fn parse(word: &str) -> Option<Mnemonic> {
        MNEMONICS.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|&(_, mnemonic)| mnemonic)
    }

    /// Its spelling. Empty for an instruction that no text can hold.
    pub fn name(self) -> &'static str {
        MNEMONICS.iter().find(|&&(_, mnemonic)| mnemonic == self).map_or("", |(name, _)| name)
    }
}
