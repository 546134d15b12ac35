//! The listings of a front end's work. Each needs only the phases before it to succeed.

use std::fmt::Write;
use std::sync::Arc;

use pila_runtime::text::printable;

use super::dot_text;
use crate::lang::inspect::{self, Address, Row};
use crate::lang::{Language, Options};
use crate::source::{Diagnostics, Source};
use crate::{CompileError, Compiler};

/// Deeper nodes show their depth as a number, so that the listing of a long sum stays linear.
const DEEPEST_INDENT: usize = 40;

/// A cell that is wider than this does not widen its column.
const WIDEST_COLUMN: usize = 40;

/// A text that is not compiled yet.
pub struct Text<'a> {
    pub compiler: &'a Compiler,
    pub name: &'a str,
    pub bytes: &'a [u8],
}

type Phase<T> = fn(&Source, Language, &Options) -> Result<T, Diagnostics>;

impl Text<'_> {
    fn through<T>(&self, phase: Phase<T>) -> Result<(Arc<Source>, T), CompileError> {
        let (source, language) = self.compiler.read(self.name, self.bytes)?;
        match phase(&source, language, &self.compiler.options) {
            Ok(result) => Ok((source, result)),
            Err(errors) => Err(CompileError::new(source, errors)),
        }
    }
}

/// One token a line: its position, its class and its text.
pub fn tokens(text: &Text) -> Result<String, CompileError> {
    let (source, lexemes) = text.through(inspect::lexemes)?;
    let (mut out, mut at, mut line, mut column) = (String::new(), 0, 1, 1);
    for lexeme in lexemes {
        // Counting on from the last token keeps a very long line linear.
        for c in source.text()[at..lexeme.span.start as usize].chars() {
            (line, column) = if c == '\n' { (line + 1, 1) } else { (line, column + 1) };
        }
        at = lexeme.span.start as usize;
        let text = printable(&source.text()[lexeme.span.range()]);
        _ = writeln!(out, "{:<7} {:<11} {text}", format!("{line}:{column}"), lexeme.class.name());
    }
    Ok(out)
}

/// The syntax tree, each child indented under its parent.
pub fn ast(text: &Text) -> Result<String, CompileError> {
    let mut out = String::new();
    for node in text.through(inspect::outline)?.1 {
        let depth = if node.depth > DEEPEST_INDENT { format!("[{}] ", node.depth) } else { String::new() };
        _ = writeln!(out, "{}{depth}{}", "  ".repeat(node.depth.min(DEEPEST_INDENT)), printable(&node.label));
    }
    Ok(out)
}

pub fn ast_dot(text: &Text) -> Result<String, CompileError> {
    let mut out = String::from("digraph ast {\n  ordering=out;\n  node [shape=box, fontname=monospace];\n");
    let mut ancestors = Vec::new();
    for (number, node) in text.through(inspect::outline)?.1.iter().enumerate() {
        _ = writeln!(out, "  n{number} [label=\"{}\"];", dot_text(&node.label));
        ancestors.truncate(node.depth);
        if let Some(parent) = ancestors.last() {
            _ = writeln!(out, "  n{parent} -> n{number};");
        }
        ancestors.push(number);
    }
    Ok(out + "}\n")
}

/// A table for each scope.
pub fn symbols(text: &Text) -> Result<String, CompileError> {
    let (source, tables) = text.through(inspect::tables)?;
    let listed = tables.iter().map(|table| {
        let line = table.start.map(|start| format!(" (line {})", source.line_of(start))).unwrap_or_default();
        let heading = ["name", "class", "type", "address", "size", "line"].map(str::to_owned);
        let rows: Vec<_> =
            [heading].into_iter().chain(table.rows.iter().map(|row| cells(row, &source))).collect();
        format!("scope {}{line}\n{}", printable(&table.title), aligned(&rows))
    });
    Ok(listed.collect::<Vec<_>>().join("\n"))
}

fn cells(row: &Row, source: &Source) -> [String; 6] {
    let address = row.address.map(|address| match address {
        Address::Memory(cell) => cell.to_string(),
        Address::Frame(offset) => format!("frame{offset:+}"),
        Address::Field(offset) => format!("+{offset}"),
    });
    let size = row.cells.map(|cells| cells.to_string());
    let line = source.line_of(row.span).to_string();
    [&row.name, row.class, &row.ty, &address.unwrap_or_default(), &size.unwrap_or_default(), &line]
        .map(|cell| if cell.is_empty() { "-".to_owned() } else { printable(cell).into_owned() })
}

fn aligned<const N: usize>(rows: &[[String; N]]) -> String {
    let width_of = |column: usize| {
        rows.iter().map(|row| row[column].chars().count()).filter(|&width| width <= WIDEST_COLUMN).max()
    };
    let widths: [usize; N] = std::array::from_fn(|column| width_of(column).unwrap_or(0));
    let line = |row: &[String; N]| {
        let padded: String = row.iter().zip(widths).map(|(cell, width)| format!("  {cell:width$}")).collect();
        format!("{}\n", padded.trim_end())
    };
    rows.iter().map(line).collect()
}
