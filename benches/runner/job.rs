//! One command, and the measurement of one run of it.

use std::ffi::{OsStr, OsString};
use std::fmt;
use std::fs::File;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

use crate::Result;
use crate::answer::Answer;

#[derive(Clone)]
pub struct Job {
    /// The program, and then its arguments.
    words: Vec<OsString>,
    environment: Vec<(&'static str, OsString)>,
    input: Option<PathBuf>,
}

/// What one run took and printed.
pub struct Sample {
    pub seconds: f64,
    /// Peak resident memory. Linux starts a child's peak from its parent's, so the runner must stay small.
    pub megabytes: f64,
    pub answer: Answer,
}

impl Job {
    pub fn new(program: impl AsRef<OsStr>) -> Job {
        Job { words: Vec::new(), environment: Vec::new(), input: None }.arg(program)
    }

    pub fn arg(self, argument: impl AsRef<OsStr>) -> Job {
        self.args([argument])
    }

    pub fn args(mut self, arguments: impl IntoIterator<Item: AsRef<OsStr>>) -> Job {
        self.words.extend(arguments.into_iter().map(|argument| argument.as_ref().to_owned()));
        self
    }

    pub fn env(mut self, name: &'static str, value: impl Into<OsString>) -> Job {
        self.environment.push((name, value.into()));
        self
    }

    pub fn input(self, input: Option<PathBuf>) -> Job {
        Job { input, ..self }
    }

    /// The same job, started by a command such as `taskset`.
    pub fn under(mut self, launcher: &[&str]) -> Job {
        self.words.splice(0..0, launcher.iter().map(OsString::from));
        self
    }

    /// Runs it to a successful end, with its output to a pipe.
    pub fn run(&self) -> Result<Sample> {
        let input = self.input.as_ref().map(File::open).transpose()?.map_or_else(Stdio::null, Stdio::from);
        let mut command = Command::new(&self.words[0]);
        command.args(&self.words[1..]).stdin(input).stdout(Stdio::piped());
        // Cargo sets this for the runner. A child's loader would search all its folders for each library.
        command.env_remove("LD_LIBRARY_PATH").envs(self.environment.iter().cloned());

        let start = Instant::now();
        let mut child = command.spawn().map_err(|error| format!("cannot start `{self}`: {error}"))?;
        let answer = Answer::read(child.stdout.take().expect("the output is piped"))?;
        let end = child.wait4()?;
        let seconds = start.elapsed().as_secs_f64();

        if !end.status.success() {
            return Err(format!("`{self}` failed with {}", end.status).into());
        }
        Ok(Sample { seconds, megabytes: end.rusage.maxrss as f64 / 1e6, answer })
    }
}

impl fmt::Display for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.words.join(OsStr::new(" ")).display())?;
        self.input.iter().try_for_each(|input| write!(f, " < {}", input.display()))
    }
}
