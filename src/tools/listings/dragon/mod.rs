//! Any program as Dragon code that runs again with the same result.
//!
//! Dragon has no calls, so each procedure's variables are global, and it returns by jumping to the
//! call whose number was left for it. That is right as long as it is never active twice at once.

mod calls;
mod lacks;
mod line;
mod names;
mod write;

use cranelift_entity::SecondaryMap;

use super::steps::{Routine, Step};
use crate::code::{Callee, Instr, ProcId};
use crate::graph::postorder;
use crate::source::Diagnostics;
use crate::{CompileError, Language, Program};

pub fn dragon(program: &Program) -> Result<String, CompileError> {
    if program.language() == Language::Dragon {
        return Ok(crate::lang::dragon::respell(program.source.text()));
    }
    let mut routines: SecondaryMap<ProcId, Routine> = SecondaryMap::new();
    let callees_first = postorder([ProcId::TOP], |proc| {
        routines[proc] = Routine::new(program, proc);
        routines[proc].steps.iter().filter_map(|&(step, _)| callee(step)).collect::<Vec<_>>()
    });
    let mut lacks = lacks::Lacks::default();
    let distant_loads = lacks.survey(program, &routines, &callees_first);
    let mut used = callees_first;
    used.sort();
    let text = write::program(program, &routines, &used, &distant_loads, &mut lacks);

    let mut errors = Diagnostics::default();
    lacks.report(&program.code, &mut errors);
    if errors.is_empty() { Ok(text) } else { Err(CompileError::new(program.source.clone(), errors)) }
}

/// The procedure that `step` calls by its name.
fn callee(step: Step) -> Option<ProcId> {
    if let Step::Other(Instr::Call(Callee::Proc(proc))) = step { Some(proc) } else { None }
}
