//! Reads x86-64 code back from its bytes, and gives it source lines, labels and names.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use cranelift_codegen::CompiledCode;
use iced_x86::{
    Code, Decoder, DecoderOptions, Formatter, Instruction, IntelFormatter, OpKind, SymbolResolver,
    SymbolResult,
};

use super::{NO_LINE, line_comment};
use crate::jit::addresses::{Symbol, Symbols};
use crate::source::Source;

const MAX_TABLE_BYTES: u64 = 1 << 20;

enum Item {
    Instruction(Instruction),
    /// An entry of a jump table, with its target.
    Case(u64),
}

impl Item {
    fn target(&self) -> Option<u64> {
        match *self {
            Item::Case(target) => Some(target),
            // The only direct call is of the unit itself. Its offset is filled in when the code is placed.
            Item::Instruction(call) if call.code() == Code::Call_rel32_64 => Some(0),
            Item::Instruction(jump) => {
                (jump.op0_kind() == OpKind::NearBranch64).then(|| jump.near_branch64())
            }
        }
    }
}

struct Names {
    labels: BTreeMap<u64, String>,
    symbols: Symbols,
}

impl SymbolResolver for Names {
    fn symbol(
        &mut self,
        instruction: &Instruction,
        _: u32,
        operand: Option<u32>,
        value: u64,
        _: u32,
    ) -> Option<SymbolResult<'_>> {
        let name = match instruction.op_kind(operand?) {
            OpKind::NearBranch64 => self.labels.get(&Item::Instruction(*instruction).target()?)?.clone(),
            OpKind::Immediate32 | OpKind::Immediate32to64 | OpKind::Immediate64 => {
                self.symbols.get(&value)?.name()
            }
            // An address that is low enough becomes part of a displacement.
            OpKind::Memory => {
                let tables = self.symbols.iter().filter(|(_, symbol)| !matches!(symbol, Symbol::Cell(_)));
                let near = tables
                    .filter(|&(&start, _)| start > 0 && (start..start + MAX_TABLE_BYTES).contains(&value));
                let (&start, table) = near.max_by_key(|&(&start, _)| start)?;
                return Some(SymbolResult::with_string(start, table.name()));
            }
            _ => return None,
        };
        Some(SymbolResult::with_string(value, name))
    }
}

pub fn text(code: &CompiledCode, source: &Source, symbols: Symbols) -> String {
    let items = decode(code);
    let targets: BTreeSet<_> = items.iter().filter_map(|(_, item)| item.target()).collect();
    let named =
        targets.iter().filter(|&&at| at > 0).zip(1..).map(|(&at, number)| (at, format!(".L{number}")));
    let labels: BTreeMap<_, _> = named.chain(targets.get(&0).map(|&at| (at, "start".to_owned()))).collect();
    let mut formatter = formatter(Names { labels: labels.clone(), symbols });
    let (places, mut out, mut current) = (code.buffer.get_srclocs_sorted(), String::new(), None);
    for (at, item) in items {
        if let Some(label) = labels.get(&at) {
            _ = writeln!(out, "{label}:");
        }
        // The moves that the register allocator adds have no line, and go with what is before them.
        let place = places[..places.partition_point(|place| u64::from(place.start) <= at)].last();
        let line = place
            .filter(|place| !place.loc.is_default())
            .map(|place| place.loc.bits())
            .or(current)
            .unwrap_or(NO_LINE);
        if current.replace(line) != Some(line) {
            _ = writeln!(out, "        {}", line_comment(source, line));
        }
        _ = write!(out, "{at:>#6x}  ");
        match item {
            Item::Instruction(instruction) => formatter.format(&instruction, &mut out),
            Item::Case(target) => _ = write!(out, ".case   {}", labels[&target]),
        }
        out.push('\n');
    }
    out
}

fn formatter(names: Names) -> IntelFormatter {
    let mut formatter = IntelFormatter::with_options(Some(Box::new(names)), None);
    let options = formatter.options_mut();
    options.set_hex_prefix("0x");
    options.set_hex_suffix("");
    options.set_uppercase_hex(false);
    options.set_branch_leading_zeros(false);
    options.set_show_branch_size(false);
    options.set_space_after_operand_separator(true);
    options.set_signed_immediate_operands(true);
    options.set_first_operand_char_index(8);
    formatter
}

/// Each item with its offset.
fn decode(code: &CompiledCode) -> Vec<(u64, Item)> {
    // Constants follow the instructions.
    let end = code.buffer.get_srclocs_sorted().last().map_or(0, |last| last.end as usize);
    let (bytes, mut items) = (&code.code_buffer()[..end], Vec::new());
    let mut decoder = Decoder::new(64, bytes, DecoderOptions::NONE);
    while decoder.can_decode() {
        let instruction = decoder.decode();
        items.push((instruction.ip(), Item::Instruction(instruction)));
        if instruction.code() == Code::Jmp_rm64 {
            // Its table follows, up to the next block, with each target counted from the table's start.
            let start = decoder.position();
            let blocks = code.bb_starts.iter().map(|&block| block as usize);
            let next = blocks.filter(|&block| block >= start).min().unwrap_or(end);
            for (entry, at) in bytes[start..next].as_chunks().0.iter().zip((start as u64..).step_by(4)) {
                items.push((
                    at,
                    Item::Case((start as u64).wrapping_add_signed(i32::from_le_bytes(*entry).into())),
                ));
            }
            decoder.set_ip(next as u64);
            _ = decoder.set_position(next);
        }
    }
    items
}
