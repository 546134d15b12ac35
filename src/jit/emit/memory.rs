//! Emits loads, stores, table lookups and allocation.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData, types};
use pila_runtime::layout::{BASE, FRAMES, FRAMES_BASE};
use pila_runtime::{Address, Layout, Pool, Type};

use super::{Emitter, WORD, clif_type};
use crate::code::ClassId;
use crate::jit::Refusal;
use crate::jit::addresses::{Helper, Symbol};
use crate::jit::exit::ExitId;
use crate::jit::ssa::{Op, Table, Ty, Value};

/// Guards come first, so no access traps. A float may straddle two cells, so none is aligned.
pub const CHECKED: MemFlagsData = MemFlagsData::new().with_notrap();

impl Emitter<'_> {
    /// The pointer to a cell, as a constant. That takes no register, which suits cold code.
    pub fn cell_pointer(&mut self, address: Address) -> clif::Value {
        self.address_of(Symbol::Cell(address))
    }

    /// Puts the pointers that accesses start from in registers. They are loaded, because Cranelift
    /// would make a constant anew at each use.
    pub fn load_bases(&mut self) {
        let graph = self.graph;
        for node in graph.blocks.values().flat_map(|block| &block.body).map(|&value| &graph[value]) {
            let start = match (node.op, node.args.first().map(|&address| graph[address].op)) {
                (Op::Load(_) | Op::Store(_), Some(Op::Int(address) | Op::Pointer(address))) => {
                    Op::base_of(address)
                }
                (
                    Op::Load(_) | Op::Store(_) | Op::Allocate(..) | Op::NewArray(..) | Op::NoteTailCall(_),
                    _,
                ) => 0,
                (Op::LoadNarrow(..) | Op::StoreNarrow(..), _) => 0,
                _ => continue,
            };
            if !self.bases.contains_key(&start) {
                let holder = self.cell_pointer(if start == FRAMES { FRAMES_BASE } else { BASE });
                self.bases.insert(start, self.builder.ins().load(WORD, CHECKED, holder, 0));
            }
        }
    }

    /// A register and a displacement in bytes that reach the cell at `address`.
    pub fn near(&mut self, address: Address) -> (clif::Value, i32) {
        let start = Op::base_of(address);
        let base = self.bases.get(&start).copied().unwrap_or_else(|| self.cell_pointer(start));
        self.displaced(base, address - start)
    }

    pub fn displaced(&mut self, pointer: clif::Value, cells: i32) -> (clif::Value, i32) {
        match cells.checked_mul(4) {
            Some(bytes) => (pointer, bytes),
            None => (self.builder.ins().iadd_imm_s(pointer, 4 * i64::from(cells)), 0),
        }
    }

    pub fn widen(&mut self, n: clif::Value, is_natural: bool) -> clif::Value {
        if is_natural { self.builder.ins().uextend(WORD, n) } else { self.builder.ins().sextend(WORD, n) }
    }

    pub fn indexed(&mut self, pointer: clif::Value, wide_cells: clif::Value) -> clif::Value {
        let bytes = self.builder.ins().ishl_imm_u(wide_cells, 2);
        self.builder.ins().iadd(pointer, bytes)
    }

    /// A pointer and a displacement in bytes that reach the cell at `address`.
    pub fn place(&mut self, address: Value) -> (clif::Value, i32) {
        let node = &self.graph[address];
        let ((row, bytes), column) = match (node.op, &node.args[..]) {
            (Op::Int(address), _) => return self.near(address),
            (Op::Pointer(offset), &[column]) => (self.near(offset), self.value(column)),
            (Op::Pointer(offset), &[column, row]) => {
                let row = self.value(row);
                (self.displaced(row, offset - Op::base_of(offset)), self.value(column))
            }
            _ => {
                let address = self.value(address);
                (self.near(0), self.widen(address, false))
            }
        };
        (self.indexed(row, column), bytes)
    }

    pub fn load(&mut self, address: Value, ty: Ty) -> clif::Value {
        let (pointer, bytes) = self.place(address);
        self.builder.ins().load(clif_type(ty), CHECKED, pointer, bytes)
    }

    pub fn store(&mut self, address: Value, value: Value) -> Option<clif::Value> {
        let ((pointer, bytes), value) = (self.place(address), self.value(value));
        self.builder.ins().store(CHECKED, value, pointer, bytes);
        None
    }

    pub fn load_cell(&mut self, address: Address, ty: clif::Type) -> clif::Value {
        let (pointer, bytes) = self.near(address);
        self.builder.ins().load(ty, CHECKED, pointer, bytes)
    }

    pub fn store_cell(&mut self, address: Address, value: clif::Value) {
        let (pointer, bytes) = self.near(address);
        self.builder.ins().store(CHECKED, value, pointer, bytes);
    }

    pub fn fill(&mut self, address: Value, value: Value, count: u32) -> Option<clif::Value> {
        let value = self.graph.as_constant(value).expect("only constants are filled in");
        let (address, count, cells) =
            (self.value(address), self.int(count as i32), self.int(value.ty().cells()));
        let bits = self.word(value.float().to_bits());
        self.call_helper(Helper::Fill, &[address, count, cells, bits]);
        None
    }

    pub fn initialize(&mut self, object: Value, class: ClassId) -> Option<clif::Value> {
        let (object, class) = (self.value(object), self.int(class.as_u32() as i32));
        self.call_helper(Helper::Initialize, &[object, class]);
        None
    }

    pub fn lookup(&mut self, table: Table, key: Value) -> Result<clif::Value, Refusal> {
        let target = self.job.target;
        let (start, key) = (self.address_of(Symbol::Table(target.address_of_table(table)?)), self.value(key));
        let index = self.builder.ins().iadd_imm_s(key, -i64::from(target.lookup(table).keys.start));
        let index = self.widen(index, true);
        let entry = self.indexed(start, index);
        Ok(self.builder.ins().load(types::I32, MemFlagsData::trusted(), entry, 0))
    }

    /// Takes the next object of the pool's run, and calls the allocator only when that is used up.
    pub fn allocate(&mut self, pool: Pool, link: Value, exit: ExitId) -> clif::Value {
        let cells = self.job.target.code.classes.pool_sizes[pool.0 as usize];
        self.prepare(exit, Some(link));
        let (quick, slow, done) = (self.continuation(), self.cold_block(), self.continuation());
        let object = self.builder.append_block_param(done, types::I32);
        let [cursor, end] =
            [Layout::pool_cursor(pool), Layout::pool_end(pool)].map(|cell| self.load_cell(cell, types::I32));
        let is_used_up = self.builder.ins().icmp(IntCC::Equal, cursor, end);
        self.builder.ins().brif(is_used_up, slow, &[], quick, &[]);

        self.builder.switch_to_block(quick);
        let next = self.builder.ins().iadd_imm_u(cursor, i64::from(cells));
        self.store_cell(Layout::pool_cursor(pool), next);
        self.builder.ins().jump(done, &[cursor.into()]);

        self.builder.switch_to_block(slow);
        self.aside(|this| {
            let args = [this.int(pool.0 as i32), this.value(link)];
            let object = this.call_allocator(Helper::Allocate, &args, exit);
            this.builder.ins().jump(done, &[object.into()]);
        });

        self.builder.switch_to_block(done);
        object
    }

    pub fn new_array(&mut self, element: Type, link: Value, length: Value, exit: ExitId) -> clif::Value {
        self.prepare(exit, Some(link));
        let args = [self.int(element.cells()), self.value(length), self.value(link)];
        self.aside(|this| this.call_allocator(Helper::NewArray, &args, exit))
    }

    /// Shows the collector what the state of `exit` holds, calls `helper`, and leaves if that fails.
    fn call_allocator(&mut self, helper: Helper, args: &[clif::Value], exit: ExitId) -> clif::Value {
        let state = &self.graph.states[self.graph.exits[exit].state];
        self.store_all_cold(&state.cells);
        let block = self.with_roots(&state.roots, |this| this.call_helper(helper, args));
        self.exit_unless(block, exit, None);
        block
    }
}
