//! The second pass over stack code: replaces each name by what it stands for.

use super::classes;
use super::declare::Declarations;
use super::parse::{Name, Statement};
use crate::code::mnemonics::Mnemonic;
use crate::code::{
    Callee, Class, Code, CodeBuilder, Instr, LabelId, Member, MemberId, Path, PathId, Place, ProcId, Service,
    VarId,
};
use crate::source::{Diagnostics, Span};

pub fn emit(statements: &[(Statement, Span)], names: Declarations, errors: &mut Diagnostics) -> Code {
    bodies(statements, names, true, errors).finish(errors)
}

/// Emits each statement that has an owner and then, if it `calls_main`, the call of any `Main.main`.
pub fn bodies(
    statements: &[(Statement, Span)],
    mut names: Declarations,
    calls_main: bool,
    errors: &mut Diagnostics,
) -> CodeBuilder {
    let owners = std::mem::take(&mut names.owners);
    let mut resolver = Resolver { names, proc: ProcId::TOP, errors };
    for ((statement, span), owner) in statements.iter().zip(owners) {
        let Some(owner) = owner else { continue };
        resolver.proc = owner;
        if let Some(instr) = resolver.instr(statement, *span) {
            resolver.names.builder.switch_to(owner);
            resolver.names.builder.emit(instr, *span);
        }
    }
    if calls_main {
        resolver.call_main();
    }
    resolver.names.builder
}

#[derive(Clone, Copy)]
enum MemberKind {
    Field,
    Method,
}

impl MemberKind {
    fn is_in_some_class(self, member: &Member) -> bool {
        match self {
            MemberKind::Field => !member.fields.0.is_empty(),
            MemberKind::Method => !member.methods.0.is_empty(),
        }
    }

    fn is_in(self, member: &Member, class: &Class) -> bool {
        match self {
            MemberKind::Field => member.fields.get(class.tags.start).is_some(),
            MemberKind::Method => member.methods.get(class.tags.start).is_some(),
        }
    }
}

struct Resolver<'a, 'e> {
    names: Declarations<'a>,
    /// The procedure that the current statement is in.
    proc: ProcId,
    errors: &'e mut Diagnostics,
}

impl Resolver<'_, '_> {
    fn instr(&mut self, statement: &Statement, span: Span) -> Option<Instr> {
        let needs_procedure =
            matches!(statement, Statement::Ready(Instr::Return) | Statement::Named(Mnemonic::Param(_), _));
        if needs_procedure && self.proc == ProcId::TOP {
            self.errors.error("this instruction belongs between `PROC` and `ENDPROC`", span);
            return None;
        }
        Some(match *statement {
            Statement::Ready(instr) => instr,
            Statement::Declare(_, name) => Instr::Declare(self.variable(name)?),
            Statement::WithText(mnemonic, ref text) => {
                let text = self.names.builder.text(text);
                match mnemonic {
                    Mnemonic::Echo => Instr::Service(Service::Echo(text)),
                    Mnemonic::Read(format) => Instr::Service(Service::Read(format, text)),
                    Mnemonic::ReadByLine(format) => Instr::Service(Service::ReadByLine(format, text)),
                    Mnemonic::Fault => Instr::Fault(text),
                    _ => Instr::Service(Service::Text(text)),
                }
            }
            Statement::Named(mnemonic, name) => match mnemonic {
                Mnemonic::Param(_) => Instr::Param(self.variable(name)?),
                Mnemonic::Zero => Instr::Zero(self.variable(name)?),
                Mnemonic::LoadNarrow(narrow) => Instr::LoadNarrow(narrow, self.global_array(name)?),
                Mnemonic::StoreNarrow(narrow) => Instr::StoreNarrow(narrow, self.global_array(name)?),
                Mnemonic::PushAddress => Instr::PushAddress(self.place(name)?),
                Mnemonic::Input => Instr::Input(self.place(name)?),
                Mnemonic::Output => Instr::Output(self.place(name)?),
                Mnemonic::Label => Instr::Label(self.label(name)?),
                Mnemonic::Goto => Instr::Goto(self.label(name)?),
                Mnemonic::JumpIf(test) => Instr::JumpIf(test, self.label(name)?),
                Mnemonic::PushProc => Instr::PushProc(self.procedure(name)?),
                Mnemonic::New => Instr::New(classes::find(name, &self.names.classes, self.errors)?),
                Mnemonic::Call => self.call(name)?,
                _ => return None,
            },
            Statement::EndProc | Statement::EndClass => return None,
        })
    }

    fn call_main(&mut self) {
        let code = self.names.builder.declared();
        if let Some(&(class, _)) = self.names.classes.get("Main")
            && let Some(&member) = self.names.members.get("main")
            && let Some(main) = code.classes.members[member].methods.get(code.classes[class].tags.start)
        {
            let span = code.procs[main].span;
            self.names.builder.switch_to(ProcId::TOP);
            self.names.builder.emit(Instr::Call(Callee::Main(class, main)), span);
        }
    }

    fn call(&mut self, name: Name) -> Option<Instr> {
        if let Some(method) = name.text.strip_prefix("super.").filter(|_| !self.is_variable("super")) {
            return self.inherited(name, method).map(Instr::Call);
        }
        if name.text.contains('.') || self.own_member(name.text, MemberKind::Method).is_some() {
            return Some(Instr::Call(Callee::Method(self.path(name, MemberKind::Method)?)));
        }
        match self.names.hosts.get(name.text) {
            Some(&host) if !self.names.procs.contains_key(name.text) => {
                Some(Instr::Service(Service::Host(host)))
            }
            _ => Some(Instr::Call(Callee::Proc(self.procedure(name)?))),
        }
    }

    fn is_variable(&self, name: &str) -> bool {
        [self.proc, ProcId::TOP].iter().any(|&proc| self.names.scopes[proc].variables.contains_key(name))
            || self.own_member(name, MemberKind::Field).is_some()
    }

    /// The `method` that the class around this one's code has from its base class. `whole` is `super.method`.
    fn inherited(&mut self, whole: Name, method: &str) -> Option<Callee> {
        let code = self.names.builder.declared();
        let Some((class, this)) = code.procs[self.proc].method_of else {
            self.errors.error("`super` belongs in a method", whole.span);
            return None;
        };
        let Some(base) = code.classes[class].parent.map(|parent| &code.classes[parent]) else {
            self.errors
                .error(format!("the class `{}` extends no other", code.classes[class].name), whole.span);
            return None;
        };
        let inherit =
            |&member: &MemberId| Some((member, code.classes.members[member].methods.get(base.tags.start)?));
        let Some((member, proc)) = self.names.members.get(method).and_then(inherit) else {
            let methods = self.names.members.iter().filter(|(_, member)| inherit(member).is_some());
            let meant = self.errors.nearest(method, methods.map(|(&name, _)| name));
            self.errors
                .error(format!("the class `{}` has no method `{method}`", base.name), whole.span)
                .suggest(meant);
            return None;
        };
        let text = self.names.builder.text(whole.text);
        Some(Callee::Super(
            self.names.builder.path(Path { root: this, through: Vec::new(), member, text }),
            proc,
        ))
    }

    fn place(&mut self, name: Name) -> Option<Place> {
        if name.text.contains('.') || self.own_member(name.text, MemberKind::Field).is_some() {
            self.path(name, MemberKind::Field).map(Place::Field)
        } else {
            self.variable(name).map(Place::Variable)
        }
    }

    /// The receiver, if `name` is one of its members here. A local hides a field, which hides a global.
    fn own_member(&self, name: &str, kind: MemberKind) -> Option<VarId> {
        let code = self.names.builder.declared();
        let (class, this) = code.procs[self.proc].method_of?;
        let member = &code.classes.members[*self.names.members.get(name)?];
        let is_hidden =
            matches!(kind, MemberKind::Field) && self.names.scopes[self.proc].variables.contains_key(name);
        // A method may also call one that only the classes below its own define.
        let is_abstract = matches!(kind, MemberKind::Method)
            && kind.is_in_some_class(member)
            && !self.names.procs.contains_key(name)
            && !self.names.hosts.contains_key(name);
        (!is_hidden && kind.is_in(member, &code.classes[class]) || is_abstract).then_some(this)
    }

    /// Resolves `a.b.c`, whose last name is a member of the given kind.
    fn path(&mut self, whole: Name, last: MemberKind) -> Option<PathId> {
        let mut start = whole.span.start as usize;
        let parts = whole.text.split('.').map(|text| {
            let span = Span::new(start, start + text.len());
            start += text.len() + 1;
            Name { text, span }
        });
        let mut parts: Vec<Name> = parts.collect();
        let first_kind = if parts.len() == 1 { last } else { MemberKind::Field };
        let root = match self.own_member(parts[0].text, first_kind) {
            Some(this) => this,
            None => self.reference(parts.remove(0))?,
        };
        let member = parts.pop()?;
        let through =
            parts.into_iter().map(|part| self.member(part, MemberKind::Field)).collect::<Option<_>>()?;
        let member = self.member(member, last)?;
        let text = self.names.builder.text(whole.text);
        Some(self.names.builder.path(Path { root, through, member, text }))
    }

    fn reference(&mut self, name: Name) -> Option<VarId> {
        let id = self.variable(name)?;
        let variable = &self.names.builder.declared().variables[id];
        if variable.shape.cells() > 1 {
            self.errors
                .error(format!("`{}` cannot hold a reference", name.text), name.span)
                .related(variable.span, "declared here");
        }
        Some(id)
    }

    fn member(&mut self, name: Name, kind: MemberKind) -> Option<MemberId> {
        let members = &self.names.builder.declared().classes.members;
        let found =
            self.names.members.get(name.text).copied().filter(|&id| kind.is_in_some_class(&members[id]));
        if found.is_none() {
            let others = members.values().filter(|member| kind.is_in_some_class(member));
            let meant = self.errors.nearest(name.text, others.map(|member| &*member.name));
            let what = if let MemberKind::Field = kind { "field" } else { "method" };
            self.errors.error(format!("no class has a {what} `{}`", name.text), name.span).suggest(meant);
        }
        found
    }

    fn variable(&mut self, name: Name) -> Option<VarId> {
        let tables = [self.proc, ProcId::TOP].map(|proc| &self.names.scopes[proc].variables);
        let found = tables.iter().find_map(|table| table.get(name.text));
        if found.is_none() {
            let fields =
                self.names.members.keys().filter(|field| self.own_member(field, MemberKind::Field).is_some());
            let visible = tables.iter().flat_map(|table| table.keys()).chain(fields);
            let meant = self.errors.nearest(name.text, visible.copied());
            self.errors
                .error(format!("undeclared variable `{}`", name.text), name.span)
                .help(format!("declare it with `INT {}`", name.text))
                .suggest(meant);
        }
        found.map(|&(variable, _)| variable)
    }

    fn global_array(&mut self, name: Name) -> Option<VarId> {
        let id = self.variable(name)?;
        let variable = &self.names.builder.declared().variables[id];
        if variable.is_global() && !variable.shape.is_scalar() {
            return Some(id);
        }
        self.errors
            .error(format!("`{}` is not a global array", name.text), name.span)
            .related(variable.span, "declared here");
        None
    }

    fn label(&mut self, name: Name) -> Option<LabelId> {
        let labels = &self.names.scopes[self.proc].labels;
        let found = labels.get(name.text);
        if found.is_none() {
            let meant = self.errors.nearest(name.text, labels.keys().copied());
            let error = self.errors.error(format!("unknown label `{}`", name.text), name.span).suggest(meant);
            if let Some(&(_, outside)) = self.names.scopes[ProcId::TOP].labels.get(name.text) {
                error.related(outside, "a jump cannot leave its procedure for this one");
            }
        }
        found.map(|&(label, _)| label)
    }

    fn procedure(&mut self, name: Name) -> Option<ProcId> {
        let found = self.names.procs.get(name.text);
        if found.is_none() {
            let methods = self
                .names
                .members
                .keys()
                .filter(|method| self.own_member(method, MemberKind::Method).is_some());
            let known = self.names.procs.keys().chain(self.names.hosts.keys()).chain(methods);
            let meant = self.errors.nearest(name.text, known.copied());
            self.errors.error(format!("unknown procedure `{}`", name.text), name.span).suggest(meant);
        }
        found.map(|&(proc, _)| proc)
    }
}
