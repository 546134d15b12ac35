//! Constants, records and variables.

use std::collections::HashMap;

use super::types::{Record, Type};
use super::{Checker, Meaning, Role};
use crate::lang::tree::syntax::{self, Declarator, Expr, ExprKind, Group, StmtKind};
use crate::lang::tree::typed::{Stmt, Storage, Variable, VariableId};
use crate::source::Span;

/// A record of more cells than this is always kept as an array, and copied by a loop.
pub const MAX_SEPARATE_FIELDS: u32 = 32;

/// How much of a field's name goes into the name of its variable, in bytes.
const FIELD_NAME_BYTES: usize = 32;

impl<'a> Checker<'a, '_> {
    /// Declares what `statement` does, if anything. Adds its variables to `variables`, and the code
    /// of their initialisers to `code`.
    pub(super) fn declaration(
        &mut self,
        statement: &syntax::Stmt<'a>,
        variables: &mut Vec<VariableId>,
        mut code: Option<&mut Vec<Stmt<'a>>>,
    ) {
        match statement.kind {
            StmtKind::Constant(name, value) => self.scopes.declare(name, Meaning::Constant(value), self.cx),
            StmtKind::Record(name, groups) => self.record(name, groups),
            StmtKind::Variables(group) => {
                let base = self.resolve_type(group.ty);
                for declarator in group.names {
                    let ty = self.declared_type(base, declarator);
                    variables.extend(self.variable(declarator.name, ty, Role::Variable));
                    if let Some(code) = &mut code {
                        code.extend(self.initialise(declarator));
                    }
                }
            }
            _ => {}
        }
    }

    pub(super) fn variable(&mut self, span: Span, ty: Option<Type>, role: Role) -> Option<VariableId> {
        let Some(ty) = ty else {
            // With a wrong type it may not be a declaration at all, so a clash is not reported.
            _ = self.scopes.try_declare(span, Meaning::Invalid);
            return None;
        };
        let id = self.new_variable(span, ty, role);
        self.scopes.declare(span, Meaning::Variable(id, ty, role), self.cx);
        Some(id)
    }

    /// A variable that is in no scope yet.
    pub(super) fn new_variable(&mut self, span: Span, ty: Type, role: Role) -> VariableId {
        let storage = if role == Role::Reference { Storage::Reference } else { self.storage(ty) };
        let id = self.tree.variables.push(Variable {
            name: self.cx.text_of(span),
            storage,
            is_hidden: false,
            span,
        });
        self.tree.types[id] = Some(ty);
        id
    }

    pub(super) fn initialise(
        &mut self,
        &Declarator { name, initial, .. }: &Declarator<'a>,
    ) -> Option<Stmt<'a>> {
        let initial = initial?;
        self.scopes.find(self.cx.text_of(name)).filter(|symbol| symbol.span == name)?;
        let target = self.cx.arena.alloc(Expr { kind: ExprKind::Name, span: name, mark: name });
        self.assignment(target, initial, name)
    }

    fn record(&mut self, name: Span, groups: &[Group<'a>]) {
        // The types are resolved first, since a field may have the name of one.
        let mut fields = Vec::new();
        for group in groups {
            let ty = self.resolve_type(group.ty).filter(|&ty| self.may_be_field(ty, group.ty.span));
            fields.extend(group.names.iter().map(|field| (field.name, ty.filter(|_| field.sizes.is_none()))));
        }
        let mut record =
            Record { name, fields: HashMap::new(), cells: 0, inner_record: None, cell_names: None };
        let outer = self.scopes.open("record", Some(name), name);
        for &(field, ty) in &fields {
            let meaning = ty.map_or(Meaning::Invalid, |ty| Meaning::Field(record.cells, ty));
            self.scopes.declare(field, meaning, self.cx);
            record.fields.entry(self.cx.text_of(field)).or_insert(ty.map(|ty| (record.cells, ty)));
            record.cells = record.cells.saturating_add(ty.map_or(1, |ty| self.cells(ty)));
            if let Some(Type::Record(_)) = ty {
                record.inner_record.get_or_insert(field);
            }
        }
        self.scopes.close(outer);
        record.cell_names = (record.cells <= MAX_SEPARATE_FIELDS).then(|| self.cell_names(&fields));
        let id = self.records.push(record);
        let is_usable = self.within_limit(Type::Record(id), name).is_some();
        self.scopes.declare(name, if is_usable { Meaning::Record(id) } else { Meaning::Invalid }, self.cx);
    }

    fn may_be_field(&mut self, ty: Type, span: Span) -> bool {
        match ty {
            Type::Record(record) if let Some(inner) = self.records[record].inner_record => {
                let message =
                    format!("records are nested too deep: `{}` holds a record already", self.cx.quote(span));
                self.error(message, span)
                    .related(inner, "this field is a record")
                    .help("records nest two levels at most");
            }
            Type::Matrix(..) => _ = self.error("a field cannot be a matrix", span),
            _ => return true,
        }
        false
    }

    fn cell_names(&self, fields: &[(Span, Option<Type>)]) -> &'a [&'a str] {
        let mut names: Vec<&str> = Vec::new();
        for &(field, ty) in fields {
            let field = self.cx.text_of(field);
            let field = &field[..field.floor_char_boundary(FIELD_NAME_BYTES)];
            match ty {
                Some(Type::Record(inner)) => {
                    let cells = self.records[inner].cell_names.unwrap_or_default();
                    names.extend(
                        cells.iter().map(|cell| &*self.cx.arena.alloc_str(&format!("{field}_{cell}"))),
                    );
                }
                _ => names.push(field),
            }
        }
        self.cx.arena.alloc_slice_copy(&names)
    }
}
