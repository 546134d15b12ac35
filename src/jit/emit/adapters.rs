//! Emits the small functions through which one tier calls a procedure of the other.

use cranelift_codegen::ir::{Function, InstBuilder, types};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module};
use pila_runtime::layout::{HOST, transfer};

use super::memory::CHECKED;
use super::{WORD, clif_type, entry_signature, finish, procedure_signature, signature, start};
use crate::jit::linkage::{Adapter, Direction};
use crate::jit::{Helper, Refusal, Target};

/// Fills `function` with the code of `adapter`, and declares it in `module`.
pub fn adapter(
    target: &Target,
    adapter: &Adapter,
    module: &mut JITModule,
    function: &mut Function,
    context: &mut FunctionBuilderContext,
) -> Result<FuncId, Refusal> {
    function.signature = match adapter.direction {
        Direction::ToNative => entry_signature(module),
        Direction::ToInterpreter => procedure_signature(&adapter.arguments, &adapter.results),
    };
    let id = module.declare_anonymous_function(&function.signature)?;
    let mut builder = FunctionBuilder::new(function, context);
    match adapter.direction {
        Direction::ToNative => to_native(target, adapter, &mut builder),
        Direction::ToInterpreter => to_interpreter(target, adapter, &mut builder, module),
    }
    finish(builder, module);
    Ok(id)
}

/// Takes the arguments from the interpreter's registers, and leaves the results in the transfer cells.
fn to_native(target: &Target, adapter: &Adapter, builder: &mut FunctionBuilder) {
    let inputs = start(builder);
    let (link, registers, body) = (inputs[0], inputs[1], inputs[2]);
    let (mut args, mut offset) = (vec![link], 0);
    for &ty in &adapter.arguments {
        args.push(builder.ins().load(clif_type(ty.into()), CHECKED, registers, 4 * offset));
        offset += ty.cells();
    }
    let signature = builder.import_signature(procedure_signature(&adapter.arguments, &adapter.results));
    let call = builder.ins().call_indirect(signature, body, &args);
    let (results, memory) =
        (builder.inst_results(call).to_vec(), builder.ins().iconst(WORD, target.memory as i64));
    for (slot, &result) in results[1..].iter().enumerate() {
        builder.ins().store(CHECKED, result, memory, 4 * transfer(slot));
    }
    builder.ins().return_(&results[..1]);
}

/// Passes arguments and results in the transfer cells. The caller has left the routine in `CALLEE`.
fn to_interpreter(target: &Target, adapter: &Adapter, builder: &mut FunctionBuilder, module: &JITModule) {
    let inputs = start(builder);
    let memory = builder.ins().iconst(WORD, target.memory as i64);
    for (slot, &argument) in inputs[1..].iter().enumerate() {
        builder.ins().store(CHECKED, argument, memory, 4 * transfer(slot));
    }
    let host = builder.ins().load(WORD, CHECKED, memory, 4 * HOST);
    let helper = builder.ins().iconst(WORD, (target.helpers)(Helper::Call) as i64);
    let signature =
        builder.import_signature(signature(module.isa().default_call_conv(), &[WORD, WORD], &[types::I32]));
    let call = builder.ins().call_indirect(signature, helper, &[host, inputs[0]]);
    let (mut results, memory) =
        (builder.inst_results(call).to_vec(), builder.ins().iconst(WORD, target.memory as i64));
    for (slot, &ty) in adapter.results.iter().enumerate() {
        results.push(builder.ins().load(clif_type(ty.into()), CHECKED, memory, 4 * transfer(slot)));
    }
    builder.ins().return_(&results);
}
