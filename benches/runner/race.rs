//! Runs jobs in turns, so that a slow spell of the machine falls on all alike, and checks that they agree.

use std::fmt;
use std::time::{Duration, Instant};

use crate::answer::Answer;
use crate::job::{Job, Sample};
use crate::{Result, report};

/// How long a race of [`Rounds::Many`] goes on.
const BUDGET: Duration = Duration::from_secs(1);
/// It goes on for this many rounds even so, unless they take [`PATIENCE`].
const FEWEST_ROUNDS: u32 = 5;
const PATIENCE: Duration = Duration::from_secs(4);

/// How often each job runs, and which of its times counts.
#[derive(Clone, Copy)]
pub enum Rounds {
    /// For long runs, where noise only ever adds time.
    BestOf(u32),
    MedianOf(u32),
    /// The median of as many as fit the budget. For short runs, whose best time is a stroke of luck.
    Many,
}

impl Rounds {
    pub fn with_count(self, count: u32) -> Rounds {
        match self {
            Rounds::BestOf(_) => Rounds::BestOf(count),
            Rounds::MedianOf(_) | Rounds::Many => Rounds::MedianOf(count),
        }
    }

    fn are_over(self, done: u32, elapsed: Duration) -> bool {
        match self {
            Rounds::BestOf(count) | Rounds::MedianOf(count) => done >= count,
            Rounds::Many => elapsed >= if done >= FEWEST_ROUNDS { BUDGET } else { PATIENCE },
        }
    }
}

impl fmt::Display for Rounds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Rounds::BestOf(count) => write!(f, "best of {count}"),
            Rounds::MedianOf(count) => write!(f, "median of {count}"),
            Rounds::Many => write!(f, "median of repeated runs"),
        }
    }
}

/// How one job did.
pub struct Outcome {
    pub seconds: f64,
    /// The highest peak of resident memory.
    pub megabytes: f64,
    pub answer: Answer,
}

/// Times jobs that must all print the same. The outcomes are in the order of the jobs.
pub fn run(name: &str, jobs: &[Job], rounds: Rounds) -> Result<Vec<Outcome>> {
    let outcomes = run_unlike(name, jobs, rounds)?;
    for (job, outcome) in jobs.iter().zip(&outcomes) {
        agree((&jobs[0], &outcomes[0].answer), (job, &outcome.answer))?;
    }
    Ok(outcomes)
}

/// Times jobs that need only agree each with itself, from one round to the next.
pub fn run_unlike(name: &str, jobs: &[Job], rounds: Rounds) -> Result<Vec<Outcome>> {
    let mut samples: Vec<Vec<Sample>> = jobs.iter().map(|_| Vec::new()).collect();
    let (start, mut done) = (Instant::now(), 0);
    while !rounds.are_over(done, start.elapsed()) {
        for (job, earlier) in jobs.iter().zip(&mut samples) {
            let sample = job.run()?;
            if let Some(first) = earlier.first() {
                agree((job, &first.answer), (job, &sample.answer))?;
            }
            earlier.push(sample);
        }
        done += 1;
    }
    let outcomes: Vec<_> = samples.into_iter().map(|samples| summarize(samples, rounds)).collect();
    let times: Vec<_> = outcomes.iter().map(|outcome| report::time(outcome.seconds)).collect();
    eprintln!("  {name}: {}", times.join(", "));
    Ok(outcomes)
}

/// Fails unless two jobs gave the same answer.
pub fn agree((one, expected): (&Job, &Answer), (other, found): (&Job, &Answer)) -> Result {
    if expected == found {
        return Ok(());
    }
    Err(format!("results differ\n  {one}\n    prints {expected}\n  {other}\n    prints {found}").into())
}

fn summarize(mut samples: Vec<Sample>, rounds: Rounds) -> Outcome {
    samples.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    let megabytes = samples.iter().map(|sample| sample.megabytes).fold(0.0, f64::max);
    let rank = if let Rounds::BestOf(_) = rounds { 0 } else { (samples.len() - 1) / 2 };
    let Sample { seconds, answer, .. } = samples.swap_remove(rank);
    Outcome { seconds, megabytes, answer }
}
