//! Assembles a [`Code`] piece by piece. All front ends go through it.

use std::collections::HashMap;

use cranelift_entity::SecondaryMap;
use pila_runtime::Address;
use pila_runtime::limits::{MAX_FRAME_CELLS, MAX_MEMORY_CELLS};

use super::{
    Classes, Code, Host, HostId, Instr, InstrId, Label, LabelId, Path, PathId, ProcId, Procedure, Shape,
    TextId, VarId, Variable,
};
use crate::source::{Diagnostics, Span};

/// With more, a run would not be sure to fit in 4 GiB.
const MAX_INSTRUCTIONS: usize = 1 << 23;

/// Collects the instructions of each procedure, in any order.
///
/// For the printed code to mean the same, each variable needs its `Declare` or `Param`, and the
/// first ones must come in the order in which the variables were made.
pub struct CodeBuilder {
    code: Code,
    bodies: SecondaryMap<ProcId, Vec<(Instr, Span)>>,
    /// The procedure that new instructions and variables go to.
    current: ProcId,
    texts: HashMap<String, TextId>,
    /// The first variable that did not fit.
    oversized: Option<VarId>,
    length: usize,
    /// Where the first instruction that did not fit comes from.
    overlong: Option<Span>,
}

impl Default for CodeBuilder {
    fn default() -> Self {
        let mut builder = CodeBuilder {
            code: Code::default(),
            bodies: SecondaryMap::new(),
            current: ProcId::TOP,
            texts: HashMap::new(),
            oversized: None,
            length: 0,
            overlong: None,
        };
        builder.procedure("the top level", Span::default());
        builder
    }
}

impl CodeBuilder {
    /// The declarations made so far. Its instructions come only with [`CodeBuilder::finish`].
    pub fn declared(&self) -> &Code {
        &self.code
    }

    /// Makes an empty procedure, without switching to it.
    pub fn procedure(&mut self, name: &str, span: Span) -> ProcId {
        self.code.procs.push(Procedure {
            name: name.to_owned(),
            method_of: None,
            body: InstrId::default()..InstrId::default(),
            variables: Vec::new(),
            cells: 0,
            is_value: false,
            is_helper: false,
            span,
        })
    }

    /// As [`CodeBuilder::procedure`], for one that the user did not write.
    pub fn helper(&mut self, name: &str, span: Span) -> ProcId {
        let helper = self.procedure(name, span);
        self.code.procs[helper].is_helper = true;
        helper
    }

    /// Makes the current procedure a method of `class`, and returns its `this`.
    pub fn make_method(&mut self, class: super::ClassId) -> VarId {
        let this = self.variable("this", Shape::Ref, self.code.procs[self.current].span);
        self.code.procs[self.current].method_of = Some((class, this));
        this
    }

    pub fn switch_to(&mut self, proc: ProcId) {
        self.current = proc;
    }

    /// Gives a variable the next cells of the current procedure, or of memory at the top level.
    pub fn variable(&mut self, name: &str, shape: Shape, span: Span) -> VarId {
        let owner = &mut self.code.procs[self.current];
        let variable = self.code.variables.push(Variable {
            name: name.to_owned(),
            shape,
            owner: self.current,
            offset: owner.cells as Address,
            hidden: false,
            span,
        });
        owner.variables.push(variable);
        match owner.cells.checked_add(shape.cells()).filter(|&cells| cells <= room_of(self.current)) {
            Some(cells) => owner.cells = cells,
            None => _ = self.oversized.get_or_insert(variable),
        }
        variable
    }

    /// Makes an integer, and emits the instructions that start it at 0.
    pub fn zeroed_integer(&mut self, name: &str, span: Span) -> VarId {
        let variable = self.variable(name, Shape::Int, span);
        self.start_at_zero(variable, span);
        variable
    }

    pub fn start_at_zero(&mut self, variable: VarId, span: Span) {
        self.emit(Instr::Declare(variable), span);
        self.emit(Instr::Zero(variable), span);
    }

    /// As [`CodeBuilder::variable`], for one that the user did not declare.
    pub fn hidden_variable(&mut self, name: &str, shape: Shape, span: Span) -> VarId {
        let variable = self.variable(name, shape, span);
        self.code.variables[variable].hidden = true;
        variable
    }

    /// Says where the global `variable` keeps its kind, and its value when that is no integer.
    pub fn make_dynamic(&mut self, variable: VarId, parts: super::Dynamic) {
        self.code.dynamics[variable] = Some(parts);
    }

    /// Says that the source reaches the globals so far only by their addresses.
    pub fn end_numbered_cells(&mut self) {
        self.code.numbered_cells = self.code.top().cells;
    }

    /// Makes a label, to be placed once with [`Instr::Label`]. Names need not differ.
    pub fn label(&mut self, name: &str) -> LabelId {
        self.code.labels.push(Label { name: name.to_owned(), at: InstrId::default() })
    }

    pub fn text(&mut self, text: &str) -> TextId {
        if let Some(&known) = self.texts.get(text) {
            return known;
        }
        let id = self.code.texts.push(text.to_owned());
        self.texts.insert(text.to_owned(), id);
        id
    }

    pub fn path(&mut self, path: Path) -> PathId {
        self.code.paths.push(path)
    }

    pub fn host(&mut self, host: Host) -> HostId {
        self.code.hosts.push(host)
    }

    pub fn classes_mut(&mut self) -> &mut Classes {
        &mut self.code.classes
    }

    /// Appends `instr` to the current procedure. A fault in it will point at `span`.
    pub fn emit(&mut self, instr: Instr, span: Span) {
        if self.length == MAX_INSTRUCTIONS {
            self.overlong.get_or_insert(span);
            return;
        }
        self.length += 1;
        self.bodies[self.current].push((instr, span));
    }

    /// What the next instruction of the top level will be called.
    pub fn next_at_top_level(&self) -> InstrId {
        InstrId(self.bodies[ProcId::TOP].len() as u32)
    }

    /// The instructions that the current procedure has so far.
    pub fn emitted_mut(&mut self) -> impl Iterator<Item = &mut Instr> {
        self.bodies[self.current].iter_mut().map(|(instr, _)| instr)
    }

    /// Ends each procedure with `Return`, and the top level with `Halt`, and lays them end to end.
    pub fn finish(mut self, errors: &mut Diagnostics) -> Code {
        let mut code = self.code;
        if let Some(variable) = self.oversized.map(|variable| &code.variables[variable]) {
            let whose = if variable.is_global() { "the globals" } else { "the variables of one procedure" };
            errors
                .error(format!("`{}` is too large", variable.name), variable.span)
                .help(format!("the limit for {whose} is {} cells in all", room_of(variable.owner)));
        }
        if let Some(span) = self.overlong {
            errors
                .error("the program is too long", span)
                .help(format!("the limit is {MAX_INSTRUCTIONS} stack instructions"));
        }
        let total = self.length + code.procs.len();
        code.instrs.reserve_exact(total);
        code.spans.reserve_exact(total);
        for proc in code.procs.keys() {
            let body = std::mem::take(&mut self.bodies[proc]);
            let last = if proc == ProcId::TOP { Instr::Halt } else { Instr::Return };
            let end = (last, body.last().map_or(code.procs[proc].span, |&(_, span)| span));
            let start = code.instrs.next_key();
            for (instr, span) in body.into_iter().chain([end]) {
                let at = code.instrs.push(instr);
                code.spans.push(span);
                match instr {
                    Instr::Label(label) => code.labels[label].at = at,
                    Instr::PushProc(value) => code.procs[value].is_value = true,
                    Instr::NewArray(_) => code.classes.provide_for_arrays(),
                    _ => {}
                }
            }
            code.procs[proc].body = start..code.instrs.next_key();
        }
        code
    }
}

/// The most cells that the variables of `proc` may take.
fn room_of(proc: ProcId) -> u32 {
    if proc == ProcId::TOP { MAX_MEMORY_CELLS } else { MAX_FRAME_CELLS }
}
