//! Globals whose type changes while the program runs. To the machine they are several variables.

use pila_runtime::{Format, Memory, Value};

use super::{Code, VarId};

/// What a dynamic variable holds. The number is its tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Int,
    Real,
    Bool,
    /// The index in [`Dynamic::lists`] of the text that prints the list.
    List,
}

impl Kind {
    pub const ALL: [Kind; 4] = [Kind::Int, Kind::Real, Kind::Bool, Kind::List];
}

/// The hidden variables that go with the integer variable that the user sees.
#[derive(Clone, Copy, Debug)]
pub struct Dynamic<V = VarId> {
    pub tag: V,
    pub real: Option<V>,
    pub lists: Option<V>,
}

impl<V> Dynamic<V> {
    pub fn map<W>(self, convert: impl Fn(V) -> W) -> Dynamic<W> {
        Dynamic { tag: convert(self.tag), real: self.real.map(&convert), lists: self.lists.map(&convert) }
    }
}

impl Code {
    fn stored(&self, global: VarId, memory: &Memory) -> Value {
        memory.value(self.variables[global].offset, self.variables[global].shape.ty())
    }

    fn dynamic_kind(&self, global: VarId, memory: &Memory) -> Option<(Kind, Dynamic)> {
        let dynamic = self.dynamics[global]?;
        Some((*Kind::ALL.get(self.stored(dynamic.tag, memory).int() as usize)?, dynamic))
    }

    /// The value of the scalar `global`.
    pub fn value_of(&self, global: VarId, memory: &Memory) -> Value {
        match self.dynamic_kind(global, memory) {
            Some((Kind::Real, Dynamic { real: Some(real), .. })) => self.stored(real, memory),
            _ => self.stored(global, memory),
        }
    }

    /// The value of the scalar `global` as its language prints it.
    pub fn text_of(&self, global: VarId, memory: &Memory) -> String {
        let value = self.value_of(global, memory);
        match self.dynamic_kind(global, memory) {
            Some((Kind::Bool, _)) => (value.int() != 0).to_string(),
            Some((Kind::List, Dynamic { lists: Some(lists), .. })) => {
                let lists = &self.variables[lists];
                let cells =
                    (value.int().max(0)..lists.shape.cells() as i32).map(|at| memory.get(lists.offset + at));
                cells.map(Format::character).take_while(|&c| c != ']').chain([']']).collect()
            }
            _ if self.variables[global].shape.format() == Format::Char => {
                Format::character(value.int()).to_string()
            }
            _ => value.to_string(),
        }
    }
}
