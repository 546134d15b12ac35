//! Writes the Dragon instructions.

use std::fmt::{Display, Write};

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::calls::Returns;
use super::lacks::{Lack, Lacks};
use super::line::{Line, interrupts_line};
use super::names::Names;
use crate::Program;
use crate::code::print::quoted;
use crate::code::{BinaryOp, Code, Instr, InstrId, Place, ProcId, Test, UnaryOp, VarId};
use crate::lang::dragon::operator_name;
use crate::tools::listings::steps::{Routine, Step};

/// The code of the procedures `used`, the top level first. It is of no use if something is lacking.
pub fn program(
    program: &Program,
    routines: &SecondaryMap<ProcId, Routine>,
    used: &[ProcId],
    distant_loads: &FxHashMap<InstrId, Place>,
    lacks: &mut Lacks,
) -> String {
    let code = &*program.code;
    let mut writer = Writer {
        code,
        distant_loads,
        lacks,
        names: Names::new(program, used),
        out: String::new(),
        line: Line::default(),
        line_start: InstrId::default(),
        returns: SecondaryMap::new(),
        out_of_range: None,
    };
    for &proc in used {
        writer.routine(proc, &routines[proc]);
    }
    used[1..].iter().for_each(|&proc| writer.dispatch_return(proc));
    if let Some(label) = writer.out_of_range.take() {
        writer.label(&label);
        writer.emit("valord -1  // an index is out of range");
    }
    writer.out
}

pub struct Writer<'a> {
    pub code: &'a Code,
    distant_loads: &'a FxHashMap<InstrId, Place>,
    pub lacks: &'a mut Lacks,
    pub names: Names,
    pub out: String,
    pub line: Line,
    pub line_start: InstrId,
    pub returns: SecondaryMap<ProcId, Option<Returns>>,
    /// Where a failed check of an index jumps to.
    out_of_range: Option<String>,
}

impl Writer<'_> {
    fn routine(&mut self, proc: ProcId, routine: &Routine) {
        if proc != ProcId::TOP {
            self.out.push('\n');
            self.label(&self.names.entries[proc].clone());
        }
        routine.parameters.iter().for_each(|&parameter| self.pop_into(&self.cell(parameter)));
        let parameters: FxHashSet<_> = routine.parameters.iter().collect();
        let zeroed: FxHashSet<_> = routine.zeroed.iter().collect();
        if proc != ProcId::TOP || !starts_as_in_dragon(self.code, routine) {
            for variable in self.code.procs[proc].variables.iter().filter(|id| !parameters.contains(id)) {
                self.set(*variable, if zeroed.contains(variable) { 0 } else { -1 });
            }
        }
        for &(step, at) in &routine.steps {
            if self.line.is_empty() {
                self.line_start = at;
            } else if interrupts_line(step) {
                self.lacks.note(Lack::PartialLines, self.line_start);
            }
            match step {
                Step::Value(place) => self.access("valord", place),
                Step::Target(place) => self.access("valori", place),
                Step::Read(place) => self.access("lee", place),
                Step::Operator(op) => operator_name(op).into_iter().for_each(|name| self.emit(name)),
                Step::Other(instr) => self.instr(proc, instr, at),
                Step::LoadElement | Step::StoreElement => {}
            }
        }
    }

    fn instr(&mut self, proc: ProcId, instr: Instr, at: InstrId) {
        match instr {
            Instr::Declare(variable) => self.set(variable, -1),
            Instr::Zero(variable) => self.set(variable, 0),
            Instr::Param(variable) => self.pop_into(&self.cell(variable)),
            Instr::PushAddress(place) => self.access("valori", place),
            Instr::PushInt(n) => self.emit(format_args!("inserta {n}")),
            Instr::Load(_) => {
                self.emit("saca");
                self.distant_loads.get(&at).into_iter().for_each(|&place| self.access("valord", place));
            }
            Instr::Store(_) => self.emit("asigna"),
            Instr::Unary(UnaryOp::Not) => self.emit("not"),
            Instr::Unary(UnaryOp::Neg) => self.emit_all(["inserta -1", "mult"]),
            Instr::Dup => self.emit("copia"),
            Instr::Pop => self.emit("saca"),
            Instr::Swap => self.emit("swap"),
            Instr::Over | Instr::Rotate => {
                let top = self.names.new_cell();
                self.pop_into(&top);
                self.emit(if instr == Instr::Over { "copia" } else { "swap" });
                self.emit_all([&format!("valord {top}"), "swap"]);
            }
            Instr::Bound(length) => {
                let label = self.out_of_range.get_or_insert_with(|| self.names.new_label("fuera_de_rango"));
                let leave = &format!("siciertovea {label}");
                self.emit_all(["copia", "inserta 0", "comp_menor", leave]);
                self.emit_all(["copia", &format!("inserta {length}"), "comp_mayorigual", leave]);
            }
            Instr::Label(label) => self.label(&self.names.labels[label].clone()),
            Instr::Goto(label) => self.emit(format!("vea {}", self.names.labels[label])),
            Instr::JumpIf(test, label) => {
                if !matches!(test, Test::Zero | Test::NonZero) {
                    self.emit("inserta 0");
                    self.emit_all(operator_name(BinaryOp::Compare(test.comparison())));
                }
                let jump = if test == Test::Zero { "sifalsovea" } else { "siciertovea" };
                self.emit(format!("{jump} {}", self.names.labels[label]));
            }
            Instr::Halt => self.emit("alto"),
            Instr::Fault(text) => {
                let stop = format!("div  // stands for the fault {}", quoted(&self.code.texts[text]));
                self.emit_all(["inserta 1", "inserta 0", &stop]);
            }
            Instr::Output(Place::Variable(variable)) => {
                self.line.add_text(&format!("{} = ", self.code.variables[variable].name));
                self.line.add_value(&self.cell(variable));
                self.end_line();
            }
            Instr::Service(service) => self.serve(service),
            Instr::Return => self.leave(proc),
            _ => super::callee(Step::Other(instr)).into_iter().for_each(|callee| self.call(callee)),
        }
    }

    fn cell(&self, variable: VarId) -> String {
        self.names.variables[variable].clone()
    }

    fn access(&mut self, mnemonic: &str, place: Place) {
        if let Place::Variable(variable) = place {
            self.emit(format!("{mnemonic} {}", self.cell(variable)));
        }
    }

    /// Sets `variable`, unless it is an array: one that is used is a lack, and no other matters.
    fn set(&mut self, variable: VarId, value: i32) {
        if self.code.variables[variable].shape.is_scalar() {
            self.emit_all([
                &format!("valori {}", self.cell(variable)),
                &format!("inserta {value}"),
                "asigna",
            ]);
        }
    }

    pub fn pop_into(&mut self, cell: &str) {
        self.emit_all([&format!("valori {cell}"), "swap", "asigna"]);
    }

    pub fn label(&mut self, name: &str) {
        _ = writeln!(self.out, "etiqueta {name}");
    }

    pub fn emit(&mut self, instr: impl Display) {
        _ = writeln!(self.out, "    {instr}");
    }

    pub fn emit_all(&mut self, instrs: impl IntoIterator<Item = impl Display>) {
        instrs.into_iter().for_each(|instr| self.emit(instr));
    }
}

/// Whether the globals need no code to start them: all are 0, and are first used in their own order.
fn starts_as_in_dragon(code: &Code, top: &Routine) -> bool {
    let mut seen = FxHashSet::default();
    let mentions = top.steps.iter().filter_map(|&(step, _)| match step {
        Step::Value(place) | Step::Target(place) | Step::Read(place) => Some(place),
        Step::Other(Instr::PushAddress(place) | Instr::Output(place)) => Some(place),
        Step::Other(Instr::Declare(id) | Instr::Zero(id)) => Some(Place::Variable(id)),
        _ => None,
    });
    let first_uses =
        mentions.filter_map(|place| if let Place::Variable(id) = place { Some(id) } else { None });
    let is_shown = |id: &VarId| !code.variables[*id].hidden;
    let globals = &code.top().variables;
    top.zeroed.len() == globals.len()
        && first_uses
            .filter(is_shown)
            .filter(|&id| seen.insert(id))
            .eq(globals.iter().copied().filter(is_shown))
}
