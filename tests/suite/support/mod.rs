//! Runs the `pila` binary as a user would.

pub mod agreement;
pub mod sample;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// The ways to run a program. They must all give the same output, errors and status.
pub const MODES: &[&str] = &[
    "--mode pure",
    "--mode interp",
    "--mode eager",
    "--mode jit",
    "--mode jit --threshold 20",
    "--mode continuous --threshold 2",
    "--mode continuous --threshold 2 --lockstep 3",
    "--mode continuous",
];

#[derive(Debug, PartialEq)]
pub struct Outcome {
    /// `None` if a signal ended it.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

/// A path inside the project.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// `pila` with `arguments`, split at spaces, to be run in the project's root. `PILA_EMULATOR` names a program
/// that runs it, if this machine cannot.
pub fn command(arguments: &str) -> Command {
    let emulator = std::env::var("PILA_EMULATOR").ok();
    let mut programs = emulator.as_deref().into_iter().chain([env!("CARGO_BIN_EXE_pila")]);
    let mut command = Command::new(programs.next().unwrap());
    command.args(programs);
    command.args(arguments.split_whitespace()).current_dir(project("")).env("NO_COLOR", "1");
    command
}

/// Runs `command` to its end with `input` on its standard input.
pub fn finish(command: &mut Command, input: impl AsRef<[u8]>) -> Outcome {
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
    let output = std::thread::scope(|scope| {
        // A program need not read all of its input.
        scope.spawn(move || stdin.write_all(input));
        child.wait_with_output().unwrap()
    });
    let text = |bytes| String::from_utf8(bytes).expect("pila writes UTF-8");
    Outcome { status: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
}

pub fn pila(arguments: &str, input: impl AsRef<[u8]>) -> Outcome {
    finish(&mut command(arguments), input)
}

/// Every file below `folder`, sorted.
pub fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> =
        entries.flat_map(|path| if path.is_dir() { files_in(&path) } else { vec![path] }).collect();
    files.sort();
    files
}

pub fn assert_says(outcome: &Outcome, status: i32, text: &str) {
    assert!(
        outcome.status == Some(status) && outcome.stderr.contains(text),
        "expected {status}, {text:?}: {outcome:#?}"
    );
}
