//! What the Dragon machine lacks, and where a program needs it.

use std::collections::BTreeMap;

use cranelift_entity::SecondaryMap;
use pila_runtime::{Format, Type};
use rustc_hash::FxHashMap;

use crate::Program;
use crate::code::{BinaryOp, Callee, Code, Instr, InstrId, Place, ProcId, Service, Shape, UnaryOp};
use crate::lang::dragon::operator_name;
use crate::source::Diagnostics;
use crate::tools::listings::quads::{Op, Operand, Quad, translate};
use crate::tools::listings::spelling::Spelling;
use crate::tools::listings::steps::{Routine, Step};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Lack {
    Floats,
    Characters,
    EndOfInput,
    Bits,
    Objects,
    Arrays,
    Pointers,
    Recursion,
    ProcedureValues,
    Random,
    Hosts,
    PartialLines,
}

impl Lack {
    /// What is missing, and why nothing stands in for it.
    fn describe(self) -> (&'static str, &'static str) {
        let no_indirect_load = "`valord` reads only a cell that the instruction itself names";
        match self {
            Lack::Floats => ("floats", "its values are integers"),
            Lack::Characters => ("characters", "it reads integers, and prints integers and fixed texts"),
            Lack::EndOfInput => ("test for the end of the input", "`lee` faults there"),
            Lack::Bits => ("operations on bits", "`and`, `or` and `not` are logical"),
            Lack::Objects => ("objects", "it has no heap"),
            Lack::Arrays => ("arrays or records", no_indirect_load),
            Lack::Pointers => ("references or computed addresses", no_indirect_load),
            Lack::Recursion => {
                ("recursion", "each variable has one cell, which two active calls cannot share")
            }
            Lack::ProcedureValues => ("procedures as values", "a jump goes only to the label that it names"),
            Lack::Random => ("random numbers", "all that it can read is its input"),
            Lack::Hosts => ("host procedures", "it cannot call outside the program"),
            Lack::PartialLines => (
                "way to print part of a line",
                "`print` writes a whole line at once, with a space between its values",
            ),
        }
    }
}

/// The first place where each is needed.
#[derive(Default)]
pub struct Lacks(BTreeMap<Lack, InstrId>);

impl Lacks {
    pub fn note(&mut self, lack: Lack, at: InstrId) {
        self.0.entry(lack).and_modify(|first| *first = at.min(*first)).or_insert(at);
    }

    /// Looks through the procedures, and returns the place behind each `LOAD` that stands on its own.
    pub fn survey(
        &mut self,
        program: &Program,
        routines: &SecondaryMap<ProcId, Routine>,
        callees_first: &[ProcId],
    ) -> FxHashMap<InstrId, Place> {
        let (code, names) = (&*program.code, Spelling::new(program));
        let mut is_finished: SecondaryMap<ProcId, bool> = SecondaryMap::new();
        let mut distant_loads = FxHashMap::default();
        for &proc in callees_first {
            for &(step, at) in &routines[proc].steps {
                let recursion = super::callee(step).filter(|&to| !is_finished[to]).map(|_| Lack::Recursion);
                recursion.or(of_step(code, step)).into_iter().for_each(|lack| self.note(lack, at));
            }
            // Three-address code shows whether each address goes straight to its load or its store.
            let body = translate(program, &names, proc, &routines[proc]);
            body.quads
                .iter()
                .filter(|quad| needs_pointer(quad))
                .for_each(|quad| self.note(Lack::Pointers, quad.at));
            distant_loads.extend(body.distant_loads);
            is_finished[proc] = true;
        }
        distant_loads
    }

    pub fn report(mut self, code: &Code, errors: &mut Diagnostics) {
        // Reaching an element or a field takes a pointer too, which is no second error.
        if self.0.contains_key(&Lack::Arrays) || self.0.contains_key(&Lack::Objects) {
            self.0.remove(&Lack::Pointers);
        }
        for (lack, at) in self.0 {
            let (what, why) = lack.describe();
            let error = errors.error(format!("the Dragon machine has no {what}"), code.spans[at]);
            error.label("needed here").note = Some(why.to_owned());
        }
    }
}

fn needs_pointer(quad: &Quad) -> bool {
    matches!(quad.op, Op::Load | Op::Store)
        || quad.arguments.iter().any(|it| matches!(it, Operand::Address(_)))
}

fn of_step(code: &Code, step: Step) -> Option<Lack> {
    use Instr::*;
    let of_place = |place, is_io| match place {
        Place::Field(_) => Some(Lack::Objects),
        Place::Variable(variable) => match code.variables[variable].shape {
            Shape::Array(..) => Some(Lack::Arrays),
            Shape::Float => Some(Lack::Floats),
            Shape::Char if is_io => Some(Lack::Characters),
            Shape::Char | Shape::Int | Shape::Ref => None,
        },
    };
    let of_types = |types: &[Type]| types.contains(&Type::Float).then_some(Lack::Floats);
    match step {
        Step::Value(place) | Step::Target(place) | Step::Other(PushAddress(place)) => of_place(place, false),
        Step::Read(place) | Step::Other(Output(place)) => of_place(place, true),
        Step::Operator(op @ BinaryOp::Int(_)) if operator_name(op).is_none() => Some(Lack::Bits),
        Step::Operator(op) => of_types(&[op.operand_type()]),
        Step::Other(Unary(UnaryOp::BitNot | UnaryOp::Wrap16)) => Some(Lack::Bits),
        Step::Other(NewArray(_) | Length | Index | LoadNarrow(..) | StoreNarrow(..)) => Some(Lack::Arrays),
        Step::Other(Unary(op)) => of_types(&[op.operand_type(), op.result_type()]),
        Step::Other(Load(ty) | Store(ty)) => of_types(&[ty]),
        Step::Other(PushFloat(_)) => Some(Lack::Floats),
        Step::Other(PushProc(_) | Call(Callee::Indirect)) => Some(Lack::ProcedureValues),
        Step::Other(New(_) | Call(Callee::Method(_) | Callee::Super(..) | Callee::Main(..))) => {
            Some(Lack::Objects)
        }
        Step::Other(Service(service)) => match service {
            self::Service::Random => Some(Lack::Random),
            self::Service::Host(_) => Some(Lack::Hosts),
            self::Service::Write(Format::Char)
            | self::Service::ReadCharacter
            | self::Service::ReadByLine(..) => Some(Lack::Characters),
            self::Service::IsAtEnd => Some(Lack::EndOfInput),
            _ => of_types(service.params(code)).or(of_types(service.result(code).as_slice())),
        },
        _ => None,
    }
}
