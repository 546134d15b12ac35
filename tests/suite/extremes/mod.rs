//! Programs that warm up on mild values and then meet an extreme must do the same in every mode.
//!
//! That is where an optimisation goes wrong if it has trusted its profile, or its own arithmetic, too far: at a
//! bound near 2³¹ or 2³², at either end of memory, at an exit that was never taken, at an alias that starts
//! late, or at a limit that runs out in the middle of a trip.

mod knobs;
mod loops;
mod program;
mod statements;

use pila::tools::testing;
use pila::{Config, Machine, Mode, Pass, Program, RunErrorKind, UnitStats};

use crate::generated::{Case, seeds_or, settings, try_cases};
use crate::generator::Dialect;

/// An extreme can make a loop endless, so a longer program gets a limit.
const MOST_STEPS: u64 = 600_000;

/// The guards that can fail, as listings name them.
const GUARDS: [&str; 13] = [
    "fault",
    "limit",
    "depth",
    "cold-branch",
    "address-span",
    "steady-value",
    "non-negative",
    "settled",
    "hoisted-check",
    "widened-check",
    "separate-frames",
    "brief-loop",
    "early-check",
];

fn case(seed: u64) -> Case {
    let text = program::write(seed);
    let mut random = fastrand::Rng::with_seed(seed.rotate_left(32));
    let (config, options) = settings(seed, Dialect::Procedures);
    // A later option overrides an earlier one. Without a profile nothing has warmed up.
    let threshold = random.choice([1, 18, 18, 25, 25, 30, 60, 100]).unwrap();
    let mut case = Case {
        text,
        config: config.threshold(threshold),
        options: format!("{options} --threshold {threshold}"),
    };

    let steps = steps_to_end(&case.text, &case.config);
    if steps.is_none() || random.u8(0..4) == 0 {
        let steps = steps.unwrap_or(MOST_STEPS);
        let limit = random.u64(steps / 3..=steps);
        case.config = case.config.max_steps(limit);
        case.options += &format!(" --max-steps {limit}");
    }
    case
}

/// `None` if the program takes more than `MOST_STEPS`.
fn steps_to_end(text: &str, config: &Config) -> Option<u64> {
    let program = Program::compile("extreme.pila", text).unwrap_or_else(|error| panic!("{error}"));
    let mut machine = Machine::new(&program, &config.clone().mode(Mode::Interp).max_steps(MOST_STEPS));
    match machine.run(std::io::empty(), std::io::sink()) {
        Err(error) if error.kind() == RunErrorKind::StepLimit => None,
        _ => testing::steps_taken(&machine),
    }
}

/// The code that only fills and prints the arrays meets no extreme.
fn meets_extremes(unit: &UnitStats) -> bool {
    unit.name.contains('`') && !unit.name.contains("`digest`")
}

#[test]
fn programs_that_meet_extremes_agree() {
    let seeds = seeds_or(0..1000);
    let programs = seeds.clone().count();
    let reach = try_cases("Extremes", seeds, meets_extremes, case);
    let passes = Pass::ALL.iter().map(|pass| (pass.name(), reach.passes.get(pass)));
    let guards = GUARDS.iter().map(|&guard| (guard, reach.failed_guards.get(guard)));
    let mut rare = Vec::new();
    for (name, count) in passes.chain(guards) {
        let count = count.copied().unwrap_or(0);
        println!("{name}: {count} of {programs}");
        if count * 100 < programs {
            rare.push(name);
        }
    }
    assert!(rare.is_empty(), "fewer than one program in a hundred reaches {rare:?}");
}
