//! Emits guards, and the cold code that hands a state back to the interpreter.

use cranelift_codegen::ir::condcodes::CondCode;
use cranelift_codegen::ir::{self as clif, InstBuilder, types};
use pila_runtime::layout::{FUEL, transfer};
use pila_runtime::{Address, Link};

use super::memory::CHECKED;
use super::{Emitter, WORD};
use crate::ir::BlockId;
use crate::jit::exit::{DETAIL_SLOT, ExitId, Saved};
use crate::jit::listing::NO_LINE;
use crate::jit::ssa::{Op, State, Value};
use crate::jit::{Helper, Refusal};

impl Emitter<'_> {
    pub fn guard(&mut self, args: &[Value], exit: ExitId) -> Option<clif::Value> {
        if self.graph[args[0]].op == Op::HasRoom {
            self.check_room(self.graph[args[0]].args[0], exit);
        } else {
            self.prepare(exit, args.get(1).copied());
            let test = self.condition(args[0]);
            self.exit_unless(test, exit, args.get(1).copied());
        }
        None
    }

    fn check_room(&mut self, link: Value, exit: ExitId) {
        let (link, bits) = (self.value(link), self.job.request.room.excess_bits(&self.job.target.layout));
        let excess = self.builder.ins().band_imm_u(link, bits as i64);
        self.exit_if(excess, exit);
    }

    pub fn note_tail_call(&mut self, link: Value, block: BlockId) -> Option<clif::Value> {
        let (link, (notes, bytes)) = (self.value(link), self.near(self.job.target.layout.tail_calls));
        let depth = self.builder.ins().band_imm_u(link, Link::TOO_DEEP as i64 - 1);
        let (note, block) = (self.indexed(notes, depth), self.int(block.as_u32() as i32));
        self.builder.ins().store(CHECKED, block, note, bytes);
        None
    }

    pub fn exit_if(&mut self, test: clif::Value, exit: ExitId) {
        let (stub, next) = (self.stub(exit, None), self.continuation());
        self.builder.ins().brif(test, stub, &[], next, &[]);
        self.builder.switch_to_block(next);
    }

    pub fn exit_unless(&mut self, test: clif::Value, exit: ExitId, detail: Option<Value>) {
        let (stub, next) = (self.stub(exit, detail), self.continuation());
        // Among cold blocks a branch's second side comes next, and that must not be the stub.
        if self.builder.func.layout.is_cold(next)
            && let Some(fails) = self.opposite(test)
        {
            self.builder.ins().brif(fails, stub, &[], next, &[]);
        } else {
            self.builder.ins().brif(test, next, &[], stub, &[]);
        }
        self.builder.switch_to_block(next);
    }

    /// The opposite of `test`, if that is a comparison of integers.
    fn opposite(&mut self, test: clif::Value) -> Option<clif::Value> {
        let graph = &self.builder.func.dfg;
        match graph.insts[graph.value_def(test).inst()?] {
            clif::InstructionData::IntCompare { cond, args: [a, b], .. } => {
                Some(self.builder.ins().icmp(cond.complement(), a, b))
            }
            _ => None,
        }
    }

    /// A cold block for `exit`, filled in later. Hot code then has nothing to do but branch.
    fn stub(&mut self, exit: ExitId, detail: Option<Value>) -> clif::Block {
        self.prepare(exit, detail);
        let block = self.cold_block();
        self.stubs.push((block, exit, detail));
        block
    }

    /// Ends the current block by leaving through `exit`.
    pub fn leave(&mut self, exit: ExitId, detail: Option<Value>) {
        if let Some(detail) = detail {
            let (detail, pointer) = (self.value(detail), self.cell_pointer(transfer(DETAIL_SLOT)));
            self.builder.ins().store(CHECKED, detail, pointer, 0);
        }
        let state = self.graph.exits[exit].state;
        let saver = if self.has_nothing_to_save(&self.graph.states[state]) {
            self.way_out
        } else {
            let saver = self.savers.get(&state).copied().unwrap_or_else(|| self.cold_block());
            *self.savers.entry(state).or_insert(saver)
        };
        let number = self.int(exit.as_u32() as i32);
        self.builder.ins().stack_store(WORD, number, self.exit_number, 0);
        self.builder.ins().jump(saver, &[]);
    }

    fn has_nothing_to_save(&self, state: &State) -> bool {
        state.cells.is_empty() && self.graph.saved(state).all(|saved| matches!(saved, Saved::Const(_)))
    }

    fn save(&mut self, state: &State) {
        let mut cells = state.cells.clone();
        for (value, saved) in state.registers().zip(self.graph.saved(state)) {
            if let Saved::Transfer(slot, _) | Saved::Link(slot) = saved {
                cells.push((transfer(slot), value));
            }
        }
        self.store_all_cold(&cells);
    }

    /// Stores into a cell without keeping the base pointer alive for it.
    pub fn store_cold(&mut self, address: Address, value: clif::Value) {
        let memory = self.cell_pointer(0);
        let (pointer, bytes) = self.displaced(memory, address);
        self.builder.ins().store(CHECKED, value, pointer, bytes);
    }

    /// The same for several cells.
    pub fn store_all_cold(&mut self, cells: &[(Address, Value)]) {
        let memory = self.cell_pointer(0);
        for &(address, value) in cells {
            if self.job.target.audits && address == FUEL {
                self.audit_fuel(value);
            }
            let (value, (pointer, bytes)) = (self.value(value), self.displaced(memory, address));
            self.builder.ins().store(CHECKED, value, pointer, bytes);
        }
    }

    /// Emits the cold end of the function: each stub, each state's saver, and the way out.
    pub fn all_exits(&mut self) -> Result<(), Refusal> {
        self.set_line(NO_LINE);
        for (stub, exit, detail) in std::mem::take(&mut self.stubs) {
            self.builder.switch_to_block(stub);
            self.aside(|this| this.leave(exit, detail));
        }
        let (graph, way_out) = (self.graph, self.way_out);
        for (state, saver) in std::mem::take(&mut self.savers) {
            self.builder.switch_to_block(saver);
            self.aside(|this| this.save(&graph.states[state]));
            self.builder.ins().jump(way_out, &[]);
            self.check_budget()?;
        }
        self.builder.switch_to_block(way_out);
        let number = self.builder.ins().stack_load(WORD, types::I32, self.exit_number, 0);
        let entry = self.job.request.entry;
        // A procedure's caller may be native, so the rest of the call is interpreted from here.
        let results = if entry.is_called() {
            let (unit, link) = (self.int(self.job.request.id.as_u32() as i32), self.inputs[0]);
            let status = self.call_helper(Helper::SideExit, &[unit, number, link]);
            self.take_results(status, entry.routine)
        } else {
            vec![number]
        };
        self.builder.ins().return_(&results);
        Ok(())
    }
}
