//! A simulation for a terminal: a table, and a sequence diagram for each strategy.

use std::fmt;
use std::time::Duration;

use super::{ACTORS, Activity, Course, Simulation, Work, seconds};

/// The order of the rows that have one time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Moment {
    Answer,
    Start,
    /// The answer to what takes no time.
    Echo,
}

impl fmt::Display for Simulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{:<36}{:>10}{:>10}", "strategy", "delay", "total")?;
        for Course { strategy, delay, total, .. } in &self.courses {
            writeln!(f, "{:<36} {:>7} s {:>7} s", strategy.name(), seconds(*delay), seconds(*total))?;
        }
        self.courses.iter().try_for_each(|course| self.diagram(f, course))
    }
}

impl Simulation {
    fn diagram(&self, f: &mut fmt::Formatter<'_>, course: &Course) -> fmt::Result {
        let longest =
            self.scenario.modules.values().map(|module| module.name.chars().count()).max().unwrap_or(0);
        let (gap, [server, program, compiler]) = (longest + 17, ACTORS);
        writeln!(
            f,
            "\n{}\n{:>7}{server:<2$}{program:<2$}{compiler}",
            course.strategy.name(),
            "s  ",
            gap + 1
        )?;
        let blank = " ".repeat(gap);
        for (time, moment, activity) in rows(course) {
            let arrow = |[request, answer]: [String; 2]| {
                let (message, width) =
                    (format!(" {} ", if moment == Moment::Start { request } else { answer }), gap - 1);
                let points_left = (moment == Moment::Start) == (activity.work == Work::Transfer);
                if points_left {
                    format!("◀{message:─^width$}")
                } else {
                    format!("{message:─^width$}▶")
                }
            };
            let (left, right) = match (activity.work, self.messages(activity).map(arrow)) {
                (Work::Transfer, Some(arrow)) => (arrow, blank.clone()),
                (_, Some(arrow)) => (blank.clone(), arrow),
                (work, None) => {
                    (blank.clone(), format!("{:<gap$}", format!(" {}s {}", work.name(), self.name(activity))))
                }
            };
            let is_running = |other: &Activity| {
                other.work.actor() == Work::Run.actor() && other.start < time && time < other.end
            };
            let is_busy =
                activity.work.actor() == Work::Run.actor() || course.activities.iter().any(is_running);
            writeln!(f, "{:>5}    │{left}{}{right}│", seconds(time), if is_busy { '┃' } else { '│' })?;
        }
        writeln!(f, "{:>5}    │{blank}┴{:<gap$}│", seconds(course.total), " ends")
    }
}

fn rows(course: &Course) -> Vec<(Duration, Moment, Activity)> {
    let mut rows = Vec::new();
    for &activity in &course.activities {
        rows.push((activity.start, Moment::Start, activity));
        if matches!(activity.work, Work::Transfer | Work::Compile) && activity.end <= course.total {
            rows.push((
                activity.end,
                if activity.start == activity.end { Moment::Echo } else { Moment::Answer },
                activity,
            ));
        }
    }
    // What takes no time stays where it was scheduled, just after its start.
    rows.sort_by_key(|&(time, moment, _)| (time, moment.min(Moment::Start)));
    rows
}
