//! A program's outline and its symbols, for `pila show`.

use super::assembly::Assembly;
use super::declarations::Datum;
use crate::lang::inspect::{Address, Node, Row, Table};
use crate::source::Diagnostics;

fn whole(text: &str) -> Result<Assembly, Diagnostics> {
    let mut errors = Diagnostics::default();
    let assembly = super::assemble(text, &mut errors);
    if errors.is_empty() { Ok(assembly) } else { Err(errors) }
}

/// The instructions, under the functions that they belong to.
pub fn outline(text: &str) -> Result<Vec<Node>, Diagnostics> {
    let assembly = whole(text)?;
    let (mut nodes, mut current) = (vec![Node { depth: 0, label: "program".to_owned() }], None);
    for (at, instruction) in assembly.instructions.iter().filter(|&(at, _)| at != assembly.end()) {
        let function = assembly.function_at(at);
        if let Some(function) = function.filter(|_| function != current) {
            nodes.push(Node { depth: 1, label: format!("function {}", assembly.mark_of(function).name) });
        }
        current = function;
        nodes.push(Node { depth: 1 + usize::from(function.is_some()), label: instruction.text(text) });
    }
    Ok(nodes)
}

/// Addresses and sizes are in bytes.
pub fn tables(text: &str) -> Result<Vec<Table>, Diagnostics> {
    let Assembly { declarations, marks, .. } = whole(text)?;
    let rows = |class, data: &[Datum], address: fn(i32) -> Address| -> Vec<Row> {
        let row = |datum: &Datum| Row {
            class,
            ty: declarations.spelling(datum.ty),
            address: Some(address(datum.offset)),
            cells: Some(declarations.types[datum.ty].size as u32),
            ..Row::new(&datum.name, datum.span)
        };
        data.iter().map(row).collect()
    };
    let mut global = rows("variable", &declarations.globals, Address::Memory);
    global.extend(marks.values().map(|mark| Row {
        class: if mark.function.is_some() { "function" } else { "label" },
        ..Row::new(&mark.name, mark.span)
    }));
    let frames = declarations.frames.iter().map(|frame| {
        let mut all = rows("parameter", &frame.parameters, Address::Frame);
        all.extend(rows("variable", &frame.locals, Address::Frame));
        Table { title: format!("function {}", frame.name), start: Some(frame.span), rows: all }
    });
    Ok([Table { title: "global".to_owned(), start: None, rows: global }].into_iter().chain(frames).collect())
}
