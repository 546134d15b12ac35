//! What every emitted function needs: types, a signature, a start and a finish.

use cranelift_codegen::ir::{self as clif, AbiParam, Signature, types};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::FunctionBuilder;
use cranelift_jit::JITModule;
use cranelift_module::Module;
use pila_runtime::Type;

use crate::jit::ssa::Ty;

/// The type of a pointer and of a link.
pub const WORD: clif::Type = types::I64;

pub fn clif_type(ty: Ty) -> clif::Type {
    match ty {
        Ty::Int => types::I32,
        Ty::Float => types::F64,
        Ty::Single => types::F32,
        Ty::Ints => types::I32X4,
        Ty::Floats => types::F64X2,
        Ty::Word | Ty::Guard | Ty::Nothing => WORD,
    }
}

pub fn signature(convention: CallConv, params: &[clif::Type], results: &[clif::Type]) -> Signature {
    let list = |types: &[clif::Type]| types.iter().map(|&ty| AbiParam::new(ty)).collect();
    Signature { params: list(params), returns: list(results), call_conv: convention }
}

/// How the monitor enters a unit; see `native::Entry`.
pub fn entry_signature(module: &JITModule) -> Signature {
    signature(module.isa().default_call_conv(), &[WORD, WORD, WORD], &[types::I32])
}

/// How compiled procedures call each other: the caller's link and the arguments go in registers,
/// and so do a status, 1 if the program has stopped, and the results.
pub fn procedure_signature(arguments: &[Type], results: &[Type]) -> Signature {
    let after = |first, rest: &[Type]| -> Vec<_> {
        [first].into_iter().chain(rest.iter().map(|&ty| clif_type(ty.into()))).collect()
    };
    signature(CallConv::Tail, &after(WORD, arguments), &after(types::I32, results))
}

/// Opens the entry block, and returns the function's parameters.
pub fn start(builder: &mut FunctionBuilder) -> Vec<clif::Value> {
    let entry = builder.create_block();
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    builder.block_params(entry).to_vec()
}

pub fn finish(mut builder: FunctionBuilder, module: &JITModule) {
    builder.seal_all_blocks();
    builder.finalize(module.target_config());
}
