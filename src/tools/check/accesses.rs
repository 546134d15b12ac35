//! Gathers what a program loads and stores, and through what.

use cranelift_entity::EntitySet;

use super::types;
use super::values::{self, Known, Stack};
use crate::Program;
use crate::code::{Instr, InstrId, Place, VarId};
use crate::source::Diagnostics;

pub struct Store {
    pub at: InstrId,
    pub address: Option<Known>,
    pub value: Option<Known>,
}

#[derive(Default)]
pub struct Accesses {
    /// The address of each load.
    pub loads: Vec<Option<Known>>,
    pub stores: Vec<Store>,
    /// The variables that an instruction sets by name.
    pub set_by_name: EntitySet<VarId>,
    pub parameters: EntitySet<VarId>,
    /// The variables whose address is copied, and so may go anywhere.
    pub copied: EntitySet<VarId>,
}

impl Accesses {
    /// Warns of wrong types on the way.
    pub fn of(program: &Program, warnings: &mut Diagnostics) -> Accesses {
        let mut accesses = Accesses::default();
        for proc in program.code.procs.keys() {
            values::follow(program, proc, |at, stack| {
                types::warn(program, at, stack, warnings);
                accesses.note(program, at, stack);
            });
        }
        accesses
    }

    fn note(&mut self, program: &Program, at: InstrId, stack: &Stack) {
        match program.code.instrs[at] {
            Instr::Load(_) => self.loads.push(stack.get(0)),
            Instr::Store(_) => self.stores.push(Store { at, address: stack.get(1), value: stack.get(0) }),
            Instr::New(_) => self.stores.push(Store { at, address: stack.get(0), value: None }),
            Instr::Dup => self.copied.extend(stack.get(0).and_then(Known::base)),
            Instr::Over => self.copied.extend(stack.get(1).and_then(Known::base)),
            Instr::Param(variable) => {
                self.parameters.insert(variable);
                self.set_by_name.insert(variable);
            }
            Instr::Input(Place::Variable(variable)) | Instr::StoreNarrow(_, variable) => {
                _ = self.set_by_name.insert(variable)
            }
            // In the other languages it is the compiler that starts every variable at zero.
            Instr::Zero(variable) if program.language() == crate::Language::Stack => {
                self.set_by_name.insert(variable);
            }
            _ => {}
        }
    }
}
