//! Emits calls: of compiled procedures, of interpreted ones, and of the runtime's helpers.

use cranelift_codegen::ir::{self as clif, BlockArg, Function, InstBuilder, MemFlagsData, types};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module};
use pila_runtime::layout::{HOST, ROOT_TOP, transfer};

use super::memory::CHECKED;
use super::{Emitter, WORD, clif_type, entry_signature, finish, routine_signature, signature, start};
use crate::code::InstrId;
use crate::ir::{BlockRef, RoutineId};
use crate::jit::addresses::{Helper, Symbol};
use crate::jit::exit::ExitId;
use crate::jit::ssa::{CallTarget, Node, Ty, Value};
use crate::jit::{Job, Refusal};

/// Fills `function` with the entry through which the interpreter calls the procedure `body`.
pub fn trampoline(
    job: Job,
    body: FuncId,
    module: &mut JITModule,
    function: &mut Function,
    context: &mut FunctionBuilderContext,
) -> Result<FuncId, Refusal> {
    let routine = &job.program().routines[job.request.entry.routine];
    function.signature = entry_signature(module);
    let id = module.declare_anonymous_function(&function.signature)?;
    let body = module.declare_func_in_func(body, function);
    // A large unit and its entry may be mapped apart.
    function.dfg.ext_funcs[body].colocated = false;

    let mut builder = FunctionBuilder::new(function, context);
    let inputs = start(&mut builder);
    let mut args = vec![builder.ins().iadd_imm_s(inputs[0], -(routine.step().0 as i64))];
    for register in routine.registers.values().take(routine.arguments.len()) {
        args.push(builder.ins().load(clif_type(register.ty.into()), CHECKED, inputs[1], 4 * register.offset));
    }
    let call = builder.ins().call(body, &args);
    let (results, memory) =
        (builder.inst_results(call).to_vec(), builder.ins().iconst(WORD, job.target.memory as i64));
    for (slot, &result) in results[1..].iter().enumerate() {
        builder.ins().store(CHECKED, result, memory, 4 * transfer(slot));
    }
    builder.ins().return_(&results[..1]);
    finish(builder, module);
    Ok(id)
}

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
        let (number, model) = match target {
            CallTarget::Direct(routine) => (self.int(routine.as_u32() as i32), routine),
            CallTarget::Like(model) => (args.remove(1), model),
        };
        let mut results = self.with_roots(roots, |this| {
            if target == CallTarget::Direct(model) && BlockRef::entry_of(model) == this.job.request.entry {
                let itself = this.module.declare_func_in_func(this.function, this.builder.func);
                let call = this.builder.ins().call(itself, &args);
                return this.builder.inst_results(call).to_vec();
            }
            let is_compiled = target == CallTarget::Direct(model) && this.job.target.calls.has(model);
            this.call_through_table(number, model, &args, is_compiled)
        });
        self.exit_if(results.remove(0), unwind);
        results
    }

    /// Calls the newest native code of routine `number`, or the interpreter while it has none.
    fn call_through_table(
        &mut self,
        number: clif::Value,
        model: RoutineId,
        args: &[clif::Value],
        is_compiled: bool,
    ) -> Vec<clif::Value> {
        let (table, index) = (self.address_of(Symbol::CallTable), self.builder.ins().uextend(WORD, number));
        let offset = self.builder.ins().ishl_imm_u(index, 3);
        let slot = self.builder.ins().iadd(table, offset);
        let code = self.builder.ins().load(WORD, MemFlagsData::trusted(), slot, 0);
        let signature = self.builder.import_signature(routine_signature(&self.job.program().routines[model]));
        let call_native = |this: &mut Self| {
            let call = this.builder.ins().call_indirect(signature, code, args);
            this.builder.inst_results(call).to_vec()
        };
        if is_compiled {
            return call_native(self);
        }
        let (native, interpreted, done) = (self.continuation(), self.cold_block(), self.continuation());
        let finish = |this: &mut Self, results: &[clif::Value]| {
            this.builder.ins().jump(done, &results.iter().copied().map(BlockArg::Value).collect::<Vec<_>>());
        };
        self.builder.ins().brif(code, native, &[], interpreted, &[]);

        self.builder.switch_to_block(native);
        let results = call_native(self);
        finish(self, &results);

        self.builder.switch_to_block(interpreted);
        args[1..].iter().enumerate().for_each(|(slot, &arg)| self.store_cold(transfer(slot), arg));
        let status = self.call_helper(Helper::Call, &[number, args[0]]);
        let results = self.take_results(status, model);
        finish(self, &results);

        let types: Vec<_> = results.iter().map(|&result| self.builder.func.dfg.value_type(result)).collect();
        let merged = types.into_iter().map(|ty| self.builder.append_block_param(done, ty)).collect();
        self.builder.switch_to_block(done);
        merged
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
