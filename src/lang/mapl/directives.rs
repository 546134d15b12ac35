//! Reads the directives.

use std::ops::RangeInclusive;

use super::parse::Parser;
use super::types::{self, Described, Entry, MAX_TYPE_DEPTH, Written};
use super::words::{self, Class, Word};
use crate::lang::scan::{excerpt, parse_number};
use crate::source::{Diagnostics, Origins, Span};

const MEMORY_SIZES: RangeInclusive<i32> = 512..=16384;
const DEFAULT_MEMORY_SIZE: i32 = 1024;
const LINES: RangeInclusive<i32> = -32768..=32767;

#[derive(Clone, Copy, PartialEq)]
pub enum Directive {
    Memory,
    Source,
    Line,
    Global,
    Type,
    Function,
    Parameter,
    Local,
    Result,
}

const DIRECTIVES: &[(&str, Directive)] = &[
    ("#line", Directive::Line),
    ("#source", Directive::Source),
    ("#memory", Directive::Memory),
    ("#mem", Directive::Memory),
    ("#global", Directive::Global),
    ("#var", Directive::Global),
    ("#data", Directive::Global),
    ("#type", Directive::Type),
    ("#func", Directive::Function),
    ("#param", Directive::Parameter),
    ("#local", Directive::Local),
    ("#ret", Directive::Result),
    ("#return", Directive::Result),
];

impl Directive {
    pub fn parse(word: &str) -> Option<Directive> {
        DIRECTIVES.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|&(_, directive)| directive)
    }
}

/// What has been read so far.
#[derive(Default)]
pub struct Directives<'a> {
    memory: Option<Span>,
    source: Option<Span>,
    /// The `#ret` of the last function.
    result: Option<Span>,
    /// Whether the last `#func` had an error. What belongs to it is then dropped without another.
    is_function_lost: bool,
    pub types: Vec<Entry<'a>>,
    pub globals: Vec<Entry<'a>>,
    pub functions: Vec<Described<'a>>,
}

impl<'a> Parser<'a, '_> {
    pub(super) fn directive(&mut self, head: Word<'a>) -> Option<()> {
        let Some(directive) = Directive::parse(head.text) else {
            let meant = self.errors.misspelt(head.text, DIRECTIVES.iter().map(|&(name, _)| name));
            self.errors
                .error(format!("unknown directive `{}`", excerpt(head.text)), head.span)
                .suggest(meant);
            return None;
        };
        self.check_place(directive, head);
        match directive {
            Directive::Memory => self.assembly.memory_bytes = self.integer(MEMORY_SIZES)?,
            Directive::Source => {
                _ = self.expect("a file name in quotes", |word| word.class == Class::String)?
            }
            Directive::Line => _ = self.integer(LINES)?,
            Directive::Global => self.entry(0).map(|entry| self.directives.globals.push(entry))?,
            Directive::Type => self.entry(0).map(|entry| self.directives.types.push(entry))?,
            Directive::Function => {
                let name = self.name("the label of a function");
                (self.directives.result, self.directives.is_function_lost) = (None, name.is_none());
                let (parameters, locals, result) = Default::default();
                self.directives.functions.push(Described { name: name?, parameters, locals, result });
            }
            Directive::Parameter => {
                self.entry(0).zip(self.described()).map(|(entry, it)| it.parameters.push(entry))?
            }
            Directive::Local => {
                self.entry(0).zip(self.described()).map(|(entry, it)| it.locals.push(entry))?
            }
            Directive::Result if self.eat("void") => {}
            Directive::Result => self.described()?.result = Some((self.written(0)?, head.span)),
        }
        Some(())
    }

    fn described(&mut self) -> Option<&mut Described<'a>> {
        self.directives.functions.last_mut().filter(|_| !self.directives.is_function_lost)
    }

    /// Reports a directive that is repeated, or comes before the one that it belongs to.
    fn check_place(&mut self, directive: Directive, head: Word) {
        let Directives { memory, source, result, functions, is_function_lost, .. } = &mut self.directives;
        let missing_function = (functions.is_empty() && !*is_function_lost).then_some("#func");
        let (earlier, missing) = match directive {
            Directive::Memory => (memory.replace(head.span), None),
            Directive::Source => (source.replace(head.span), None),
            Directive::Line => (None, source.is_none().then_some("#source")),
            Directive::Result => (result.replace(head.span), missing_function),
            Directive::Parameter | Directive::Local => (None, missing_function),
            Directive::Global | Directive::Type | Directive::Function => (None, None),
        };
        if let Some(missing) = missing {
            self.errors.error(format!("`{}` needs a `{missing}` before it", head.text), head.span);
            // One missing `#source` is one error, however many lines follow.
            *source = source.or(Some(head.span).filter(|_| directive == Directive::Line));
        } else if let Some(earlier) = earlier {
            self.errors
                .error(format!("`{}` is repeated", head.text), head.span)
                .related(earlier, "first given here");
        }
    }

    /// `x : T`
    fn entry(&mut self, depth: usize) -> Option<Entry<'a>> {
        let name = self.name("a name")?;
        self.expect("`:`", |word| word.is(":"))?;
        let ty = self.written(depth)?;
        self.take_if(|word| word.is(";") || word.is(","));
        Some(Entry { name, ty })
    }

    fn written(&mut self, depth: usize) -> Option<Written<'a>> {
        if depth > MAX_TYPE_DEPTH {
            types::report_depth(self.last, self.errors);
            return None;
        }
        if self.eat("{") {
            let mut fields = Vec::new();
            while !self.eat("}") {
                fields.push(self.entry(depth + 1)?);
            }
            return Some(Written::Record(fields));
        }
        if !self.is_at(Class::Integer) {
            return self.name("a type").map(Written::Named);
        }
        let length = self.integer(1..=i32::MAX)?;
        self.expect("`*`", |word| word.is("*"))?;
        Some(Written::Array(length as u32, self.written(depth + 1)?.into()))
    }

    pub(super) fn finish_directives(&mut self) {
        if self.assembly.memory_bytes == 0 {
            self.assembly.memory_bytes = DEFAULT_MEMORY_SIZE;
        }
        self.assembly.declarations = types::resolve(&self.directives, self.errors);
    }
}

/// What `#source` and `#line` say, in a text that may have errors.
pub fn origins(text: &str) -> Option<Origins> {
    let (mut ignored, mut origins, mut previous) = (Diagnostics::default(), None::<Origins>, None);
    for word in words::all(text, &mut ignored) {
        match (previous, &mut origins) {
            (Some(Directive::Source), None) if word.class == Class::String => {
                let mut name = word.text.chars();
                name.next();
                name.next_back();
                origins = Some(Origins { file: name.as_str().to_owned(), lines: Vec::new() });
            }
            (Some(Directive::Line), Some(origins)) if let Ok(line) = parse_number(word.text) => {
                origins.lines.push((word.span.start, line));
            }
            _ => {}
        }
        previous = if word.class == Class::Directive { Directive::parse(word.text) } else { None };
    }
    origins
}
