//! Resolves the types that the directives name, and lays the variables out.

use rustc_hash::FxHashMap;

use super::assembly::{Kind, LINK_BYTES};
use super::declarations::{Datum, Declarations, Frame, HUGE, Layout, Type, TypeId};
use super::directives::Directives;
use super::words::Word;
use crate::lang::scan::excerpt;
use crate::source::{Diagnostics, Span};

/// The most types inside one another.
pub const MAX_TYPE_DEPTH: usize = 100;

const SCALARS: &[(&str, Kind)] = &[
    ("int", Kind::Int),
    ("real", Kind::Float),
    ("float", Kind::Float),
    ("byte", Kind::Byte),
    ("char", Kind::Byte),
    ("address", Kind::Int),
];

pub enum Written<'a> {
    Named(Word<'a>),
    Array(u32, Box<Written<'a>>),
    Record(Vec<Entry<'a>>),
}

/// `x : T`
pub struct Entry<'a> {
    pub name: Word<'a>,
    pub ty: Written<'a>,
}

/// A `#func`, and what follows it.
pub struct Described<'a> {
    pub name: Word<'a>,
    pub parameters: Vec<Entry<'a>>,
    pub locals: Vec<Entry<'a>>,
    pub result: Option<(Written<'a>, Span)>,
}

/// A type, and how many levels it has.
type Resolved = (TypeId, usize);

enum Named<'d, 'a> {
    Waiting(&'d Written<'a>),
    UnderWay,
    Done(Resolved),
}

struct Resolver<'d, 'a> {
    named: FxHashMap<&'a str, Named<'d, 'a>>,
    declarations: Declarations,
    errors: &'d mut Diagnostics,
}

pub fn resolve<'d>(directives: &'d Directives, errors: &'d mut Diagnostics) -> Declarations {
    let Directives { types, globals, functions, .. } = directives;
    let named = types.iter().map(|entry| (entry.name.text, Named::Waiting(&entry.ty))).collect();
    let mut resolver = Resolver { named, declarations: Declarations::default(), errors };
    resolver.report_repeats(types.iter().map(|entry| entry.name));
    resolver.report_repeats(functions.iter().map(|function| function.name));
    types.iter().for_each(|entry| _ = resolver.named(entry.name, 0));
    resolver.report_repeats(globals.iter().map(|entry| entry.name));
    let (globals, _) = resolver.packed(globals, 0);
    let mut frames: Vec<_> = functions.iter().map(|function| resolver.frame(function)).collect();
    frames.sort_by(|a, b| a.name.cmp(&b.name));
    Declarations { globals, frames, ..resolver.declarations }
}

pub fn report_depth(span: Span, errors: &mut Diagnostics) {
    errors.error(format!("types nest more than {MAX_TYPE_DEPTH} deep"), span);
}

impl<'d, 'a> Resolver<'d, 'a> {
    fn report_repeats(&mut self, names: impl Iterator<Item = Word<'a>>) {
        let mut seen = FxHashMap::default();
        for name in names {
            if let Some(earlier) = seen.insert(name.text, name.span) {
                self.errors
                    .error(format!("`{}` is declared twice", excerpt(name.text)), name.span)
                    .related(earlier, "first declared here");
            }
        }
    }

    fn size(&self, ty: TypeId) -> i32 {
        self.declarations.types[ty].size
    }

    /// Each after the one before it, from offset 0; and the most levels that any has.
    fn packed(&mut self, entries: &'d [Entry<'a>], depth: usize) -> (Vec<Datum>, usize) {
        let (mut data, mut offset, mut most_levels) = (Vec::new(), 0, 0);
        for Entry { name, ty } in entries {
            let (ty, levels) = self.written(ty, depth);
            data.push(Datum { name: name.text.to_owned(), span: name.span, ty, offset });
            (offset, most_levels) = (HUGE.min(offset + self.size(ty)), most_levels.max(levels));
        }
        (data, most_levels)
    }

    fn frame(&mut self, function: &'d Described<'a>) -> Frame {
        self.report_repeats(function.parameters.iter().chain(&function.locals).map(|entry| entry.name));
        let [(mut parameters, _), (mut locals, _)] =
            [&function.parameters, &function.locals].map(|it| self.packed(it, 0));
        // Both go down in memory: the last argument is next to the link, and the first local too.
        let arguments = self.declarations.size_of(&parameters);
        for parameter in &mut parameters {
            self.scalar(parameter.ty, "a parameter", parameter.span);
            parameter.offset = LINK_BYTES + arguments - parameter.offset - self.size(parameter.ty);
        }
        locals.iter_mut().for_each(|local| local.offset = -local.offset - self.size(local.ty));
        let result = function.result.as_ref().and_then(|(written, span)| {
            let (ty, _) = self.written(written, 0);
            self.scalar(ty, "a result", *span)
        });
        Frame { name: function.name.text.to_owned(), span: function.name.span, parameters, locals, result }
    }

    fn scalar(&mut self, ty: TypeId, what: &str, span: Span) -> Option<Kind> {
        if let Layout::Scalar(kind) = self.declarations.types[ty].layout {
            return Some(kind);
        }
        self.errors.error(format!("{what} cannot be an array or a record"), span);
        None
    }

    fn written(&mut self, written: &'d Written<'a>, depth: usize) -> Resolved {
        let (layout, size, levels) = match written {
            Written::Named(name) => return self.named(*name, depth),
            Written::Array(length, element) => {
                let (element, levels) = self.written(element, depth + 1);
                (Layout::Array(element, *length), self.size(element).saturating_mul(*length as i32), levels)
            }
            Written::Record(entries) => {
                self.report_repeats(entries.iter().map(|entry| entry.name));
                let (fields, levels) = self.packed(entries, depth + 1);
                let size = self.declarations.size_of(&fields);
                (Layout::Record(fields), size, levels)
            }
        };
        (self.declarations.types.push(Type { layout, size: size.min(HUGE) }), levels + 1)
    }

    /// After an error it is `int`, so that one mistake has one message.
    fn named(&mut self, name: Word<'a>, depth: usize) -> Resolved {
        let text = excerpt(name.text);
        match self.named.get(name.text) {
            _ if let Some(&(_, kind)) = SCALARS.iter().find(|(scalar, _)| name.is(scalar)) => {
                return (TypeId::of(kind), 0);
            }
            Some(&Named::Done(known @ (_, levels))) if depth + levels <= MAX_TYPE_DEPTH => return known,
            Some(&Named::Waiting(written)) if depth <= MAX_TYPE_DEPTH => {
                self.named.insert(name.text, Named::UnderWay);
                let resolved = self.written(written, depth + 1);
                self.named.insert(name.text, Named::Done(resolved));
                return resolved;
            }
            Some(Named::Done(_) | Named::Waiting(_)) => report_depth(name.span, self.errors),
            Some(Named::UnderWay) => {
                _ = self.errors.error(format!("the type `{text}` contains itself"), name.span)
            }
            None => {
                let known = self.named.keys().copied().chain(SCALARS.iter().map(|&(scalar, _)| scalar));
                let meant = self.errors.nearest(name.text, known);
                self.errors.error(format!("unknown type `{text}`"), name.span).suggest(meant);
            }
        }
        (TypeId::of(Kind::Int), 0)
    }
}
