//! `pila specialize`: an online partial evaluator for stack code.
//!
//! It runs the program on what is known, and writes down whatever depends on the rest. The residual
//! program keeps every global at its address, so a computed address means what it meant before.

mod bodies;
mod flow;
mod helpers;
mod imp;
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
use crate::{Language, Program};

/// The language of a residual program.
#[derive(Clone, Copy, PartialEq)]
pub enum Emit {
    Stack,
    Imp,
}

/// A program that does what `program` does when the reads that `inputs` name get their values.
pub fn specialize(program: &Program, inputs: &[StaticInput], emit: Emit) -> Result<String, StaticError> {
    if emit == Emit::Imp && program.language() != Language::Imp {
        return Err(StaticError::NotImp("the program is in another language"));
    }
    let (code, statics) = (&*program.code, Statics::new(program, inputs)?);
    let bodies = Bodies::new(code, &statics, Specializer::new(code, &statics).run());
    match emit {
        Emit::Stack => Ok(text::write(code, &statics, &bodies)),
        Emit::Imp => imp::write(&statics, &bodies).map_err(StaticError::NotImp),
    }
}
