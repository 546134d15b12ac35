//! The command of a student's compiler. It is split into words here, and no shell ever sees a file's name.

use std::ffi::OsString;
use std::fmt;
use std::path::Path;
use std::process::Command;

use super::child::{self, Ending, Limits};
use super::{Failure, FailureKind, Plan};
use crate::source::{MAX_SOURCE_BYTES, decode};
use crate::tools::figures;

const PLACEHOLDER: &str = "{}";
const SHELL_OPERATORS: &[&str] = &["|", "||", "&&", ";", "<", ">", ">>", "2>", "2>&1"];

#[derive(Clone)]
pub struct CompilerCommand {
    /// At least one.
    words: Vec<String>,
}

impl fmt::Display for CompilerCommand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.words.join(" "))
    }
}

impl CompilerCommand {
    pub fn parse(text: &str) -> Result<CompilerCommand, String> {
        // On Windows a backslash separates folders, and escapes nothing.
        let text = if cfg!(windows) { text.replace('\\', "\\\\") } else { text.to_owned() };
        let words = shell_words::split(&text).map_err(|error| error.to_string())?;
        let advice = "for a shell, write `sh -c 'cc < \"$1\"' sh {}`, which keeps the name one argument";
        if words.first().is_none_or(|program| program.contains(PLACEHOLDER)) {
            return Err("it must start with the compiler's name".to_owned());
        }
        if let Some(operator) = words.iter().find(|word| SHELL_OPERATORS.contains(&word.as_str())) {
            return Err(format!("no shell runs it, so `{operator}` has no meaning; {advice}"));
        }
        if words.iter().any(|word| word.contains(PLACEHOLDER) && word.contains(char::is_whitespace)) {
            return Err(format!(
                "`{{}}` stands inside a quoted command, where a name could run as code; {advice}"
            ));
        }
        Ok(CompilerCommand { words })
    }

    /// What it prints for the file at `path`, which holds `source`.
    pub(super) fn compile(&self, path: &Path, source: Vec<u8>, plan: &Plan) -> Result<Vec<u8>, Failure> {
        let takes_name = self.words.iter().any(|word| word.contains(PLACEHOLDER));
        let limits =
            Limits { time: plan.timeout, output: MAX_SOURCE_BYTES as u64, interrupt: &plan.interrupt };
        let finished = child::run(self.command(path), if takes_name { Vec::new() } else { source }, limits)
            .map_err(|error| {
            Failure::new(FailureKind::Compiler, format!("cannot start `{}`: {error}", self.words[0]))
        })?;
        let reason = match finished.ending {
            Ending::Exited(status) if !status.success() => format!("the compiler failed with {status}"),
            Ending::Exited(_) if decode(&finished.stdout).is_ok_and(|text| text.trim().is_empty()) => {
                "the compiler printed nothing".to_owned()
            }
            Ending::Exited(_) => return Ok(finished.stdout),
            Ending::OutOfTime => format!("the compiler did not end within {}", figures::time(plan.timeout)),
            Ending::TooMuchOutput => format!("the compiler printed more than {} MiB", MAX_SOURCE_BYTES >> 20),
        };
        // Many compilers print their errors where their code would go.
        let said = if finished.stderr.is_empty() { &finished.stdout } else { &finished.stderr };
        let details = super::diff::excerpt(&String::from_utf8_lossy(said));
        Err(Failure::new(FailureKind::Compiler, reason).with_details(details))
    }

    fn command(&self, path: &Path) -> Command {
        // A name must not pass for an option, or for a file of options.
        let is_suspect = matches!(path.as_os_str().as_encoded_bytes().first(), Some(b'-' | b'@' | b'+'));
        let path = if is_suspect { Path::new(".").join(path) } else { path.to_owned() };
        let mut command = Command::new(&self.words[0]);
        for word in &self.words[1..] {
            let pieces: Vec<_> = word.split(PLACEHOLDER).map(OsString::from).collect();
            command.arg(pieces.join(path.as_os_str()));
        }
        command
    }
}
