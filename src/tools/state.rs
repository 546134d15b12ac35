//! What `--state=all` adds to the variables: the numbered cells that were written, and the stack.

use std::collections::BTreeMap;
use std::fmt::Write;

use pila_runtime::{Address, Type};

use super::instructions::stack_text;
use crate::code::Instr;
use crate::interp::pure::Evaluator;

/// The most values that are shown from the top of the stack.
const VALUES_SHOWN: usize = 1000;

/// Watches the pure evaluator, since no other tier keeps types on its stack or tells of each store.
#[derive(Default)]
pub struct Ledger {
    written: BTreeMap<Address, Type>,
}

impl Ledger {
    /// Notes the instruction that is about to run.
    pub(super) fn note(&mut self, evaluator: &Evaluator) {
        let code = evaluator.world.code;
        let Some((address, shape)) = evaluator.target() else { return };
        let free = code.top().cells..evaluator.world.memory.layout().memory_cells;
        let is_numbered = (address as u32) < code.numbered_cells || free.contains(&(address as u32));
        if is_numbered && !matches!(code.instrs[evaluator.current.at], Instr::Declare(_) | Instr::Zero(_)) {
            self.written.insert(address, shape.ty());
        }
    }

    /// The lines to show, once the program has ended.
    pub(super) fn text(&self, evaluator: &Evaluator) -> String {
        let mut text = String::new();
        for (&address, &ty) in &self.written {
            _ = writeln!(text, "[{address}] = {}", evaluator.world.memory.value(address, ty));
        }
        text + &format!("stack = {}\n", stack_text(&evaluator.stack, VALUES_SHOWN))
    }
}
