//! Chooses the bytecode for one three-address instruction.

use pila_runtime::{Type, Value};

use super::Encoder;
use crate::code::{BinaryOp, FloatOp, IntOp};
use crate::divisor::Divisor;
use crate::interp::fast::bytecode::{Kind, Slot, Slow};
use crate::interp::fast::operands::Outcomes;
use crate::ir::{Inst, Op, Operand, Point, Sum};

impl Encoder<'_> {
    pub fn inst(&mut self, inst: &Inst, point: Point) {
        // An instruction that has no result does not look at this.
        let ty = inst.result.map_or(Type::Int, |result| result.ty());
        self.write(inst.result, |this, to| {
            let kind = match inst.op {
                Op::Copy(value) => return this.copy(to, value),
                Op::Binary(op, left, right) => this.binary(op, to, left, right),
                Op::Unary(op, value) => Kind::Unary { op, to, a: this.read(value) },
                Op::Reinterpret(value) => Kind::Slow {
                    slow: Slow::Reinterpret { from: value.ty(), into: ty, to, a: this.read(value) },
                },
                Op::Load(address @ Sum { offset, .. }) => match (this.terms(address), ty) {
                    ((a, None), Type::Int) => Kind::Load { to, a, offset },
                    ((a, Some(b)), Type::Int) => Kind::Load2 { to, a, b, offset },
                    ((a, None), Type::Float) => Kind::LoadFloat { to, a, offset },
                    ((a, Some(b)), Type::Float) => Kind::LoadFloat2 { to, a, b, offset },
                },
                Op::Store(address @ Sum { offset, .. }, value) => {
                    match (this.terms(address), value, value.ty()) {
                        ((a, None), Operand::Const(Value::Int(value)), _) => {
                            Kind::StoreK { value, a, offset }
                        }
                        ((a, None), _, Type::Int) => Kind::Store { from: this.read(value), a, offset },
                        ((a, Some(b)), _, Type::Int) => Kind::Store2 { from: this.read(value), a, b, offset },
                        ((a, None), _, Type::Float) => Kind::StoreFloat { from: this.read(value), a, offset },
                        ((a, Some(b)), _, Type::Float) => {
                            Kind::StoreFloat2 { from: this.read(value), a, b, offset }
                        }
                    }
                }
                Op::LoadNarrow(narrow, array, sum @ Sum { offset, .. }) => {
                    Kind::LoadNarrow { narrow, to, a: this.terms(sum).0, offset, array }
                }
                Op::StoreNarrow(narrow, array, sum @ Sum { offset, .. }, value) => {
                    Kind::StoreNarrow { narrow, from: this.read(value), a: this.terms(sum).0, offset, array }
                }
                Op::Fill(address @ Sum { offset, .. }, count, value) => {
                    let (from, a) = (this.read(Operand::Const(value)), this.terms(address).0);
                    Kind::Slow { slow: Slow::Fill { ty: value.ty(), from, a, offset, count } }
                }
                Op::Bound(index, length) => Kind::Bound { a: this.read(index), length },
                Op::Frame => Kind::Frame { to, cells: this.program.routines[this.routine].frame_cells },
                Op::Field(object, member) => Kind::Field { to, object: this.read(object), member },
                Op::New(class, _) => {
                    this.emit_safepoint(Kind::Slow { slow: Slow::New { to, class } }, point);
                    return;
                }
                Op::NewArray(element, length, _) => {
                    let slow = Slow::NewArray { element, to, length: this.read(length) };
                    this.emit_safepoint(Kind::Slow { slow }, point);
                    return;
                }
                Op::Length(array) => Kind::Length { to, array: this.read(array) },
                Op::Index(array, index) => {
                    Kind::Index { to, array: this.read(array), index: this.read(index) }
                }
                Op::Push(value) => match value.ty() {
                    Type::Int => Kind::Push { from: this.read(value) },
                    Type::Float => Kind::Slow { slow: Slow::PushFloat { from: this.read(value) } },
                },
                Op::Pop => match ty {
                    Type::Int => Kind::Pop { to },
                    Type::Float => Kind::Slow { slow: Slow::PopFloat { to } },
                },
                Op::CheckStack(held) => Kind::CheckStack { held },
                Op::Service(service, ref arguments) => {
                    this.transfer(arguments);
                    Kind::Slow { slow: Slow::Service { service, to } }
                }
                Op::Spend(steps) => Kind::Spend { steps },
                Op::Poll => Kind::Poll {},
            };
            this.emit(kind);
        });
    }

    fn binary(&mut self, op: BinaryOp, to: Slot, left: Operand, right: Operand) -> Kind {
        use BinaryOp::{Compare, Float, Int};
        let keeps_sign = op == Int(IntOp::ShiftRight);
        match (op, left, right) {
            (Int(IntOp::Add), other, Operand::Const(k)) | (Int(IntOp::Add), Operand::Const(k), other) => {
                return Kind::AddK { to, a: self.read(other), k: k.int() };
            }
            (Int(IntOp::Mul), other, Operand::Const(k)) | (Int(IntOp::Mul), Operand::Const(k), other) => {
                return Kind::MulK { to, a: self.read(other), k: k.int() };
            }
            (Int(IntOp::BitAnd), other, Operand::Const(k))
            | (Int(IntOp::BitAnd), Operand::Const(k), other) => {
                return Kind::BitAndK { to, a: self.read(other), k: k.int() };
            }
            (Int(IntOp::BitXor), other, Operand::Const(k))
            | (Int(IntOp::BitXor), Operand::Const(k), other) => {
                return Kind::BitXorK { to, a: self.read(other), k: k.int() };
            }
            (Int(IntOp::ShiftLeft), _, Operand::Const(k)) => {
                return Kind::MulK { to, a: self.read(left), k: 1i32.wrapping_shl(k.int() as u32) };
            }
            (Int(IntOp::ShiftRight | IntOp::UnsignedShiftRight), _, Operand::Const(k)) => {
                return Kind::ShiftRightK { keeps_sign, to, a: self.read(left), k: k.int() };
            }
            (Int(IntOp::Sub), Operand::Const(k), _) => {
                return Kind::SubFromK { to, k: k.int(), b: self.read(right) };
            }
            (Int(IntOp::Div), _, Operand::Const(Value::Int(k @ 2..))) => {
                return Kind::DivK { to, a: self.read(left), k: Divisor::new(k) };
            }
            (Int(IntOp::Mod), _, Operand::Const(Value::Int(k @ 2..))) => {
                return Kind::ModK { to, a: self.read(left), k: Divisor::new(k) };
            }
            _ => {}
        }
        let (a, b) = (self.read(left), self.read(right));
        match op {
            Int(IntOp::Add) => Kind::Add { to, a, b },
            Int(IntOp::Sub) => Kind::Sub { to, a, b },
            Int(IntOp::Mul) => Kind::Mul { to, a, b },
            Int(IntOp::Div) => Kind::Div { to, a, b },
            Int(IntOp::Mod) => Kind::Mod { to, a, b },
            Int(IntOp::BitAnd) => Kind::BitAnd { to, a, b },
            Int(IntOp::BitOr) => Kind::BitOr { to, a, b },
            Int(IntOp::BitXor) => Kind::BitXor { to, a, b },
            Int(IntOp::ShiftLeft) => Kind::ShiftLeft { to, a, b },
            Int(IntOp::ShiftRight | IntOp::UnsignedShiftRight) => Kind::ShiftRight { keeps_sign, to, a, b },
            Compare(test) => Kind::Compare { test: Outcomes::of(test, true), to, a, b },
            Float(FloatOp::Add) => Kind::FloatAdd { to, a, b },
            Float(FloatOp::Sub) => Kind::FloatSub { to, a, b },
            Float(FloatOp::Mul) => Kind::FloatMul { to, a, b },
            Float(FloatOp::Div) => Kind::FloatDiv { to, a, b },
            _ => Kind::Slow { slow: Slow::Binary { op, to, a, b } },
        }
    }
}
