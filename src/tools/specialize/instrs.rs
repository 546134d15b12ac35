//! Specialises one instruction: computes it if its operands are known, and else leaves it to the run.

use pila_runtime::{Type, Value};

use super::flow::{GaveUp, Specializer};
use super::known::{Base, Known, Location, Reach, Space};
use super::residual::Op;
use super::state::{Access, Entry};
use super::statics::Source;
use crate::code::{BinaryOp, Callee, Instr, InstrId, LabelId, Place, Test};

/// Where control goes after an instruction.
pub enum Next {
    On,
    Jump(LabelId),
    /// Only the run can tell whether the jump is taken.
    Fork(Test, LabelId),
    Return,
    /// The residual program has ended or faulted.
    Stop,
}

impl Specializer<'_> {
    pub fn instr(&mut self, at: InstrId) -> Result<Next, GaveUp> {
        let Some(ops) = Op::static_read(at, self.statics) else { return self.plain(self.code.instrs[at]) };
        for op in ops {
            match op {
                Op::Take(source) if !self.take(source) => return Ok(Next::Stop),
                Op::Instr(instr) => _ = self.plain(instr)?,
                _ => {}
            }
        }
        Ok(Next::On)
    }

    fn plain(&mut self, instr: Instr) -> Result<Next, GaveUp> {
        let code = self.code;
        match instr {
            Instr::Declare(variable) => self.fill(instr, variable, code.variables[variable].shape.unset()),
            Instr::Zero(variable) => {
                self.fill(instr, variable, Value::whole(code.variables[variable].shape.ty(), 0))
            }
            Instr::Param(variable) => self.param(variable),
            Instr::PushAddress(Place::Variable(variable)) => self.push_known(self.address_of(variable)),
            Instr::PushAddress(Place::Field(path)) => {
                self.expose_variable(code.paths[path].root);
                self.keep(instr, [], Some(Known::at(Base::Field, 0)));
            }
            Instr::PushInt(n) => self.push_known(Known::of(Value::Int(n))),
            Instr::PushFloat(x) => self.push_known(Known::of(Value::Float(x))),
            Instr::PushProc(proc) => self.push_known(Known::Proc(proc)),
            Instr::Load(ty) => self.load(ty),
            Instr::Store(ty) => self.store(ty),
            Instr::LoadNarrow(_, array) => {
                let offset = self.pop();
                self.keep(instr, [offset], None);
                self.expose_array(array, Access::Read);
            }
            Instr::StoreNarrow(_, array) => {
                let operands = [self.pop(), self.pop()];
                self.emit(instr, operands);
                self.expose_array(array, Access::Change);
            }
            Instr::Binary(op) => return Ok(self.binary(op)),
            Instr::Unary(op) => {
                let operand = self.pop();
                match self.value(operand) {
                    Some(value) => self.fold([operand], Known::of(op.apply(value))),
                    None => self.keep(instr, [operand], None),
                }
            }
            Instr::Dup => self.dup(),
            Instr::Pop => {
                let top = self.pop();
                self.discard(top);
            }
            Instr::Swap => self.swap(),
            Instr::Over => self.shuffle(instr, 2, &[1, 0, 1]),
            Instr::Rotate => self.shuffle(instr, 3, &[1, 0, 2]),
            Instr::Nothing => {}
            Instr::NewArray(_) | Instr::Length => {
                let operand = self.pop();
                self.keep(instr, [operand], None);
            }
            Instr::Index => {
                let operands = [self.pop(), self.pop()];
                self.keep(instr, operands, Some(Known::at(Base::Field, 0)));
            }
            Instr::Bound(length) => {
                let index = self.pop();
                match self.value(index) {
                    Some(Value::Int(n)) if (0..length).contains(&n) => self.push(index),
                    None if length > 0 => self.keep(
                        instr,
                        [index],
                        Some(Known::Int { base: Base::Zero, low: 0, high: length - 1 }),
                    ),
                    Some(Value::Float(_)) => self.keep(instr, [index], None),
                    _ => return Ok(self.fault(instr, [index])),
                }
            }
            Instr::Label(_) => {}
            Instr::Goto(label) => return Ok(Next::Jump(label)),
            Instr::JumpIf(test, label) => {
                let tested = self.pop();
                let Some(value) = self.value(tested) else {
                    self.state.lift(tested, &mut self.out);
                    return Ok(Next::Fork(test, label));
                };
                self.discard(tested);
                return Ok(if test.comparison().holds(value.int(), 0) {
                    Next::Jump(label)
                } else {
                    Next::On
                });
            }
            Instr::Halt | Instr::Fault(_) => return Ok(self.stop(Op::Instr(instr))),
            Instr::Input(Place::Variable(variable)) => {
                self.overwrite_first(variable);
                self.emit(instr, []);
            }
            Instr::Output(Place::Variable(variable)) => {
                self.expose_variable(variable);
                self.emit(instr, []);
            }
            Instr::Input(Place::Field(path)) | Instr::Output(Place::Field(path)) => {
                self.expose_variable(code.paths[path].root);
                self.emit(instr, []);
            }
            Instr::Service(service) => {
                let arguments: Vec<_> = service.params(code).iter().map(|_| self.pop()).collect();
                self.emit(instr, arguments);
                service.result(code).inspect(|_| self.push(Entry::default()));
            }
            Instr::Call(callee) => return self.call(callee),
            Instr::Return => return Ok(Next::Return),
            Instr::New(_) => {
                let address = self.pop();
                self.emit(instr, [address]);
                self.state.expose(
                    Reach::of(address.known, Type::Int, code),
                    Type::Int,
                    Access::Change,
                    &mut self.out,
                );
            }
        }
        Ok(Next::On)
    }

    /// The top of the stack. If nothing is known of it, the instruction that the run needs for it
    /// also finds any underflow.
    pub fn pop(&mut self) -> Entry {
        let entry = self.state.stack.pop().unwrap_or_default();
        // The code of this call cannot name the locals of another.
        if entry.known.and_then(Known::local).is_some_and(|(frame, _)| frame != self.frame) {
            self.state.lift(entry, &mut self.out);
            return Entry::default();
        }
        entry
    }

    pub fn push(&mut self, entry: Entry) {
        self.state.push(entry, &mut self.out);
    }

    fn push_known(&mut self, known: Known) {
        let dormant = Some(self.out.defer(Op::Push(known)));
        self.push(Entry { known: Some(known), dormant });
    }

    fn value(&self, entry: Entry) -> Option<Value> {
        entry.known?.value(self.code)
    }

    pub fn discard(&mut self, entry: Entry) {
        if entry.dormant.is_none() {
            self.out.emit(Op::Instr(Instr::Pop));
        }
    }

    /// Replaces `operands` by a result that is known now.
    pub fn fold<const N: usize>(&mut self, operands: [Entry; N], result: Known) {
        operands.into_iter().for_each(|operand| self.discard(operand));
        self.push_known(result);
    }

    /// Leaves `instr` to the run.
    pub fn emit(&mut self, instr: Instr, operands: impl IntoIterator<Item = Entry>) {
        operands.into_iter().for_each(|operand| _ = self.state.lift(operand, &mut self.out));
        self.out.emit(Op::Instr(instr));
    }

    /// As [`Specializer::emit`], for an instruction with a result.
    pub fn keep<const N: usize>(&mut self, instr: Instr, operands: [Entry; N], known: Option<Known>) {
        self.emit(instr, operands);
        self.push(Entry { known, dormant: None });
    }

    /// Leaves an instruction that is sure to fault, so that it does so in its turn and its own words.
    fn fault<const N: usize>(&mut self, instr: Instr, operands: [Entry; N]) -> Next {
        self.emit(instr, operands);
        self.stop(Op::Instr(Instr::Halt))
    }

    fn stop(&mut self, last: Op) -> Next {
        self.expose_final_state();
        self.out.emit(last);
        Next::Stop
    }

    fn binary(&mut self, op: BinaryOp) -> Next {
        let operands @ [left, right] = [self.pop(), self.pop()];
        let address = left.known.zip(right.known).and_then(|(left, right)| left.combine(op, right));
        let result = self.value(left).zip(self.value(right)).map(|(left, right)| op.apply(left, right));
        match (address.filter(|address| address.is_exact()), result) {
            (Some(address), _) => self.fold(operands, address),
            (_, Some(Ok(value))) => self.fold(operands, Known::of(value)),
            (_, Some(Err(_))) => return self.fault(Instr::Binary(op), operands),
            (None, None) => self.keep(Instr::Binary(op), operands, address),
        }
        Next::On
    }

    fn dup(&mut self) {
        let top = self.pop();
        self.push(top);
        match top.known.filter(|known| known.is_exact()) {
            Some(known) => self.push_known(known),
            None => self.keep(Instr::Dup, [], top.known),
        }
    }

    fn swap(&mut self) {
        let has_both = self.state.stack.len() >= 2;
        let [top, below] = [self.pop(), self.pop()];
        let dormant = |entry: Entry| entry.dormant.and(entry.known).filter(|_| has_both);
        match (dormant(top), dormant(below)) {
            (_, Some(known)) => {
                self.push(top);
                self.push_known(known);
            }
            (Some(known), None) => {
                let dormant = Some(self.out.defer(Op::PushUnder(known)));
                self.push(Entry { dormant, ..top });
                self.push(below);
            }
            (None, None) => {
                self.keep(Instr::Swap, [top, below], top.known);
                self.push(below);
            }
        }
    }

    /// Pops `count` values, and pushes those that were at the `depths`.
    fn shuffle(&mut self, instr: Instr, count: usize, depths: &[usize]) {
        let entries: Vec<_> = (0..count).map(|_| self.pop()).collect();
        let dormant: Option<Vec<_>> = entries.iter().map(|entry| entry.dormant.and(entry.known)).collect();
        if let Some(known) = dormant {
            return depths.iter().for_each(|&depth| self.push_known(known[depth]));
        }
        self.emit(instr, entries.clone());
        depths.iter().for_each(|&depth| self.push(Entry { dormant: None, ..entries[depth] }));
    }

    /// Pushes the next value of `source`, unless it is known that none is left.
    fn take(&mut self, source: Source) -> bool {
        let cursor = Location::cursor(source.0);
        let Some(taken) = self.state.facts.get(&cursor).and_then(|fact| fact.value.value(self.code)) else {
            self.out.emit(Op::Take(source));
            self.push(Entry::default());
            return true;
        };
        let Some(&value) = self.statics.values(source).get(taken.int() as usize) else {
            self.stop(Op::EndOfInput);
            return false;
        };
        self.assign(cursor, Known::of(Value::Int(taken.int() + 1)));
        self.push_known(Known::of(value));
        true
    }

    fn call(&mut self, mut callee: Callee) -> Result<Next, GaveUp> {
        if let (Callee::Indirect, Some(&Entry { known: Some(Known::Proc(proc)), .. })) =
            (callee, self.state.stack.last())
        {
            self.plain(Instr::Pop)?;
            callee = Callee::Proc(proc);
        }
        match callee {
            Callee::Proc(proc) if self.should_unfold(proc) => {
                return Ok(if self.unfold(proc)? { Next::On } else { Next::Stop });
            }
            Callee::Method(path) | Callee::Super(path, _) => self.expose_variable(self.code.paths[path].root),
            _ => {}
        }
        // The original procedure may take any number of values, and change whatever it can address.
        let operands = std::mem::take(&mut self.state.stack);
        self.emit(Instr::Call(callee), operands);
        self.state.expose(Reach::Anywhere, Type::Int, Access::Change, &mut self.out);
        if self.statics.is_read_in(callee) {
            self.state.expose_cells(Space::Cursors, 0..i32::MAX, Access::Change, &mut self.out);
        }
        Ok(Next::On)
    }
}
