//! Sets Cranelift up for this machine, and has it turn a unit into executable code.

use std::sync::OnceLock;

use cranelift_codegen::Context;
use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::FunctionBuilderContext;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Module as _, ModuleError, ModuleReloc, default_libcall_names};
use target_lexicon::{PointerWidth, Triple};

use super::alignment::{self, LINE_BYTES};
use super::listing::{clif_text, disassemble};
use super::native::{Module, NativeCode};
use super::ssa::Graph;
use super::{Job, Listings, Refusal, emit};

/// Cranelift's working memory, kept from one unit to the next.
pub struct Backend {
    context: Context,
    builder: FunctionBuilderContext,
}

impl Default for Backend {
    fn default() -> Self {
        Backend { context: Context::new(), builder: FunctionBuilderContext::new() }
    }
}

impl From<ModuleError> for Refusal {
    fn from(error: ModuleError) -> Refusal {
        match error {
            ModuleError::Allocation { .. } | ModuleError::Backend(_) => Refusal::Memory(error.to_string()),
            ModuleError::Compilation(inner) => Refusal::Failed(format!("{inner:?}")),
            _ => Refusal::Failed(error.to_string()),
        }
    }
}

/// Built by hand, because `JITBuilder::new` panics on a host that Cranelift does not know.
fn host_isa() -> Result<OwnedTargetIsa, String> {
    let host = Triple::host();
    if host.pointer_width() != Ok(PointerWidth::U64) {
        return Err("native code needs 64-bit pointers".to_owned());
    }
    let mut flags = settings::builder();
    for (name, value) in [
        // The passes have done the optimiser's work, and it would undo some: it recomputes `i + 1`
        // in every block, and moves arithmetic to its last use.
        ("opt_level", "none"),
        ("machine_code_cfg_info", "true"),
        ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
        ("unwind_info", "false"),
        ("use_colocated_libcalls", "false"),
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
        ("enable_multi_ret_implicit_sret", "true"),
    ] {
        flags.set(name, value).map_err(|error| error.to_string())?;
    }
    let mut isa = isa::lookup(host).map_err(|error| error.to_string())?;
    cranelift_native::infer_native_flags(&mut isa)?;
    isa.finish(settings::Flags::new(flags)).map_err(|error| error.to_string())
}

impl Backend {
    pub(super) fn compile(
        &mut self,
        job: Job,
        graph: &Graph,
    ) -> Result<(NativeCode, Option<Listings>), Refusal> {
        static ISA: OnceLock<Result<OwnedTargetIsa, String>> = OnceLock::new();
        let isa = ISA.get_or_init(host_isa).clone().map_err(Refusal::Host)?;
        // A module for each unit: its calls go through tables and constants, so no relocation
        // leaves it, and it is made executable, never to be written again, in one step.
        let mut owner = Module::new(JITModule::new(JITBuilder::with_isa(isa, default_libcall_names())));
        let module = owner.get();

        module.clear_context(&mut self.context);
        let body = emit::unit(job, graph, module, &mut self.context.func, &mut self.builder)?;
        let clif = job.target.keeps_listings.then(|| clif_text(&self.context.func));
        self.context.set_disasm(clif.is_some());
        let size = self.define(module, body)?;
        let listings = clif.map(|clif| Listings {
            clif,
            assembly: self.context.compiled_code().map(disassemble).unwrap_or_default(),
        });

        let mut entry = body;
        if job.request.entry.is_called() {
            module.clear_context(&mut self.context);
            entry = emit::trampoline(job, body, module, &mut self.context.func, &mut self.builder)?;
            self.define(module, entry)?;
        }
        module.finalize_definitions()?;
        let [entry, start] =
            [entry, body].map(|function| module.get_finalized_function(function).expose_provenance());
        Ok((NativeCode::new(owner, entry, start..start + size), listings))
    }

    /// Compiles the function in the context, and returns the size of its code.
    fn define(&mut self, module: &mut JITModule, function: FuncId) -> Result<usize, Refusal> {
        self.context
            .compile(module.isa(), &mut Default::default())
            .map_err(|error| ModuleError::from(error.inner))?;
        let (Some(compiled), source) = (self.context.compiled_code(), &self.context.func) else {
            return Ok(0);
        };
        if let padding @ 1.. = alignment::padding(compiled) {
            let filler = module.declare_anonymous_function(&source.signature)?;
            module.define_function_bytes(filler, LINE_BYTES as u64, &vec![0; padding], &[])?;
        }
        let relocations: Vec<_> = compiled
            .buffer
            .relocs()
            .iter()
            .map(|place| ModuleReloc::from_mach_reloc(place, source, function))
            .collect();
        module.define_function_bytes(
            function,
            compiled.buffer.alignment.into(),
            compiled.code_buffer(),
            &relocations,
        )?;
        Ok(compiled.code_buffer().len())
    }
}
