//! The breakpoints and watchpoints, by number.

use std::collections::BTreeMap;

use cranelift_entity::SecondaryMap;

use super::expression::Expr;
use super::positions::Positions;
use super::watch::Watchpoint;
use crate::code::InstrId;

pub struct Breakpoint {
    /// The instructions to stop before. There is at least one.
    pub places: Vec<InstrId>,
    /// With its text.
    pub condition: Option<(Expr, String)>,
}

#[derive(Default)]
pub struct Breakpoints {
    breakpoints: BTreeMap<usize, Breakpoint>,
    pub watchpoints: BTreeMap<usize, Watchpoint>,
    last_number: usize,
    /// How many stand at each instruction: this is asked before every step.
    counts: SecondaryMap<InstrId, u32>,
}

impl Breakpoints {
    /// Adds one, and describes it.
    pub fn add(&mut self, breakpoint: Breakpoint, positions: &Positions) -> String {
        self.last_number += 1;
        breakpoint.places.iter().for_each(|&at| self.counts[at] += 1);
        self.breakpoints.insert(self.last_number, breakpoint);
        self.describe(self.last_number, positions)
    }

    pub fn watch(&mut self, watchpoint: Watchpoint, positions: &Positions) -> String {
        self.last_number += 1;
        self.watchpoints.insert(self.last_number, watchpoint);
        self.describe(self.last_number, positions)
    }

    /// Removes one, or all.
    pub fn delete(&mut self, number: Option<usize>) -> Result<String, String> {
        let Some(number) = number else {
            *self = Breakpoints { last_number: self.last_number, ..Breakpoints::default() };
            return Ok("Deleted all breakpoints\n".to_owned());
        };
        if self.watchpoints.remove(&number).is_some() {
            return Ok(format!("Deleted watchpoint {number}\n"));
        }
        let breakpoint =
            self.breakpoints.remove(&number).ok_or_else(|| format!("there is no breakpoint {number}"))?;
        breakpoint.places.into_iter().for_each(|at| self.counts[at] -= 1);
        Ok(format!("Deleted breakpoint {number}\n"))
    }

    /// The number and the condition of each breakpoint that stands at `at`.
    pub fn at(&self, at: InstrId) -> impl Iterator<Item = (usize, Option<&Expr>)> {
        let all = self.breakpoints.iter().take(if self.counts[at] == 0 { 0 } else { usize::MAX });
        all.filter(move |(_, breakpoint)| breakpoint.places.contains(&at)).map(|(&number, breakpoint)| {
            (number, breakpoint.condition.as_ref().map(|(condition, _)| condition))
        })
    }

    pub fn list(&self, positions: &Positions) -> String {
        let text: String = (1..=self.last_number).map(|number| self.describe(number, positions)).collect();
        if text.is_empty() { "No breakpoints\n".to_owned() } else { text }
    }

    /// Empty for one that has been deleted.
    fn describe(&self, number: usize, positions: &Positions) -> String {
        if let Some(watchpoint) = self.watchpoints.get(&number) {
            return format!("Watchpoint {number} on {}\n", watchpoint.name);
        }
        let Some(Breakpoint { places, condition }) = self.breakpoints.get(&number) else {
            return String::new();
        };
        let more = if places.len() > 1 { format!(" ({} places)", places.len()) } else { String::new() };
        let condition = condition.as_ref().map(|(_, text)| format!(" if {text}")).unwrap_or_default();
        format!("Breakpoint {number} {}{more}{condition}\n", positions.describe(places[0]))
    }
}
