//! What each stack instruction does to the symbolic stack.

use pila_runtime::{Type, Value};

use super::routine::Builder;
use super::stack::Entry;
use crate::code::{BinaryOp, Code, Comparison, Instr, IntOp, Place, Service, UnaryOp};
use crate::ir::{Op, Operand, Sum, Terminator, Var};

/// Whether `instr` can put a float on the stack.
pub fn makes_float(code: &Code, instr: Instr) -> bool {
    let made = match instr {
        Instr::PushFloat(_) => Some(Type::Float),
        Instr::Load(ty) => Some(ty),
        Instr::LoadNarrow(narrow, _) => Some(narrow.ty()),
        Instr::Binary(op) => Some(op.result_type()),
        Instr::Unary(op) => Some(op.result_type()),
        Instr::Service(service) => service.result(code),
        _ => None,
    };
    made == Some(Type::Float)
}

impl Builder<'_, '_> {
    /// Lowers `instr`, and says whether the next one in the text follows it.
    pub fn instr(&mut self, instr: Instr) -> bool {
        let variables = &self.code.variables;
        match instr {
            Instr::Declare(variable) if self.code.instrs[self.at.next()] == Instr::Zero(variable) => {}
            Instr::Declare(variable) => self.fill(variable, variables[variable].shape.unset()),
            Instr::Zero(variable) => self.fill(variable, Value::whole(variables[variable].shape.ty(), 0)),
            Instr::Param(variable) => {
                let value = self.pop_operand(variables[variable].shape.ty());
                self.store(Entry::Address(variable), value);
            }
            Instr::PushAddress(place) => {
                let address = self.address(place);
                self.push(address);
            }
            Instr::PushInt(n) => self.push(Operand::int(n)),
            Instr::PushFloat(x) => self.push(Operand::Const(Value::Float(x))),
            Instr::PushProc(proc) => self.push(Operand::int(proc.value())),
            Instr::Load(ty) => {
                let address = self.pop(Type::Int);
                let value = self.load(address, ty);
                self.push(value);
            }
            Instr::Store(ty) => {
                let (value, address) = (self.pop_operand(ty), self.pop(Type::Int));
                self.store(address, value);
            }
            Instr::LoadNarrow(narrow, array) => {
                let offset = self.pop(Type::Int);
                let load = Op::LoadNarrow(narrow, variables[array].bytes(), self.offset(offset));
                let value = self.compute(narrow.ty(), load);
                self.push(value);
            }
            Instr::StoreNarrow(narrow, array) => {
                let (value, offset) = (self.pop_operand(narrow.ty()), self.pop(Type::Int));
                let offset = self.offset(offset);
                self.effect(Op::StoreNarrow(narrow, variables[array].bytes(), offset, value));
            }
            Instr::Binary(op) => {
                let (left, right) = (self.pop(op.operand_type()), self.pop(op.operand_type()));
                let result = self.binary(op, left, right);
                self.push(result);
            }
            Instr::Unary(op) => {
                let value = self.pop(op.operand_type());
                let result = self.unary(op, value);
                self.push(result);
            }
            Instr::Dup => {
                let top = self.pop_to_copy();
                self.push(top);
                self.push(top);
            }
            Instr::Pop => _ = self.pop_any(),
            Instr::Swap => {
                let (top, below) = (self.pop_any(), self.pop_any());
                self.push(top);
                self.push(below);
            }
            Instr::Over => {
                let (top, below) = (self.pop_any(), self.pop_to_copy());
                [below, top, below].into_iter().for_each(|entry| self.push(entry));
            }
            Instr::Rotate => {
                let (top, below, third) = (self.pop_any(), self.pop_any(), self.pop_any());
                [below, top, third].into_iter().for_each(|entry| self.push(entry));
            }
            Instr::Nothing => {}
            Instr::Bound(length) => {
                let index = self.pop_operand(Type::Int);
                if !matches!(index, Operand::Const(known) if (0..length).contains(&known.int())) {
                    self.effect(Op::Bound(index, length));
                }
                self.push(index);
            }
            Instr::Label(_) => self.check_stack(),
            Instr::Goto(label) => self.jump(label),
            Instr::JumpIf(test, label) => self.branch(test, label),
            Instr::Halt => self.terminate(Terminator::Halt),
            Instr::Fault(text) => self.terminate(Terminator::Fault(text)),
            Instr::Input(Place::Variable(variable)) => {
                if let Some(value) = self.service(Service::ReadVariable(variable), Vec::new()) {
                    self.store(Entry::Address(variable), Operand::Var(value));
                }
            }
            Instr::Output(Place::Variable(variable)) => {
                let value = self.load(Entry::Address(variable), variables[variable].shape.ty());
                self.service(Service::ShowVariable(variable), vec![value]);
            }
            Instr::Input(Place::Field(path)) | Instr::Output(Place::Field(path)) => {
                let object = self.object(path);
                let service =
                    if let Instr::Input(_) = instr { Service::ReadField } else { Service::ShowField };
                self.service(service(path), vec![object]);
            }
            Instr::Service(service) => {
                let arguments = self.pop_operands(service.params(self.code));
                if let Some(result) = self.service(service, arguments) {
                    self.push(result);
                }
            }
            Instr::Call(callee) => return self.call(callee),
            Instr::Return => self.epilogue(),
            Instr::New(class) => {
                let address = self.pop(Type::Int);
                // The address is on the stack meanwhile: it may be all that keeps its own object.
                self.stack.push(address);
                let object = self.new_object(class);
                self.stack.pop();
                self.store(address, Operand::Var(object));
            }
            Instr::NewArray(element) => {
                let length = self.pop_operand(Type::Int);
                let array = self.compute(Type::Int, Op::NewArray(element, length, self.roots().into()));
                self.push(array);
            }
            Instr::Length => {
                let array = self.pop_operand(Type::Int);
                let length = self.compute(Type::Int, Op::Length(array));
                self.push(length);
            }
            Instr::Index => {
                let (index, array) = (self.pop_operand(Type::Int), self.pop_operand(Type::Int));
                let element = self.trusted_address(Op::Index(array, index));
                self.push(element);
            }
        }
        instr.falls_through()
    }

    /// `entry` as one variable plus a constant.
    fn offset(&mut self, entry: Entry) -> Sum {
        match self.sum(entry) {
            pair @ Sum { terms: [_, Some(_)], .. } => self.operand(Entry::Int(pair)).into(),
            simple => simple,
        }
    }

    /// Pops a value that is to be pushed twice, so that a sum is not computed twice.
    fn pop_to_copy(&mut self) -> Entry {
        match self.pop_any() {
            pair @ Entry::Int(Sum { terms: [_, Some(_)], .. }) => self.operand(pair).into(),
            simple => simple,
        }
    }

    fn binary(&mut self, op: BinaryOp, left: Entry, right: Entry) -> Entry {
        match (op, right) {
            (BinaryOp::Int(IntOp::Add), _) => return self.add(left, right),
            (BinaryOp::Int(IntOp::Sub), Entry::Int(Sum { terms: [None, None], offset, .. })) => {
                return self.add(left, Operand::int(offset.wrapping_neg()).into());
            }
            _ => {}
        }
        let (right, left) = (self.operand(right), self.operand(left));
        if let (Operand::Const(a), Operand::Const(b)) = (left, right)
            && let Ok(folded) = op.apply(a, b)
        {
            return Operand::Const(folded).into();
        }
        self.compute(op.result_type(), Op::Binary(op, left, right)).into()
    }

    fn unary(&mut self, op: UnaryOp, value: Entry) -> Entry {
        let zero = Operand::int(0).into();
        match op {
            UnaryOp::Not => self.binary(BinaryOp::Compare(Comparison::Eq), value, zero),
            UnaryOp::BitNot => self.binary(BinaryOp::Int(IntOp::BitXor), value, Operand::int(-1).into()),
            UnaryOp::Neg => self.binary(BinaryOp::Int(IntOp::Sub), zero, value),
            _ => match self.operand(value) {
                Operand::Const(known) => Operand::Const(op.apply(known)).into(),
                operand => self.compute(op.result_type(), Op::Unary(op, operand)).into(),
            },
        }
    }

    fn service(&mut self, service: Service, arguments: Vec<Operand>) -> Option<Var> {
        let result = service.result(self.code).map(|ty| self.temporary(ty));
        self.emit(result, Op::Service(service, arguments.into()));
        result
    }
}
