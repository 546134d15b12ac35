//! The types of the source languages, and how they map to cells.

use std::collections::HashMap;

use pila_runtime::limits::MAX_MEMORY_CELLS;

use super::{Checker, Meaning};
pub use crate::code::{RecordId, SourceType as Type};
use crate::code::{RecordLayout, Shape};
use crate::lang::tree::syntax::{Declarator, Expr, ExprKind, Scalar, TypeKind, TypeName};
use crate::lang::tree::typed::Storage;
use crate::source::Span;

impl Scalar {
    pub(super) fn machine(self) -> pila_runtime::Type {
        if self == Scalar::Real { pila_runtime::Type::Float } else { pila_runtime::Type::Int }
    }

    fn name(self) -> &'static str {
        ["int", "bool", "real"][self as usize]
    }
}

impl Type {
    /// The machine's type for each of its scalars.
    pub fn element(self) -> pila_runtime::Type {
        match self {
            Type::Scalar(scalar) | Type::Array(scalar, _) => scalar.machine(),
            Type::Matrix(..) | Type::Record(_) => pila_runtime::Type::Int,
        }
    }

    /// Records match by their declaration, and all else by structure.
    pub fn matches(self, other: Type) -> bool {
        self.element() == other.element()
            && match (self, other) {
                (Type::Scalar(_), Type::Scalar(_)) => true,
                (Type::Array(_, a), Type::Array(_, b)) => a == b,
                (Type::Matrix(a, b), Type::Matrix(c, d)) => (a, b) == (c, d),
                (Type::Record(a), Type::Record(b)) => a == b,
                _ => false,
            }
    }
}

pub struct Record<'a> {
    pub name: Span,
    /// The offset and type of each field; `None` for one whose declaration has an error.
    pub fields: HashMap<&'a str, Option<(u32, Type)>>,
    pub cells: u32,
    /// A field that is a record itself.
    pub inner_record: Option<Span>,
    /// A name for each cell, if they are few enough to be separate variables.
    pub cell_names: Option<&'a [&'a str]>,
}

impl Record<'_> {
    pub fn layout(&self) -> RecordLayout {
        let valid = self
            .fields
            .iter()
            .filter_map(|(&name, field)| field.map(|(offset, ty)| (name.to_owned(), offset, ty)));
        let mut fields: Vec<_> = valid.collect();
        fields.sort_by_key(|&(_, offset, _)| offset);
        RecordLayout { fields, cells: self.cells }
    }
}

impl<'a> Checker<'a, '_> {
    /// How many scalars a value of type `ty` holds.
    pub(super) fn length(&self, ty: Type) -> u32 {
        match ty {
            Type::Scalar(_) => 1,
            Type::Array(_, length) => length,
            Type::Matrix(rows, columns) => rows.saturating_mul(columns),
            Type::Record(record) => self.records[record].cells,
        }
    }

    pub(super) fn cells(&self, ty: Type) -> u32 {
        self.length(ty).saturating_mul(ty.element().cells() as u32)
    }

    pub(super) fn storage(&self, ty: Type) -> Storage<'a> {
        match ty {
            Type::Scalar(scalar) => Storage::Whole(Shape::scalar(scalar.machine())),
            Type::Record(record) if let Some(names) = self.records[record].cell_names => {
                Storage::Fields(names)
            }
            _ => Storage::Whole(Shape::Array(ty.element(), self.length(ty))),
        }
    }

    pub(super) fn type_name(&self, ty: Type) -> String {
        match ty {
            Type::Scalar(scalar) => scalar.name().to_owned(),
            Type::Array(scalar, length) if self.rules.copies_arrays => {
                format!("array [{length}] of {}", scalar.name())
            }
            Type::Array(_, length) => format!("int[{length}]"),
            Type::Matrix(rows, columns) => format!("int[{rows}][{columns}]"),
            Type::Record(record) => self.cx.quote(self.records[record].name).into_owned(),
        }
    }

    /// "a record", for messages.
    pub(super) fn kind_of(&self, ty: Type) -> &'static str {
        match ty {
            Type::Scalar(Scalar::Real) => "a real",
            Type::Scalar(_) => "an integer",
            Type::Array(..) if self.rules.copies_arrays => "an array",
            Type::Array(..) => "a row of a matrix",
            Type::Matrix(..) => "a matrix",
            Type::Record(_) => "a record",
        }
    }

    pub(super) fn resolve_type(&mut self, name: TypeName<'a>) -> Option<Type> {
        match name.kind {
            TypeKind::Scalar(scalar) => Some(Type::Scalar(scalar)),
            TypeKind::Array(scalar, length) => match self.size(length)? {
                0 => {
                    self.error("an array needs at least one element", length.span);
                    None
                }
                length => self.within_limit(Type::Array(scalar, length), name.span),
            },
            TypeKind::Named => self.named_type(name.span),
            TypeKind::Dynamic | TypeKind::Invalid => None,
        }
    }

    fn named_type(&mut self, name: Span) -> Option<Type> {
        let Some(symbol) = self.scopes.find(self.cx.text_of(name)) else {
            let is_type =
                |meaning| matches!(meaning, Meaning::Record(_) | Meaning::Variable(_, Type::Matrix(..), _));
            self.scopes.undeclared("type", name, (is_type, &["int", "void", "return"]), self.cx);
            return None;
        };
        match symbol.meaning {
            Meaning::Record(record) => return Some(Type::Record(record)),
            Meaning::Variable(_, matrix @ Type::Matrix(..), _) => return Some(matrix),
            Meaning::Invalid => {}
            other => _ = self.wrong_class(name, (other, symbol.span), "a type"),
        }
        None
    }

    /// The type of one name in a group whose type is `base`.
    pub(super) fn declared_type(&mut self, base: Option<Type>, declarator: &Declarator<'a>) -> Option<Type> {
        let Some(sizes) = declarator.sizes else { return base };
        let [rows, columns] = sizes.map(|size| self.size(size));
        base?;
        self.within_limit(Type::Matrix(rows?.max(1), columns?.max(1)), declarator.name)
    }

    fn size(&mut self, size: &Expr) -> Option<u32> {
        match (size.kind, self.scopes.find(self.cx.text_of(size.mark))) {
            (ExprKind::Int(n), _) => return Some(n as u32),
            (ExprKind::Name, Some(symbol)) => match symbol.meaning {
                Meaning::Constant(n) => return Some(n as u32),
                Meaning::Invalid => {}
                other => {
                    _ = self
                        .wrong_class(size.mark, (other, symbol.span), "a constant")
                        .label("a size must be constant")
                }
            },
            (ExprKind::Name, None) => {
                let is_constant = |meaning| matches!(meaning, Meaning::Constant(_));
                self.scopes.undeclared("constant", size.mark, (is_constant, &[]), self.cx);
            }
            _ => {}
        }
        None
    }

    pub(super) fn within_limit(&mut self, ty: Type, span: Span) -> Option<Type> {
        if self.cells(ty) <= MAX_MEMORY_CELLS {
            return Some(ty);
        }
        self.error(format!("`{}` is too large", self.type_name(ty)), span)
            .help(format!("memory has at most {MAX_MEMORY_CELLS} cells"));
        None
    }
}
