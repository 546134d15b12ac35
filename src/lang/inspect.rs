//! What a front end sees on its way, as data for `pila show`: tokens, syntax trees and symbols.

use pila_runtime::Address as Cell;

use super::{Language, Options, dragon, mapl, stack, three_address};
use crate::code::print::Printer;
use crate::code::{Code, Instr, ProcId, Shape, Variable};
use crate::source::{Diagnostics, Source, Span};

#[derive(Clone, Copy, PartialEq)]
pub enum LexemeClass {
    Keyword,
    Instruction,
    Identifier,
    Integer,
    Real,
    Character,
    String,
    Bits,
    Operator,
    Delimiter,
}

impl LexemeClass {
    pub fn name(self) -> &'static str {
        match self {
            LexemeClass::Keyword => "keyword",
            LexemeClass::Instruction => "instruction",
            LexemeClass::Identifier => "identifier",
            LexemeClass::Integer => "integer",
            LexemeClass::Real => "real",
            LexemeClass::Character => "character",
            LexemeClass::String => "string",
            LexemeClass::Bits => "bits",
            LexemeClass::Operator => "operator",
            LexemeClass::Delimiter => "delimiter",
        }
    }

    /// The class of an unquoted argument of an instruction.
    pub(super) fn of_argument(word: &str) -> LexemeClass {
        match super::scan::parse_number::<f64>(word) {
            _ if word.starts_with(super::scan::starts_name) => LexemeClass::Identifier,
            _ if super::scan::parse_integer(word).is_ok() => LexemeClass::Integer,
            Ok(_) if word.contains(['.', 'e', 'E']) => LexemeClass::Real,
            Ok(_) => LexemeClass::Integer,
            Err(_) => LexemeClass::String,
        }
    }
}

pub struct Lexeme {
    pub class: LexemeClass,
    pub span: Span,
}

/// A node of a tree that is listed in preorder.
pub struct Node {
    pub depth: usize,
    pub label: String,
}

#[derive(Clone, Copy)]
pub enum Address {
    Memory(Cell),
    /// From the start of a call's frame.
    Frame(Cell),
    /// From the start of a record or an object.
    Field(u32),
}

impl Address {
    pub fn of(variable: &Variable) -> Address {
        if variable.is_global() { Address::Memory(variable.offset) } else { Address::Frame(variable.offset) }
    }
}

/// One symbol.
pub struct Row {
    pub name: String,
    pub class: &'static str,
    pub ty: String,
    pub address: Option<Address>,
    pub cells: Option<u32>,
    pub span: Span,
}

impl Row {
    pub fn new(name: &str, span: Span) -> Row {
        Row { name: name.to_owned(), class: "", ty: String::new(), address: None, cells: None, span }
    }

    fn stored(self, class: &'static str, shape: Shape, address: Address) -> Row {
        let ty = match shape {
            Shape::Int => "int".to_owned(),
            Shape::Char => "char".to_owned(),
            Shape::Float => "float".to_owned(),
            Shape::Ref => "ref".to_owned(),
            Shape::Array(pila_runtime::Type::Int, length) => format!("int[{length}]"),
            Shape::Array(pila_runtime::Type::Float, length) => format!("float[{length}]"),
        };
        Row { class, ty, address: Some(address), cells: Some(shape.cells()), ..self }
    }
}

/// The symbols of one scope.
pub struct Table {
    pub title: String,
    /// Where the scope starts, unless it is the global one.
    pub start: Option<Span>,
    pub rows: Vec<Row>,
}

pub fn lexemes(source: &Source, language: Language, options: &Options) -> Result<Vec<Lexeme>, Diagnostics> {
    let mut errors = Diagnostics::default();
    let lexemes = match language.frontend() {
        Some(frontend) => return frontend.lexemes(source.text(), options.spec),
        None if language == Language::Dragon => dragon::lexemes(source.text(), &mut errors),
        None if language == Language::ThreeAddress => three_address::lexemes(source.text(), &mut errors),
        None if language == Language::Mapl => mapl::lexemes(source.text(), &mut errors),
        None => stack::lexemes(source.text(), &mut errors),
    };
    if errors.is_empty() { Ok(lexemes) } else { Err(errors) }
}

/// The syntax tree. A language of instructions has none, and gets the outline of its stack code.
pub fn outline(source: &Source, language: Language, options: &Options) -> Result<Vec<Node>, Diagnostics> {
    if let Some(frontend) = language.frontend() {
        return frontend.outline(source.text(), options.spec);
    }
    if language == Language::Mapl {
        return mapl::outline(source.text());
    }
    let code = super::compile(source, language, options)?;
    let (printer, mut nodes) = (Printer::new(&code), Vec::new());
    for (id, proc) in code.procs.iter() {
        let depth = usize::from(id != ProcId::TOP);
        let label =
            if depth == 0 { "program".to_owned() } else { format!("procedure {}", code.proc_name(id)) };
        nodes.push(Node { depth, label });
        nodes
            .extend(proc.instrs().map(|at| Node { depth: depth + 1, label: printer.instr(code.instrs[at]) }));
        // The last instruction is implied by the end of the body.
        nodes.pop();
    }
    Ok(nodes)
}

pub fn tables(source: &Source, language: Language, options: &Options) -> Result<Vec<Table>, Diagnostics> {
    match language.frontend() {
        Some(frontend) => frontend.tables(source.text(), options.spec),
        None if language == Language::Mapl => mapl::tables(source.text()),
        None => super::compile(source, language, options).map(|code| tables_of(&code)),
    }
}

fn tables_of(code: &Code) -> Vec<Table> {
    let mut tables: Vec<_> = code.procs.keys().map(|proc| procedure_table(code, proc)).collect();
    let named = |class, name, span| Row { class, ..Row::new(name, span) };
    let procs = code.procs.values().skip(1).filter(|proc| proc.method_of.is_none());
    tables[0].rows.extend(procs.map(|proc| named("procedure", &proc.name, proc.span)));
    for class in code.classes.list.values() {
        let ty =
            class.parent.map(|parent| format!("extends {}", code.classes[parent].name)).unwrap_or_default();
        tables[0].rows.push(Row { ty, cells: Some(class.cells), ..named("class", &class.name, class.span) });
        let fields = class.fields.iter().map(|&(member, field)| {
            Row::new(&code.classes.members[member].name, class.span).stored(
                "field",
                field.shape,
                Address::Field(field.offset as u32),
            )
        });
        let methods = class
            .methods
            .iter()
            .map(|&(_, method)| named("method", &code.procs[method].name, code.procs[method].span));
        tables.push(Table {
            title: format!("class {}", class.name),
            start: Some(class.span),
            rows: fields.chain(methods).collect(),
        });
    }
    tables
}

fn procedure_table(code: &Code, id: ProcId) -> Table {
    let (proc, mut parameters, mut labels) = (&code.procs[id], std::collections::HashSet::new(), Vec::new());
    for at in proc.instrs() {
        match code.instrs[at] {
            Instr::Param(variable) => _ = parameters.insert(variable),
            Instr::Label(label) => {
                labels.push(Row { class: "label", ..Row::new(&code.labels[label].name, code.spans[at]) })
            }
            _ => {}
        }
    }
    let variables = proc.variables.iter().filter(|&&id| !code.variables[id].hidden).map(|&id| {
        let (variable, class) =
            (&code.variables[id], if parameters.contains(&id) { "parameter" } else { "variable" });
        Row::new(&variable.name, variable.span).stored(class, variable.shape, Address::of(variable))
    });
    let start = (id != ProcId::TOP).then_some(proc.span);
    let title = start.map_or("global".to_owned(), |_| format!("procedure {}", code.proc_name(id)));
    Table { title, start, rows: variables.chain(labels).collect() }
}
