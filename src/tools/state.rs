//! What `--state=all` adds to the variables: the numbered cells that were written, and the stack.

use std::collections::BTreeMap;
use std::fmt::Write;

use pila_runtime::{Address, Type};

use super::steps::stack_text;
use crate::code::{Instr, Place};
use crate::interp::Stop;
use crate::interp::pure::Evaluator;

/// The most values that are shown from the top of the stack.
const VALUES_SHOWN: usize = 1000;

/// Watches the pure evaluator, since no other tier keeps types on its stack or tells of each store.
#[derive(Default)]
pub struct Ledger {
    written: BTreeMap<Address, Type>,
    /// The lines to show, once the program has ended.
    pub text: String,
}

impl Ledger {
    /// Runs one instruction, as [`Evaluator::step`] does.
    pub(super) fn step(&mut self, evaluator: &mut Evaluator) -> Option<Stop> {
        let code = evaluator.world.code;
        let below_top = |depth| evaluator.stack.iter().nth_back(depth).map(|address| address.int());
        let target = match code.instrs[evaluator.current.at] {
            Instr::Store(ty) => below_top(1).zip(Some(ty)),
            Instr::New(_) => below_top(0).zip(Some(Type::Int)),
            Instr::Input(Place::Variable(variable)) => {
                Some((evaluator.address_in(&evaluator.current, variable), Type::Int))
            }
            _ => None,
        };
        let free = code.top().cells..evaluator.world.memory.layout().memory_cells;
        let is_numbered =
            |address: Address| (address as u32) < code.numbered_cells || free.contains(&(address as u32));
        self.written.extend(target.filter(|&(address, _)| is_numbered(address)));

        let stop = evaluator.step();
        if let Some(Stop::Halt) = stop {
            for (&address, &ty) in &self.written {
                _ = writeln!(self.text, "[{address}] = {}", evaluator.world.memory.value(address, ty));
            }
            _ = writeln!(self.text, "stack = {}", stack_text(&evaluator.stack, VALUES_SHOWN));
        }
        stop
    }
}
