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

/// Runs `program` with the verifier on. Its native code is that of a plain run.
pub fn observe(program: &Program, config: &Config) -> (Observed, Stats) {
    observe_as_set(program, &testing::unaudited(config.clone()))
}

fn observe_as_set(program: &Program, config: &Config) -> (Observed, Stats) {
    let (mut machine, mut output) = (Machine::new(program, config), Vec::new());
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
///
/// A mode that compiles runs twice. The audit comes first, since it turns what would be a signal into a message.
/// But it adds to the code, so the code of a plain run must be tried too.
pub fn in_every_mode(program: &Program, config: &Config) -> Result<(Observed, Vec<Stats>), String> {
    let (oracle, _) = observe(program, &config.clone().mode(Mode::Pure));
    let agrees = |name: &str, (observed, stats): (Observed, Stats)| {
        if observed == oracle {
            Ok(stats)
        } else {
            Err(format!("{name} differs from pure\n{observed:#?}\n{oracle:#?}"))
        }
    };
    let mut runs = Vec::new();
    for &mode in Mode::ALL.iter().filter(|&&mode| mode != Mode::Pure) {
        let config = config.clone().mode(mode);
        if mode != Mode::Interp {
            agrees(
                &format!("{} --verify", mode.name()),
                observe_as_set(program, &config.clone().verify(true)),
            )?;
        }
        runs.push(agrees(mode.name(), observe(program, &config))?);
    }
    Ok((oracle, runs))
}
