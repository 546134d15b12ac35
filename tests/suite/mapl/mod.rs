//! MAPL: generated programs against an evaluator of their own, and the tools. `tests/programs/mapl` has more.

mod generator;
mod oracle;
mod tools;

use pila::tools::steps::Watch;
use pila::{Config, Language, Machine, Program, RunError};

use self::oracle::{Ending, Run};
use crate::generated::{seeds_or, settings};
use crate::generator::Dialect;
use crate::support::agreement::in_every_mode;

/// For a program whose end the oracle has not seen.
const MAX_STEPS: u64 = 300_000;

/// A run of the form of `program` that the debugger and `--strict` follow.
fn followed(program: &Program, is_strict: bool) -> (String, Option<RunError>) {
    let watch = Watch { trace: None::<std::io::Sink>, keeps_ledger: true, is_strict };
    let (program, mut output) = (watch.subject(program.clone()).unwrap(), Vec::new());
    let outcome =
        watch.run(&mut Machine::new(&program, &Config::new()), &program, (std::io::empty(), &mut output));
    (String::from_utf8(output).unwrap(), outcome.err())
}

fn compare(wanted: &Run, output: &str, error: Option<String>) -> Result<(), String> {
    let place = format!("generated.mapl:{}:", wanted.line);
    let is_cut_short = error.as_ref().is_some_and(|error| error.contains("step limit"));
    let agrees = match (&wanted.ending, &error) {
        _ if is_cut_short => wanted.output.starts_with(output) || output.starts_with(&wanted.output),
        (Ending::Unknown, _) => output.starts_with(&wanted.output),
        (Ending::Halt, None) => output == wanted.output,
        (Ending::Fault(words), Some(error)) => {
            output == wanted.output && error.contains(words) && error.contains(&format!("--> {place}"))
        }
        _ => false,
    };
    if agrees {
        Ok(())
    } else {
        Err(format!(
            "wanted {:?} at {place} after {:?}\nfound {error:?} after {output:?}",
            wanted.ending, wanted.output
        ))
    }
}

/// Returns how the program ends, and how often native code was entered.
fn check(text: &str, config: Config, is_wrong: bool) -> Result<(Ending, u64), String> {
    let wanted = oracle::run(text);
    let program = Program::compile("generated.mapl", text).map_err(|error| error.to_string())?;
    assert_eq!(program.language(), Language::Mapl);
    let config = if wanted.ending == Ending::Unknown { config.max_steps(MAX_STEPS) } else { config };
    let (observed, runs) = in_every_mode(&program, &config.memory(8192))?;
    compare(&wanted, &observed.output, observed.error)?;
    if wanted.ending != Ending::Unknown {
        let (output, error) = followed(&program, !is_wrong);
        compare(&wanted, &output, error.map(|error| error.to_string()))?;
        let (strict_output, _) = followed(&program, true);
        assert!(output.starts_with(&strict_output));
    }
    Ok((wanted.ending, runs.iter().map(|stats| stats.loop_entries + stats.call_entries).sum()))
}

fn try_seeds(is_wrong: bool) -> Vec<Ending> {
    let (mut endings, mut entries, mut failed) = (Vec::new(), 0, Vec::new());
    for seed in seeds_or(0..if is_wrong { 150 } else { 40 }) {
        let (text, (config, options)) =
            (generator::program(seed, is_wrong), settings(seed, Dialect::Procedures));
        match check(&text, config, is_wrong) {
            Ok((ending, entered)) => {
                endings.push(ending);
                entries += entered;
            }
            Err(difference) => {
                let kept = format!("{}/wrong-{is_wrong}-{seed}.mapl", env!("CARGO_TARGET_TMPDIR"));
                std::fs::write(&kept, &text).unwrap();
                println!("pila run {kept} {options} # but with the default memory\n{difference}");
                failed.push(seed);
            }
        }
    }
    assert!(failed.is_empty(), "these seeds failed: {failed:?}");
    assert!(entries > 100, "native code was entered only {entries} times");
    endings
}

#[test]
fn right_programs_do_what_the_oracle_does() {
    let endings = try_seeds(false);
    assert!(2 * endings.iter().filter(|&ending| *ending == Ending::Halt).count() > endings.len());
}

#[test]
fn wrong_programs_do_what_the_oracle_does() {
    let endings = try_seeds(true);
    for fault in ["stack overflow", "stack underflow", "out of range", "bad return address"] {
        assert!(endings.contains(&Ending::Fault(fault)), "no program ends with {fault}");
    }
    assert!(2 * endings.iter().filter(|&ending| *ending == Ending::Unknown).count() < endings.len());
}
