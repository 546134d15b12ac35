//! The timed runs of one mode with one set of options.

use std::time::Duration;

use super::bench::{Trial, Variant};
use super::outcome::Outcome;
use crate::{Mode, RunErrorKind, Stats};

/// How a row stands to the first run that was not cut short by the time limit.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Agreement {
    Agrees,
    /// The first difference that any of its runs showed.
    Differs(String),
    /// Where a time limit strikes is chance, so there is nothing to compare.
    TimedOut,
}

/// What is kept of each run.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub total: Duration,
    pub compile: Duration,
    pub pause: Duration,
    pub first_output: Option<Duration>,
    pub units: usize,
}

#[derive(Clone, Debug)]
pub struct Row {
    pub mode: Mode,
    /// `None` for a mode that does not count.
    pub threshold: Option<u32>,
    pub variant: Option<Variant>,
    /// In the order of the runs; never empty once the comparison is made.
    pub samples: Vec<Sample>,
    pub agreement: Agreement,
    /// Those of the last run.
    pub stats: Stats,
}

impl Row {
    pub(super) fn new(mode: Mode, threshold: Option<u32>) -> Row {
        Row {
            mode,
            threshold,
            variant: None,
            samples: Vec::new(),
            agreement: Agreement::Agrees,
            stats: Stats::default(),
        }
    }

    pub(super) fn of(variant: Variant) -> Row {
        let plain = Row::new(variant.mode, variant.tiering.threshold_in(variant.mode));
        Row { variant: Some(variant), ..plain }
    }

    /// Adds a run. The first that is not cut short sets what is `expected` of all others.
    pub(super) fn add(&mut self, Trial { outcome, stats }: Trial, expected: &mut Option<(Mode, Outcome)>) {
        self.samples.push(Sample {
            total: stats.total_time,
            compile: stats.compile_time,
            pause: stats.pause_time,
            first_output: stats.first_output,
            units: stats.units.len(),
        });
        self.stats = stats;
        let agreement = if outcome.stopped_by(RunErrorKind::Timeout) {
            Agreement::TimedOut
        } else {
            let (_, expected) = expected.get_or_insert_with(|| (self.mode, outcome.clone()));
            outcome.difference_from(expected).map_or(Agreement::Agrees, Agreement::Differs)
        };
        if self.agreement == Agreement::Agrees {
            self.agreement = agreement;
        }
    }

    /// Its own options, or else its mode.
    pub fn name(&self) -> &str {
        self.variant.as_ref().map_or(self.mode.name(), |variant| &variant.options)
    }

    /// The name, with any threshold that it does not tell.
    pub fn label(&self) -> String {
        match self.threshold.filter(|_| self.variant.is_none()) {
            Some(threshold) => format!("{} at threshold {threshold}", self.name()),
            None => self.name().to_owned(),
        }
    }

    pub fn has_timed_out(&self) -> bool {
        self.agreement == Agreement::TimedOut
    }

    pub fn total(&self) -> Duration {
        self.median(|sample| Some(sample.total)).unwrap_or_default()
    }

    /// The median distance of a run from the median, which one disturbed run does not move.
    pub fn spread(&self) -> Option<Duration> {
        let total = self.total();
        self.median(|sample| Some(sample.total.abs_diff(total))).filter(|_| self.samples.len() > 1)
    }

    pub fn compile(&self) -> Duration {
        self.median(|sample| Some(sample.compile)).unwrap_or_default()
    }

    pub fn pause(&self) -> Duration {
        self.median(|sample| Some(sample.pause)).unwrap_or_default()
    }

    pub fn first_output(&self) -> Option<Duration> {
        self.median(|sample| sample.first_output)
    }

    /// The median number of units compiled.
    pub fn units(&self) -> usize {
        middle(self.samples.iter().map(|sample| sample.units)).map_or(0, |[_, upper]| upper)
    }

    fn median(&self, time: impl Fn(&Sample) -> Option<Duration>) -> Option<Duration> {
        middle(self.samples.iter().filter_map(time)).map(|[lower, upper]| (lower + upper) / 2)
    }
}

/// The two values in the middle, which are the same one if their number is odd.
fn middle<T: Copy + Ord>(values: impl Iterator<Item = T>) -> Option<[T; 2]> {
    let mut values: Vec<_> = values.collect();
    values.sort_unstable();
    Some([values[values.len().checked_sub(1)? / 2], values[values.len() / 2]])
}
