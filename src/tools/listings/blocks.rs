//! The basic blocks that the interpreter and the compiler work from, as text and as a picture.

use std::fmt::Write;

use super::dot_text;
use crate::Program;
use crate::code::print::Printer;
use crate::ir::print::RoutinePrinter;
use crate::ir::{self, BlockId, Checks, RoutineId};

/// Joins what `list` writes for each routine.
fn each_routine(program: &Program, mut list: impl FnMut(&mut String, RoutineId, &RoutinePrinter)) -> String {
    let (lowered, names) =
        (ir::lower(&program.code, &program.effects, Checks::default()), Printer::new(&program.code));
    let mut out = String::new();
    for (id, routine) in lowered.routines.iter() {
        if !out.is_empty() {
            out.push('\n');
        }
        list(
            &mut out,
            id,
            &RoutinePrinter { code: &program.code, names: &names, program: &lowered, routine },
        );
    }
    out
}

/// Where `block` comes from, and whether it heads a loop.
fn caption(program: &Program, printer: &RoutinePrinter, block: BlockId) -> String {
    let line = program.source.line_of(program.code.spans[printer.routine.blocks[block].start]);
    format!("line {line}{}", if printer.routine.flow.is_loop_header(block) { ", loop header" } else { "" })
}

/// The blocks, each with its predecessors and successors.
pub fn cfg(program: &Program) -> String {
    let names = |word, blocks: &[BlockId]| match blocks {
        [] => String::new(),
        _ => format!("; {word} {}", blocks.iter().map(BlockId::to_string).collect::<Vec<_>>().join(" ")),
    };
    each_routine(program, |out, _, printer| {
        _ = writeln!(out, "{}:", printer.title());
        for &block in &printer.routine.layout {
            let body = &printer.routine.blocks[block];
            let from = names("from", &printer.routine.flow.predecessors[block]);
            let to = names("to", &body.terminator.successors());
            _ = writeln!(out, "  {block}:  // {}{from}{to}", caption(program, printer, block));
            printer.lines(body).iter().for_each(|line| _ = writeln!(out, "    {line}"));
        }
    })
}

pub fn cfg_dot(program: &Program) -> String {
    let clusters = each_routine(program, |out, id, printer| {
        _ = writeln!(out, "  subgraph cluster_{id} {{\n    label=\"{}\";", dot_text(&printer.title()));
        for &block in &printer.routine.layout {
            let body = &printer.routine.blocks[block];
            let lines: String = printer.lines(body).iter().map(|line| dot_text(line) + "\\l").collect();
            _ = writeln!(
                out,
                "    {id}_{block} [label=\"{block} ({})\\n{lines}\"];",
                caption(program, printer, block)
            );
            let successors = body.terminator.successors();
            for (next, answer) in successors.iter().zip(["yes", "no"]) {
                let label = if successors.len() > 1 { format!(" [label={answer}]") } else { String::new() };
                _ = writeln!(out, "    {id}_{block} -> {id}_{next}{label};");
            }
        }
        out.push_str("  }\n");
    });
    format!("digraph cfg {{\n  node [shape=box, fontname=monospace];\n{clusters}}}\n")
}
