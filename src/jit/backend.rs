//! Sets Cranelift up for this machine, and has it turn a unit into executable code.

use std::ops::Range;
use std::sync::LazyLock;

use cranelift_codegen::Context;
use cranelift_codegen::isa::{self, OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::FunctionBuilderContext;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Module as _, ModuleError, ModuleReloc, default_libcall_names};
use target_lexicon::{Architecture, PointerWidth, Triple};

use super::addresses::Addresses;
use super::alignment::{self, LINE_BYTES};
use super::linkage::{Adapter, Direction};
use super::listing::{assembly, clif};
use super::native::{Module, NativeCode};
use super::ssa::Graph;
use super::{Job, Listing, Listings, Refusal, emit};
use crate::ir::{self, BlockRef, RoutineId};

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
        // It is run once for each function, where that is asked for.
        ("enable_verifier", "false"),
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

static HOST_ISA: LazyLock<Result<OwnedTargetIsa, String>> = LazyLock::new(host_isa);

/// Whether Cranelift can compile operations on vectors for this machine.
pub(super) fn host_has_vectors() -> bool {
    HOST_ISA.as_ref().is_ok_and(|isa| {
        let is_on =
            |name: &str| isa.isa_flags().iter().any(|flag| flag.name == name && flag.as_bool() == Some(true));
        has_vectors(isa.triple().architecture, is_on)
    })
}

/// `is_on` tells which of Cranelift's flags for `architecture` are set.
fn has_vectors(architecture: Architecture, is_on: impl Fn(&str) -> bool) -> bool {
    match architecture {
        Architecture::X86_64 | Architecture::X86_64h | Architecture::Aarch64(_) => true,
        Architecture::Riscv64(_) => is_on("has_v"),
        _ => false,
    }
}

fn new_module() -> Result<Module, Refusal> {
    let isa = HOST_ISA.clone().map_err(Refusal::Host)?;
    Ok(Module::new(JITModule::new(JITBuilder::with_isa(isa, default_libcall_names()))))
}

impl Backend {
    pub(super) fn compile(
        &mut self,
        job: Job,
        graph: &Graph,
        listings: &mut Listings,
    ) -> Result<NativeCode, Refusal> {
        if job.target.listing == Some(Listing::Repeatable) {
            self.compile_body(job, graph, Addresses::StandIns, new_module()?.get(), Some(listings))?;
        }
        // A module for each unit: its calls go through tables and constants, so no relocation
        // leaves it, and it is made executable, never to be written again, in one step.
        let mut owner = new_module()?;
        let module = owner.get();
        let listings = matches!(job.target.listing, Some(Listing::Native | Listing::All)).then_some(listings);
        let body = self.compile_body(job, graph, Addresses::Real, module, listings)?;
        let body = self.finish(module, body)?;

        let entry = job.request.entry;
        let start = if entry.is_called() {
            self.adapter(job, Adapter::of(&job.program().routines[entry.routine], Direction::ToNative))?
        } else {
            body.start
        };
        Ok(NativeCode::new(owner, start, body))
    }

    /// Sees to it that each routine which `calls` can reach has something in its slot of the call table.
    pub(super) fn make_callable(&mut self, job: Job, calls: &[ir::Target]) -> Result<(), Refusal> {
        let (slots, program) = (&job.target.calls, job.program());
        let mut fill = |routine: RoutineId| {
            slots.fill_slot(routine, || {
                self.adapter(job, Adapter::of(&program.routines[routine], Direction::ToInterpreter))
            })
        };
        calls.iter().try_for_each(|&call| match call {
            ir::Target::Direct(routine) if BlockRef::entry_of(routine) == job.request.entry => Ok(()),
            ir::Target::Direct(routine) => fill(routine),
            ir::Target::Method(_, table) | ir::Target::Indirect(_, table) => slots.fill_slots(table, || {
                program.dispatches[table].0.iter().try_for_each(|&(_, routine)| fill(routine))
            }),
        })
    }

    fn adapter(&mut self, job: Job, adapter: Adapter) -> Result<usize, Refusal> {
        job.target.calls.adapter(adapter, |adapter| {
            let mut owner = new_module()?;
            let module = owner.get();
            module.clear_context(&mut self.context);
            let function =
                emit::adapter(job.target, adapter, module, &mut self.context.func, &mut self.builder)?;
            self.compile_function(job, module.isa())?;
            let code = self.finish(module, function)?;
            let code = NativeCode::new(owner, code.start, code);
            job.target.space.claim(code.footprint())?;
            Ok(code)
        })
    }

    /// Leaves the machine code of `graph` in the context.
    fn compile_body(
        &mut self,
        job: Job,
        graph: &Graph,
        addresses: Addresses,
        module: &mut JITModule,
        listings: Option<&mut Listings>,
    ) -> Result<FuncId, Refusal> {
        module.clear_context(&mut self.context);
        let (body, symbols) =
            emit::unit(job, graph, addresses, module, &mut self.context.func, &mut self.builder)?;
        let clif = listings.is_some().then(|| clif::text(&self.context.func, &job.target.source, &symbols));
        self.context.set_disasm(listings.is_some());
        self.compile_function(job, module.isa())?;
        if let Some(listings) = listings {
            listings.clif = clif;
            listings.assembly =
                self.context.compiled_code().map(|code| assembly::text(code, &job.target.source, symbols));
        }
        Ok(body)
    }

    fn compile_function(&mut self, job: Job, isa: &dyn TargetIsa) -> Result<(), Refusal> {
        if job.target.verifies {
            cranelift_codegen::verify_function(&self.context.func, isa)
                .map_err(|errors| Refusal::Failed(format!("Cranelift's verifier says: {errors}")))?;
        }
        self.context.compile(isa, &mut Default::default()).map_err(|error| ModuleError::from(error.inner))?;
        Ok(())
    }

    /// Copies the machine code in the context into `module`, makes it executable, and says where it is.
    fn finish(&mut self, module: &mut JITModule, function: FuncId) -> Result<Range<usize>, Refusal> {
        let (compiled, source) =
            (self.context.compiled_code().expect("it has been compiled"), &self.context.func);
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
        module.finalize_definitions()?;
        let start = module.get_finalized_function(function).expose_provenance();
        Ok(start..start + compiled.code_buffer().len())
    }
}

#[cfg(test)]
mod tests {
    use target_lexicon::Riscv64Architecture;

    use super::*;

    #[test]
    fn riscv_has_vectors_only_with_their_extension() {
        let riscv = Architecture::Riscv64(Riscv64Architecture::Riscv64gc);
        assert!(!has_vectors(riscv, |flag| flag == "has_m"));
        assert!(has_vectors(riscv, |flag| flag == "has_v"));
        assert!(has_vectors(Architecture::X86_64, |_| false));
    }
}
