//! The pieces of stack code that both translations are made of.

use cranelift_entity::SecondaryMap;
use pila_runtime::{Narrow, Type};

use crate::code::{
    BinaryOp, CodeBuilder, Comparison, Instr, IntOp, LabelId, Place, Shape, Test, UnaryOp, VarId,
};
use crate::lang::mapl::assembly::{Assembly, Number};
use crate::source::Span;

pub const WRAP: Instr = Instr::Unary(UnaryOp::Wrap16);
pub const ROUND: Instr = Instr::Unary(UnaryOp::RoundToSingle);

/// The globals that stand for MAPL's machine. Regular code sets its registers only to hand over.
#[derive(Clone, Copy)]
pub struct Machine {
    pub sp: VarId,
    pub bp: VarId,
    pub pc: VarId,
    pub memory: VarId,
}

pub struct Writer {
    pub builder: CodeBuilder,
    pub machine: Machine,
    pub memory_bytes: i32,
    /// A label of each instruction that has any.
    names: SecondaryMap<Number, Option<String>>,
    /// The instruction that the code is for.
    pub span: Span,
}

impl Writer {
    pub fn new(assembly: &Assembly) -> Writer {
        let (mut builder, span) = (CodeBuilder::default(), assembly.instructions[Number::FIRST].span);
        let [sp, bp, pc] = ["sp", "bp", "pc"].map(|name| builder.hidden_variable(name, Shape::Int, span));
        let cells = (assembly.memory_bytes as u32).div_ceil(4);
        let memory = builder.hidden_variable("memory", Shape::Array(Type::Int, cells), span);
        [sp, bp, pc, memory].into_iter().for_each(|variable| builder.start_at_zero(variable, span));
        let mut names = SecondaryMap::new();
        assembly.marks.values().for_each(|mark| names[mark.at] = Some(mark.name.clone()));
        let mut out = Writer {
            builder,
            names,
            machine: Machine { sp, bp, pc, memory },
            memory_bytes: assembly.memory_bytes,
            span,
        };
        [sp, bp].into_iter().for_each(|register| out.int(assembly.memory_bytes).set(register));
        out
    }

    /// A new label for code of the instruction `at`.
    pub fn label_for(&mut self, at: Number) -> LabelId {
        self.builder.label(self.names[at].as_deref().unwrap_or(&format!("at{}", at.as_u32())))
    }

    pub fn emit(&mut self, instr: Instr) -> &mut Self {
        self.builder.emit(instr, self.span);
        self
    }

    pub fn int(&mut self, n: i32) -> &mut Self {
        self.emit(Instr::PushInt(n))
    }

    pub fn apply(&mut self, op: IntOp) -> &mut Self {
        self.emit(Instr::Binary(BinaryOp::Int(op)))
    }

    pub fn plus(&mut self, n: i32) -> &mut Self {
        if n == 0 { self } else { self.int(n).apply(IntOp::Add) }
    }

    /// Subtracts the top from the value below it.
    pub fn minus(&mut self) -> &mut Self {
        self.emit(Instr::Swap).apply(IntOp::Sub)
    }

    /// Compares the value below the top with the top.
    pub fn compare(&mut self, comparison: Comparison) -> &mut Self {
        self.emit(Instr::Binary(BinaryOp::Compare(comparison.mirrored())))
    }

    /// Pops two integers, and jumps if they compare so.
    pub fn jump_if(&mut self, comparison: Comparison, label: LabelId) -> &mut Self {
        self.compare(comparison).emit(Instr::JumpIf(Test::NonZero, label))
    }

    /// Pops two integers, and faults unless they compare so.
    pub fn require(&mut self, comparison: Comparison, message: &str) -> &mut Self {
        let (fine, message) = (self.builder.label("fine"), self.builder.text(message));
        self.jump_if(comparison, fine).emit(Instr::Fault(message)).emit(Instr::Label(fine))
    }

    fn type_of(&self, variable: VarId) -> Type {
        self.builder.declared().variables[variable].shape.ty()
    }

    pub fn get(&mut self, variable: VarId) -> &mut Self {
        let load = Instr::Load(self.type_of(variable));
        self.emit(Instr::PushAddress(Place::Variable(variable))).emit(load)
    }

    /// Pops into `variable`.
    pub fn set(&mut self, variable: VarId) {
        let store = Instr::Store(self.type_of(variable));
        self.emit(Instr::PushAddress(Place::Variable(variable))).emit(Instr::Swap).emit(store);
    }

    /// address → value
    pub fn load(&mut self, narrow: Narrow) -> &mut Self {
        self.emit(Instr::LoadNarrow(narrow, self.machine.memory))
    }

    /// address value →
    pub fn store(&mut self, narrow: Narrow) -> &mut Self {
        self.emit(Instr::StoreNarrow(narrow, self.machine.memory))
    }

    /// Faults for an address on top whose value would end in the bytes that only fill the last cell.
    pub fn check_end(&mut self, narrow: Narrow) -> &mut Self {
        if self.memory_bytes % 4 == 0 {
            return self;
        }
        self.emit(Instr::Bound(self.memory_bytes + 1 - narrow.bytes() as i32))
    }

    /// A load from an address that the program has computed.
    pub fn checked_load(&mut self, narrow: Narrow) -> &mut Self {
        self.check_end(narrow).load(narrow)
    }

    pub fn checked_store(&mut self, narrow: Narrow) -> &mut Self {
        if self.memory_bytes % 4 != 0 {
            self.emit(Instr::Swap).check_end(narrow).emit(Instr::Swap);
        }
        self.store(narrow)
    }
}
