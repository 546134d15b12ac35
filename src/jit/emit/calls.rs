//! Emits calls: of procedures, and of the runtime's helpers.

use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData, types};
use cranelift_module::Module;
use pila_runtime::layout::{CALLEE, HOST, ROOT_TOP, transfer};

use super::memory::CHECKED;
use super::{Emitter, WORD, clif_type, procedure_signature, signature};
use crate::code::InstrId;
use crate::ir::{BlockRef, RoutineId};
use crate::jit::addresses::{Helper, Symbol};
use crate::jit::exit::ExitId;
use crate::jit::ssa::{CallTarget, Node, Ty, Value};

impl Emitter<'_> {
    /// Calls `helper`, which returns 32 bits.
    pub fn call_function(&mut self, helper: Helper, args: &[clif::Value]) -> clif::Value {
        let params: Vec<_> = args.iter().map(|&arg| self.builder.func.dfg.value_type(arg)).collect();
        let mut signature = signature(self.module.isa().default_call_conv(), &params, &[types::I32]);
        // Some conventions widen narrow integers, and helpers take them all as `i32`.
        signature
            .params
            .iter_mut()
            .filter(|param| param.value_type == types::I32)
            .for_each(|param| *param = param.sext());
        let (signature, callee) =
            (self.builder.import_signature(signature), self.address_of(Symbol::Helper(helper)));
        let call = self.builder.ins().call_indirect(signature, callee, args);
        self.builder.inst_results(call)[0]
    }

    /// As [`Emitter::call_function`], with the interpreter as a first argument.
    pub fn call_helper(&mut self, helper: Helper, args: &[clif::Value]) -> clif::Value {
        let cell = self.cell_pointer(HOST);
        let host = self.builder.ins().load(WORD, CHECKED, cell, 0);
        self.call_function(helper, &[&[host], args].concat())
    }

    /// Runs `call` with `roots` on the stack that the collector scans.
    pub fn with_roots<R>(&mut self, roots: &[Value], call: impl FnOnce(&mut Self) -> R) -> R {
        if roots.is_empty() {
            return call(self);
        }
        let (top, (memory, _)) = (self.load_cell(ROOT_TOP, types::I32), self.near(0));
        let wide_top = self.widen(top, false);
        let pointer = self.indexed(memory, wide_top);
        let mut cells = 0;
        for &root in roots {
            let value = self.value(root);
            self.builder.ins().store(CHECKED, value, pointer, 4 * cells);
            cells += self.graph[root].ty.cells();
        }
        let raised = self.builder.ins().iadd_imm_s(top, i64::from(cells));
        self.store_cell(ROOT_TOP, raised);
        let result = call(self);
        self.store_cell(ROOT_TOP, top);
        result
    }

    /// `status`, and the results of `routine` from the transfer cells.
    pub fn take_results(&mut self, status: clif::Value, routine: RoutineId) -> Vec<clif::Value> {
        let (types, memory) = (&self.job.program().routines[routine].results, self.cell_pointer(0));
        let results = types.iter().enumerate();
        let results = results.map(|(slot, &ty)| {
            self.builder.ins().load(clif_type(ty.into()), CHECKED, memory, 4 * transfer(slot))
        });
        [status].into_iter().chain(results).collect()
    }

    pub fn call(
        &mut self,
        target: CallTarget,
        (args, roots): (&[Value], &[Value]),
        unwind: ExitId,
    ) -> Vec<clif::Value> {
        let mut args: Vec<_> = args.iter().map(|&arg| self.value(arg)).collect();
        let mut results = self.with_roots(roots, |this| {
            let call = match target {
                CallTarget::Direct(routine) if BlockRef::entry_of(routine) == this.job.request.entry => {
                    let itself = this.module.declare_func_in_func(this.function, this.builder.func);
                    this.builder.ins().call(itself, &args)
                }
                CallTarget::Direct(routine) => {
                    if !this.job.target.calls.is_compiled(routine) {
                        let number = this.int(routine.as_u32() as i32);
                        this.store_cold(CALLEE, number);
                    }
                    let offset = this.word(8 * u64::from(routine.as_u32()));
                    this.call_through_table(offset, routine, &args)
                }
                CallTarget::Like(model) => {
                    let number = args.remove(1);
                    this.store_cold(CALLEE, number);
                    let index = this.widen(number, true);
                    let offset = this.builder.ins().ishl_imm_u(index, 3);
                    this.call_through_table(offset, model, &args)
                }
            };
            this.builder.inst_results(call).to_vec()
        });
        self.exit_if(results.remove(0), unwind);
        results
    }

    /// A copy of `value` that may go in any register. An argument or a result is tied to one that calls
    /// overwrite, and the register allocator would move it back there for each use.
    pub fn unconstrained(&mut self, value: clif::Value) -> clif::Value {
        if self.builder.func.dfg.value_type(value) != types::I32 {
            return value;
        }
        let copy = self.widen(value, true);
        self.builder.ins().ireduce(types::I32, copy)
    }

    /// Calls what the slot at `offset` holds: the newest code of its routine, or else an adapter.
    fn call_through_table(
        &mut self,
        offset: clif::Value,
        model: RoutineId,
        args: &[clif::Value],
    ) -> clif::Inst {
        let table = self.address_of(Symbol::CallTable);
        let slot = self.builder.ins().iadd(table, offset);
        let code = self.builder.ins().load(WORD, MemFlagsData::trusted(), slot, 0);
        let model = &self.job.program().routines[model];
        let signature = self.builder.import_signature(procedure_signature(&model.arguments, &model.results));
        self.builder.ins().call_indirect(signature, code, args)
    }

    pub fn service(&mut self, origin: InstrId, node: &Node, unwind: ExitId) -> Option<clif::Value> {
        for (slot, &arg) in node.args.iter().enumerate() {
            let arg = self.value(arg);
            self.store_cold(transfer(slot), arg);
        }
        let origin = self.int(origin.as_u32() as i32);
        let status = self.call_helper(Helper::Serve, &[origin]);
        self.exit_if(status, unwind);
        (node.ty != Ty::Nothing).then(|| self.load_cell(transfer(0), clif_type(node.ty)))
    }
}
