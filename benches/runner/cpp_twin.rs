//! Makes a C++ program of a cUNED one, which nearly is one already.
//!
//! It works line by line, so the program must keep to a few habits: each function's heading is one
//! line that starts in column 1, every local has an initialiser, and no result depends on overflow or
//! on the order in which operands are evaluated.

use std::io::{self, Write};

const PRELUDE: &str = r#"extern "C" int printf(const char *, ...);
#define printi(value) printf("%d\n", value)
#define printc(text) printf("%s\n", text)"#;

pub fn write(file: &mut dyn Write, cuned: &str) -> io::Result<()> {
    writeln!(file, "{PRELUDE}")?;
    let matrices = matrix_names(cuned);
    let mut has_prototypes = false;
    for line in cuned.lines() {
        if is_heading(line) && !std::mem::replace(&mut has_prototypes, true) {
            // In cUNED a function may be called before its definition.
            for heading in cuned.lines().filter(|line| is_heading(line) && !is_main(line)) {
                writeln!(file, "{};", translate(heading, &matrices).trim_end_matches([' ', '{']))?;
            }
        }
        writeln!(file, "{}", translate(line, &matrices))?;
    }
    Ok(())
}

fn is_heading(line: &str) -> bool {
    (line.starts_with("int ") || line.starts_with("void ")) && line.ends_with(") {")
}

fn is_main(line: &str) -> bool {
    line.starts_with("void main(")
}

/// The global matrices. The name of each is also that of its type.
fn matrix_names(cuned: &str) -> Vec<&str> {
    let declarations =
        cuned.lines().filter(|line| !is_heading(line)).filter_map(|line| line.strip_prefix("int "));
    declarations
        .flat_map(|line| line.split(','))
        .filter_map(|item| Some(item.split_once('[')?.0.trim()))
        .collect()
}

fn translate(line: &str, matrices: &[&str]) -> String {
    if line.starts_with("#define") {
        return line.trim_end_matches(';').to_owned();
    }
    if is_main(line) {
        return line.replacen("void", "int", 1);
    }
    let mut text = line.to_owned();
    for name in matrices {
        if let Some(rest) = line.strip_prefix(&format!("{name} ")) {
            return format!("decltype({name}) {rest}");
        }
        if is_heading(line) {
            for before in ["(", ", "] {
                text = text.replace(&format!("{before}{name} &"), &format!("{before}decltype({name}) &"));
            }
        }
    }
    text
}
