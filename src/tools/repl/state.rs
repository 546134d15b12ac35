//! What one entry's machine leaves, and how it gets into the next one's.

use std::collections::HashMap;
use std::sync::Arc;

use pila_runtime::{Address, Fault, Heap, Memory, Type, Value};

use super::EntryLanguage;
use crate::api::launch::{Ending, Resume};
use crate::code::{Code, Variable};
use crate::interp::World;
use crate::lang::entry::{PADDING, last_instruction};
use crate::{Program, RunError, RunErrorKind, Stats};

pub struct State {
    pub code: Arc<Code>,
    pub memory: Memory,
    heap: Heap,
    /// The deepest first.
    pub stack: Vec<Value>,
}

/// The passing of the state to the machine of a new entry.
#[derive(Clone, Copy)]
pub struct Handover<'a> {
    /// `None` before the first entry.
    pub old: Option<&'a State>,
    pub language: EntryLanguage,
}

impl Resume for Handover<'_> {
    fn stack(&self) -> Option<&[Value]> {
        self.language.has_stack().then(|| self.old.map_or(&[][..], |old| &old.stack))
    }

    fn restore(&self, world: &mut World) -> Result<(), Fault> {
        match (self.language, self.old) {
            (EntryLanguage::Imp, old) => restore_variables(old, world),
            (EntryLanguage::Stack | EntryLanguage::Dragon, Some(old)) => restore_machine(old, world)?,
            (EntryLanguage::Dragon, None) => world.memory.cells_mut(0, world.code.numbered_cells).fill(0),
            (EntryLanguage::Stack, None) => {}
        }
        Ok(())
    }
}

impl Handover<'_> {
    /// The state after the entry `program`, how it ended, and its statistics.
    pub fn succeed(self, program: &Program, ending: Ending) -> (State, Result<(), RunError>, Stats) {
        let Ending { mut outcome, faulted_at, memory, heap, pure_stack, stats } = ending;
        let reached_end = self.language.has_stack()
            && faulted_at == last_instruction(&program.code)
            && outcome.as_ref().is_err_and(|error| error.kind() == RunErrorKind::Raised);
        let stack = if reached_end {
            outcome = Ok(());
            let mut stack = pure_stack.map_or_else(
                || memory.operands(),
                |mut padded| {
                    padded.truncate(padded.len() - PADDING);
                    padded
                },
            );
            stack.iter_mut().for_each(|value| *value = typed_by_bits(*value));
            stack
        } else {
            // Half-way through an entry the tiers keep the stack in different places.
            self.stack().unwrap_or_default().to_vec()
        };
        (State { code: Arc::clone(&program.code), memory, heap, stack }, outcome, stats)
    }
}

/// Only the pure evaluator knows the types on its stack. Going by the bits gives the same in every
/// mode, and changes no result: an instruction reads the bits as the type that it needs.
fn typed_by_bits(value: Value) -> Value {
    value.reinterpret(if value.float().to_bits() >> 32 == 0 { Type::Int } else { Type::Float })
}

fn globals(code: &Code) -> impl Iterator<Item = &Variable> {
    code.top().variables.iter().map(|&global| &code.variables[global])
}

/// Imp keeps no addresses, and moves its arrays as scalars are added. So each variable is carried by
/// itself, and known by the place of its declaration.
fn restore_variables(old: Option<&State>, world: &mut World) {
    let kept = old.into_iter().flat_map(|old| {
        let declared = globals(&old.code).filter(|global| !global.hidden);
        declared.map(|global| (global.span, old.memory.cells(global.offset, global.shape.cells())))
    });
    let kept: HashMap<_, _> = kept.collect();
    for global in globals(world.code) {
        let cells = world.memory.cells_mut(global.offset, global.shape.cells());
        match kept.get(&global.span).filter(|_| !global.hidden) {
            Some(old_cells) => cells.copy_from_slice(old_cells),
            None => cells.fill(0),
        }
    }
}

/// Stack code can reach any cell, so all of memory and of the heap stay where they were.
fn restore_machine(old: &State, World { code, memory, heap, .. }: &mut World) -> Result<(), Fault> {
    let cells = old.memory.layout().memory_cells.min(memory.layout().memory_cells);
    memory.cells_mut(0, cells).copy_from_slice(old.memory.cells(0, cells));
    let is_new = |global: &&Variable| global.offset >= old.code.top().cells as Address;
    for global in globals(code).filter(is_new).filter(|global| global.shape.ty() == Type::Float) {
        memory.fill(global.offset, global.shape.length(), global.shape.unset());
    }
    // The stack comes back after a fault, so its objects must outlast the entry.
    heap.pin(old.stack.iter().map(|value| value.int()).collect());
    // A new subclass moves the tags of the classes that follow its parent.
    heap.transplant(memory, (&old.heap, &old.memory), |tag| {
        let class = old.code.classes.by_tag.get(tag.wrapping_sub(1) as usize);
        class.map_or(tag, |&class| code.classes[class].tags.start)
    })
}
