//! Runs one program in every mode, and compares each with the pure evaluator.

use pila::tools::testing;
use pila::{Config, Machine, Mode, Program, Stats};

/// All that a run shows.
#[derive(Debug, PartialEq)]
pub struct Observed {
    pub output: String,
    pub error: Option<String>,
    pub state: String,
}

/// Runs `program` with the verifier on.
pub fn observe(program: &Program, config: &Config) -> (Observed, Stats) {
    let (mut machine, mut output) = (Machine::new(program, &config.clone().verify(true)), Vec::new());
    let error = machine.run("3 1 4 1 5 9 2 6".as_bytes(), &mut output).err().map(|error| error.to_string());
    assert_eq!(machine.stats().fallback, None, "the compiler gave up");
    let failure = testing::refused(machine.stats()).iter().find(|refused| refused.is_failure);
    assert!(failure.is_none(), "{failure:#?}");
    let state = machine.state();
    (
        Observed { output: String::from_utf8_lossy(&output).into_owned(), error, state },
        machine.stats().clone(),
    )
}

/// What `program` does, and the statistics of each other mode; or how one of them differs.
pub fn in_every_mode(program: &Program, config: &Config) -> Result<(Observed, Vec<Stats>), String> {
    let (oracle, _) = observe(program, &config.clone().mode(Mode::Pure));
    let others = Mode::ALL.iter().filter(|&&mode| mode != Mode::Pure).map(|&mode| {
        match observe(program, &config.clone().mode(mode)) {
            (observed, stats) if observed == oracle => Ok(stats),
            (observed, _) => Err(format!("{} differs from pure\n{observed:#?}\n{oracle:#?}", mode.name())),
        }
    });
    others.collect::<Result<_, _>>().map(|stats| (oracle, stats))
}
