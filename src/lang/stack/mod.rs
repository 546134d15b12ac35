//! Stack code, the machine's own language: text to statements, then names to indices.

mod classes;
mod declare;
mod parse;
mod resolve;
mod words;

use super::Options;
use crate::code::Code;
use crate::source::{Diagnostics, Source};

pub fn compile(source: &Source, options: &Options, errors: &mut Diagnostics) -> Code {
    let statements = parse::statements(source.text(), errors);
    // A name may be used before the line that declares it, so all declarations are read first.
    let declarations = declare::collect(&statements, options, errors);
    resolve::emit(&statements, declarations, errors)
}
