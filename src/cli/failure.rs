//! How a command ends badly: its message and its exit status.

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use anstream::{AutoStream, ColorChoice};
use pila::tools::printable;
use pila::{Colors, CompileError, RunError, RunErrorKind};

use crate::last_words;

/// The exit statuses. Programs rely on these numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Ended = 0,
    Fault = 1,
    /// A bad command line, or a file that cannot be read or written.
    Usage = 2,
    Rejected = 3,
    Limit = 4,
    /// `compare` saw two runs of one program do different things, or `run --verify` a mistake of the compiler.
    Disagreement = 5,
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> ExitCode {
        ExitCode::from(status as u8)
    }
}

pub struct Failure {
    pub status: Status,
    /// Ready for standard error; `None` if there is nothing more to say.
    pub message: Option<String>,
}

impl Failure {
    pub fn new(status: Status, message: impl Display) -> Failure {
        Failure { status, message: Some(format!("error: {}", printable(&message.to_string()))) }
    }

    pub fn quiet(status: Status) -> Failure {
        Failure { status, message: None }
    }

    /// A failure to `action` ("read", "write") the file called `name`.
    pub fn file(action: &str, name: impl Display, error: &io::Error) -> Failure {
        Failure::new(Status::Usage, format_args!("cannot {action} {name}: {error}"))
    }

    /// A failure to write standard output. If its reader has gone, that is no error.
    pub fn output(error: &io::Error) -> Failure {
        if error.kind() == io::ErrorKind::BrokenPipe {
            Failure::quiet(Status::Ended)
        } else {
            Failure::file("write", "the output", error)
        }
    }

    pub fn report(self) -> Status {
        self.message.inspect(|message| say(message));
        self.status
    }
}

impl From<CompileError> for Failure {
    fn from(error: CompileError) -> Failure {
        Failure { status: Status::Rejected, message: Some(error.render(colors())) }
    }
}

impl From<RunError> for Failure {
    fn from(error: RunError) -> Failure {
        let status = match error.kind() {
            RunErrorKind::Output(io::ErrorKind::BrokenPipe) => return Failure::quiet(Status::Ended),
            RunErrorKind::Input(_) | RunErrorKind::Output(_) | RunErrorKind::Config => Status::Usage,
            RunErrorKind::StepLimit | RunErrorKind::OutputLimit | RunErrorKind::Timeout => Status::Limit,
            RunErrorKind::Audit => Status::Disagreement,
            _ => Status::Fault,
        };
        Failure { status, message: Some(error.render(colors())) }
    }
}

/// Whether standard error gets colours: only on a terminal, and not under `NO_COLOR`.
pub fn colors() -> Colors {
    if AutoStream::choice(&io::stderr()) == ColorChoice::Never { Colors::Off } else { Colors::On }
}

/// Writes a line to standard error. If that fails there is nowhere left to say so.
pub fn say(line: impl Display) {
    last_words::start_line();
    _ = anstream::stderr().write_all(format!("{line}\n").as_bytes());
}

/// Writes `text` to standard output.
pub fn print(text: impl AsRef<[u8]>) -> Result<(), Failure> {
    let mut stdout = io::stdout().lock();
    stdout.write_all(text.as_ref()).and_then(|()| stdout.flush()).map_err(|error| Failure::output(&error))
}

/// The same for a command whose status is its answer, and which so goes on if its reader has gone.
pub fn print_for_status(text: impl AsRef<[u8]>) -> Result<(), Failure> {
    print(text).or_else(|failure| if failure.status == Status::Ended { Ok(()) } else { Err(failure) })
}
