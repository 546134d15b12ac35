//! Numbered sets of instructions to stop before.

use std::collections::BTreeMap;

use cranelift_entity::SecondaryMap;

use super::positions::Positions;
use crate::code::InstrId;

#[derive(Default)]
pub struct Breakpoints {
    /// By number. None is empty.
    places: BTreeMap<usize, Vec<InstrId>>,
    last_number: usize,
    /// How many stand at each instruction: this is asked before every step.
    counts: SecondaryMap<InstrId, u32>,
}

impl Breakpoints {
    /// Adds one, and describes it.
    pub fn add(&mut self, places: Vec<InstrId>, positions: &Positions) -> String {
        self.last_number += 1;
        places.iter().for_each(|&at| self.counts[at] += 1);
        let description = describe(self.last_number, &places, positions);
        self.places.insert(self.last_number, places);
        description
    }

    /// Removes one, or all.
    pub fn delete(&mut self, number: Option<usize>) -> Result<String, String> {
        let Some(number) = number else {
            *self = Breakpoints { last_number: self.last_number, ..Breakpoints::default() };
            return Ok("Deleted all breakpoints\n".to_owned());
        };
        let places = self.places.remove(&number).ok_or_else(|| format!("there is no breakpoint {number}"))?;
        places.into_iter().for_each(|at| self.counts[at] -= 1);
        Ok(format!("Deleted breakpoint {number}\n"))
    }

    /// The number of the first that stands at `at`.
    pub fn at(&self, at: InstrId) -> Option<usize> {
        if self.counts[at] == 0 {
            return None;
        }
        self.places.iter().find(|(_, places)| places.contains(&at)).map(|(&number, _)| number)
    }

    pub fn list(&self, positions: &Positions) -> String {
        if self.places.is_empty() {
            return "No breakpoints\n".to_owned();
        }
        self.places.iter().map(|(&number, places)| describe(number, places, positions)).collect()
    }
}

fn describe(number: usize, places: &[InstrId], positions: &Positions) -> String {
    let more = if places.len() > 1 { format!(" ({} places)", places.len()) } else { String::new() };
    format!("Breakpoint {number} {}{more}\n", positions.describe(places[0]))
}
