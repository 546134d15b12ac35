//! The files around a run: the program's input, and what is written about it.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Read, Write};
use std::path::Path;

use pila::{RunError, RunErrorKind};

use crate::failure::Failure;
use crate::options::is_standard_input;

/// The file that `--input` names, or else standard input.
pub fn open_input(path: Option<&Path>) -> Result<Box<dyn Read>, Failure> {
    Ok(match path.filter(|path| !is_standard_input(path)) {
        Some(path) => {
            Box::new(File::open(path).map_err(|error| Failure::file("read", path.display(), &error))?)
        }
        None => Box::new(io::stdin()),
    })
}

/// `error`, with its cause if the input was empty because the program in `file` had used it up.
pub fn explain_missing_input(error: RunError, file: &Path, input: Option<&Path>) -> RunError {
    if error.kind() == RunErrorKind::EndOfInput
        && is_standard_input(file)
        && input.is_none_or(is_standard_input)
    {
        pila::tools::with_help(
            error,
            "the program itself came from standard input; give its data with `--input FILE`",
        )
    } else {
        error
    }
}

/// Whether [`open_input`] reads from a terminal.
pub fn is_typed(path: Option<&Path>) -> bool {
    path.is_none_or(is_standard_input) && io::stdin().is_terminal()
}

/// A file that is created before the work that fills it, so that a wrong path costs no time.
pub struct OutputFile<'a> {
    path: &'a Path,
    file: BufWriter<File>,
}

impl<'a> OutputFile<'a> {
    pub fn create(path: &'a Path) -> Result<Self, Failure> {
        let file = File::create(path).map_err(|error| Failure::file("write", path.display(), &error))?;
        Ok(OutputFile { path, file: BufWriter::new(file) })
    }

    pub fn path(&self) -> &Path {
        self.path
    }

    pub fn write(mut self, fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> Result<(), Failure> {
        let written = fill(&mut self.file).and_then(|()| self.file.flush());
        written.map_err(|error| Failure::file("write", self.path.display(), &error))
    }
}
