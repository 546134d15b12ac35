//! Translates the SSA form to Cranelift IR: one function for the unit, one block for each block.

mod adapters;
mod audit;
mod by_constants;
mod calls;
mod cold;
mod exits;
mod function;
mod memory;
mod narrow;
mod schedule;
mod values;

use std::collections::BTreeMap;

use cranelift_codegen::ir::{
    self as clif, BlockArg, Function, InstBuilder, JumpTableData, StackSlotData, StackSlotKind, TrapCode,
};
use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntitySet, SecondaryMap};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module};
use rustc_hash::FxHashMap;

pub(super) use adapters::adapter;

use self::function::{WORD, clif_type, entry_signature, finish, procedure_signature, signature, start};
use super::addresses::{Addresses, Symbols};
use super::audit::Claim;
use super::exit::{ExitId, StateId};
use super::listing::NO_LINE;
use super::ssa::{BlockId, Cfg, End, Graph, Op, Value};
use super::{Job, Refusal};
use crate::code::InstrId;

struct Emitter<'a> {
    job: Job<'a>,
    graph: &'a Graph,
    module: &'a mut JITModule,
    function: FuncId,
    builder: FunctionBuilder<'a>,
    /// The function's parameters.
    inputs: Vec<clif::Value>,
    values: SecondaryMap<Value, PackedOption<clif::Value>>,
    addresses: Addresses,
    has_calls: bool,
    symbols: Symbols,
    /// The source line that new instructions are marked with, for listings.
    line: u32,
    hot: EntitySet<Value>,
    compared: EntitySet<Value>,
    overtaken: EntitySet<Value>,
    cold: SecondaryMap<BlockId, bool>,
    /// The pure values that have been emitted, in that order.
    computed: Vec<Value>,
    waiting_loads: Vec<Value>,
    /// The pointers to the first cell of memory and of the frames, if the hot code needs them.
    bases: FxHashMap<pila_runtime::Address, clif::Value>,
    call_results: FxHashMap<Value, Vec<clif::Value>>,
    blocks: SecondaryMap<BlockId, PackedOption<clif::Block>>,
    /// Where an exit leaves its number. As a parameter of the blocks below, it would take the register
    /// allocator quadratic time.
    exit_number: clif::StackSlot,
    /// The block that returns that number, or has the rest of the call interpreted.
    way_out: clif::Block,
    /// The block that saves each state; all exits with that state share it.
    savers: BTreeMap<StateId, clif::Block>,
    /// The cold block of each guard, with its exit and the value that it reports.
    stubs: Vec<(clif::Block, ExitId, Option<Value>)>,
    /// The cold block of each test of the audit, with what it reports.
    alarms: Vec<(clif::Block, Claim, InstrId)>,
}

/// Fills `function` with the unit's code, and declares it in `module`.
pub(super) fn unit(
    job: Job,
    graph: &Graph,
    addresses: Addresses,
    module: &mut JITModule,
    function: &mut Function,
    context: &mut FunctionBuilderContext,
) -> Result<(FuncId, Symbols), Refusal> {
    let entry = job.request.entry;
    let routine = &job.program().routines[entry.routine];
    function.signature = if entry.is_called() {
        procedure_signature(&routine.arguments, &routine.results)
    } else {
        entry_signature(module)
    };
    let id = module.declare_anonymous_function(&function.signature)?;

    let mut builder = FunctionBuilder::new(function, context);
    if job.target.listing.is_some() {
        // Marks every instruction, so that a disassembler can tell where the constants start.
        builder.set_srcloc(clif::SourceLoc::new(NO_LINE));
    }
    let (inputs, cfg) = (start(&mut builder), Cfg::new(graph));
    let exit_number = builder.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, 4, 2));
    let way_out = builder.create_block();
    builder.set_cold_block(way_out);
    let mut emitter = Emitter {
        job,
        graph,
        module,
        function: id,
        builder,
        inputs,
        values: SecondaryMap::new(),
        addresses,
        symbols: Symbols::default(),
        line: NO_LINE,
        has_calls: graph.has_calls(),
        hot: schedule::hot_values(graph, &cfg),
        compared: schedule::compared_values(graph),
        overtaken: EntitySet::new(),
        cold: SecondaryMap::new(),
        computed: Vec::new(),
        waiting_loads: Vec::new(),
        bases: FxHashMap::default(),
        call_results: FxHashMap::default(),
        blocks: SecondaryMap::new(),
        exit_number,
        way_out,
        savers: BTreeMap::new(),
        stubs: Vec::new(),
        alarms: Vec::new(),
    };
    emitter.all_blocks(&cfg)?;
    emitter.all_exits()?;
    emitter.all_alarms();
    finish(emitter.builder, emitter.module);
    Ok((id, emitter.symbols))
}

impl Emitter<'_> {
    fn all_blocks(&mut self, cfg: &Cfg) -> Result<(), Refusal> {
        let graph = self.graph;
        let loops = cfg.loops(graph);
        self.cold = cold::blocks(graph, cfg, &loops);
        self.overtaken = schedule::overtaken_params(graph, cfg, &loops);
        self.load_bases();
        // A float constant takes several instructions, so those of loops are made once.
        let in_loops = loops
            .iter()
            .flat_map(|natural_loop| natural_loop.operations(graph))
            .flat_map(|value| &graph[value].args);
        for &constant in in_loops.filter(|&&arg| matches!(graph[arg].op, Op::Float(_))) {
            self.values[constant] = self.value(constant).into();
        }
        for &id in &cfg.flow.order {
            if cfg.entry_test(graph, id).is_some() && self.is_shortcut(id) {
                continue;
            }
            if id != Graph::ENTRY {
                let block = self.block(id);
                self.builder.switch_to_block(block);
                if self.cold[id] {
                    self.builder.set_cold_block(block);
                }
            }
            graph.blocks[id].body.iter().try_for_each(|&value| self.operation(value))?;
            self.flush(&graph.blocks[id].body);
            self.end(&graph.blocks[id].end);
            self.check_budget()?;
        }
        Ok(())
    }

    /// Marks what is emitted from here on as part of `origin`, if that is known and a listing is wanted.
    fn attribute_to(&mut self, origin: Option<InstrId>) {
        if let Some(origin) = origin.filter(|_| self.job.target.listing.is_some()) {
            self.set_line(self.job.target.source.line_of(self.job.target.code.spans[origin]));
        }
    }

    fn set_line(&mut self, line: u32) {
        if std::mem::replace(&mut self.line, line) != line {
            self.builder.set_srcloc(clif::SourceLoc::new(line));
        }
    }

    fn check_budget(&self) -> Result<(), Refusal> {
        self.job.budget.check_instructions(self.builder.func.dfg.num_insts())
    }

    fn block(&mut self, id: BlockId) -> clif::Block {
        self.blocks[id].expand().unwrap_or_else(|| {
            let block = self.builder.create_block();
            for &param in &self.graph.blocks[id].params {
                self.values[param] =
                    self.builder.append_block_param(block, clif_type(self.graph[param].ty)).into();
            }
            self.blocks[id] = block.into();
            block
        })
    }

    /// A new block that is as cold as the current one.
    fn continuation(&mut self) -> clif::Block {
        let next = self.builder.create_block();
        if self.builder.current_block().is_some_and(|current| self.builder.func.layout.is_cold(current)) {
            self.builder.set_cold_block(next);
        }
        next
    }

    fn cold_block(&mut self) -> clif::Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }

    /// Whether `id` only jumps on, so that a branch can go straight there. A cold one stays, to
    /// take its copies out of line.
    fn is_shortcut(&self, id: BlockId) -> bool {
        let block = &self.graph.blocks[id];
        block.body.is_empty() && matches!(block.end, End::Jump(..)) && !self.cold[id]
    }

    fn destination(&mut self, target: BlockId, args: &[Value]) -> (clif::Block, Vec<BlockArg>) {
        let args = args.iter().zip(&self.graph.blocks[target].params).map(|(&arg, &param)| {
            let value = self.value(arg);
            BlockArg::from(if self.overtaken.contains(param) { self.unconstrained(value) } else { value })
        });
        let args = args.collect();
        (self.block(target), args)
    }

    fn end(&mut self, end: &End) {
        match *end {
            End::Jump(target, ref args) => {
                let (block, args) = self.destination(target, args);
                self.builder.ins().jump(block, &args);
            }
            End::Branch { test, targets, .. } => {
                self.attribute_to(self.graph.origins[test]);
                let test = self.condition(test);
                let [(yes, yes_args), (no, no_args)] =
                    targets.map(|target| match &self.graph.blocks[target].end {
                        End::Jump(onward, args) if self.is_shortcut(target) => {
                            self.destination(*onward, args)
                        }
                        _ => self.destination(target, &[]),
                    });
                self.builder.ins().brif(test, yes, &yes_args, no, &no_args);
            }
            End::Switch { value, ref cases, otherwise } => self.switch(value, cases, otherwise),
            End::Return(ref results) => {
                let status = self.int(0);
                let results: Vec<_> =
                    [status].into_iter().chain(results.iter().map(|&result| self.value(result))).collect();
                self.builder.ins().return_(&results);
            }
            End::Exit(exit) => {
                self.set_line(NO_LINE);
                self.leave(exit, None)
            }
            End::Unreachable => _ = self.builder.ins().trap(TrapCode::unwrap_user(1)),
        }
    }

    fn switch(&mut self, value: Value, cases: &[(i32, BlockId)], otherwise: BlockId) {
        let call = |this: &mut Self, target| {
            let block = this.block(target);
            this.builder.func.dfg.block_call(block, &[])
        };
        let (first, mut entries) = (cases[0].0, Vec::new());
        for &(key, case) in cases {
            entries.resize_with(key.abs_diff(first) as usize, || call(self, otherwise));
            entries.push(call(self, case));
        }
        let table = JumpTableData::new(call(self, otherwise), &entries);
        let (table, value) = (self.builder.create_jump_table(table), self.value(value));
        let index = if first == 0 {
            value
        } else {
            self.builder.ins().iadd_imm_s(value, i64::from(first.wrapping_neg()))
        };
        self.builder.ins().br_table(index, table);
    }

    fn operation(&mut self, value: Value) -> Result<(), Refusal> {
        let node = &self.graph[value];
        self.attribute_to(self.graph.origins[value]);
        if node.op.has_effect() {
            self.flush_loads();
        }
        if self.job.target.audits {
            self.audit(value);
        }
        let result = match node.op {
            Op::Lookup(table) => Some(self.lookup(table, node.args[0])?),
            Op::Load(_) => {
                self.waiting_loads.push(value);
                return Ok(());
            }
            Op::Store(_) => self.store(node.args[0], node.args[1]),
            Op::LoadNarrow(narrow, area) => Some(self.load_narrow(narrow, area, node.args[0])),
            Op::StoreNarrow(narrow, area) => self.store_narrow(narrow, area, node.args[0], node.args[1]),
            Op::Fill(_, count) => self.fill(node.args[0], node.args[1], count),
            Op::Guard(exit) => self.guard(&node.args, exit),
            // Only the audit has a use for it.
            Op::Proven => None,
            Op::Call { target, arity, unwind } => {
                let results = self.call(target, node.args.split_at(arity), unwind);
                self.call_results.insert(value, results);
                None
            }
            Op::Result(index) => Some(self.unconstrained(self.call_results[&node.args[0]][index])),
            Op::Service(origin, unwind) => self.service(origin, node, unwind),
            Op::Allocate(pool, exit) => Some(self.allocate(pool, node.args[0], exit)),
            Op::NewArray(element, exit) => Some(self.new_array(element, node.args[0], node.args[1], exit)),
            Op::Initialize(class) => self.initialize(node.args[0], class),
            Op::NoteTailCall(block) => self.note_tail_call(node.args[0], block),
            // These are written out by their guard.
            Op::HasRoom | Op::HasStack | Op::MayGoOn(_) => None,
            Op::Argument(_) | Op::Register(_) | Op::EntryLink => Some(self.compute(value)),
            Op::Arith(_)
            | Op::Test(_)
            | Op::Unary(_)
            | Op::Select
            | Op::Pack
            | Op::Deeper(_)
            | Op::Frame(_)
            | Op::Widen { .. }
            | Op::Row(_)
            | Op::Pointer(_) => {
                self.schedule(value);
                return Ok(());
            }
            op @ (Op::Int(_) | Op::Float(_) | Op::Passed | Op::Param | Op::CheckAddress(..)) => {
                unreachable!("{op:?} is in no final block")
            }
        };
        self.values[value] = result.into();
        self.check_budget()
    }
}
