//! The words that the course listings share.

use cranelift_entity::SecondaryMap;
use pila_runtime::{Format, Narrow, Type};

use super::steps::Routine;
use crate::code::print::{Printer, quoted};
use crate::code::{Callee, Code, Instr, LabelId, Place, ProcId, Service, UnaryOp, VarId};
use crate::{Language, Program};

pub struct Spelling<'a> {
    code: &'a Code,
    printer: Printer<'a>,
    labels: SecondaryMap<LabelId, String>,
}

impl<'a> Spelling<'a> {
    pub fn new(program: &'a Program) -> Self {
        let (code, printer) = (&*program.code, Printer::new(&program.code));
        let users_name_labels = matches!(
            program.language(),
            Language::Stack | Language::Dragon | Language::ThreeAddress | Language::Mapl
        );
        let placed = code.instrs.values().filter_map(|instr| match *instr {
            Instr::Label(label) => Some(label),
            _ => None,
        });
        let mut labels = SecondaryMap::new();
        for (label, number) in placed.zip(1..) {
            labels[label] =
                if users_name_labels { printer.label(label).to_owned() } else { format!("L{number}") };
        }
        Spelling { code, printer, labels }
    }

    pub fn variable(&self, variable: VarId) -> &str {
        self.printer.variable(variable)
    }

    pub fn place(&self, place: Place) -> &str {
        self.printer.place(place)
    }

    pub fn label(&self, label: LabelId) -> &str {
        &self.labels[label]
    }

    /// The name of what is called; `None` if it is on the stack.
    pub fn callee(&self, callee: Callee) -> Option<String> {
        match callee {
            Callee::Proc(proc) | Callee::Main(_, proc) => Some(self.code.proc_name(proc)),
            Callee::Method(path) | Callee::Super(path, _) => Some(self.place(Place::Field(path)).to_owned()),
            Callee::Indirect => None,
        }
    }

    /// The word for `service`, and the text or the name that goes with it.
    pub fn service(&self, service: Service) -> (&'static str, Option<String>) {
        match service {
            Service::Echo(text) => ("write", Some(quoted(&self.code.texts[text]))),
            Service::Text(text) => ("put", Some(quoted(&self.code.texts[text]))),
            Service::Print(_) => ("write", None),
            Service::Write(Format::Char) => ("putchar", None),
            Service::Write(_) | Service::WriteRounded => ("put", None),
            Service::Read(..) | Service::ReadVariable(_) | Service::ReadField(_) => ("input", None),
            Service::ShowVariable(_) | Service::ShowField(_) => ("output", None),
            Service::ReadByLine(Format::Char, _) | Service::ReadCharacter => ("getchar", None),
            Service::ReadByLine(..) => ("getline", None),
            Service::IsAtEnd => ("eof", None),
            Service::Random => ("random", None),
            Service::Host(host) => ("call", Some(self.code.hosts[host].name.clone())),
        }
    }

    /// The lines before the code of `proc`, whose `arguments` come deepest first.
    pub fn heading(&self, proc: ProcId, routine: &Routine, arguments: &[String]) -> String {
        let mut lines = String::new();
        if proc != ProcId::TOP {
            lines += &format!("\nproc {}({})\n", self.code.proc_name(proc), arguments.join(", "));
        }
        let zeroed: Vec<_> = routine.zeroed.iter().map(|&variable| self.variable(variable)).collect();
        if !zeroed.is_empty() {
            lines += &format!("// 0 at first: {}\n", zeroed.join(", "));
        }
        lines
    }
}

pub fn unary(op: UnaryOp) -> &'static str {
    match op {
        UnaryOp::Not => "not",
        UnaryOp::BitNot => "bnot",
        UnaryOp::Neg | UnaryOp::FloatNeg => "uminus",
        UnaryOp::Sqrt => "sqrt",
        UnaryOp::ToFloat => "inttoreal",
        UnaryOp::ToInt => "trunc",
        UnaryOp::Wrap16 => "wrap16",
        UnaryOp::RoundToSingle => "single",
    }
}

pub fn new_array(element: Type) -> &'static str {
    match element {
        Type::Int => "newarray",
        Type::Float => "fnewarray",
    }
}

/// The words for a load and for a store.
pub fn narrow(narrow: Narrow) -> [&'static str; 2] {
    match narrow {
        Narrow::Byte => ["load8", "store8"],
        Narrow::Short => ["load16", "store16"],
        Narrow::Word => ["load32", "store32"],
        Narrow::Single => ["fload32", "fstore32"],
    }
}
