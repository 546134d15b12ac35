//! Shows that each condition of legality is needed: `tests/conditions/NAME.imp`, or `NAME.pila`, is a program
//! that goes wrong once the condition is forced to hold.
//!
//! Lines such as `// without: unroll, inline` set up the run; see [`config`].

use std::path::Path;

use super::{Condition, Kind};
use crate::{Config, Machine, Mode, Pass, Program, RunErrorKind};

/// Enough for a profile, and soon enough for short programs.
const THRESHOLD: u32 = 100;

#[derive(Debug, PartialEq)]
enum Outcome {
    /// The output, the error and the variables.
    Ended(String),
    FailedAudit(String),
    FailedVerifier(String),
}

fn program(condition: Condition) -> Program {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/conditions");
    let names = ["imp", "pila"].map(|extension| format!("{}.{extension}", condition.name()));
    let name = names.iter().find(|name| folder.join(name).exists());
    let name = name.unwrap_or_else(|| panic!("{condition:?} has no program"));
    Program::compile(name, std::fs::read(folder.join(name)).unwrap())
        .unwrap_or_else(|error| panic!("{error}"))
}

fn config(program: &Program) -> Config {
    let mut config = Config::new().threshold(THRESHOLD).verify(true);
    for line in program.source.text().lines() {
        match line.strip_prefix("// ").and_then(|comment| comment.split_once(": ")) {
            Some(("threshold", count)) => config = config.threshold(count.parse().unwrap()),
            Some(("max-steps", steps)) => config = config.max_steps(steps.parse().unwrap()),
            Some(("heap-limit", bytes)) => config = config.heap_limit(bytes.parse().unwrap()),
            Some(("without", names)) => {
                for name in names.split(", ") {
                    config = config.disable_pass(*Pass::ALL.iter().find(|pass| pass.name() == name).unwrap());
                }
            }
            _ => {}
        }
    }
    config
}

fn run(program: &Program, config: &Config) -> Outcome {
    let mut machine = Machine::new(program, config);
    let mut output = Vec::new();
    let error = machine.run(std::io::empty(), &mut output).err();
    if let Some(failure) = machine.stats().refused.iter().find(|refused| refused.is_failure) {
        assert!(failure.reason.contains("verifier says"), "{}: {}", program.name(), failure.reason);
        return Outcome::FailedVerifier(failure.reason.clone());
    }
    match error {
        Some(error) if error.kind() == RunErrorKind::Audit => {
            Outcome::FailedAudit(error.message().to_owned())
        }
        _ => Outcome::Ended(format!("{}{error:?}\n{}", String::from_utf8_lossy(&output), machine.state())),
    }
}

/// What the program of `condition` does with it forced. `None` if that is no different.
fn forced(condition: Condition) -> Option<Outcome> {
    let program = program(condition);
    let config = config(&program).mode(Mode::Jit);
    let right = run(&program, &config.clone().mode(Mode::Pure));
    assert_eq!(run(&program, &config), right, "{}", program.name());
    let outcome = run(&program, &Config { forced: Some(condition), ..config });
    (outcome != right).then_some(outcome)
}

#[test]
fn without_each_condition_of_legality_a_program_goes_wrong() {
    let mut needless = Vec::new();
    for &condition in Condition::ALL.iter().filter(|condition| condition.kind() == Kind::Legality) {
        match forced(condition) {
            Some(Outcome::Ended(_)) => println!("{}: a wrong answer", condition.name()),
            Some(outcome) => println!("{}: {outcome:?}", condition.name()),
            None => needless.push(condition.name()),
        }
    }
    assert!(needless.is_empty(), "nothing goes wrong without {needless:?}");
}

#[test]
fn the_audit_says_which_claim_is_false() {
    for (condition, claim) in [
        (Condition::InRange, "a check that was dropped does not hold"),
        (Condition::BoundedSpending, "a check that was dropped does not hold"),
        (Condition::NaturalColumn, "an access left the cells that it was assumed to stay in"),
    ] {
        assert_eq!(
            forced(condition),
            Some(Outcome::FailedAudit(format!("native code failed its audit: {claim}")))
        );
    }
}

#[test]
fn the_verifier_sees_a_lane_start_above_its_guard() {
    let outcome = forced(Condition::NoProofFromEarlierLane);
    assert!(
        matches!(&outcome, Some(Outcome::FailedVerifier(reason)) if reason.contains("does not dominate")),
        "{outcome:?}"
    );
}

#[test]
fn each_condition_has_a_name_of_its_own() {
    let mut names: Vec<_> = Condition::ALL.iter().map(|condition| condition.name()).collect();
    names.sort_unstable();
    names.dedup();
    assert_eq!(names.len(), Condition::ALL.len());
}
