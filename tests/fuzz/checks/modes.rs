//! A program with one right answer gives it in every mode.

use pila::tools::testing;
use pila::{Config, Pass, Program, Stats};

use super::choices::Choices;
use super::programs;
use crate::generator::Dialect;
use crate::support::agreement::in_every_mode;

/// Room for the generator's arrays, and little enough for a computed address to miss it.
const MEMORY_CELLS: u32 = 1000;

/// Returns the statistics of each mode but `pure`.
pub fn modes(bytes: &[u8]) -> Vec<Stats> {
    let mut choices = Choices(bytes);
    let dialect =
        choices.pick(&[None, Some(Dialect::Base), Some(Dialect::Procedures), Some(Dialect::Objects)]);
    let (config, options) = settings(&mut choices);
    let text = match dialect {
        Some(dialect) => programs::mutated(dialect, &mut choices),
        None => programs::base_sequence(&mut choices),
    };
    if std::env::var_os("PILA_FUZZ_SHOW").is_some() {
        eprintln!("// pila run {options}\n{text}");
    }
    let program = Program::compile("fuzzed.pila", &text).unwrap_or_else(|error| panic!("{error}"));
    match in_every_mode(&program, &config) {
        Ok((_, runs)) => runs,
        Err(difference) => panic!("// pila run {options}\n{text}\n{difference}"),
    }
}

/// The settings, and the options that give them on the command line.
fn settings(choices: &mut Choices) -> (Config, String) {
    let (threshold, steps) = (1 + choices.below(256) as u32, 200_000 - 3 * choices.below(1 << 16) as u64);
    let mut config = Config::new().threshold(threshold).max_steps(steps).memory(MEMORY_CELLS);
    let mut options = format!("--threshold {threshold} --max-steps {steps} --memory {MEMORY_CELLS}");
    if let Some(&pass) = Pass::ALL.get(255 - choices.below(256)) {
        (config, options) = (config.disable_pass(pass), format!("{options} --disable-pass {}", pass.name()));
    }
    if choices.below(4) == 1 {
        (config, options) = (config.collect_always(true), options + " --collect-always");
    }
    // A finding must be the same when it is run again.
    let lag = (steps % 8) as u32;
    (testing::lockstep(config, lag), format!("{options} --lockstep {lag}"))
}
