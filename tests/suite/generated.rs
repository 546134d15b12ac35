//! Generated programs must do the same in every mode, at any threshold and with any pass off. The
//! verifier and the audit are on, and their code must be in proportion to their text.
//!
//! `PILA_SEEDS=0..100000` tries other seeds than the usual few.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::time::Duration;

use pila::tools::testing::{self, Limits};
use pila::{Config, Pass, Program, Stats, UnitStats};

use crate::generator::{self, Dialect};
use crate::support::agreement::in_every_mode;

/// What a batch of programs got to, to show that it tests what it is meant to.
#[derive(Default)]
pub struct Reach {
    /// In how many programs each pass changed something, and each kind of guard failed.
    pub passes: HashMap<Pass, usize>,
    pub failed_guards: HashMap<&'static str, usize>,
    faults: usize,
    loop_entries: u64,
    call_entries: u64,
    side_exits: u64,
    collections: u64,
    refusals: usize,
}

/// A program with its settings, and the options that give those on the command line.
pub struct Case {
    pub text: String,
    pub config: Config,
    pub options: String,
}

/// The most bytes of one unit for each word of its program, and the most for an empty one.
const MAX_BYTES_PER_WORD: usize = 40;
const MAX_FIXED_BYTES: usize = 1000;

fn seeds() -> Range<u64> {
    seeds_or(0..150)
}

pub fn seeds_or(usual: Range<u64>) -> Range<u64> {
    let Ok(range) = std::env::var("PILA_SEEDS") else { return usual };
    let (first, end) = range.split_once("..").expect("PILA_SEEDS is FIRST..END");
    first.parse().unwrap()..end.parse().unwrap()
}

/// The settings for one seed, and the options that give them on the command line.
pub fn settings(seed: u64, dialect: Dialect) -> (Config, String) {
    let mut random = fastrand::Rng::with_seed(!seed);
    let threshold = random.choice([1, 2, 7, 18, 25, 40, 100, 300]).unwrap();
    let (mut config, mut options) =
        (Config::new().threshold(threshold).memory(1000), format!("--threshold {threshold} --memory 1000"));
    // Small procedures are nearly always inlined, which would leave real calls untested.
    let disabled = if random.u8(0..4) == 0 {
        Some(&Pass::Inline)
    } else {
        Pass::ALL.get(random.usize(0..4 * Pass::ALL.len()))
    };
    if let Some(&pass) = disabled {
        (config, options) = (config.disable_pass(pass), format!("{options} --disable-pass {}", pass.name()));
    }
    if dialect == Dialect::Objects && random.bool() {
        (config, options) = (config.collect_always(true), options + " --collect-always");
    }
    if random.u8(0..8) == 0 {
        let steps = random.u64(4000..40_000);
        (config, options) = (config.max_steps(steps), format!("{options} --max-steps {steps}"));
    }
    if random.u8(0..8) == 0 {
        (config, options) = (config.timeout(Duration::from_secs(3600)), options + " --timeout 3600");
    }
    // Most programs are over before a thread that runs freely has compiled anything.
    if random.u8(0..8) > 0 {
        let lag = random.choice([0, 1, 3, 20]).unwrap();
        (config, options) = (testing::lockstep(config, lag), format!("{options} --lockstep {lag}"));
    }
    if random.u8(0..16) == 0 {
        let (nodes, instructions) = (random.usize(50..600), random.usize(100..2000));
        let limits = Limits { nodes, instructions, work: random.usize(2000..40_000), ..Limits::default() };
        (config, options) = (testing::limited(config, limits), format!("{options} # with {limits:?}"));
    }
    if random.u8(0..4) == 0 {
        (config, options) = (testing::cramped(config), options + " # cramped");
    }
    (config, options)
}

fn check_code_size(text: &str, stats: &Stats) -> Result<(), String> {
    let most = MAX_FIXED_BYTES + MAX_BYTES_PER_WORD * text.split_whitespace().count();
    match stats.units.iter().find(|unit| unit.code.len() > most) {
        Some(unit) => Err(format!("{} takes {} bytes, and {most} should do", unit.name, unit.code.len())),
        None => Ok(()),
    }
}

fn try_seeds(dialect: Dialect) -> Reach {
    let reach = try_cases(
        &format!("{dialect:?}"),
        seeds(),
        |_| true,
        |seed| {
            let (config, options) = settings(seed, dialect);
            Case { text: generator::program(seed, dialect), config, options }
        },
    );
    assert!((1..seeds().count() / 2).contains(&reach.faults), "{} programs faulted", reach.faults);
    reach
}

/// Runs the `case` of each seed in every mode. One that fails is kept in a file that starts with `name`.
/// Passes and guards are reached only in a unit that `counts`.
pub fn try_cases(
    name: &str,
    seeds: Range<u64>,
    counts: fn(&UnitStats) -> bool,
    case: impl Fn(u64) -> Case,
) -> Reach {
    let (mut reach, mut failed) = (Reach::default(), Vec::new());
    for seed in seeds {
        let Case { text, config, options } = case(seed);
        let program =
            Program::compile("generated.pila", &text).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            let (observed, runs) = in_every_mode(&program, &config)?;
            runs.iter().try_for_each(|stats| check_code_size(&text, stats))?;
            Ok((observed, runs))
        }));
        let (observed, runs) = match outcome.unwrap_or_else(|_| Err("a panic".to_owned())) {
            Ok(agreed) => agreed,
            Err(difference) => {
                // A long run goes on, so that it finds more than one fault.
                let kept = format!("{}/{name}-{seed}.pila", env!("CARGO_TARGET_TMPDIR"));
                std::fs::write(&kept, &text).unwrap();
                println!("pila run {kept} {options}\n{difference}");
                failed.push(seed);
                continue;
            }
        };
        reach.faults += usize::from(observed.error.is_some());
        let units: Vec<_> = runs.iter().flat_map(|stats| &stats.units).filter(|unit| counts(unit)).collect();
        for &pass in units.iter().flat_map(|unit| &unit.passes).collect::<HashSet<_>>() {
            *reach.passes.entry(pass).or_default() += 1;
        }
        for guard in units.iter().flat_map(|unit| testing::failed_guards(unit)).collect::<HashSet<_>>() {
            *reach.failed_guards.entry(guard).or_default() += 1;
        }
        for stats in runs {
            reach.loop_entries += stats.loop_entries;
            reach.call_entries += stats.call_entries;
            reach.side_exits += stats.side_exits;
            reach.collections += stats.collections;
            reach.refusals += testing::refused(&stats).len();
        }
    }
    assert!(failed.is_empty(), "these seeds failed: {failed:?}");
    assert!(reach.loop_entries > 100 && reach.side_exits > 20 && reach.refusals > 0);
    reach
}

fn missed(reach: &Reach) -> Vec<Pass> {
    Pass::ALL.iter().copied().filter(|pass| !reach.passes.contains_key(pass)).collect()
}

#[test]
fn base_programs_agree() {
    let beyond_base =
        [Pass::Inline, Pass::TailCalls, Pass::PeelBaseCases, Pass::KeepGlobals, Pass::CarrySingles];
    assert_eq!(missed(&try_seeds(Dialect::Base)), beyond_base);
}

#[test]
fn programs_with_procedures_and_floats_agree() {
    let reach = try_seeds(Dialect::Procedures);
    assert_eq!(missed(&reach), []);
    assert!(reach.call_entries > 200);
}

#[test]
fn programs_with_objects_agree() {
    let reach = try_seeds(Dialect::Objects);
    assert!(reach.collections > 1000 && reach.passes.contains_key(&Pass::Vectorize));
}
