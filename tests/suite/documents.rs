//! Runs the commands that the README and `docs/` show, and follows their links.
#![cfg(unix)]

use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use crate::support::{Outcome, files_in, finish, project};

/// How the command lines start that are run.
const COMMANDS: [&str; 4] = ["pila ", "echo ", "printf ", "./"];
/// In the output that a page shows, the rest of a line that starts so is what the reader types.
const PROMPTS: [&str; 6] = ["(pila) ", "pila> ", "imp> ", "stack> ", "...> ", "Value of n ? "];

/// A command line of a page.
struct Example<'a> {
    line: &'a str,
    typed: String,
    /// The output, if the page has it. Three dots stand for any text.
    shown: Option<String>,
}

impl Example<'_> {
    /// Reads a command line and what follows it on the terminal.
    fn from_transcript(transcript: &str) -> Example<'_> {
        let (line, rest) = transcript.split_once('\n').unwrap_or((transcript, ""));
        let mut typed = String::new();
        let mut shown = String::new();
        for row in rest.split_inclusive('\n') {
            match PROMPTS.iter().find_map(|prompt| row.strip_prefix(prompt)) {
                Some(entry) => typed += entry,
                None => shown += row,
            }
        }
        Example { line, typed, shown: Some(shown) }
    }

    fn run(&self, folder: &Path) -> Outcome {
        let line = self.line.replace("pila compare", "pila compare --runs 1");
        let search_path = format!("{}/bin:{}", folder.display(), std::env::var("PATH").unwrap());
        let mut shell = Command::new("sh");
        shell.arg("-c").arg(format!("exec 2>&1\n{line}"));
        shell.current_dir(folder).env("PATH", search_path).env("NO_COLOR", "1");
        finish(&mut shell, &self.typed)
    }

    /// The output that the page shows, unless it depends on times, which differ from run to run.
    fn repeatable_output(&self) -> Option<&str> {
        let shown = self.shown.as_deref()?;
        if self.line.contains("pila compare") || shown.contains(" ms") {
            return None;
        }
        Some(shown)
    }

    fn is_as_shown(&self, outcome: &Outcome) -> bool {
        let shows_failed_case = self.shown.as_ref().is_some_and(|shown| shown.contains("FAIL "));
        let status = if shows_failed_case { 1 } else { 0 };
        let mut parts = self.repeatable_output().unwrap_or_default().split("...");
        outcome.status == Some(status) && parts.all(|part| outcome.stdout.contains(part.trim_matches('\n')))
    }

    /// `pila build` refuses on macOS, as its page says.
    fn is_for_this_system(&self) -> bool {
        let needs_build = self.line.starts_with("pila build") || self.line.starts_with("./primes");
        !(cfg!(target_os = "macos") && needs_build)
    }
}

fn documents() -> Vec<(PathBuf, String)> {
    let pages =
        files_in(&project("docs")).into_iter().filter(|path| path.extension().is_some_and(|it| it == "md"));
    pages
        .chain([project("README.md")])
        .map(|path| (path.clone(), std::fs::read_to_string(path).unwrap()))
        .collect()
}

fn examples(document: &str) -> Vec<Example<'_>> {
    let mut found = Vec::new();
    for (kind, block) in document.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')) {
        if kind == "sh" {
            found.extend(block.lines().map(|line| Example { line, typed: String::new(), shown: None }));
        } else if let Some(transcripts) = block.strip_prefix("$ ") {
            found.extend(transcripts.split("\n$ ").map(Example::from_transcript));
        }
    }
    found.retain(|example| COMMANDS.iter().any(|start| example.line.starts_with(start)));
    found.retain(Example::is_for_this_system);
    found
}

/// A folder with `pila`, the examples, the files that a reader brings, and those that `document` has them save.
fn readers_folder(document: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let brought = project("tests/documents");
    for file in files_in(&brought) {
        let link = folder.path().join(file.strip_prefix(&brought).unwrap());
        std::fs::create_dir_all(link.parent().unwrap()).unwrap();
        symlink(file, link).unwrap();
    }
    symlink(env!("CARGO_BIN_EXE_pila"), folder.path().join("bin/pila")).unwrap();
    symlink(project("examples"), folder.path().join("examples")).unwrap();
    for rest in document.split("Save this as `").skip(1) {
        let name = rest.split('`').next().unwrap();
        let text = rest.split("```").nth(1).unwrap();
        std::fs::write(folder.path().join(name), text.trim_start_matches("text\n")).unwrap();
    }
    folder
}

#[test]
fn each_command_works_as_shown() {
    if std::env::var_os("PILA_EMULATOR").is_some() {
        return;
    }
    let mut failures = Vec::new();
    let mut compared = 0;
    for (path, document) in documents() {
        let folder = readers_folder(&document);
        for example in examples(&document) {
            let outcome = example.run(folder.path());
            if example.repeatable_output().is_some() {
                compared += 1;
            }
            if !example.is_as_shown(&outcome) {
                let Outcome { status, stdout, .. } = outcome;
                failures.push(format!("{}: {}\nstatus {status:?}\n{stdout}", path.display(), example.line));
            }
        }
    }
    assert!(failures.is_empty() && compared >= 12, "{compared} compared\n{}", failures.join("\n"));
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
