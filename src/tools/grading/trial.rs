//! Compiles, runs and judges one case.

use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use pila_runtime::limits::MAX_HEAP_BYTES;

use super::child::{self, Ending, Limits};
use super::{Case, CaseResult, Expectations, Failure, FailureKind, Plan, cases, diff, worker};
use crate::source::{MAX_SOURCE_BYTES, decode};

/// A run stops by itself. It is ended only if it is still there this long after its time.
const GRACE: Duration = Duration::from_secs(5);
/// What `--state` may print beyond the limit on output.
const STATE_BYTES: u64 = 16 << 20;

pub fn run(case: &Case, plan: &Plan) -> CaseResult {
    let (started, name) = (Instant::now(), case.program.display().to_string());
    let mut result = CaseResult { name, failure: None, status: None, steps: None, time: Duration::ZERO };
    result.failure = attempt(case, plan, &mut result).err();
    CaseResult { time: started.elapsed(), ..result }
}

fn attempt(case: &Case, plan: &Plan, result: &mut CaseResult) -> Result<(), Failure> {
    let source = read(&case.program, MAX_SOURCE_BYTES as u64 + 1)?;
    let expected = expectations(case, &source, plan)?;
    let (name, mut input) = match &plan.compiler {
        Some(compiler) => {
            (format!("{} (compiled)", result.name), compiler.compile(&case.program, source, plan)?)
        }
        None => (result.name.clone(), source),
    };
    let command = command(case, plan, &expected, &name, input.len());
    input.extend(expected.input.bytes());
    let limits = Limits {
        time: plan.timeout.saturating_add(GRACE),
        output: plan.max_output.saturating_add(STATE_BYTES),
        interrupt: &plan.interrupt,
    };
    let finished = child::run(command, input, limits)
        .map_err(|error| Failure::new(FailureKind::Case, format!("cannot start the run: {error}")))?;

    let stderr = String::from_utf8_lossy(&finished.stderr);
    let (steps, stderr) = worker::split_report(&stderr);
    let status = match finished.ending {
        Ending::Exited(status) => status
            .code()
            .ok_or_else(|| Failure::new(FailureKind::Fault, format!("the run ended with {status}")))?,
        Ending::OutOfTime => return Err(Failure::new(FailureKind::Limit, "timeout: the run did not stop")),
        Ending::TooMuchOutput => {
            return Err(Failure::new(FailureKind::Limit, "the output limit was reached"));
        }
    };
    (result.status, result.steps) = (Some(status), steps);
    judge(&expected, status, &String::from_utf8_lossy(&finished.stdout), stderr)
}

fn read(path: &Path, most: u64) -> Result<Vec<u8>, Failure> {
    cases::read(path, most)
        .map_err(|error| Failure::new(FailureKind::Case, format!("cannot read {}: {error}", path.display())))
}

/// A `NAME.out` overrules every comment, since the program may be a student's.
fn expectations(case: &Case, source: &[u8], plan: &Plan) -> Result<Expectations, Failure> {
    let refuse = |reason| Err(Failure::new(FailureKind::Case, reason));
    if let Some(path) = &case.output {
        // Its line ends may take twice the room, and so may UTF-16.
        let most = plan.max_output.saturating_mul(4).saturating_add(2);
        let bytes = read(path, most.saturating_add(1))?;
        if bytes.len() as u64 > most {
            return refuse(format!("{} is longer than `--max-output` allows", path.display()));
        }
        return Ok(Expectations { stdout: diff::decode_output(&bytes), ..Expectations::default() });
    }
    let expected = Expectations::read(&decode(source).unwrap_or_default());
    match expected.forbidden_option() {
        Some(option) => refuse(format!("a case may not ask for `{option}`")),
        None => Ok(expected),
    }
}

/// Of two values for an option the later counts, so the case's own stand between the defaults and the limits.
fn command(case: &Case, plan: &Plan, expected: &Expectations, name: &str, length: usize) -> Command {
    let mut command = Command::new(&plan.pila);
    command.env("NO_COLOR", "1").args(["run", "--seed=0"]);
    command.arg(format!("--max-steps={}", u64::MAX));
    command.arg(format!("--heap-limit={}", plan.max_memory.min(MAX_HEAP_BYTES)));
    command.args(expected.args.split_whitespace()).args(&plan.options);
    command.args(plan.max_steps.map(|steps| format!("--max-steps={steps}")));
    command.arg(format!("--timeout={}", plan.timeout.as_secs_f64()));
    command.arg(format!("--max-output={}", plan.max_output));
    command.arg(format!("--case-memory={}", plan.max_memory)).arg(format!("--case-length={length}"));
    if let Some(input) = &case.input {
        command.arg("--input").arg(Path::new(".").join(input));
    }
    command.arg("--").arg(name);
    command
}

fn judge(expected: &Expectations, status: i32, stdout: &str, stderr: &str) -> Result<(), Failure> {
    let difference = diff::between(&expected.stdout, stdout);
    let message = || stderr.lines().next().unwrap_or_default().trim_start_matches("error: ").to_owned();
    let (kind, reason) = match status {
        _ if status == expected.status && difference.is_some() => {
            (FailureKind::Output, "wrong output".to_owned())
        }
        _ if status == expected.status => match expected.complaint(stderr) {
            Some(complaint) => (FailureKind::Message, complaint),
            None => return Ok(()),
        },
        0 => (FailureKind::Status, format!("it ended with status 0, not {}", expected.status)),
        2 => (FailureKind::Case, message()),
        3 => (FailureKind::Rejected, format!("rejected: {}", message())),
        4 => (FailureKind::Limit, message()),
        _ => (FailureKind::Fault, message()),
    };
    // A program that never started has no output to compare.
    let difference = difference.filter(|_| !matches!(kind, FailureKind::Case | FailureKind::Rejected));
    Err(Failure::new(kind, reason).with_details(diff::excerpt(stderr) + &difference.unwrap_or_default()))
}
