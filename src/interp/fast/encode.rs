//! Packs three-address code into bytecode, one instruction at a time. `fuse` does those that pair up.

use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};
use pila_runtime::layout::transfer;
use pila_runtime::{Address, Layout, Type, Value};

use super::bytecode::{
    BlockCode, Bytecode, Callee, GateId, Instruction, Kind, Leap, Pc, SCRATCH_CELLS, Slot, Slow, first_slot,
    frame_advance, register_slot,
};
use super::execute::handler;
use super::operands::Outcomes;
use crate::code::{BinaryOp, FloatOp, InstrId, IntOp};
use crate::divisor::Divisor;
use crate::ir::{
    BlockId, Call, Head, Inst, Op, Operand, Point, Program, RoutineId, Sum, Target, Terminator, Var,
};

impl Bytecode {
    /// Encodes `program`, with gates if there are other tiers to hand over to.
    pub fn new(program: &Program, layout: &Layout, has_gates: bool) -> Bytecode {
        let mut bytecode = Bytecode { watches: has_gates, ..Bytecode::default() };
        let mut gates: SecondaryMap<RoutineId, SecondaryMap<BlockId, Option<GateId>>> = SecondaryMap::new();
        for head in program.gates().filter(|_| has_gates) {
            gates[head.routine][head.block] = Some(bytecode.gates.push(head));
        }
        for (routine, body) in program.routines.iter() {
            let entry = bytecode.instructions.next_key();
            bytecode.callees.push(Callee { entry, frame_cells: body.frame_cells });
            let encoder = Encoder {
                program,
                layout,
                routine,
                gates: &gates[routine],
                out: &mut bytecode,
                blocks: SecondaryMap::new(),
                placed: EntitySet::new(),
                jumps: Vec::new(),
                origin: InstrId::default(),
                scratch_used: 0,
                passed: None,
            };
            encoder.routine();
        }
        // Only now are each instruction's successor and each callee's entry known.
        let (choose, mut next) = (if has_gates { handler::<true> } else { handler::<false> }, None);
        for instruction in bytecode.instructions.values_mut().rev() {
            if let Kind::Call { routine, callee, .. } = &mut instruction.kind {
                *callee = bytecode.callees[*routine];
            }
            instruction.handler = choose(&instruction.kind, next);
            next = Some(&instruction.kind);
        }
        bytecode
    }
}

pub(super) struct Encoder<'a> {
    pub program: &'a Program,
    pub layout: &'a Layout,
    pub routine: RoutineId,
    gates: &'a SecondaryMap<BlockId, Option<GateId>>,
    out: &'a mut Bytecode,
    blocks: SecondaryMap<BlockId, BlockCode>,
    /// The blocks whose code has been started.
    placed: EntitySet<BlockId>,
    /// The jumps whose distance is still to be filled in.
    jumps: Vec<(Pc, BlockId)>,
    pub origin: InstrId,
    scratch_used: u32,
    /// A temporary that is being computed straight into the callee's register at this slot.
    passed: Option<(Var, Slot)>,
}

impl Encoder<'_> {
    fn routine(mut self) {
        let layout = &self.program.routines[self.routine].layout;
        for (position, &block) in layout.iter().enumerate() {
            let entry = self.out.instructions.len() as u32;
            self.placed.insert(block);
            self.blocks[block] = BlockCode { entry, ..self.block(block, layout.get(position + 1).copied()) };
        }
        for (at, target) in self.jumps {
            let bytes =
                (i64::from(self.blocks[target].entry) - at.index() as i64) * size_of::<Instruction>() as i64;
            match &mut self.out.instructions[at].kind {
                Kind::Jump { distance }
                | Kind::JumpIn { leap: Leap { distance, .. }, .. }
                | Kind::JumpDifferenceIn { leap: Leap { distance, .. }, .. }
                | Kind::JumpLess { leap: Leap { distance, .. }, .. }
                | Kind::JumpAtMost { leap: Leap { distance, .. }, .. }
                | Kind::JumpFloat { leap: Leap { distance, .. }, .. } => {
                    *distance = i32::try_from(bytes).expect("the limit on instructions keeps jumps short");
                }
                other => unreachable!("{other:?} is no jump"),
            }
        }
        self.out.blocks.push(self.blocks);
    }

    /// Encodes `id`, which the code of `following` will follow.
    fn block(&mut self, id: BlockId, following: Option<BlockId>) -> BlockCode {
        let head = Head { routine: self.routine, block: id };
        let block = self.program.block(head);
        let mut code = BlockCode::default();
        if let Some(gate) = self.gates[id] {
            self.origin = block.start;
            self.emit(Kind::Gate { gate });
        }
        self.passed = None;
        let live_after = self.live_after_each(id);
        let difference = self.tested_difference(id);
        let insts = &block.insts[..block.insts.len() - usize::from(difference.is_some())];
        while let Some(inst) = insts.get(code.starts.len()) {
            let (index, start) = (code.starts.len(), self.begin(inst.origin));
            code.starts.push(start);
            self.passed = self.last_argument(id).filter(|_| index + 1 == insts.len());
            if insts.get(index + 1).is_some_and(|next| self.fused(inst, next, &live_after[index + 1])) {
                code.starts.push(start);
            } else {
                self.inst(inst, head.point(index));
            }
        }
        code.starts.resize(block.insts.len() + 1, self.begin(block.end));
        match &block.terminator {
            Terminator::Jump(target) => self.jump(*target, following),
            &Terminator::Branch { test, left, right, targets } => {
                // Jump on whichever outcome does not fall through; in a loop's test, on staying in.
                let loops_back = self.placed.contains(targets[1]) && !self.placed.contains(targets[0]);
                let side = usize::from(following == Some(targets[0]) || loops_back);
                self.branch(test, [left, right], difference, side, targets[side]);
                self.goto(targets[1 - side], following);
            }
            Terminator::Call(call) => {
                code.after_call = self.call(call, head.point(block.insts.len())).as_u32();
                match call.next {
                    Some(next) => self.goto(next, following),
                    None => self.emit(Kind::Slow { slow: Slow::Halt }),
                }
            }
            Terminator::Return(results)
                if let [only] = results[..]
                    && only.ty() == Type::Int =>
            {
                let from = self.read(only);
                self.emit(Kind::ReturnInt { from });
            }
            Terminator::Return(results) => {
                self.pass(results);
                self.emit(Kind::Return);
            }
            Terminator::Halt => self.emit(Kind::Slow { slow: Slow::Halt }),
            Terminator::Fault(text) => self.emit(Kind::Slow { slow: Slow::Fault(*text) }),
        }
        code
    }

    /// A jump back to a short test becomes a copy of the test, which saves one jump each round.
    fn jump(&mut self, target: BlockId, following: Option<BlockId>) {
        let block = &self.program.routines[self.routine].blocks[target];
        let is_short_test = block.insts.len() <= 4 && matches!(block.terminator, Terminator::Branch { .. });
        if is_short_test && self.placed.contains(target) {
            self.block(target, following);
        } else {
            self.goto(target, following);
        }
    }

    fn goto(&mut self, target: BlockId, following: Option<BlockId>) {
        if following != Some(target) {
            self.emit_jump(Kind::Jump { distance: 0 }, target);
        }
    }

    /// Starts on an instruction that comes from `origin`, and returns where its code will start.
    fn begin(&mut self, origin: InstrId) -> Pc {
        (self.origin, self.scratch_used) = (origin, 0);
        self.out.instructions.next_key()
    }

    pub fn emit(&mut self, kind: Kind) {
        self.out.instructions.push(Instruction {
            handler: handler::<false>(&Kind::Poll, None),
            kind,
            origin: self.origin,
        });
    }

    pub fn emit_jump(&mut self, kind: Kind, target: BlockId) {
        self.jumps.push((self.out.instructions.next_key(), target));
        self.emit(kind);
    }

    /// The slot of `var`, unless it is a global that a procedure's frame does not reach.
    fn home(&self, var: Var) -> Result<Slot, Address> {
        match var {
            Var::Reg(reg, _) => Ok(register_slot(self.program, self.routine, reg)),
            Var::Global(address, _) if self.routine == RoutineId::TOP => Ok(address),
            Var::Global(address, _) => Err(address),
        }
    }

    /// A spare slot. They are handed out in a circle, as no instruction holds more than all of them.
    fn scratch(&mut self) -> Slot {
        let slot = self.program.routines[self.routine].register_cells + self.scratch_used % SCRATCH_CELLS;
        self.scratch_used += 2;
        first_slot(self.routine) + slot as Slot
    }

    /// A slot that holds `operand`.
    pub fn read(&mut self, operand: Operand) -> Slot {
        operand.var().and_then(|var| self.home(var).ok()).unwrap_or_else(|| {
            let scratch = self.scratch();
            self.copy(scratch, operand);
            scratch
        })
    }

    fn copy(&mut self, to: Slot, operand: Operand) {
        self.emit(match operand {
            Operand::Const(Value::Int(value)) => Kind::Const { to, value },
            Operand::Const(Value::Float(value)) => Kind::ConstFloat { to, bytes: value.to_ne_bytes() },
            Operand::Var(var) => match (self.home(var), var.ty()) {
                (Ok(from), Type::Int) => Kind::Copy { to, from },
                (Ok(from), Type::Float) => Kind::CopyFloat { to, from },
                (Err(address), ty) => get(to, address, ty),
            },
        });
    }

    /// Lets `compute` write `result` through a slot.
    pub fn write(&mut self, result: Option<Var>, compute: impl FnOnce(&mut Self, Slot)) {
        let passed = self.passed.filter(|&(var, _)| Some(var) == result).map(|(_, slot)| Ok(slot));
        let home = result.map(|result| (passed.unwrap_or_else(|| self.home(result)), result.ty()));
        let to = if let Some((Ok(slot), _)) = home { slot } else { self.scratch() };
        compute(self, to);
        if let Some((Err(address), ty)) = home {
            self.emit(set(address, to, ty));
        }
    }

    /// The slots of the variables in `address`. A constant address gets a zero for its first.
    pub fn terms(&mut self, address: Sum) -> (Slot, Option<Slot>) {
        let first = self.read(address.terms[0].map_or(Operand::int(0), Operand::Var));
        (first, address.terms[1].map(|var| self.read(Operand::Var(var))))
    }

    /// Puts `values` in the transfer cells.
    fn pass(&mut self, values: &[Operand]) {
        for (slot, &value) in values.iter().enumerate() {
            let from = self.read(value);
            self.emit(set(transfer(slot), from, value.ty()));
        }
    }

    fn inst(&mut self, inst: &Inst, point: Point) {
        let is_float = inst.result.is_some_and(|result| result.ty() == Type::Float);
        self.write(inst.result, |this, to| {
            let kind = match inst.op {
                Op::Copy(value) => return this.copy(to, value),
                Op::Binary(op, left, right) => this.binary(op, to, left, right),
                Op::Unary(op, value) => Kind::Unary { op, to, a: this.read(value) },
                Op::Reinterpret(value) => {
                    Kind::Slow { slow: Slow::Reinterpret { widens: is_float, to, a: this.read(value) } }
                }
                Op::Load(address @ Sum { offset, .. }) => match (this.terms(address), is_float) {
                    ((a, None), false) => Kind::Load { to, a, offset },
                    ((a, Some(b)), false) => Kind::Load2 { to, a, b, offset },
                    ((a, None), true) => Kind::LoadFloat { to, a, offset },
                    ((a, Some(b)), true) => Kind::LoadFloat2 { to, a, b, offset },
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
                Op::Fill(address @ Sum { offset, .. }, count, value) => {
                    let (from, a) = (this.read(Operand::Const(value)), this.terms(address).0);
                    Kind::Slow {
                        slow: Slow::Fill { is_float: value.ty() == Type::Float, from, a, offset, count },
                    }
                }
                Op::Bound(index, length) => Kind::Bound { a: this.read(index), length },
                Op::Frame => Kind::Slow {
                    slow: Slow::Frame { to, cells: this.program.routines[this.routine].frame_cells },
                },
                Op::Field(object, member) => Kind::Field { to, object: this.read(object), member },
                Op::New(class) => {
                    this.emit_safepoint(Kind::Slow { slow: Slow::New { to, class } }, point);
                    return;
                }
                Op::Push(value) if value.ty() == Type::Int => Kind::Push { from: this.read(value) },
                Op::Push(value) => Kind::Slow { slow: Slow::PushFloat { from: this.read(value) } },
                Op::Pop if is_float => Kind::Slow { slow: Slow::PopFloat { to } },
                Op::Pop => Kind::Pop { to },
                Op::CheckStack(held) => Kind::CheckStack { held },
                Op::Service(service, ref arguments) => {
                    this.pass(arguments);
                    Kind::Slow { slow: Slow::Service { service, to } }
                }
                Op::Spend(steps) => Kind::Spend { steps },
                Op::Poll => Kind::Poll,
            };
            this.emit(kind);
        });
    }

    fn binary(&mut self, op: BinaryOp, to: Slot, left: Operand, right: Operand) -> Kind {
        use BinaryOp::{Compare, Float, Int};
        match (op, left, right) {
            (Int(IntOp::Add), other, Operand::Const(k)) | (Int(IntOp::Add), Operand::Const(k), other) => {
                return Kind::AddK { to, a: self.read(other), k: k.int() };
            }
            (Int(IntOp::Mul), other, Operand::Const(k)) | (Int(IntOp::Mul), Operand::Const(k), other) => {
                return Kind::MulK { to, a: self.read(other), k: k.int() };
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
            Compare(test) => Kind::Compare { test: Outcomes::of(test, true), to, a, b },
            Float(FloatOp::Add) => Kind::FloatAdd { to, a, b },
            Float(FloatOp::Sub) => Kind::FloatSub { to, a, b },
            Float(FloatOp::Mul) => Kind::FloatMul { to, a, b },
            Float(FloatOp::Div) => Kind::FloatDiv { to, a, b },
            _ => Kind::Slow { slow: Slow::Binary { op, to, a, b } },
        }
    }

    /// Emits an instruction during which the collector can run, and returns the place past it.
    fn emit_safepoint(&mut self, kind: Kind, point: Point) -> Pc {
        self.emit(kind);
        let after = self.out.instructions.next_key();
        if self.layout.heap_slack > 0 {
            self.out.safepoints.insert(after, point);
        }
        after
    }

    /// Encodes `call`, and returns the place that it returns to.
    fn call(&mut self, call: &Call, point: Point) -> Pc {
        let advance = frame_advance(self.program, self.routine, self.layout);
        let mut slot = advance;
        for &argument in &call.arguments {
            if argument.var().is_none_or(|var| self.passed != Some((var, slot))) {
                self.copy(slot, argument);
            }
            slot += argument.ty().cells();
        }
        let key = if let Target::Indirect(value, _) = call.target { self.read(value) } else { advance };
        let resume = Pc::new(self.out.instructions.len() + 1);
        let kind = match call.target {
            Target::Direct(routine) => {
                Kind::Call { routine, callee: self.out.callees[RoutineId::TOP], advance, resume }
            }
            Target::Method(member, table) => {
                Kind::Dispatch { table, method: Some(member), key, advance, resume }
            }
            Target::Indirect(_, table) => Kind::Dispatch { table, method: None, key, advance, resume },
        };
        let after = self.emit_safepoint(kind, point);
        for (slot, &result) in call.results.iter().enumerate() {
            let ty = self.program.routines[self.routine].registers[result].ty;
            self.emit(get(register_slot(self.program, self.routine, result), transfer(slot), ty));
        }
        after
    }
}

fn get(to: Slot, address: Address, ty: Type) -> Kind {
    if ty == Type::Int { Kind::Get { to, address } } else { Kind::GetFloat { to, address } }
}

fn set(address: Address, from: Slot, ty: Type) -> Kind {
    if ty == Type::Int { Kind::Set { address, from } } else { Kind::SetFloat { address, from } }
}
