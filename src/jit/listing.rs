//! A unit as text: its SSA graph, its Cranelift IR and its machine code.

use cranelift_codegen::CompiledCode;
use cranelift_codegen::ir::Function;

use super::ssa::{self, Graph};
use super::{Job, Step};

/// Which text is kept of each unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Listing {
    /// The Cranelift IR and the machine code that run.
    Native,
    /// The same with stand-ins for the host's addresses, which differ from run to run.
    Repeatable,
    Ssa(Stages),
}

/// When the graph is printed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stages {
    /// As it goes to Cranelift.
    Last,
    /// After the last run of this step that changed it, or else after its first.
    After(Step),
    /// As it was built, and after each step that changed it.
    Each,
}

/// The graph after one step.
#[derive(Clone, Debug)]
pub struct Stage {
    /// The step that it follows.
    pub step: Step,
    /// The graph.
    pub text: String,
}

#[derive(Default)]
pub struct Listings {
    pub ssa: Vec<Stage>,
    pub clif: Option<String>,
    pub assembly: Option<String>,
}

impl Listings {
    /// Prints the graph that `step` has left, if that is wanted.
    pub(super) fn note(&mut self, job: Job, graph: &Graph, step: Step, has_changed: bool) {
        let Some(Listing::Ssa(stages)) = job.target.listing else { return };
        let stage = |step| Stage { step, text: ssa::print(job, graph) };
        match stages {
            Stages::Last if step == Step::LAST => self.ssa = vec![stage(step)],
            Stages::After(wanted) if wanted.is_part_of(step) && (has_changed || self.ssa.is_empty()) => {
                self.ssa = vec![stage(wanted)];
            }
            Stages::Each if has_changed => {
                let stage = stage(step);
                if self.ssa.last().is_none_or(|last| last.text != stage.text) {
                    self.ssa.push(stage);
                }
            }
            Stages::Last | Stages::After(_) | Stages::Each => {}
        }
    }
}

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

    use iced_x86::{Code, Decoder, DecoderOptions, Formatter, IntelFormatter};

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
    let bytes = &code.code_buffer()[..end];
    let mut decoder = Decoder::new(64, bytes, DecoderOptions::NONE);
    while decoder.can_decode() {
        let instruction = decoder.decode();
        _ = write!(text, "{:>#6x}  ", instruction.ip());
        formatter.format(&instruction, &mut text);
        text.push('\n');
        if instruction.code() == Code::Jmp_rm64 {
            // Its table follows, up to the next block, with each target counted from the table's start.
            let start = decoder.position();
            let blocks = code.bb_starts.iter().map(|&block| block as usize);
            let next = blocks.filter(|&block| block >= start).min().unwrap_or(end);
            for (entry, at) in bytes[start..next].as_chunks().0.iter().zip((start..).step_by(4)) {
                _ = writeln!(
                    text,
                    "{at:>#6x}  .case   {:#x}",
                    start as i64 + i64::from(i32::from_le_bytes(*entry))
                );
            }
            decoder.set_ip(next as u64);
            _ = decoder.set_position(next);
        }
    }
    text
}

/// The instructions as Cranelift meant them, before it shortened the branches.
#[cfg(not(all(feature = "disassembly", target_arch = "x86_64")))]
pub fn disassemble(code: &CompiledCode) -> String {
    code.vcode.clone().unwrap_or_default()
}
