//! Writes the residual program as stack code.

use std::collections::{BTreeSet, HashSet};
use std::fmt::Write;

use cranelift_entity::EntityRef;
use pila_runtime::Value;

use super::bodies::{Bodies, variable_named};
use super::helpers::{self, plus};
use super::known::{Base, Known, Location, Space};
use super::residual::Op;
use super::statics::{Source, Statics};
use crate::code::mnemonics::Mnemonic;
use crate::code::print::{NameSpace, Printer, declaration, quoted};
use crate::code::{Callee, Code, Instr, ProcId, Shape, VarId};

struct Writer<'a> {
    code: &'a Code,
    bodies: &'a Bodies,
    printer: Printer<'a>,
    copy_names: Vec<String>,
    /// The procedure that gives the next value of each source whose cursor the run keeps.
    readers: Vec<(Source, String)>,
    /// The local that holds the address of the cursors, if there are any.
    cursors: Option<String>,
    /// The procedure that does the call of `Main.main`.
    start: String,
}

pub fn write(code: &Code, statics: &Statics, bodies: &Bodies) -> String {
    let printer = Printer::new(code);
    let mut names = NameSpace::default();
    let members = code.classes.members.values().map(|member| &*member.name);
    let taken: BTreeSet<&str> = (code.variables.keys().map(|variable| printer.variable(variable)))
        .chain(code.procs.keys().map(|proc| printer.proc(proc)))
        .chain(members.chain(code.hosts.values().map(|host| &*host.name)))
        .collect();
    taken.into_iter().for_each(|name| _ = names.claim(name, None));
    let copy_names = bodies.copies.iter().map(|&(proc, _)| names.claim(printer.proc(proc), None)).collect();
    let mut seen = HashSet::new();
    let sources = bodies.ops().filter_map(|op| if let Op::Take(source) = op { Some(source) } else { None });
    let readers: Vec<_> = sources
        .filter(|&source| seen.insert(source))
        .map(|source| (source, names.claim("next_static", None)))
        .collect();
    let cursors = (!readers.is_empty()).then(|| names.claim("cursors", None));
    let writer = Writer {
        code,
        bodies,
        printer,
        copy_names,
        readers,
        cursors,
        start: names.claim("start_main", None),
    };
    writer.program(statics, &mut names)
}

impl Writer<'_> {
    fn program(&self, statics: &Statics, names: &mut NameSpace) -> String {
        let (code, bodies, mut out) = (self.code, self.bodies, String::new());
        let main = code.top().instrs().find_map(|at| match code.instrs[at] {
            Instr::Call(Callee::Main(class, _)) => Some(&code.classes[class].name),
            _ => None,
        });
        // Running off the end of the text would call `Main.main` once more.
        let ending = main.map(|_| "HALT".to_owned());
        let top = self.lines(ProcId::TOP, &trim(&bodies.top));
        indent(&mut out, "", code.top().variables.iter().map(|&global| self.declaration(global)));
        if let Some(cursors) = &self.cursors {
            let [outer, inner] = ["with_cursors", "top_level"].map(|name| names.claim(name, None));
            indent(&mut out, "", [format!("CALL {outer}")].into_iter().chain(ending));
            let count = statics.names.len();
            _ = writeln!(out, "\n// How many values of each static input are taken.\nPROC {outer}");
            _ = writeln!(
                out,
                "  ARRAY {cursors} {count}\n  ZERO {cursors}\n  PUSHA {cursors} CALL {inner}\nENDPROC"
            );
            self.procedure(&mut out, "", &inner, top);
        } else {
            indent(&mut out, "", top.into_iter().chain(ending));
        }
        for ((proc, body), name) in bodies.copies.iter().zip(&self.copy_names) {
            self.procedure(&mut out, "", name, self.lines(*proc, body));
        }
        let original = |out: &mut String, margin: &str, proc: ProcId| {
            self.procedure(out, margin, self.printer.proc(proc), self.lines(proc, &bodies.originals[&proc]))
        };
        let plain = bodies.originals.keys().filter(|&&proc| code.procs[proc].method_of.is_none());
        plain.for_each(|&proc| original(&mut out, "", proc));
        for (source, name) in &self.readers {
            let lines =
                helpers::next_value(&self.cursor(Location::cursor(source.0)), statics.values(*source));
            _ = write!(out, "\n// The next value of {}.", quoted(statics.names[source.0]));
            self.procedure(&mut out, "", name, lines);
        }
        if let Some(class) = main {
            let object = names.claim("object", None);
            let lines = vec![
                format!("REF {object} PUSHA {object} NEW {class}"),
                self.call(&format!("{object}.main")),
            ];
            self.procedure(&mut out, "", &self.start, lines);
        }
        self.printer.classes(&mut out, |out, method| original(out, "  ", method));
        out
    }

    fn procedure(&self, out: &mut String, margin: &str, name: &str, lines: Vec<String>) {
        _ = writeln!(out, "\n{margin}PROC {name}");
        indent(out, margin, self.cursors.iter().map(|cursors| format!("PARAM {cursors}")).chain(lines));
        _ = writeln!(out, "{margin}ENDPROC");
    }

    /// The text of `body`, after a declaration for each local that it uses and no longer declares.
    fn lines(&self, proc: ProcId, body: &[Op]) -> Vec<String> {
        let code = self.code;
        let mut locals: BTreeSet<_> = body.iter().filter_map(|&op| variable_named(code, op)).collect();
        locals.retain(|&local| !code.variables[local].is_global());
        code.procs[proc].method_of.inspect(|(_, this)| _ = locals.remove(this));
        for op in body {
            match *op {
                Op::Instr(Instr::Declare(local)) => _ = locals.remove(&local),
                Op::Instr(Instr::Param(local))
                    if matches!(code.variables[local].shape, Shape::Int | Shape::Float) =>
                {
                    locals.remove(&local);
                }
                _ => {}
            }
        }
        let mut lines: Vec<_> = locals.into_iter().map(|local| self.declaration(local)).collect();
        body.iter().for_each(|&op| self.op(proc, op, &mut lines));
        lines
    }

    fn op(&self, proc: ProcId, op: Op, lines: &mut Vec<String>) {
        let line = match op {
            Op::Instr(Instr::Declare(variable)) if proc == ProcId::TOP && self.cursors.is_some() => {
                let (name, shape) = (self.printer.variable(variable), self.code.variables[variable].shape);
                let label = format!("unset_{}", lines.len());
                return lines.extend(helpers::unset_global(name, shape.cells(), shape.unset(), &label));
            }
            Op::Instr(Instr::Declare(variable)) => self.declaration(variable),
            Op::Instr(Instr::Call(Callee::Main(..))) => self.call(&self.start),
            Op::Instr(Instr::Call(Callee::Indirect)) if self.cursors.is_some() => {
                format!("{}SWAP CALLI", self.pass_cursors())
            }
            Op::Instr(call @ Instr::Call(_)) => self.pass_cursors() + &self.printer.instr(call),
            Op::Instr(instr) => self.printer.instr(instr),
            Op::Push(known) => self.push(proc, known),
            Op::PushUnder(known) => self.push(proc, known) + " SWAP",
            Op::Assign(Location { space: Space::Cursors, .. }, _) if self.cursors.is_none() => return,
            Op::Assign(location, value) => {
                format!(
                    "{} {} {}",
                    self.address(proc, location),
                    self.push(proc, value),
                    helpers::store(value.ty())
                )
            }
            Op::Label(mark) => format!("LABEL l{}", mark.index()),
            Op::Jump(test, mark) => {
                format!("{} l{}", test.map_or(Mnemonic::Goto, Mnemonic::JumpIf).name(), mark.index())
            }
            Op::Take(source) => {
                return lines.extend(
                    self.readers.iter().find(|reader| reader.0 == source).map(|(_, name)| self.call(name)),
                );
            }
            Op::EndOfInput => helpers::end_of_input(),
            Op::CallCopy(copy) => self.call(&self.copy_names[copy]),
            Op::Enter(_) | Op::Leave => return,
        };
        lines.push(line);
    }

    /// A compiler's own scalars become arrays of one element, which `--state` does not show either.
    fn declaration(&self, id: VarId) -> String {
        let variable = &self.code.variables[id];
        let is_masked = variable.hidden && variable.is_global();
        let shape = if is_masked {
            Shape::Array(variable.shape.ty(), variable.shape.length())
        } else {
            variable.shape
        };
        declaration(self.printer.variable(id), shape)
    }

    fn push(&self, proc: ProcId, known: Known) -> String {
        let by_name = |variable, offset| plus(&format!("PUSHA {}", self.printer.variable(variable)), offset);
        match known {
            Known::Proc(value) => self.printer.instr(Instr::PushProc(value)),
            Known::Int { base: Base::Local(_, local), low, .. } => by_name(local, low),
            Known::Int { base: Base::Global(global), low, .. }
                if !self.bodies.hidden.contains(&(proc, global)) =>
            {
                by_name(global, low)
            }
            _ => helpers::push(known.value(self.code).expect("only exact values are pushed")),
        }
    }

    fn address(&self, proc: ProcId, location @ Location { space, offset }: Location) -> String {
        let known = match space {
            Space::Cursors => return self.cursor(location),
            Space::Local(frame, local) => Known::at(Base::Local(frame, local), offset),
            Space::Memory => self.code.global_at(offset).map_or(Known::of(Value::Int(offset)), |global| {
                Known::at(Base::Global(global), offset - self.code.variables[global].offset)
            }),
        };
        self.push(proc, known)
    }

    fn cursor(&self, location: Location) -> String {
        plus(self.pass_cursors().trim_end(), location.offset)
    }

    fn pass_cursors(&self) -> String {
        self.cursors.as_ref().map(|cursors| format!("PUSHA {cursors} LOAD ")).unwrap_or_default()
    }

    fn call(&self, name: &str) -> String {
        format!("{}CALL {name}", self.pass_cursors())
    }
}

/// The top level without the declarations that only repeat those above it, and without its last `HALT`.
fn trim(top: &[Op]) -> Vec<Op> {
    let top = top.strip_suffix(&[Op::Instr(Instr::Halt)]).unwrap_or(top);
    let (mut zeroed, mut is_untouched) = (HashSet::new(), true);
    let is_needed = |op: &Op| {
        match *op {
            Op::Instr(Instr::Declare(global)) => return !is_untouched || zeroed.contains(&global),
            Op::Instr(Instr::Zero(global)) => _ = zeroed.insert(global),
            _ => is_untouched = false,
        }
        true
    };
    top.iter().copied().filter(is_needed).collect()
}

fn indent(out: &mut String, margin: &str, lines: impl IntoIterator<Item = String>) {
    for line in lines {
        _ = writeln!(out, "{margin}{}{line}", if line.starts_with("LABEL ") { "" } else { "  " });
    }
}
