//! `pila test`: runs cases side by side, each in a process of its own, so that none can harm another.

mod cases;
mod child;
mod compiler;
#[cfg(target_os = "linux")]
mod descendants;
mod diff;
mod expectations;
pub mod junit;
pub mod reports;
mod trial;
pub mod worker;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

pub use self::cases::{Case, find};
pub use self::compiler::CompilerCommand;
pub use self::expectations::Expectations;

/// How each case is run.
pub struct Plan {
    /// The `pila` command.
    pub pila: PathBuf,
    pub compiler: Option<CompilerCommand>,
    /// More options for `pila run`.
    pub options: Vec<String>,
    pub timeout: Duration,
    pub max_steps: Option<u64>,
    pub max_output: u64,
    pub max_memory: u64,
    pub jobs: usize,
    /// Ends the processes that are running, and starts no more.
    pub interrupt: Arc<AtomicBool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FailureKind {
    /// The case itself cannot be read, or is malformed.
    Case,
    Compiler,
    Rejected,
    Fault,
    Limit,
    /// The program ended well, where it should not have.
    Status,
    Output,
    /// It stopped as expected, but with another message.
    Message,
}

/// A reason may quote a program, a case or a command, and each of those can be megabytes long.
const MAX_REASON_CHARACTERS: usize = 1000;

pub struct Failure {
    pub kind: FailureKind,
    /// One line.
    pub reason: String,
    /// The messages of the compiler or the run, and the diff of the output.
    pub details: String,
}

impl Failure {
    fn new(kind: FailureKind, reason: impl Into<String>) -> Failure {
        let reason = diff::shortened(&reason.into(), MAX_REASON_CHARACTERS);
        Failure { kind, reason, details: String::new() }
    }

    fn with_details(self, details: String) -> Failure {
        Failure { details, ..self }
    }
}

pub struct CaseResult {
    pub name: String,
    pub failure: Option<Failure>,
    /// The exit status of the run.
    pub status: Option<i32>,
    /// The stack instructions that it ran, counted as `--max-steps` does.
    pub steps: Option<u64>,
    pub time: Duration,
}

/// Runs the cases, and shows each result to `report` as soon as all before it have been.
pub fn run(cases: &[Case], plan: &Plan, mut report: impl FnMut(&CaseResult)) -> Vec<CaseResult> {
    #[cfg(target_os = "linux")]
    let _subreaper = plan.compiler.is_some().then(descendants::Subreaper::start);
    let (next, (sender, finished)) = (AtomicUsize::new(0), mpsc::channel());
    let work = |sender: mpsc::Sender<_>| {
        loop {
            let number = next.fetch_add(1, Ordering::Relaxed);
            let Some(result) = cases.get(number).map(|case| trial::run(case, plan)) else { return };
            if plan.interrupt.load(Ordering::Relaxed) || sender.send((number, result)).is_err() {
                return;
            }
        }
    };
    let (mut results, mut early) = (Vec::new(), BTreeMap::new());
    std::thread::scope(|scope| {
        let start = |_: &usize| {
            let sender = sender.clone();
            std::thread::Builder::new().spawn_scoped(scope, move || work(sender)).is_ok()
        };
        if (0..plan.jobs.min(cases.len())).take_while(start).count() == 0 {
            work(sender.clone());
        }
        drop(sender);
        for (number, result) in finished {
            early.insert(number, result);
            while let Some(result) = early.remove(&results.len()) {
                report(&result);
                results.push(result);
            }
        }
    });
    results
}
