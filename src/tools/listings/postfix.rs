//! Postfix notation: one statement a line, each operator after its operands.

use pila_runtime::Value;

use super::spelling::{self, Spelling};
use super::steps::{Routine, Step};
use crate::Program;
use crate::code::print::quoted;
use crate::code::{BinaryOp, Instr, Place, Test};

pub fn postfix(program: &Program) -> String {
    let (names, mut out) = (Spelling::new(program), String::new());
    for proc in program.code.procs.keys() {
        let routine = Routine::new(program, proc);
        let parameters: Vec<_> =
            routine.parameters.iter().rev().map(|&id| names.variable(id).to_owned()).collect();
        out += &names.heading(proc, &routine, &parameters);
        for &(step, _) in &routine.steps {
            if matches!(step, Step::Other(Instr::Label(_))) && out.ends_with(' ') {
                out.pop();
                out.push('\n');
            }
            out += &words(program, &names, step);
            out.push(if ends_statement(program, step) { '\n' } else { ' ' });
        }
    }
    out
}

fn words(program: &Program, names: &Spelling, step: Step) -> String {
    let code = &*program.code;
    let instr = match step {
        Step::Value(place) | Step::Target(place) => return names.place(place).to_owned(),
        Step::Read(place) => return format!("{} read", names.place(place)),
        Step::Operator(op) => return op.symbol().to_owned(),
        Step::LoadElement => return "[]".to_owned(),
        Step::StoreElement => return "[]:=".to_owned(),
        Step::Other(instr) => instr,
    };
    let set = |variable, value| {
        let operator = if code.variables[variable].shape.is_scalar() { ":=" } else { "fill" };
        format!("{} {value} {operator}", names.variable(variable))
    };
    match instr {
        Instr::Declare(variable) => set(variable, -1),
        Instr::Zero(variable) => set(variable, 0),
        Instr::Param(variable) => format!("{} swap :=", names.variable(variable)),
        Instr::PushAddress(Place::Variable(array)) if !code.variables[array].shape.is_scalar() => {
            names.variable(array).to_owned()
        }
        Instr::PushAddress(place) => format!("&{}", names.place(place)),
        Instr::PushInt(n) => n.to_string(),
        Instr::PushFloat(x) => Value::Float(x).to_string(),
        Instr::PushProc(proc) => format!("&{}", code.proc_name(proc)),
        Instr::Load(_) => "@".to_owned(),
        Instr::Store(_) => ":=".to_owned(),
        Instr::LoadNarrow(narrow, array) => {
            format!("{} {}", names.variable(array), spelling::narrow(narrow)[0])
        }
        Instr::StoreNarrow(narrow, array) => {
            format!("{} {}", names.variable(array), spelling::narrow(narrow)[1])
        }
        Instr::Binary(op) => format!("swap {}", op.symbol()),
        Instr::Unary(op) => spelling::unary(op).to_owned(),
        Instr::Dup => "dup".to_owned(),
        Instr::Pop => "drop".to_owned(),
        Instr::Swap => "swap".to_owned(),
        Instr::Over => "over".to_owned(),
        Instr::Rotate => "rot".to_owned(),
        Instr::Nothing => "nop".to_owned(),
        Instr::Bound(length) => format!("{length} bound"),
        Instr::Label(label) => format!("{}:", names.label(label)),
        Instr::Goto(label) => format!("{} goto", names.label(label)),
        Instr::JumpIf(Test::Zero, label) => format!("{} iffalse", names.label(label)),
        Instr::JumpIf(Test::NonZero, label) => format!("{} iftrue", names.label(label)),
        Instr::JumpIf(test, label) => {
            format!("0 {} {} iftrue", BinaryOp::Compare(test.comparison()).symbol(), names.label(label))
        }
        Instr::Halt => "halt".to_owned(),
        Instr::Fault(text) => format!("{} fault", quoted(&code.texts[text])),
        Instr::Input(place) => format!("{} read", names.place(place)),
        Instr::Output(place) => format!("{} output", names.place(place)),
        Instr::Service(service) => match names.service(service) {
            (word, Some(argument)) => format!("{argument} {word}"),
            (word, None) => word.to_owned(),
        },
        Instr::Call(callee) => names.callee(callee).map_or("call".to_owned(), |name| name + " call"),
        Instr::Return => "return".to_owned(),
        Instr::New(class) => format!("{} new :=", code.classes[class].name),
        Instr::NewArray(element) => spelling::new_array(element).to_owned(),
        Instr::Length => "length".to_owned(),
        Instr::Index => "index".to_owned(),
    }
}

/// Whether `step` leaves no value for the next one.
fn ends_statement(program: &Program, step: Step) -> bool {
    use Instr::*;
    match step {
        Step::Value(_) | Step::Target(_) | Step::Operator(_) | Step::LoadElement => false,
        Step::Other(PushAddress(_) | PushInt(_) | PushFloat(_) | PushProc(_)) => false,
        Step::Other(Load(_) | LoadNarrow(..) | Binary(_) | Unary(_) | Dup | Swap | Bound(_)) => false,
        Step::Other(Over | Rotate | NewArray(_) | Length | Index) => false,
        Step::Other(Service(service)) => service.result(&program.code).is_none(),
        Step::Other(Call(callee)) => {
            let signature = program.effects.signature_of_call(&program.code, callee);
            signature.and_then(|signature| signature.results.as_ref()).is_none_or(Vec::is_empty)
        }
        _ => true,
    }
}
