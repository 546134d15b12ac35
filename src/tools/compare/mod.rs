//! Times one program in every mode, and checks that they agree.

mod bench;
pub(crate) mod columns;
#[cfg(feature = "cli")]
mod csv;
#[cfg(feature = "cli")]
mod json;
mod means;
mod outcome;
mod row;
mod summary;
mod sweep;
mod table;

use std::time::Duration;

pub use bench::{Bench, Plan, Progress, Variant};
pub use means::Means;
pub use outcome::Outcome;
pub use row::{Agreement, Row, Sample};
pub use sweep::Payoff;

use self::bench::runs_within;
use super::tiering::Tiering;
use crate::{Config, Mode, RunError};

/// Unless a number of runs is asked for, each row gets as many as fit in this time...
const ROW_BUDGET: Duration = Duration::from_secs(1);
/// ...but no more than this.
const MAX_DEFAULT_RUNS: usize = 21;

#[derive(Clone, Debug)]
pub struct Comparison {
    /// The name of the program.
    pub name: String,
    pub seed: u64,
    pub tiering: Tiering,
    /// The modes, and then the variants.
    pub modes: Vec<Row>,
    /// `jit` and then `continuous`, by rising threshold.
    pub sweep: Vec<Row>,
    /// The run that the others are held to; `None` if all timed out.
    pub expected: Option<(Mode, Outcome)>,
}

impl Comparison {
    pub fn measure(bench: &mut Bench) -> Result<Comparison, RunError> {
        let Plan { tiering, runs, mut thresholds, skipped, variants, .. } = bench.plan.clone();
        thresholds.sort_unstable();
        thresholds.dedup();
        let modes = Mode::ALL.iter().filter(|mode| !skipped.contains(mode));
        let mut rows: Vec<_> = modes.map(|&mode| Row::new(mode, tiering.threshold_in(mode))).collect();
        rows.extend(variants.into_iter().map(Row::of));
        let mode_count = rows.len();
        for mode in sweep::MODES {
            rows.extend(thresholds.iter().map(|&threshold| Row::new(mode, Some(threshold))));
        }

        // The first compilation of a process pays for loading the compiler, which no one mode should.
        bench.announce("warming up", 0, 1);
        let undelayed = Config {
            compile_delay: Duration::ZERO,
            transfer_delay: Duration::ZERO,
            ..bench.config(Mode::Jit)
        };
        bench.run(&undelayed)?;

        let wanted = |row: &Row| match (runs, row.samples.first()) {
            (_, Some(_)) if row.has_timed_out() => row.samples.len(),
            (Some(runs), _) => runs.max(1) as usize,
            (None, Some(first)) => runs_within(ROW_BUDGET, first.total, MAX_DEFAULT_RUNS),
            (None, None) => MAX_DEFAULT_RUNS,
        };
        let (mut expected, mut done) = (None, 0);
        // The rows take turns, so that a drift in the machine's speed falls on all alike.
        while let Some(next) = (0..rows.len())
            .filter(|&index| rows[index].samples.len() < wanted(&rows[index]))
            .min_by_key(|&index| rows[index].samples.len())
        {
            let (total, row) = (rows.iter().map(wanted).sum(), &mut rows[next]);
            bench.announce(&row.label(), done, total);
            // A mode that never changes tier gives its timeline for free.
            let config = bench.config_of(row);
            let config = if compiles(row.mode) { config } else { config.observe(true) };
            row.add(bench.run(&config)?, &mut expected);
            done += 1;
        }
        let (name, sweep) = (bench.program.name().to_owned(), rows.split_off(mode_count));
        Ok(Comparison { name, seed: bench.seed, tiering, modes: rows, sweep, expected })
    }

    pub fn rows(&self) -> impl Iterator<Item = &Row> {
        self.modes.iter().chain(&self.sweep)
    }

    /// Each row that did something else than was expected, and how.
    pub fn differences(&self) -> impl Iterator<Item = (&Row, &str)> {
        self.rows().filter_map(|row| match &row.agreement {
            Agreement::Differs(how) => Some((row, how.as_str())),
            Agreement::Agrees | Agreement::TimedOut => None,
        })
    }

    pub fn agrees(&self) -> bool {
        self.differences().next().is_none()
    }

    /// The error that the program ends with.
    pub fn error(&self) -> Option<&RunError> {
        self.expected.as_ref()?.1.error.as_ref()
    }

    /// The rows of the modes as they are.
    pub fn plain_modes(&self) -> impl Iterator<Item = &Row> {
        self.modes.iter().filter(|row| row.variant.is_none())
    }

    /// What speed-ups are over: the fast interpreter's row or, if it has none, the first.
    pub fn baseline(&self) -> &Row {
        self.plain_modes().find(|row| row.mode == Mode::Interp).unwrap_or(&self.modes[0])
    }

    /// How many times faster than the baseline `row` is, if both reached the end.
    pub fn speedup(&self, row: &Row) -> Option<f64> {
        let speedup = self.baseline().total().div_duration_f64(row.total());
        (speedup.is_finite() && !self.baseline().has_timed_out() && !row.has_timed_out()).then_some(speedup)
    }
}

pub(crate) fn compiles(mode: Mode) -> bool {
    !matches!(mode, Mode::Pure | Mode::Interp)
}
