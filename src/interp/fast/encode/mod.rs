//! Packs three-address code into bytecode, block by block.

mod fuse;
mod insts;
mod slots;

use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};
use pila_runtime::layout::transfer;
use pila_runtime::{Layout, Type};

use self::slots::get;
use super::bytecode::{
    BlockCode, Bytecode, Callee, CounterId, Instruction, Kind, Leap, Pc, Slot, Slow, frame_advance,
    register_slot,
};
use super::instruction_set::handler;
use crate::code::InstrId;
use crate::ir::{BlockId, BlockRef, Call, Point, Program, RoutineId, Target, Terminator, Var};

impl Bytecode {
    /// Encodes `program`, with counters if there are other tiers to hand over to.
    pub fn new(program: &Program, layout: &Layout, has_counters: bool) -> Bytecode {
        let mut bytecode = Bytecode { watches: has_counters, ..Bytecode::default() };
        let mut counters: SecondaryMap<RoutineId, SecondaryMap<BlockId, Option<CounterId>>> =
            SecondaryMap::new();
        if has_counters {
            for (number, place) in program.counted_blocks().enumerate() {
                counters[place.routine][place.block] = Some(CounterId::new(number));
            }
        }
        for (routine, body) in program.routines.iter() {
            let entry = bytecode.instructions.next_key();
            bytecode.callees.push(Callee { entry, frame_cells: body.frame_cells });
            let encoder = Encoder {
                program,
                layout,
                routine,
                counters: &counters[routine],
                out: &mut bytecode,
                blocks: SecondaryMap::new(),
                placed: EntitySet::new(),
                jumps: Vec::new(),
                origin: InstrId::default(),
                scratch_used: 0,
                direct_argument: None,
            };
            encoder.routine();
        }
        // Only now are each instruction's successor and each callee's entry known.
        let (choose, mut next) = (if has_counters { handler::<true> } else { handler::<false> }, None);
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

struct Encoder<'a> {
    program: &'a Program,
    layout: &'a Layout,
    routine: RoutineId,
    counters: &'a SecondaryMap<BlockId, Option<CounterId>>,
    out: &'a mut Bytecode,
    blocks: SecondaryMap<BlockId, BlockCode>,
    /// The blocks whose code has been started.
    placed: EntitySet<BlockId>,
    /// The jumps whose distance is still to be filled in.
    jumps: Vec<(Pc, BlockId)>,
    origin: InstrId,
    scratch_used: u32,
    /// A temporary that is being computed straight into the callee's register at this slot.
    direct_argument: Option<(Var, Slot)>,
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
        let place = BlockRef { routine: self.routine, block: id };
        let block = self.program.block(place);
        let mut code = BlockCode::default();
        if let Some(counter) = self.counters[id] {
            self.origin = block.start;
            self.emit(Kind::Count { counter });
        }
        self.direct_argument = None;
        let live_after = self.live_after_each(id);
        let difference = self.tested_difference(id);
        let insts = &block.insts[..block.insts.len() - usize::from(difference.is_some())];
        while let Some(inst) = insts.get(code.starts.len()) {
            let (index, start) = (code.starts.len(), self.begin(inst.origin));
            code.starts.push(start);
            self.direct_argument = self.last_argument(id).filter(|_| index + 1 == insts.len());
            if insts.get(index + 1).is_some_and(|next| self.fused(inst, next, &live_after[index + 1])) {
                code.starts.push(start);
            } else {
                self.inst(inst, place.point(index));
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
                code.after_call = self.call(call, place.point(block.insts.len())).as_u32();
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
                self.transfer(results);
                self.emit(Kind::Return {});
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

    fn emit(&mut self, kind: Kind) {
        self.out.instructions.push(Instruction {
            handler: handler::<false>(&Kind::Poll {}, None),
            kind,
            origin: self.origin,
        });
    }

    fn emit_jump(&mut self, kind: Kind, target: BlockId) {
        self.jumps.push((self.out.instructions.next_key(), target));
        self.emit(kind);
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
            if argument.var().is_none_or(|var| self.direct_argument != Some((var, slot))) {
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
