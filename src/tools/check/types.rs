//! An integer instruction on a float, or the reverse.

use pila_runtime::Type;

use super::spelling;
use super::values::{self, Kind, Known, Stack};
use crate::Program;
use crate::code::effects::StackUse;
use crate::code::mnemonics::Mnemonic;
use crate::code::{Instr, InstrId, Shape, Variable};
use crate::source::{Diagnostic, Diagnostics, Span};

/// Where an instruction meets a type that it is not for.
#[derive(Clone, Copy)]
pub enum Mismatch<'a> {
    /// An operand, with `above` others over it, that was made there.
    Operand { above: usize, made: Span },
    /// The variable that it loads or stores, whose address was made there.
    Variable { name: &'a str, made: Span },
    /// Cells that were written there.
    Contents { made: Span },
}

/// The message for the instruction `at`, which meets the type `found`.
pub fn mismatch(program: &Program, at: InstrId, found: Type, place: Mismatch) -> Diagnostic {
    let (instr, name) = (program.code.instrs[at], spelling(program, at));
    let (wanted, given, conversion) = match found {
        Type::Int => ("a float", "an integer", "ITOF"),
        Type::Float => ("an integer", "a float", "FTOI"),
    };
    let is_address = match place {
        Mismatch::Operand { above, .. } => {
            matches!((instr, above), (Instr::Load(_) | Instr::New(_), 0) | (Instr::Store(_), 1))
        }
        _ => false,
    };
    let (message, made, label) = match place {
        Mismatch::Operand { made, .. } => {
            let wanted = if is_address { "an address" } else { wanted };
            (format!("{name} needs {wanted}, but gets {given}"), made, format!("this gives {given}"))
        }
        Mismatch::Variable { name: variable, made } => (
            format!("{name} is for {wanted}, but {variable} holds {given}"),
            made,
            "the address comes from here".to_owned(),
        ),
        Mismatch::Contents { made } => (
            format!("{name} reads {wanted}, but the cell holds {given}"),
            made,
            "it was stored here".to_owned(),
        ),
    };
    let help = match (twin(program, instr), place) {
        _ if is_address && matches!(instr, Instr::Store(_)) => {
            "push the address first, and then the value".to_owned()
        }
        _ if is_address => "an address comes from `PUSHA`".to_owned(),
        (Some(twin), Mismatch::Operand { .. }) => {
            format!("write `{twin}` for {given}, or convert the value with `{conversion}`")
        }
        (Some(twin), _) if matches!(instr, Instr::Store(_)) => {
            let back = if found == Type::Int { "FTOI" } else { "ITOF" };
            format!("write `{twin}`, after `{back}` if the value is {wanted}")
        }
        (Some(twin), _) => format!("write `{twin}`"),
        (None, _) => format!("convert the value with `{conversion}`"),
    };
    let mut diagnostic = Diagnostic::new(format!("type error: {message}"), program.code.spans[at]);
    diagnostic.related(made, label).help(help);
    diagnostic
}

/// The instruction that does the same for the other type.
fn twin(program: &Program, instr: Instr) -> Option<String> {
    let name = match instr {
        Instr::Param(variable) => Mnemonic::Param(program.code.variables[variable].shape.ty()).name(),
        Instr::NewArray(_) => return None,
        _ => Mnemonic::Plain(instr).name(),
    };
    let twin = name.strip_prefix('F').map_or_else(|| format!("F{name}"), str::to_owned);
    Mnemonic::parse(&twin).map(|_| twin)
}

pub fn warn(program: &Program, at: InstrId, stack: &Stack, warnings: &mut Diagnostics) {
    if let Some(found) = find(program, at, stack) {
        warnings.add_warning(found);
    }
}

fn find(program: &Program, at: InstrId, stack: &Stack) -> Option<Diagnostic> {
    let (code, instr) = (&program.code, program.code.instrs[at]);
    let wrong = |above: usize, wanted: Type| stack.get(above).filter(|value| value.ty() != wanted);
    let operand = |at, above, value: Known| {
        mismatch(program, at, value.ty(), Mismatch::Operand { above, made: code.spans[value.made_at] })
    };
    if let StackUse::Computes { pops, .. } = StackUse::of(code, instr) {
        for (above, &wanted) in pops.iter().rev().enumerate().rev() {
            if let Some(value) = wrong(above, wanted) {
                return Some(operand(at, above, value));
            }
        }
    }
    let (address, ty) = match instr {
        Instr::Load(ty) => (stack.get(0)?, ty),
        Instr::Store(ty) => (stack.get(1)?, ty),
        Instr::Call(callee) => {
            return values::parameters(code, callee).enumerate().find_map(|(above, (param, variable))| {
                Some(operand(param, above, wrong(above, code.variables[variable].shape.ty())?))
            });
        }
        _ => return None,
    };
    let Variable { name, shape, .. } = &code.variables[address.base()?];
    // An integer array may serve as raw memory, and so may the cells past a scalar.
    let is_typed = match shape {
        Shape::Array(element, _) => *element == Type::Float,
        _ => matches!(address.kind, Kind::Address(_)),
    };
    let name = &format!("`{name}`");
    let place = Mismatch::Variable { name, made: code.spans[address.made_at] };
    (is_typed && shape.ty() != ty).then(|| mismatch(program, at, shape.ty(), place))
}
