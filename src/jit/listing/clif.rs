//! Cranelift IR as text, with the source lines and the names of the host's addresses.

use std::fmt::Write;

use cranelift_codegen::ir::Function;

use super::line_comment;
use crate::jit::addresses::Symbols;
use crate::source::Source;

pub fn text(function: &Function, source: &Source, symbols: &Symbols) -> String {
    let (mut out, mut current) = (String::new(), None);
    for row in function.to_string().lines().map(str::trim) {
        // Cranelift puts the line in a wide column, as `@002a`.
        let located = row.strip_prefix('@').and_then(|rest| rest.split_once(' '));
        let Some((line, instruction)) =
            located.map(|(line, rest)| (u32::from_str_radix(line, 16).ok(), rest.trim_start()))
        else {
            let is_outer =
                row.is_empty() || ["function", "block", "}"].iter().any(|start| row.starts_with(start));
            _ = writeln!(out, "{}{row}", if is_outer { "" } else { "    " });
            current = None;
            continue;
        };
        if let Some(line) = line.filter(|&line| current.replace(line) != Some(line)) {
            _ = writeln!(out, "    {}", line_comment(source, line));
        }
        _ = writeln!(out, "    {}", with_names(instruction, symbols));
    }
    out
}

fn with_names(instruction: &str, symbols: &Symbols) -> String {
    let named = |word: &str| {
        let address = u64::from_str_radix(&word.strip_prefix("0x")?.replace(['_', ','], ""), 16).ok()?;
        Some(symbols.get(&address)?.name() + if word.ends_with(',') { "," } else { "" })
    };
    instruction
        .split(' ')
        .map(|word| named(word).unwrap_or_else(|| word.to_owned()))
        .collect::<Vec<_>>()
        .join(" ")
}
