//! The geometric means of each row over several programs.

use std::fmt;
use std::time::Duration;

use super::table::{aligned, bar};
use super::{Comparison, Row};
use crate::tools::{counted, figures, printable};

/// Comparisons that have the same rows; at least one.
pub struct Means<'a>(pub &'a [Comparison]);

pub struct Mean<'a> {
    /// The row of the first program.
    pub row: &'a Row,
    pub is_swept: bool,
    /// Neither is known if any program timed out.
    pub time: Option<Duration>,
    pub speedup: Option<f64>,
}

impl<'a> Means<'a> {
    pub fn rows(&self) -> impl Iterator<Item = Mean<'a>> {
        self.0[0].rows().enumerate().map(|(index, row)| {
            let mean = |value: fn(&Comparison, &Row) -> Option<f64>| {
                let logarithms = self.0.iter().map(|all| value(all, all.rows().nth(index)?).map(f64::ln));
                Some((logarithms.sum::<Option<f64>>()? / self.0.len() as f64).exp())
            };
            let time = mean(|_, row| (!row.has_timed_out()).then(|| row.total().as_secs_f64()));
            let is_swept = index >= self.0[0].modes.len();
            Mean {
                row,
                is_swept,
                time: time.map(Duration::from_secs_f64),
                speedup: mean(Comparison::speedup),
            }
        })
    }
}

impl fmt::Display for Means<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let slowest = self.rows().filter_map(|mean| mean.time).max().unwrap_or_default();
        let mut lines =
            vec![("mode".to_owned(), vec!["median".to_owned(), "speed-up".to_owned()], "time".to_owned())];
        lines.extend(self.rows().map(|Mean { row, is_swept, time, speedup }| {
            let name = if is_swept { row.label() } else { printable(row.name()).into_owned() };
            let cells = [time.map(figures::time), speedup.map(figures::factor)]
                .map(|cell| cell.unwrap_or("-".to_owned()));
            (name, cells.into(), time.map(|time| bar(time.div_duration_f64(slowest))).unwrap_or_default())
        }));
        write!(f, "geometric mean of {}\n\n{}", counted(self.0.len() as u64, "program"), aligned(&lines))
    }
}
