//! Stack code as data. Every language compiles to a [`Code`], and every tier starts from one.

mod builder;
mod classes;
mod declared;
mod dynamic;
pub mod effects;
mod instr;
pub mod mnemonics;
mod ops;
pub mod print;

use std::ops::Range;
use std::sync::Arc;

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap, entity_impl};
use pila_runtime::{Address, Bytes, Fault, Format, Type, UNSET, Value};

pub use builder::CodeBuilder;
pub use classes::{ByClass, Class, ClassTag, Classes, Field, Member};
pub use declared::{Declared, RecordId, RecordLayout, Scalar, SourceType};
pub use dynamic::{Dynamic, Kind};
pub use instr::{Callee, Instr, Place, Service, Test};
pub use ops::{BinaryOp, Comparison, FloatOp, IntOp, UnaryOp};

use crate::source::Span;

/// Declares typed indices.
macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident = $prefix:literal;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);
        cranelift_entity::entity_impl!($name, $prefix);
    )*};
}
pub(crate) use ids;

ids! {
    /// A procedure, a method or the top-level code.
    ProcId = "proc";
    /// A global or a local.
    VarId = "var";
    LabelId = "label";
    ClassId = "class";
    /// The name of a field or a method, whichever classes have it.
    MemberId = "member";
    PathId = "path";
    TextId = "text";
    HostId = "host";
}

/// An instruction. Faults, profiles and events all name their place by one.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct InstrId(u32);
entity_impl!(InstrId, "instr");

impl InstrId {
    pub fn next(self) -> InstrId {
        InstrId(self.0 + 1)
    }
}

impl ProcId {
    /// The top-level code.
    pub const TOP: ProcId = ProcId(0);

    /// The integer that stands for the top level; a procedure's value is this plus its number.
    pub const FIRST_VALUE: i32 = 0x4000_0000;

    /// The integer that `PUSHP` pushes.
    pub fn value(self) -> i32 {
        ProcId::FIRST_VALUE + self.0 as i32
    }
}

/// What a declaration declares.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Int,
    Char,
    Float,
    Ref,
    Array(Type, u32),
}

impl Shape {
    /// The scalar that holds a value of type `ty`.
    pub fn scalar(ty: Type) -> Shape {
        match ty {
            Type::Int => Shape::Int,
            Type::Float => Shape::Float,
        }
    }

    /// How `INPUT` and `OUTPUT` treat it, or its first element.
    pub fn format(self) -> Format {
        match self {
            Shape::Int | Shape::Ref | Shape::Array(Type::Int, _) => Format::Int,
            Shape::Char => Format::Char,
            Shape::Float | Shape::Array(Type::Float, _) => Format::Float,
        }
    }

    /// The type of each element.
    pub fn ty(self) -> Type {
        self.format().ty()
    }

    pub fn is_scalar(self) -> bool {
        !matches!(self, Shape::Array(..))
    }

    /// The number of elements.
    pub fn length(self) -> u32 {
        if let Shape::Array(_, length) = self { length } else { 1 }
    }

    pub fn cells(self) -> u32 {
        self.length().saturating_mul(self.ty().cells() as u32)
    }

    /// What each element holds until it is set.
    pub fn unset(self) -> Value {
        Value::whole(self.ty(), UNSET)
    }
}

#[derive(Clone, Debug)]
pub struct Variable {
    /// The name that the user wrote. Two variables may share one.
    pub name: String,
    pub shape: Shape,
    /// The procedure that it is local to; [`ProcId::TOP`] for a global.
    pub owner: ProcId,
    /// The address of a global, or the place of a local in its frame.
    pub offset: Address,
    /// Made by a compiler for its own use, so never shown as the program's state.
    pub hidden: bool,
    pub span: Span,
}

impl Variable {
    pub fn is_global(&self) -> bool {
        self.owner == ProcId::TOP
    }

    /// The bytes of a global.
    pub fn bytes(&self) -> Bytes {
        Bytes { first: self.offset, cells: self.shape.cells() }
    }
}

#[derive(Clone, Debug)]
pub struct Procedure {
    pub name: String,
    /// The class of a method, and the local `this`, which holds its receiver.
    pub method_of: Option<(ClassId, VarId)>,
    /// Its instructions. The last is `Return`, or `Halt` at the top level.
    pub body: Range<InstrId>,
    /// Its variables, by rising offset.
    pub variables: Vec<VarId>,
    /// How many cells its variables take.
    pub cells: u32,
    /// Whether some `PUSHP` names it, so that `CALLI` can reach it.
    pub is_value: bool,
    /// Made by a compiler for its own use, so that a fault in it is shown at its call.
    pub is_helper: bool,
    pub span: Span,
}

impl Procedure {
    pub fn instrs(&self) -> impl DoubleEndedIterator<Item = InstrId> + use<> {
        (self.body.start.0..self.body.end.0).map(InstrId)
    }
}

#[derive(Clone, Debug)]
pub struct Label {
    pub name: String,
    /// Its `LABEL` instruction.
    pub at: InstrId,
}

/// A member of the object that a variable leads to: `r.f`, `r.next.f`, or a bare `f` in a method.
#[derive(Clone, Debug)]
pub struct Path {
    pub root: VarId,
    /// The reference fields to follow from `root`.
    pub through: Vec<MemberId>,
    pub member: MemberId,
    /// The path as the user wrote it.
    pub text: TextId,
}

/// The body of a host procedure: from its arguments to its result or the message of a fault.
pub type HostFn = dyn Fn(&[Value]) -> Result<Option<Value>, String> + Send + Sync;

/// A procedure that the embedding Rust program supplies.
#[derive(Clone)]
pub struct Host {
    pub name: String,
    /// The types of its arguments, the deepest on the stack first.
    pub params: Vec<Type>,
    pub result: Option<Type>,
    pub body: Arc<HostFn>,
}

/// A whole program, with every name resolved.
#[derive(Clone, Default)]
pub struct Code {
    pub instrs: PrimaryMap<InstrId, Instr>,
    /// Where each instruction comes from in the file that the user wrote.
    pub spans: PrimaryMap<InstrId, Span>,
    pub procs: PrimaryMap<ProcId, Procedure>,
    pub variables: PrimaryMap<VarId, Variable>,
    pub labels: PrimaryMap<LabelId, Label>,
    pub classes: Classes,
    pub paths: PrimaryMap<PathId, Path>,
    pub texts: PrimaryMap<TextId, String>,
    pub hosts: PrimaryMap<HostId, Host>,
    /// How many cells, from 0, the source reaches by number and not by name.
    pub numbered_cells: u32,
    /// Whether its compiler sees to it that each address stays inside the variable that it was taken from.
    pub stays_in_bounds: bool,
    pub dynamics: SecondaryMap<VarId, Option<Dynamic>>,
    /// A record that is kept as a variable for each field has its entry at the first.
    pub declared: SecondaryMap<VarId, Option<Declared>>,
    pub records: PrimaryMap<RecordId, RecordLayout>,
}

impl Code {
    pub fn top(&self) -> &Procedure {
        &self.procs[ProcId::TOP]
    }

    /// The procedure that holds the instruction `at`.
    pub fn proc_at(&self, at: InstrId) -> ProcId {
        let procs = self.procs.values().as_slice();
        ProcId::new(procs.partition_point(|proc| proc.body.end <= at))
    }

    pub fn is_in_helper(&self, at: InstrId) -> bool {
        self.procs[self.proc_at(at)].is_helper
    }

    /// The name of `proc` for messages: a method has its class in front.
    pub fn proc_name(&self, proc: ProcId) -> String {
        let Procedure { name, method_of, .. } = &self.procs[proc];
        match method_of {
            Some((class, _)) => format!("{}.{name}", self.classes[*class].name),
            None => name.clone(),
        }
    }

    /// The procedure that the integer `value` stands for.
    pub fn proc_for_value(&self, value: i32) -> Result<ProcId, Fault> {
        let proc = ProcId(value.wrapping_sub(ProcId::FIRST_VALUE) as u32);
        let is_value = self.procs.get(proc).is_some_and(|proc| proc.is_value);
        if is_value { Ok(proc) } else { Err(Fault::bad_reference(value, "a procedure")) }
    }

    /// The global whose cells include `address`.
    pub fn global_at(&self, address: Address) -> Option<VarId> {
        let globals = &self.top().variables;
        let after = globals.partition_point(|&global| self.variables[global].offset <= address);
        (address < self.top().cells as Address).then_some(*globals[..after].last()?)
    }

    /// For the first instruction of each basic block, the number of instructions in the block;
    /// 0 for all others. `--max-steps` is charged by these in every mode.
    pub fn block_lengths(&self) -> SecondaryMap<InstrId, u32> {
        let mut lengths = SecondaryMap::new();
        let mut first = InstrId(0);
        for (at, instr) in self.instrs.iter() {
            if let Instr::Label(_) = instr {
                first = at;
            }
            lengths[first] += 1;
            if instr.ends_block() {
                first = at.next();
            }
        }
        lengths
    }
}
