//! The first pass over stack code: finds every variable, label, procedure and class.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use cranelift_entity::SecondaryMap;

use super::classes::{self, ClassText};
use super::parse::{Name, Statement};
use crate::code::effects::MAX_ARGUMENTS;
use crate::code::mnemonics::Mnemonic;
use crate::code::{ClassId, CodeBuilder, HostId, LabelId, MemberId, ProcId, Shape, VarId};
use crate::lang::Options;
use crate::source::{Diagnostics, Span};

/// Names of one kind, each with what it stands for and where it was declared.
pub type Table<'a, T> = HashMap<&'a str, (T, Span)>;

/// The names that belong to one procedure, or to the top level.
#[derive(Clone, Default)]
pub struct Scope<'a> {
    pub variables: Table<'a, VarId>,
    pub labels: Table<'a, LabelId>,
}

#[derive(Default)]
pub struct Declarations<'a> {
    pub builder: CodeBuilder,
    /// The procedure that each statement is an instruction of, if any.
    pub owners: Vec<Option<ProcId>>,
    pub scopes: SecondaryMap<ProcId, Scope<'a>>,
    pub procs: Table<'a, ProcId>,
    pub hosts: HashMap<&'a str, HostId>,
    pub classes: Table<'a, ClassId>,
    pub members: HashMap<&'a str, MemberId>,
}

pub fn collect<'a>(
    statements: &[(Statement<'a>, Span)],
    options: &'a Options,
    errors: &mut Diagnostics,
) -> Declarations<'a> {
    let mut collector = Collector {
        found: Declarations::default(),
        class_texts: Vec::new(),
        open_class: None,
        open_proc: None,
        errors,
    };
    for host in &options.hosts {
        if host.params.len() > MAX_ARGUMENTS {
            collector.errors.error(
                format!("the host procedure `{}` has more than {MAX_ARGUMENTS} parameters", host.name),
                None,
            );
        }
        let id = collector.found.builder.host(host.clone());
        collector.found.hosts.insert(&host.name, id);
    }
    for (statement, span) in statements {
        let owner = collector.statement(statement, *span);
        collector.found.owners.push(owner);
    }
    collector.close_proc_early(None);
    collector.close_class_early(None);
    let Collector { mut found, class_texts, .. } = collector;
    classes::lay_out(&class_texts, &mut found, errors);
    found
}

/// Enters `name` in `table`, or reports that it is there already.
pub fn define<'a, T>(
    table: &mut Table<'a, T>,
    name: Name<'a>,
    meaning: T,
    kind: &str,
    errors: &mut Diagnostics,
) {
    match table.entry(name.text) {
        Entry::Vacant(free) => _ = free.insert((meaning, name.span)),
        Entry::Occupied(taken) => {
            errors
                .error(format!("the {kind} `{}` is repeated", name.text), name.span)
                .label("defined again here")
                .related(taken.get().1, "first defined here");
        }
    }
}

pub fn report_other_shape(name: Name, earlier: Span, errors: &mut Diagnostics) {
    errors
        .error(format!("`{}` is declared again with another type or size", name.text), name.span)
        .related(earlier, "first declared here");
}

struct Collector<'a, 'e> {
    found: Declarations<'a>,
    class_texts: Vec<ClassText<'a>>,
    open_class: Option<ClassId>,
    open_proc: Option<ProcId>,
    errors: &'e mut Diagnostics,
}

impl<'a> Collector<'a, '_> {
    /// Notes what `statement` declares, and returns the procedure whose code it is part of.
    fn statement(&mut self, statement: &Statement<'a>, span: Span) -> Option<ProcId> {
        let class_body =
            self.class_texts.last_mut().filter(|_| self.open_class.is_some() && self.open_proc.is_none());
        match (statement, class_body) {
            (Statement::Named(Mnemonic::Proc, name), _) => self.open_procedure(*name, span),
            (Statement::Named(Mnemonic::Class, name), _) => {
                self.close_proc_early(Some(span));
                self.close_class_early(Some(span));
                let class = ClassId::from_u32(self.class_texts.len() as u32);
                define(&mut self.found.classes, *name, class, "class", self.errors);
                self.class_texts.push(ClassText::new(*name));
                self.open_class = Some(class);
            }
            (Statement::EndProc, _) if self.open_proc.is_some() => self.open_proc = None,
            (Statement::EndProc, _) => _ = self.errors.error("`ENDPROC` without a `PROC`", span),
            (Statement::EndClass, _) if self.open_class.is_some() => {
                self.close_proc_early(Some(span));
                self.open_class = None;
            }
            (Statement::EndClass, _) => _ = self.errors.error("`ENDCLASS` without a `CLASS`", span),
            (Statement::Named(Mnemonic::Extends, parent), class) => {
                if !class.as_ref().is_some_and(|class| class.is_empty()) {
                    self.errors.error("`EXTENDS` must come first in a class", span);
                }
                class.into_iter().for_each(|class| class.parent = Some(*parent));
            }
            (Statement::Declare(shape, name), Some(class)) => class.fields.push((*name, *shape)),
            (_, Some(_)) => {
                self.errors
                    .error("a class holds only fields and methods", span)
                    .help("put this instruction between `PROC` and `ENDPROC`");
            }
            (_, None) => {
                let owner = self.open_proc.unwrap_or(ProcId::TOP);
                self.instruction(statement, owner);
                return Some(owner);
            }
        }
        None
    }

    fn instruction(&mut self, statement: &Statement<'a>, owner: ProcId) {
        match *statement {
            Statement::Declare(shape, name) => self.variable(owner, name, shape),
            Statement::Named(Mnemonic::Param(ty), name) => self.variable(owner, name, Shape::scalar(ty)),
            Statement::Named(Mnemonic::Label, name) => {
                let label = self.found.builder.label(name.text);
                define(&mut self.found.scopes[owner].labels, name, label, "label", self.errors);
            }
            _ => {}
        }
    }

    fn variable(&mut self, owner: ProcId, name: Name<'a>, shape: Shape) {
        let builder = &mut self.found.builder;
        builder.switch_to(owner);
        let variables = &mut self.found.scopes[owner].variables;
        let &mut (variable, earlier) = variables
            .entry(name.text)
            .or_insert_with(|| (builder.variable(name.text, shape, name.span), name.span));
        // `REF r PARAM r` and `CHAR c PARAM c` are one cell: only the size and the type must agree.
        let known = builder.declared().variables[variable].shape;
        if (known.ty(), known.length()) != (shape.ty(), shape.length()) {
            report_other_shape(name, earlier, self.errors);
        }
    }

    fn open_procedure(&mut self, name: Name<'a>, span: Span) {
        self.close_proc_early(Some(span));
        let proc = self.found.builder.procedure(name.text, name.span);
        self.open_proc = Some(proc);
        if let Some((class, text)) = self.open_class.zip(self.class_texts.last_mut()) {
            text.methods.push((name, proc));
            self.found.builder.switch_to(proc);
            let this = self.found.builder.make_method(class);
            self.found.scopes[proc].variables.insert("this", (this, name.span));
        } else {
            define(&mut self.found.procs, name, proc, "procedure", self.errors);
        }
    }

    fn close_proc_early(&mut self, before: Option<Span>) {
        if let Some(proc) = self.open_proc.take() {
            let proc = &self.found.builder.declared().procs[proc];
            report_unclosed(Name { text: &proc.name, span: proc.span }, "ENDPROC", before, self.errors);
        }
    }

    fn close_class_early(&mut self, before: Option<Span>) {
        if let Some((_, class)) = self.open_class.take().zip(self.class_texts.last()) {
            report_unclosed(class.name, "ENDCLASS", before, self.errors);
        }
    }
}

fn report_unclosed(name: Name, closer: &str, before: Option<Span>, errors: &mut Diagnostics) {
    let error = errors.error(format!("`{}` has no `{closer}`", name.text), name.span);
    if let Some(before) = before {
        error.related(before, "it must end before this");
    }
}
