//! The listings of `pila show`.

mod blocks;
mod dragon;
mod front_end;
mod native;
mod postfix;
mod quads;
mod remarks;
mod spelling;
mod steps;

pub use blocks::{cfg, cfg_dot};
pub use dragon::dragon;
pub use front_end::{Text, ast, ast_dot, symbols, tokens};
pub use native::{Form, Stage, Stages, Step, Units, assembly_of};
pub use postfix::postfix;
pub use quads::{indirect_triples, quads, three_address, triples, two_address};

use crate::Program;
use crate::code::print::Printer;

/// The program as stack code, with the lines of its source as comments.
pub fn stack(program: &Program) -> String {
    let is_its_own_source = program.language() == crate::Language::Stack;
    Printer::new(&program.code).program(Some(&*program.source).filter(|_| !is_its_own_source))
}

/// `text` as the inside of a quoted string of the DOT language. Graphviz rejects a long one, so it is cut.
fn dot_text(text: &str) -> String {
    const MOST_CHARACTERS: usize = 200;
    let text = match text.char_indices().nth(MOST_CHARACTERS) {
        Some((cut, _)) => format!("{}…", &text[..cut]),
        None => text.to_owned(),
    };
    pila_runtime::text::printable(&text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}
