//! Statements of Imp, and their layout.

use std::fmt::Write;

/// Deeper statements are not indented further, so that the text stays linear in their number.
const MAX_INDENT: usize = 30;

#[derive(Clone)]
pub enum Stmt {
    Simple(String),
    If(String, Vec<Stmt>, Vec<Stmt>),
    While(String, Vec<Stmt>),
    Repeat(Vec<Stmt>, String),
    /// The arms are for 1, 2, 3...
    Case(String, Vec<Vec<Stmt>>),
}

/// Each statement starts a new line.
pub fn write_all(out: &mut String, statements: &[Stmt], depth: usize) {
    for (index, statement) in statements.iter().enumerate() {
        out.push_str(if index > 0 { ";" } else { "" });
        new_line(out, depth);
        stacker::maybe_grow(64 << 10, 1 << 20, || write_one(out, statement, depth));
    }
}

fn new_line(out: &mut String, depth: usize) {
    _ = write!(out, "\n{}", "  ".repeat(depth.min(MAX_INDENT)));
}

fn write_one(out: &mut String, statement: &Stmt, depth: usize) {
    match statement {
        Stmt::Simple(text) => out.push_str(text),
        Stmt::If(test, yes, no) => {
            _ = write!(out, "if {test} then ");
            write_body(out, yes, depth);
            if !no.is_empty() {
                new_line(out, depth);
                out.push_str("else ");
                match &no[..] {
                    [next @ Stmt::If(..)] => {
                        stacker::maybe_grow(64 << 10, 1 << 20, || write_one(out, next, depth))
                    }
                    _ => write_body(out, no, depth),
                }
            }
        }
        Stmt::While(test, body) => {
            _ = write!(out, "while {test} do ");
            write_body(out, body, depth);
        }
        Stmt::Repeat(body, test) => {
            out.push_str("repeat");
            write_all(out, body, depth + 1);
            new_line(out, depth);
            _ = write!(out, "until {test}");
        }
        Stmt::Case(selector, arms) => {
            _ = write!(out, "case {selector} of");
            for (arm, number) in arms.iter().zip(1..) {
                new_line(out, depth + 1);
                _ = write!(out, "{number}: ");
                write_body(out, arm, depth + 1);
                out.push(';');
            }
            new_line(out, depth);
            out.push_str("end");
        }
    }
}

fn write_body(out: &mut String, body: &[Stmt], depth: usize) {
    match body {
        [] => out.push_str("skip"),
        [Stmt::Simple(text)] => out.push_str(text),
        _ => write_block(out, body, depth),
    }
}

pub fn write_block(out: &mut String, body: &[Stmt], depth: usize) {
    out.push_str("begin");
    write_all(out, body, depth + 1);
    new_line(out, depth);
    out.push_str("end");
}
