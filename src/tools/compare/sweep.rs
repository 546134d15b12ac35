//! Reads a sweep of thresholds: where does compiling pay?

use super::{Comparison, Row};
use crate::Mode;
use crate::tools::figures;

/// The modes that have a threshold.
pub const MODES: [Mode; 2] = [Mode::Jit, Mode::Continuous];

/// A difference of less than this part of the interpreter's time is taken for noise, however
/// steady the runs were.
const NOISE_FLOOR: f64 = 0.05;

/// What compiling did for a row, against the fast interpreter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Payoff {
    Pays,
    Even,
    Costs,
    NothingCompiled,
}

impl Payoff {
    pub fn name(self) -> &'static str {
        match self {
            Payoff::Pays => "pays",
            Payoff::Even => "even",
            Payoff::Costs => "costs",
            Payoff::NothingCompiled => "nothing-compiled",
        }
    }
}

impl Comparison {
    /// `None` for a mode that only interprets, or if there is no time to compare.
    pub fn payoff(&self, row: &Row) -> Option<Payoff> {
        let baseline = self.baseline();
        if baseline.mode != Mode::Interp || !super::compiles(row.mode) || self.speedup(row).is_none() {
            return None;
        }
        let spreads = baseline.spread().unwrap_or_default() + row.spread().unwrap_or_default();
        let noise = spreads.max(baseline.total().mul_f64(NOISE_FLOOR));
        Some(match row.total() {
            _ if row.units() == 0 => Payoff::NothingCompiled,
            total if total + noise < baseline.total() => Payoff::Pays,
            total if total > baseline.total() + noise => Payoff::Costs,
            _ => Payoff::Even,
        })
    }

    /// A sentence for each mode of the sweep.
    pub fn sweep_findings(&self) -> Vec<String> {
        let finding = |rows: &[Row]| {
            let mode = rows[0].mode.name();
            let paying: Vec<_> = rows.iter().filter(|row| self.payoff(row) == Some(Payoff::Pays)).collect();
            let Some(best) = paying.iter().min_by_key(|row| row.total()) else {
                return format!("{mode}: compiling is not seen to pay at any of these thresholds.");
            };
            let threshold = |row: &&Row| row.threshold.unwrap_or_default().to_string();
            let speedup = self.speedup(best).map(figures::factor).unwrap_or_default();
            match &paying[..] {
                [_] => format!("{mode}: compiling pays at threshold {} ({speedup}).", threshold(best)),
                _ => format!(
                    "{mode}: compiling pays at thresholds {}; most at {} ({speedup}).",
                    paying.iter().map(threshold).collect::<Vec<_>>().join(", "),
                    threshold(best),
                ),
            }
        };
        self.sweep.chunk_by(|a, b| a.mode == b.mode).map(finding).collect()
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::tools::compare::Sample;

    fn row(mode: Mode, threshold: u32, units: usize, milliseconds: &[u64]) -> Row {
        let sample = |&total| Sample {
            total: Duration::from_millis(total),
            compile: Duration::ZERO,
            pause: Duration::ZERO,
            first_output: None,
            units,
        };
        Row { samples: milliseconds.iter().map(sample).collect(), ..Row::new(mode, Some(threshold)) }
    }

    #[test]
    fn only_a_gain_beyond_the_noise_pays() {
        let comparison = Comparison {
            name: String::new(),
            seed: 0,
            tiering: Default::default(),
            modes: vec![row(Mode::Interp, 0, 0, &[99, 100, 900])],
            sweep: vec![
                row(Mode::Jit, 1, 9, &[150]),
                row(Mode::Jit, 2, 5, &[60, 85, 110]),
                row(Mode::Jit, 3, 2, &[20, 30]),
                row(Mode::Jit, 4, 1, &[50]),
                row(Mode::Continuous, 1, 0, &[80]),
            ],
            expected: None,
        };
        let payoffs: Vec<_> = comparison.sweep.iter().filter_map(|row| comparison.payoff(row)).collect();
        assert_eq!(
            payoffs,
            [Payoff::Costs, Payoff::Even, Payoff::Pays, Payoff::Pays, Payoff::NothingCompiled]
        );
        assert_eq!(
            comparison.sweep_findings(),
            [
                "jit: compiling pays at thresholds 3, 4; most at 3 (4.00×).",
                "continuous: compiling is not seen to pay at any of these thresholds."
            ]
        );
    }
}
