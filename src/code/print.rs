//! Prints a [`Code`] as stack code that runs again with the same result.

use std::collections::HashMap;
use std::fmt::Write;

use cranelift_entity::{EntityRef, SecondaryMap};
use pila_runtime::text::{is_hazard, printable};

use super::mnemonics::Mnemonic;
use super::{Callee, Code, Instr, LabelId, Place, ProcId, Service, Shape, VarId};
use crate::source::Source;

/// A source line is cut to this many characters when it is shown as a comment.
const COMMENT_WIDTH: usize = 100;

/// `text` as a string literal of stack code.
pub fn quoted(text: &str) -> String {
    let mut literal = String::from('"');
    for c in text.chars() {
        match c {
            '\n' => literal.push_str("\\n"),
            '\t' => literal.push_str("\\t"),
            '"' | '\\' => literal.extend(['\\', c]),
            _ if is_hazard(c) => literal.extend(c.escape_unicode()),
            _ => literal.push(c),
        }
    }
    literal + "\""
}

/// The text of line number `line`, fit to stand in a comment.
pub fn source_line(source: &Source, line: u32) -> String {
    let text = source.line(line).trim();
    let cut = text.char_indices().nth(COMMENT_WIDTH).map_or(text.len(), |(at, _)| at);
    format!("{}{}", printable(&text[..cut]), if cut < text.len() { "…" } else { "" })
}

/// One name space: hands out each name once, adding a number to any that is asked for again.
#[derive(Default)]
pub struct NameSpace(HashMap<String, u32>);

impl NameSpace {
    pub fn claim(&mut self, wanted: &str, outer: Option<&NameSpace>) -> String {
        let mut name = wanted.to_owned();
        while self.0.contains_key(&name) || outer.is_some_and(|outer| outer.0.contains_key(&name)) {
            let repeats = self.0.entry(wanted.to_owned()).or_insert(1);
            *repeats += 1;
            name = format!("{wanted}_{repeats}");
        }
        self.0.insert(name.clone(), 1);
        name
    }
}

/// Spells instructions, with names made unique where a compiler reused one.
pub struct Printer<'a> {
    code: &'a Code,
    variables: SecondaryMap<VarId, String>,
    labels: SecondaryMap<LabelId, String>,
    procs: SecondaryMap<ProcId, String>,
}

impl<'a> Printer<'a> {
    pub fn new(code: &'a Code) -> Self {
        let mut printer = Printer {
            code,
            variables: SecondaryMap::new(),
            labels: SecondaryMap::new(),
            procs: SecondaryMap::new(),
        };
        let mut procs = NameSpace::default();
        for (id, proc) in code.procs.iter() {
            printer.procs[id] =
                if proc.method_of.is_some() { proc.name.clone() } else { procs.claim(&proc.name, None) };
            let (mut labels, mut locals, mut used_globals) = <(NameSpace, NameSpace, NameSpace)>::default();
            for at in proc.instrs() {
                match code.instrs[at] {
                    Instr::Label(label) => {
                        printer.labels[label] = labels.claim(&code.labels[label].name, None)
                    }
                    Instr::Zero(used)
                    | Instr::LoadNarrow(_, used)
                    | Instr::StoreNarrow(_, used)
                    | Instr::PushAddress(Place::Variable(used))
                    | Instr::Input(Place::Variable(used))
                    | Instr::Output(Place::Variable(used))
                        if code.variables[used].owner != id =>
                    {
                        used_globals.0.insert(printer.variables[used].clone(), 1);
                    }
                    _ => {}
                }
            }
            // The user's variables choose first, so that they keep their names.
            let mut variables = proc.variables.clone();
            variables.sort_by_key(|&variable| code.variables[variable].hidden);
            for variable in variables {
                printer.variables[variable] =
                    locals.claim(&code.variables[variable].name, Some(&used_globals));
            }
        }
        printer
    }

    pub fn variable(&self, variable: VarId) -> &str {
        &self.variables[variable]
    }

    pub fn proc(&self, proc: ProcId) -> &str {
        &self.procs[proc]
    }

    pub fn label(&self, label: LabelId) -> &str {
        &self.labels[label]
    }

    pub fn place(&self, place: Place) -> &str {
        match place {
            Place::Variable(variable) => self.variable(variable),
            Place::Field(path) => &self.code.texts[self.code.paths[path].text],
        }
    }

    /// One instruction with its arguments.
    pub fn instr(&self, instr: Instr) -> String {
        let code = self.code;
        let (mnemonic, argument) = match instr {
            Instr::Declare(variable) => {
                return declaration(self.variable(variable), code.variables[variable].shape);
            }
            Instr::Call(Callee::Main(_, main)) => return format!("// then {}", code.proc_name(main)),
            Instr::Param(variable) => {
                (Mnemonic::Param(code.variables[variable].shape.ty()), self.variable(variable))
            }
            Instr::Zero(variable) => (Mnemonic::Zero, self.variable(variable)),
            Instr::LoadNarrow(narrow, array) => (Mnemonic::LoadNarrow(narrow), self.variable(array)),
            Instr::StoreNarrow(narrow, array) => (Mnemonic::StoreNarrow(narrow), self.variable(array)),
            Instr::PushAddress(place) => (Mnemonic::PushAddress, self.place(place)),
            Instr::PushInt(n) => (Mnemonic::PushInt, &*n.to_string()),
            Instr::PushFloat(x) => (Mnemonic::PushFloat, &*format!("{x:?}")),
            Instr::PushProc(proc) => (Mnemonic::PushProc, &*self.procs[proc]),
            Instr::Bound(length) => (Mnemonic::Bound, &*length.to_string()),
            Instr::Label(label) => (Mnemonic::Label, self.label(label)),
            Instr::Goto(label) => (Mnemonic::Goto, self.label(label)),
            Instr::JumpIf(test, label) => (Mnemonic::JumpIf(test), self.label(label)),
            Instr::Input(place) => (Mnemonic::Input, self.place(place)),
            Instr::Output(place) => (Mnemonic::Output, self.place(place)),
            Instr::Fault(text) => (Mnemonic::Fault, &*quoted(&code.texts[text])),
            Instr::Service(Service::Echo(text)) => (Mnemonic::Echo, &*quoted(&code.texts[text])),
            Instr::Service(Service::Text(text)) => (Mnemonic::Text, &*quoted(&code.texts[text])),
            Instr::Service(Service::Read(format, name)) => {
                (Mnemonic::Read(format), &*quoted(&code.texts[name]))
            }
            Instr::Service(Service::ReadByLine(format, name)) => {
                (Mnemonic::ReadByLine(format), &*quoted(&code.texts[name]))
            }
            Instr::Service(Service::Host(host)) => (Mnemonic::Call, &*code.hosts[host].name),
            Instr::Call(Callee::Proc(proc)) => (Mnemonic::Call, &*self.procs[proc]),
            Instr::Call(Callee::Method(path) | Callee::Super(path, _)) => {
                (Mnemonic::Call, self.place(Place::Field(path)))
            }
            Instr::New(class) => (Mnemonic::New, &*code.classes[class].name),
            plain => return Mnemonic::Plain(plain).name().to_owned(),
        };
        format!("{} {argument}", mnemonic.name())
    }

    /// The whole program. With a `source`, each of its lines stands as a comment before its code.
    pub fn program(&self, source: Option<&Source>) -> String {
        let code = self.code;
        let mut out = String::new();
        self.body(&mut out, ProcId::TOP, "", source);
        for (id, _) in code.procs.iter().skip(1).filter(|(_, proc)| proc.method_of.is_none()) {
            self.procedure(&mut out, id, "", source);
        }
        self.classes(&mut out, |out, method| self.procedure(out, method, "  ", source));
        out
    }

    /// Every class, with each of its methods as `write_method` writes it.
    pub fn classes(&self, out: &mut String, write_method: impl Fn(&mut String, ProcId)) {
        let code = self.code;
        for class in code.classes.list.values() {
            _ = writeln!(out, "\nCLASS {}", class.name);
            if let Some(parent) = class.parent {
                _ = writeln!(out, "  EXTENDS {}", code.classes[parent].name);
            }
            for (member, field) in &class.fields {
                _ = writeln!(out, "  {}", declaration(&code.classes.members[*member].name, field.shape));
            }
            class.methods.iter().for_each(|&(_, method)| write_method(out, method));
            out.push_str("ENDCLASS\n");
        }
    }

    fn procedure(&self, out: &mut String, proc: ProcId, indent: &str, source: Option<&Source>) {
        _ = writeln!(out, "\n{indent}PROC {}", self.procs[proc]);
        self.body(out, proc, indent, source);
        _ = writeln!(out, "{indent}ENDPROC");
    }

    fn body(&self, out: &mut String, proc: ProcId, indent: &str, source: Option<&Source>) {
        let proc = &self.code.procs[proc];
        let mut shown_line = 0;
        // The last instruction is implied by the end of the body.
        for at in proc.instrs().filter(|at| at.index() + 1 < proc.body.end.index()) {
            if let Some(source) = source
                && let line = source.line_of(self.code.spans[at])
                && std::mem::replace(&mut shown_line, line) != line
            {
                _ = writeln!(out, "{indent}  // {line}: {}", source_line(source, line));
            }
            let instr = self.code.instrs[at];
            let inset = if let Instr::Label(_) = instr { "" } else { "  " };
            _ = writeln!(out, "{indent}{inset}{}", self.instr(instr));
        }
    }
}

pub fn declaration(name: &str, shape: Shape) -> String {
    match shape {
        Shape::Array(ty, length) => format!("{} {name} {length}", Mnemonic::Array(ty).name()),
        scalar => format!("{} {name}", Mnemonic::Scalar(scalar).name()),
    }
}
