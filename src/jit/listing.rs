//! Cranelift IR and machine code as text.

use cranelift_codegen::CompiledCode;
use cranelift_codegen::ir::Function;

pub fn clif_text(function: &Function) -> String {
    // The source locations only mark where the machine code ends, and would take a wide column.
    let mut plain = function.clone();
    plain.srclocs.clear();
    plain.to_string()
}

/// Each instruction with its offset, as a disassembler reads the bytes.
#[cfg(all(feature = "disassembly", target_arch = "x86_64"))]
pub fn disassemble(code: &CompiledCode) -> String {
    use std::fmt::Write;

    use iced_x86::{Decoder, DecoderOptions, Formatter, IntelFormatter};

    let mut formatter = IntelFormatter::new();
    let options = formatter.options_mut();
    options.set_hex_prefix("0x");
    options.set_hex_suffix("");
    options.set_uppercase_hex(false);
    options.set_branch_leading_zeros(false);
    options.set_show_branch_size(false);
    options.set_space_after_operand_separator(true);
    options.set_signed_immediate_operands(true);
    options.set_first_operand_char_index(8);

    // Constants follow the instructions.
    let end = code.buffer.get_srclocs_sorted().last().map_or(0, |last| last.end as usize);
    let mut text = String::new();
    for instruction in Decoder::new(64, &code.code_buffer()[..end], DecoderOptions::NONE) {
        _ = write!(text, "{:>#6x}  ", instruction.ip());
        formatter.format(&instruction, &mut text);
        text.push('\n');
    }
    text
}

/// The instructions as Cranelift meant them, before it shortened the branches.
#[cfg(not(all(feature = "disassembly", target_arch = "x86_64")))]
pub fn disassemble(code: &CompiledCode) -> String {
    code.vcode.clone().unwrap_or_default()
}
