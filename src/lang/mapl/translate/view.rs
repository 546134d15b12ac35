//! How a tool reads MAPL's machine out of a run.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use pila_runtime::{Address, Bytes, Memory, Value};

use super::writer::Machine;
use crate::code::{Code, InstrId};
use crate::lang::mapl::{Assembly, Kind, Layout, Number, assemble};
use crate::source::Diagnostics;

/// What goes with a program that is literal code alone.
pub struct Stepwise {
    pub assembly: Assembly,
    /// Where the code of each instruction starts.
    pub starts: PrimaryMap<Number, InstrId>,
    numbers: SecondaryMap<InstrId, Option<Number>>,
    pub sp: Address,
    memory: Bytes,
}

impl Stepwise {
    pub(super) fn new(
        assembly: Assembly,
        starts: PrimaryMap<Number, InstrId>,
        machine: Machine,
        code: &Code,
    ) -> Stepwise {
        let mut numbers = SecondaryMap::new();
        starts.iter().for_each(|(number, &at)| numbers[at] = Some(number));
        let sp = code.variables[machine.sp].offset;
        Stepwise { assembly, starts, numbers, sp, memory: code.variables[machine.memory].bytes() }
    }

    /// The instruction whose code starts at `at`.
    pub fn number_at(&self, at: InstrId) -> Option<Number> {
        self.numbers[at]
    }

    /// The instruction whose code is the last to start up to `at`.
    pub fn number_before(&self, at: InstrId) -> Number {
        let later = self.starts.values().as_slice().partition_point(|&start| start <= at);
        Number::from_u32(later.saturating_sub(1) as u32)
    }

    pub fn view<'m>(&'m self, memory: &'m Memory) -> View<'m> {
        let bytes = &memory.bytes(self.memory)[..self.assembly.memory_bytes as usize];
        View { assembly: &self.assembly, bytes, sp: memory.get(self.sp) }
    }
}

/// MAPL's machine between two instructions.
#[derive(Clone, Copy)]
pub struct View<'m> {
    pub assembly: &'m Assembly,
    pub bytes: &'m [u8],
    pub sp: i32,
}

impl View<'_> {
    /// `None` outside memory.
    pub fn value(self, address: i32, kind: Kind) -> Option<Value> {
        kind.narrow().read(self.bytes.get(usize::try_from(address).ok()?..)?)
    }

    pub fn text(self, address: i32, kind: Kind) -> String {
        match (self.value(address, kind), kind) {
            (None, _) => "?".to_owned(),
            (Some(value), Kind::Byte) => format!("{:?}", char::from(value.int() as u8)),
            (Some(value), Kind::Int) => value.to_string(),
            (Some(value), Kind::Float) => format!("{:?}", value.float() as f32),
        }
    }
}

/// A scalar that a `#global` describes.
pub struct Global {
    pub name: String,
    pub value: Value,
    pub text: String,
}

/// Those in the `memory` of a run of `code`, which is either translation of `text`.
pub fn globals(text: &str, code: &Code, memory: &Memory) -> Vec<Global> {
    let assembly = assemble(text, &mut Diagnostics::default());
    let array =
        code.variables.values().find(|variable| !variable.shape.is_scalar()).expect("memory is an array");
    let bytes = &memory.bytes(array.bytes())[..assembly.memory_bytes as usize];
    let view = View { assembly: &assembly, bytes, sp: 0 };
    let scalars = assembly.declarations.globals.iter().filter_map(|datum| {
        let Layout::Scalar(kind) = assembly.declarations.types[datum.ty].layout else { return None };
        Some(Global {
            name: datum.name.clone(),
            value: view.value(datum.offset, kind)?,
            text: view.text(datum.offset, kind),
        })
    });
    scalars.collect()
}
