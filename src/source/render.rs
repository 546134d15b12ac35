//! Shows a diagnostic with its line and a mark under the place.

use std::ops::Range;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use pila_runtime::text::printable;

use super::{Diagnostic, Severity, Source, Span};

/// How much of a very long line is shown on each side of the start of the mark, in bytes.
const CONTEXT_BYTES: usize = 200;

/// Two marks that are closer than this many bytes are shown in one stretch of the source.
const NEAR_BYTES: u32 = 4096;

/// Whether a message carries terminal colour codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Colors {
    /// Plain text.
    Off,
    /// ANSI colours.
    On,
}

/// A place to mark, and the words beside it.
type Mark<'a> = (Span, AnnotationKind, &'a str);

/// The part of the line at `span` that is shown.
fn window(source: &Source, span: Span) -> Range<usize> {
    let (line, start) = (source.line_span(source.line_of(span)).range(), span.start as usize);
    let first = source.text().ceil_char_boundary(start.saturating_sub(CONTEXT_BYTES).max(line.start));
    first..source.text().floor_char_boundary((start + CONTEXT_BYTES).min(line.end))
}

/// The text from the first of `marks` to the last, with each one marked.
fn snippet<'a>(source: &Source, marks: &[Mark]) -> Snippet<'a, Annotation<'a>> {
    let windows = || marks.iter().map(|&(span, ..)| window(source, span));
    let (first, last) = (windows().map(|shown| shown.start).min(), windows().map(|shown| shown.end).max());
    let (first, last) = (first.unwrap_or(0), last.unwrap_or(0));
    let shown_up_to = |end: usize| clean(&source.text()[first..end]);
    let annotations = marks.iter().zip(windows()).map(|(&(span, kind, label), shown)| {
        let [start, end] = [span.start, span.end].map(|at| shown_up_to(shown.end.min(at as usize)).len());
        kind.span(start..end).label((!label.is_empty()).then(|| clean(label)))
    });
    let line = source.line_of(Span::new(first, first)) as usize;
    Snippet::source(shown_up_to(last)).path(clean(source.name())).line_start(line).annotations(annotations)
}

fn clean(text: &str) -> String {
    printable(text).into_owned()
}

impl Diagnostic {
    /// The message as it appears on a terminal, without a final line break.
    pub fn render(&self, source: &Source, colors: Colors) -> String {
        let primary = self.span.map(|span| (span, AnnotationKind::Primary, self.label.as_str()));
        let related = self.related.as_ref().map(|(span, label)| (*span, AnnotationKind::Context, &**label));
        let marks: Vec<Mark> = primary.into_iter().chain(related).collect();
        let together = marks.chunk_by(|(a, ..), (b, ..)| a.start.abs_diff(b.start) < NEAR_BYTES);
        let level = if self.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
        let mut group = Group::with_title(level.primary_title(clean(&self.message)))
            .elements(marks.is_empty().then(|| Origin::path(clean(source.name()))))
            .elements(together.map(|marks| snippet(source, marks)));
        let origin = self
            .span
            .and_then(|span| source.origin(span))
            .map(|(file, line)| format!("this was compiled from {file:.200}:{line}"));
        for (level, text) in [(Level::NOTE, &origin), (Level::NOTE, &self.note), (Level::HELP, &self.help)] {
            group = group.elements(text.as_deref().map(|text| level.message(clean(text))));
        }
        let renderer = if colors == Colors::On { Renderer::styled() } else { Renderer::plain() };
        let rendered = renderer.render(&[group]);
        self.span.map_or(rendered.clone(), |span| with_true_column(&rendered, source.position(span).column))
    }
}

/// The renderer counts columns from the start of the window, which on a long line is not the first.
fn with_true_column(rendered: &str, column: u32) -> String {
    // The first line is the message, which may hold an arrow of its own.
    let heading_end = rendered.match_indices('\n').map(|(at, _)| at).find(|&at| {
        let line = rendered[..at].rsplit_once('\n').map_or("", |(_, line)| line);
        line.contains("--> ")
    });
    let (heading, rest) = rendered.split_at(heading_end.unwrap_or(0));
    match heading.rsplit_once(':') {
        Some((path_and_line, _)) => format!("{path_and_line}:{column}{rest}"),
        None => rendered.to_owned(),
    }
}
