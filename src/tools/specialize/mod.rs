//! `pila specialize`: an online partial evaluator for stack code.
//!
//! It runs the program on what is known, and writes down whatever depends on the rest. The residual
//! program keeps every global at its address, so a computed address means what it meant before.

mod bodies;
mod flow;
mod helpers;
mod instrs;
mod known;
mod memory;
mod residual;
mod state;
mod statics;
mod text;

pub use statics::{StaticError, StaticInput};

use self::bodies::Bodies;
use self::flow::Specializer;
use self::statics::Statics;
use crate::Program;

/// Stack code that does what `program` does when the reads that `inputs` name get their values.
pub fn specialize(program: &Program, inputs: &[StaticInput]) -> Result<String, StaticError> {
    let code = &*program.code;
    let statics = Statics::new(code, inputs)?;
    let ops = Specializer::new(code, &statics).run();
    Ok(text::write(code, &statics, &Bodies::new(code, &statics, ops)))
}
