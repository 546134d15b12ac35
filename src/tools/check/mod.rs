//! `pila check`: the errors of a text, or the warnings about a program that has none.
//!
//! A correct program must get no warning. So each analysis speaks only of what holds on every path, and is
//! silent where a program does something unusual on purpose.

mod accesses;
mod depths;
mod findings;
mod mapl;
mod stores;
mod subroutines;
mod types;
mod unset;
mod values;

use self::accesses::Accesses;
pub use self::findings::Findings;
pub(super) use self::stores::{Slips, slips};
pub(super) use self::types::{Mismatch, mismatch};
use crate::code::{Instr, InstrId, ProcId};
use crate::source::Diagnostics;
use crate::{CompileError, Compiler, Language, Program, lang};

/// What is wrong with a file, or else what is doubtful in it.
pub fn check(compiler: &Compiler, name: &str, bytes: &[u8]) -> Findings {
    compiler.compile(name, bytes).map_or_else(Findings::from, |program| warnings(&program))
}

/// Its lexical and syntax errors alone.
pub fn check_syntax(compiler: &Compiler, name: &str, bytes: &[u8]) -> Findings {
    match compiler.read(name, bytes) {
        Ok((source, language)) => {
            let errors = lang::check_syntax(&source, language, &compiler.options);
            CompileError::new(source, errors).into()
        }
        Err(error) => error.into(),
    }
}

pub fn warnings(program: &Program) -> Findings {
    let mut warnings = Diagnostics::default();
    if program.language() == Language::Mapl {
        mapl::warn(&lang::mapl::assemble(program.source.text(), &mut Diagnostics::default()), &mut warnings);
        return Findings::of_warnings(program, warnings);
    }
    warn_if_idle(program, &mut warnings);
    let accesses = Accesses::of(program, &mut warnings);
    let slips = stores::warn(program, &accesses, &mut warnings);
    unset::warn(program, &accesses, &slips, &mut warnings);
    if program.language().has_stack() {
        depths::warn(program, &mut warnings);
    }
    Findings::of_warnings(program, warnings)
}

/// Warns of a `main` that is never called, or else of a program that does nothing.
fn warn_if_idle(program: &Program, warnings: &mut Diagnostics) {
    let Program { code, effects, source, .. } = program;
    let is_forgotten_main = |&id: &ProcId| {
        let proc = &code.procs[id];
        proc.name.eq_ignore_ascii_case("main") && proc.method_of.is_none() && !effects.has_caller(id)
    };
    if let Some(main) = code.procs.keys().find(is_forgotten_main).map(|main| &code.procs[main]) {
        let call = if program.language() == Language::Stack { "CALL " } else { "" };
        warnings
            .warning(format!("nothing calls `{}`", main.name), main.span)
            .help(format!("a program starts at the top level: write `{call}{}` there", main.name));
        return;
    }
    // The last instruction is implied. In a source language, `skip` makes none either.
    let mut written = code.top().instrs().rev().skip(1).map(|at| code.instrs[at]);
    let is_idle = match program.language() {
        Language::Stack | Language::Dragon | Language::ThreeAddress => {
            written.all(|instr| matches!(instr, Instr::Declare(_)))
        }
        _ => source.text().trim().is_empty(),
    };
    if is_idle && code.procs.len() > 1 {
        warnings
            .warning("the program is empty but for procedures that nothing calls", None)
            .help("a program starts at the top level: write a `CALL` there");
    } else if is_idle {
        warnings
            .warning("the program is empty", None)
            .help("if a compiler should have printed it, see whether that compiler failed");
    }
}

/// The name of the instruction `at`, as the user spells it.
pub(super) fn spelling(program: &Program, at: InstrId) -> String {
    let text = &program.source.text()[program.code.spans[at].range()];
    format!("`{:.40}`", text.split_whitespace().next().unwrap_or_default())
}
