//! The literal translation: each instruction pops its operands from memory and pushes its results there.
//!
//! All of it is at the top level, and each instruction has a label, since `ret` may go to any of them.

use std::ops::Range;

use cranelift_entity::PrimaryMap;
use pila_runtime::Narrow;

use super::Links;
use super::writer::Writer;
use crate::code::{Callee, Comparison, Instr, IntOp, LabelId, ProcId, Shape, Test};
use crate::lang::mapl::assembly::{Assembly, FunctionId, Kind, LINK_BYTES, Number, Op, Return};

const WIDTHS: [(Narrow, &str); 4] =
    [(Narrow::Byte, "byte"), (Narrow::Short, "int"), (Narrow::Word, "bits"), (Narrow::Single, "float")];

pub struct Literal<'w> {
    out: &'w mut Writer,
    assembly: &'w Assembly,
    links: &'w Links,
    labels: PrimaryMap<Number, LabelId>,
    /// Moves `sp` by so many bytes, or faults.
    move_sp: ProcId,
    /// The helpers for each of [`WIDTHS`].
    pops: [ProcId; 4],
    pushes: [ProcId; 4],
}

/// How a value is moved that nothing computes with. A float keeps its very bits.
fn raw(kind: Kind) -> Narrow {
    if kind == Kind::Float { Narrow::Word } else { kind.narrow() }
}

impl<'w> Literal<'w> {
    pub(super) fn new(out: &'w mut Writer, assembly: &'w Assembly, links: &'w Links) -> Self {
        let labels = assembly.instructions.keys().map(|at| out.label_for(at)).collect();
        let move_sp = out.builder.helper("move_sp", out.span);
        let [pops, pushes] = ["pop", "push"]
            .map(|verb| WIDTHS.map(|(_, width)| out.builder.helper(&format!("{verb}_{width}"), out.span)));
        Literal { out, assembly, links, labels, move_sp, pops, pushes }
    }

    /// Returns the label of each instruction.
    pub(super) fn write(mut self) -> PrimaryMap<Number, LabelId> {
        self.helpers();
        self.out.builder.switch_to(ProcId::TOP);
        for (at, instruction) in self.assembly.instructions.iter() {
            self.out.span = instruction.span;
            self.out.emit(Instr::Label(self.labels[at]));
            self.instruction(at, instruction.op);
        }
        self.out.emit(Instr::Label(self.links.resume));
        self.dispatch(0..self.labels.len() as u32);
        self.labels
    }

    fn helpers(&mut self) {
        let (sp, size) = (self.out.machine.sp, self.out.memory_bytes);
        self.out.builder.switch_to(self.move_sp);
        self.out
            .get(sp)
            .apply(IntOp::Add)
            .emit(Instr::Dup)
            .int(size)
            .require(Comparison::Le, "stack underflow");
        let overflow = format!("stack overflow: the stack has filled all {size} bytes of memory");
        self.out.emit(Instr::Dup).int(0).require(Comparison::Ge, &overflow).set(sp);
        for (index, (narrow, _)) in WIDTHS.into_iter().enumerate() {
            self.out.builder.switch_to(self.pops[index]);
            self.out.get(sp);
            self.move_sp(narrow.bytes() as i32).load(narrow);

            self.out.builder.switch_to(self.pushes[index]);
            let value = self.out.builder.hidden_variable("value", Shape::scalar(narrow.ty()), self.out.span);
            self.out.emit(Instr::Param(value));
            self.move_sp(-(narrow.bytes() as i32)).get(sp).get(value).store(narrow);
        }
    }

    fn move_sp(&mut self, bytes: i32) -> &mut Writer {
        if bytes == 0 { self.out } else { self.out.int(bytes).emit(Instr::Call(Callee::Proc(self.move_sp))) }
    }

    fn pop(&mut self, narrow: Narrow) -> &mut Writer {
        self.out.emit(Instr::Call(Callee::Proc(self.pops[narrow as usize])))
    }

    fn push(&mut self, narrow: Narrow) {
        self.out.emit(Instr::Call(Callee::Proc(self.pushes[narrow as usize])));
    }

    fn instruction(&mut self, at: Number, op: Op) {
        let (pops, pushes) = op.effect();
        let only_moves = matches!(op, Op::Load(_) | Op::Store(_) | Op::Pop(_) | Op::Dup(_) | Op::Ret(_));
        let width = if only_moves { raw } else { Kind::narrow };
        pops.iter().rev().for_each(|&kind| _ = self.pop(width(kind)));
        if pops.len() == 2 {
            self.out.emit(Instr::Swap);
        }
        match op {
            Op::PushBp => _ = self.out.get(self.out.machine.bp),
            Op::Load(kind) => _ = self.out.checked_load(raw(kind)),
            Op::Store(kind) => _ = self.out.checked_store(raw(kind)),
            Op::Jump(test, mark) => {
                let label = self.labels[self.assembly.marks[mark].at];
                self.out.emit(test.map_or(Instr::Goto(label), |test| Instr::JumpIf(test, label)));
            }
            Op::Call(mark) => self.call(at, self.assembly.callee(mark)),
            Op::Enter(bytes) => _ = self.move_sp(-bytes),
            Op::Ret(sizes) => self.ret(sizes),
            _ => _ = self.out.compute(op),
        }
        pushes.into_iter().for_each(|kind| self.push(width(kind)));
    }

    fn call(&mut self, at: Number, function: FunctionId) {
        let (machine, start) = (self.out.machine, self.labels[self.assembly.mark_of(function).at]);
        self.out.int(at.next().as_u32() as i32);
        self.push(Narrow::Short);
        self.out.get(machine.bp);
        self.push(Narrow::Short);
        self.out.get(machine.sp).set(machine.bp);
        let Some(entry) = self.links.entries.get(function) else {
            self.out.emit(Instr::Goto(start));
            return;
        };
        // Regular code takes it that its whole frame is there.
        let (Return { result, arguments, .. }, size) =
            (self.assembly.return_of(function), self.out.memory_bytes);
        self.out.get(machine.sp).int(size - LINK_BYTES - arguments).jump_if(Comparison::Gt, start);
        self.out.get(machine.sp).int(entry.lowest_bp).jump_if(Comparison::Lt, start);
        let mut offset = LINK_BYTES + arguments;
        for argument in entry.passed.iter().rev() {
            offset -= argument.kind.size();
            self.out.get(machine.sp).plus(offset).load(argument.kind.narrow());
        }
        let has_returned = self.out.builder.label("returned");
        self.out
            .get(machine.sp)
            .emit(Instr::Call(Callee::Proc(entry.proc)))
            .emit(Instr::JumpIf(Test::Zero, has_returned));
        result.inspect(|_| _ = self.out.emit(Instr::Pop));
        self.out.emit(Instr::Goto(self.links.resume)).emit(Instr::Label(has_returned));
        self.pop(Narrow::Short).set(machine.bp);
        self.move_sp(Kind::Int.size() + arguments);
        result.inspect(|kind| self.push(kind.narrow()));
    }

    /// The result is on the machine's stack.
    fn ret(&mut self, Return { result, locals, arguments }: Return) {
        let machine = self.out.machine;
        self.move_sp(locals);
        self.pop(Narrow::Short).set(machine.bp);
        self.pop(Narrow::Short).int(u16::MAX.into()).apply(IntOp::BitAnd).set(machine.pc);
        let message = "bad return address: `ret` has popped a number that is no instruction's";
        self.out.get(machine.pc).int(self.labels.len() as i32).require(Comparison::Lt, message);
        self.move_sp(arguments);
        result.inspect(|&kind| self.push(raw(kind)));
        self.out.emit(Instr::Goto(self.links.resume));
    }

    /// Jumps to the one of these instructions whose number is in `pc`.
    fn dispatch(&mut self, numbers: Range<u32>) {
        if numbers.len() == 1 {
            self.out.emit(Instr::Goto(self.labels[Number::from_u32(numbers.start)]));
            return;
        }
        let middle = numbers.start.midpoint(numbers.end);
        let upper = self.out.builder.label(&format!("from{middle}"));
        self.out.get(self.out.machine.pc).int(middle as i32).jump_if(Comparison::Ge, upper);
        self.dispatch(numbers.start..middle);
        self.out.emit(Instr::Label(upper));
        self.dispatch(middle..numbers.end);
    }
}
