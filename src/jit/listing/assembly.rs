//! Machine code as text.

#[cfg(all(feature = "disassembly", target_arch = "x86_64"))]
pub use super::x86::text;

/// The instructions as Cranelift meant them, before it shortened the branches.
#[cfg(not(all(feature = "disassembly", target_arch = "x86_64")))]
pub fn text(
    code: &cranelift_codegen::CompiledCode,
    _: &crate::source::Source,
    _: crate::jit::addresses::Symbols,
) -> String {
    code.vcode.clone().unwrap_or_default()
}
