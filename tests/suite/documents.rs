//! Runs the commands that the README and `docs/` show, and follows their links.
#![cfg(unix)]

use std::path::PathBuf;
use std::process::Command;

use crate::support::{files_in, finish, project};

/// Long runs are cut short, so that a debug build gets through them.
const PRELUDE: &str = r#"exec 2>&1
pila() {
  case "$1 $*" in
    *--max-steps*) "$PILA" "$@" ;;
    run*|compare*) "$PILA" "$@" --max-steps 100000 ;;
    *) "$PILA" "$@" ;;
  esac
}
"#;

fn documents() -> Vec<(PathBuf, String)> {
    let pages =
        files_in(&project("docs")).into_iter().filter(|path| path.extension().is_some_and(|it| it == "md"));
    pages
        .chain([project("README.md")])
        .map(|path| (path.clone(), std::fs::read_to_string(path).unwrap()))
        .collect()
}

/// Each command line that starts with `pila` or `echo`, with the output that is shown after it, if any is.
fn commands(document: &str) -> Vec<(&str, Option<String>)> {
    let mut found = Vec::new();
    for (kind, block) in document.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')) {
        if kind == "sh" {
            found.extend(block.lines().map(|line| (line, None)));
        } else if let Some(session) = block.strip_prefix("$ ") {
            let exchanges =
                session.split("\n$ ").map(|exchange| exchange.split_once('\n').unwrap_or((exchange, "")));
            found.extend(exchanges.map(|(line, output)| (line, Some(output.trim_end().to_owned()))));
        }
    }
    found.retain(|(line, _)| {
        ["pila ", "echo ", "printf ", "./primes"].iter().any(|start| line.starts_with(start))
    });
    found
}

#[test]
fn each_command_works_as_shown() {
    if std::env::var_os("PILA_EMULATOR").is_some() {
        return;
    }
    let (mut failures, mut compared) = (Vec::new(), 0);
    for (path, document) in documents() {
        let folder = tempfile::tempdir().unwrap();
        std::os::unix::fs::symlink(project("examples"), folder.path().join("examples")).unwrap();
        for rest in document.split("Save this as `").skip(1) {
            let (name, text) = (rest.split('`').next().unwrap(), rest.split("```").nth(1).unwrap());
            std::fs::write(folder.path().join(name), text.trim_start_matches("text\n")).unwrap();
        }
        for (line, shown) in commands(&document) {
            let line = line.replace("pila compare", "pila compare --runs 1");
            let mut shell = Command::new("sh");
            shell
                .arg("-c")
                .arg(format!("{PRELUDE}{line}"))
                .env("PILA", env!("CARGO_BIN_EXE_pila"))
                .env("NO_COLOR", "1");
            let outcome = finish(shell.current_dir(&folder), "");
            let printed = &outcome.stdout;
            // The reader is to bring that file, so all that can be tried is the command line.
            let lacks_file =
                ["cannot read", "cannot create", "no case"].iter().any(|words| printed.contains(words))
                    && !line.contains("examples/");
            let is_repeatable =
                !printed.contains(" ms") && !line.contains("pila compare") && !line.contains("pila repl");
            let is_right = match shown {
                _ if lacks_file => true,
                Some(shown) if is_repeatable && outcome.status != Some(4) => {
                    compared += 1;
                    shown.split("...").all(|part| printed.contains(part.trim_matches('\n')))
                }
                _ => matches!(outcome.status, Some(0 | 4)),
            };
            failures.extend((!is_right).then(|| format!("{}: {line}\n{printed}", path.display())));
        }
    }
    assert!(failures.is_empty() && compared >= 5, "{compared} compared\n{}", failures.join("\n"));
}

#[test]
fn each_link_leads_somewhere() {
    let anchor = |heading: &str| {
        heading
            .trim()
            .to_lowercase()
            .replace(' ', "-")
            .replace(|c: char| !c.is_alphanumeric() && c != '-', "")
    };
    for (path, document) in documents() {
        let prose: String = document.split('`').step_by(2).collect();
        for link in prose
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split(')').next())
            .filter(|link| !link.contains("://"))
        {
            let (file, section) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let has_section = |text: String| {
                text.lines()
                    .any(|line| line.starts_with('#') && anchor(line.trim_start_matches('#')) == section)
            };
            let is_there = if section.is_empty() {
                target.exists()
            } else {
                std::fs::read_to_string(target).is_ok_and(has_section)
            };
            assert!(is_there, "{} links to {link}", path.display());
        }
    }
}
