//! The instructions that only turn operands into results, once those are on the machine's stack.

use pila_runtime::Format;

use super::writer::{ROUND, WRAP, Writer};
use crate::code::{BinaryOp, Comparison, FloatOp, Instr, IntOp, Service, Test, UnaryOp};
use crate::lang::mapl::assembly::{Kind, Op};

impl Writer {
    /// Nothing for an instruction that involves `bp`, memory or a jump.
    pub fn compute(&mut self, op: Op) -> &mut Self {
        match op {
            Op::PushByte(byte) => self.int(byte.into()),
            Op::PushInt(n) | Op::PushAddress(n) => self.int(n.into()),
            Op::PushFloat(x) => self.emit(Instr::PushFloat(x.into())),
            Op::Pop(_) => self.emit(Instr::Pop),
            Op::Dup(_) => self.emit(Instr::Dup),
            Op::Binary(op) => self.binary(op),
            Op::Not => self.emit(Instr::Unary(UnaryOp::Not)),
            Op::Convert(from, to) => self.convert(from, to),
            Op::Out(Kind::Byte) => self.emit(Instr::Service(Service::Write(Format::Char))),
            Op::Out(Kind::Int) => self.emit(Instr::Service(Service::Write(Format::Int))),
            Op::Out(Kind::Float) => self.emit(Instr::Service(Service::WriteRounded)),
            Op::In(kind) => self.input(kind),
            Op::Nop => self.emit(Instr::Nothing),
            Op::Halt => self.emit(Instr::Halt),
            Op::PushBp
            | Op::Load(_)
            | Op::Store(_)
            | Op::Jump(..)
            | Op::Call(_)
            | Op::Enter(_)
            | Op::Ret(_) => self,
        }
    }

    /// In stack code the top is the left operand.
    fn binary(&mut self, op: BinaryOp) -> &mut Self {
        let instr = Instr::Binary(op);
        match op {
            BinaryOp::Int(IntOp::And | IntOp::Or) => self.emit(instr),
            BinaryOp::Int(IntOp::Add | IntOp::Mul) => self.emit(instr).emit(WRAP),
            BinaryOp::Int(IntOp::Mod) => self.emit(Instr::Swap).emit(instr),
            BinaryOp::Int(_) => self.emit(Instr::Swap).emit(instr).emit(WRAP),
            BinaryOp::Compare(comparison) => self.compare(comparison),
            BinaryOp::Float(FloatOp::Div) => self.refuse_zero().emit(Instr::Swap).emit(instr).emit(ROUND),
            BinaryOp::Float(_) => self.emit(Instr::Swap).emit(instr).emit(ROUND),
            BinaryOp::FloatCompare(comparison) => {
                self.emit(Instr::Binary(BinaryOp::FloatCompare(comparison.mirrored())))
            }
        }
    }

    fn compare_with_zero(&mut self, comparison: Comparison) -> &mut Self {
        self.emit(Instr::PushFloat(0.0)).emit(Instr::Binary(BinaryOp::FloatCompare(comparison)))
    }

    /// Has the machine's own division fault, if the float on top is zero.
    fn refuse_zero(&mut self) -> &mut Self {
        let fine = self.builder.label("not_zero");
        self.emit(Instr::Dup).compare_with_zero(Comparison::Eq).emit(Instr::JumpIf(Test::Zero, fine));
        self.int(0).int(0).apply(IntOp::Div).emit(Instr::Halt).emit(Instr::Label(fine))
    }

    fn convert(&mut self, from: Kind, to: Kind) -> &mut Self {
        match (from, to) {
            (_, Kind::Byte) => self.int(0xFF).apply(IntOp::BitAnd),
            (_, Kind::Float) => self.emit(Instr::Unary(UnaryOp::ToFloat)).emit(ROUND),
            // What is too large gives 0. `FTOI` gives the largest integer, which no single is, so that gets one more.
            (Kind::Float, _) => {
                self.emit(Instr::Unary(UnaryOp::ToInt))
                    .emit(Instr::Dup)
                    .int(i32::MAX)
                    .compare(Comparison::Eq);
                self.apply(IntOp::Add).emit(WRAP)
            }
            _ => self.emit(Instr::Nothing),
        }
    }

    fn input(&mut self, kind: Kind) -> &mut Self {
        let name = self.builder.text(kind.name());
        let read = |format| Instr::Service(Service::ReadByLine(format, name));
        match kind {
            Kind::Byte => self.emit(read(Format::Char)).convert(Kind::Int, Kind::Byte),
            Kind::Int => {
                self.emit(read(Format::Int)).emit(Instr::Dup).emit(Instr::Dup).emit(WRAP);
                self.require(Comparison::Eq, "the input is not an integer from -32768 to 32767")
            }
            Kind::Float => {
                self.emit(read(Format::Float))
                    .emit(Instr::Dup)
                    .test_finite()
                    .emit(Instr::Over)
                    .emit(ROUND)
                    .test_finite();
                self.require(Comparison::Eq, "the input is not a number that fits a float of 32 bits")
                    .emit(ROUND)
            }
        }
    }

    fn test_finite(&mut self) -> &mut Self {
        self.emit(Instr::Dup)
            .emit(Instr::Binary(BinaryOp::Float(FloatOp::Sub)))
            .compare_with_zero(Comparison::Eq)
    }
}
