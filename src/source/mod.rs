//! Source text: decoding it, pointing into it, and reporting on it.

mod decode;
mod diagnostic;
mod render;
mod suggest;

use std::ops::Range;
use std::sync::OnceLock;

pub use decode::decode;
pub use diagnostic::{Diagnostic, Diagnostics, Severity};
pub use render::Colors;
pub use suggest::{misspelt, nearest};

/// The largest source file, in bytes.
pub const MAX_SOURCE_BYTES: usize = 32 << 20;

/// A range of bytes in a [`Source`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Span {
        Span { start: start as u32, end: end as u32 }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A line and a column, both counted from 1. Columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Position {
    /// The line.
    pub line: u32,
    /// The character within the line.
    pub column: u32,
}

/// The file that a compiler has made a text from.
#[derive(Debug)]
pub struct Origins {
    pub file: String,
    /// From each of these places in the text, it comes from that line.
    pub lines: Vec<(u32, i32)>,
}

/// A named text, as [`decode`] leaves it: composed accents, plain spaces, and `\n` between lines.
#[derive(Debug)]
pub struct Source {
    name: String,
    text: String,
    /// Built on first use: a run without errors never needs it.
    line_starts: OnceLock<Vec<u32>>,
    /// Known once the language is.
    origins: OnceLock<Option<Origins>>,
}

impl Source {
    pub fn new(name: &str, text: String) -> Source {
        Source { name: name.to_owned(), text, line_starts: OnceLock::new(), origins: OnceLock::new() }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn set_origins(&self, origins: Option<Origins>) {
        _ = self.origins.set(origins);
    }

    /// The file and the line that `span` was compiled from, if the text says.
    pub fn origin(&self, span: Span) -> Option<(&str, i32)> {
        let Origins { file, lines } = self.origins.get()?.as_ref()?;
        let &(_, line) = lines[..lines.partition_point(|&(start, _)| start <= span.start)].last()?;
        Some((file, line))
    }

    /// That in brackets after a blank, to follow a place; or nothing.
    pub fn origin_suffix(&self, span: Span) -> String {
        self.origin(span).map(|(file, line)| format!(" ({file:.200}:{line})")).unwrap_or_default()
    }

    /// The number of the line on which `span` starts.
    pub fn line_of(&self, span: Span) -> u32 {
        self.line_starts().partition_point(|&start| start <= span.start) as u32
    }

    /// Where `span` starts.
    pub fn position(&self, span: Span) -> Position {
        let line = self.line_of(span);
        let before = &self.text[self.line_span(line).start as usize..span.start as usize];
        Position { line, column: before.chars().count() as u32 + 1 }
    }

    /// The text of line number `line`, without its line break.
    pub fn line(&self, line: u32) -> &str {
        &self.text[self.line_span(line).range()]
    }

    fn line_span(&self, line: u32) -> Span {
        let starts = self.line_starts();
        let end = starts.get(line as usize).map_or(self.text.len() as u32, |next| next - 1);
        Span { start: starts[line as usize - 1], end }
    }

    fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            let later = self.text.match_indices('\n').map(|(at, _)| at as u32 + 1);
            std::iter::once(0).chain(later).collect()
        })
    }
}
