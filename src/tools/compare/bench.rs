//! Runs one program again and again under the same conditions.

use std::hash::{BuildHasher, RandomState};
use std::io::Read;
use std::time::Duration;

use super::Row;
use super::outcome::{Digest, Outcome};
use crate::tools::tape::Tape;
use crate::tools::tiering::Tiering;
use crate::{Config, Machine, Mode, Program, RunError, RunErrorKind, Stats};

/// What to compare.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    /// What all runs share.
    pub config: Config,
    pub tiering: Tiering,
    /// How often each mode is timed; `None` decides by how long it takes.
    pub runs: Option<u32>,
    /// Further thresholds to time `jit` and `continuous` at.
    pub thresholds: Vec<u32>,
    /// The modes that get no row.
    pub skipped: Vec<Mode>,
    pub variants: Vec<Variant>,
}

/// A further row, with settings of its own.
#[derive(Clone, Debug)]
pub struct Variant {
    /// As the user wrote them.
    pub options: String,
    pub mode: Mode,
    pub tiering: Tiering,
    pub config: Config,
}

/// The run that is about to start, within one stage of the work.
#[derive(Clone, Copy, Debug)]
pub struct Progress<'a> {
    pub task: &'a str,
    pub done: usize,
    pub total: usize,
}

/// One finished run.
pub struct Trial {
    pub outcome: Outcome,
    pub stats: Stats,
}

pub struct Bench<'a> {
    pub program: &'a Program,
    pub plan: Plan,
    pub seed: u64,
    pub(crate) tape: Tape<'a>,
    /// Called between runs only, so that showing progress is never timed.
    listener: &'a dyn Fn(Progress),
}

impl<'a> Bench<'a> {
    pub fn new(
        program: &'a Program,
        plan: Plan,
        input: &'a mut dyn Read,
        listener: &'a dyn Fn(Progress),
    ) -> Self {
        // A small seed is easy to type again, and survives any reader of JSON.
        let seed = plan.config.seed.unwrap_or_else(|| RandomState::new().hash_one(0) % 1_000_000);
        Bench { program, plan, seed, tape: Tape::new(input), listener }
    }

    pub(crate) fn config(&self, mode: Mode) -> Config {
        self.plan.tiering.apply(self.plan.config.clone().seed(self.seed), mode)
    }

    pub(crate) fn config_of(&self, row: &Row) -> Config {
        let (tiering, config) = match &row.variant {
            Some(variant) => (variant.tiering, &variant.config),
            None => (Tiering { threshold: row.threshold, ..self.plan.tiering }, &self.plan.config),
        };
        tiering.apply(config.clone().seed(config.seed.unwrap_or(self.seed)), row.mode)
    }

    pub(crate) fn announce(&self, task: &str, done: usize, total: usize) {
        (self.listener)(Progress { task, done, total });
    }

    /// Runs the program. The error is for a run that says nothing about it: bad settings or input.
    pub(crate) fn run(&mut self, config: &Config) -> Result<Trial, RunError> {
        let reads = self.tape.reads();
        let trial = self.run_once(config)?;
        // A run that had to wait for its input has timed the wait.
        if self.tape.reads() == reads { Ok(trial) } else { self.run_once(config) }
    }

    /// The run of median length among those that fit in `budget`: at least one, and at `most` so many.
    pub(crate) fn typical_run(
        &mut self,
        config: &Config,
        most: usize,
        budget: Duration,
    ) -> Result<Trial, RunError> {
        let mut trials = vec![self.run(config)?];
        for _ in 1..runs_within(budget, trials[0].stats.total_time, most) {
            trials.push(self.run(config)?);
        }
        trials.sort_by_key(|trial| trial.stats.total_time);
        Ok(trials.swap_remove((trials.len() - 1) / 2))
    }

    fn run_once(&mut self, config: &Config) -> Result<Trial, RunError> {
        let (mut machine, mut output) = (Machine::new(self.program, config), Digest::default());
        match machine.run(self.tape.replay(), &mut output).err() {
            Some(error) if matches!(error.kind(), RunErrorKind::Config | RunErrorKind::Input(_)) => {
                Err(error)
            }
            error => Ok(Trial { outcome: Outcome { output, error }, stats: machine.stats().clone() }),
        }
    }
}

/// How many runs of `each` fit in `budget`: at least one, and at `most` so many.
pub fn runs_within(budget: Duration, each: Duration, most: usize) -> usize {
    (budget.div_duration_f64(each) as usize).clamp(1, most)
}
