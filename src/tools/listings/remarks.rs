//! The optimiser's remarks on one unit, in the order of the source.

use std::fmt::Write;

use pila_runtime::text::printable;
use rustc_hash::FxHashSet;

use crate::Program;
use crate::code::InstrId;
use crate::jit::remarks::{Kind, Obstacle, Remark};
use crate::lang::excerpt;

/// The longest name of a pass.
const PASS_WIDTH: usize = 17;

pub fn text(program: &Program, remarks: &[Remark]) -> String {
    let line_of = |remark: &Remark| program.source.line_of(program.code.spans[remark.at]);
    let mut remarks = remarks.to_vec();
    // The sort is stable, so the remarks on one line stay in the order of the passes.
    remarks.sort_by_key(line_of);
    let mut shown = FxHashSet::default();
    let mut out = String::new();
    for remark in &remarks {
        let pass = remark.rewrite.step().name();
        let row = format!("{:>5}  {pass:PASS_WIDTH$} {}", line_of(remark), sentence(program, remark));
        // Each copy of an instruction gets a remark of its own.
        if shown.insert(row.clone()) {
            _ = writeln!(out, "{}", printable(&row));
        }
    }
    out
}

fn sentence(program: &Program, remark: &Remark) -> String {
    let (subject, action) = remark.rewrite.words();
    let name = match remark.variable {
        Some(variable) => format!("`{}`", excerpt(&program.code.variables[variable].name)),
        None => quote(program, remark.at),
    };
    let subject = subject.replace("{}", &name);
    let Some(Obstacle { condition, culprit }) = remark.obstacle else {
        return format!("{subject} {action}");
    };
    let culprit = culprit.map_or_else(|| "an operation".to_owned(), |at| quote(program, at));
    let kind = match condition.kind() {
        Kind::Legality => "legality",
        Kind::Shape => "shape",
        Kind::Profit => "profit",
    };
    format!(
        "{subject} not {action}: {} [{kind}: {}]",
        condition.failure().replace("{}", &culprit),
        condition.name()
    )
}

/// The source of the instruction `at`, in backticks.
///
/// An access points only at its brackets, and a store at its `:=`. Either is widened to the element or the
/// variable that it is about.
fn quote(program: &Program, at: InstrId) -> String {
    let (source, span) = (program.source.text(), program.code.spans[at].range());
    let own = &source[span.clone()];
    let before = source[..span.start].trim_end();
    let text = match own {
        ":=" | "=" => &before[start_of_place(before)..],
        _ if own.starts_with(['[', '.']) => &source[start_of_place(before)..span.end],
        _ => own,
    };
    let words: Vec<_> = if text.is_empty() { own } else { text }.split_whitespace().collect();
    format!("`{}`", excerpt(&words.join(" ")))
}

/// Where the name, with any indices and fields, starts that `text` ends in.
fn start_of_place(text: &str) -> usize {
    let mut open_brackets = 0;
    for (at, character) in text.char_indices().rev() {
        match character {
            ']' => open_brackets += 1,
            '[' if open_brackets > 0 => open_brackets -= 1,
            '\n' => return at + 1,
            _ if open_brackets > 0 || character.is_alphanumeric() || "_.".contains(character) => {}
            _ => return at + character.len_utf8(),
        }
    }
    0
}
