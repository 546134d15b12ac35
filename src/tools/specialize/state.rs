//! What is known at one point of the residual program.
//!
//! Knowing less is always right, provided that the dormant push or store of whatever is forgotten is
//! woken first. Every method here keeps to that.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use cranelift_entity::EntityRef;
use pila_runtime::{Address, Type};

use super::known::{FrameId, Known, Location, Reach, Space};
use super::residual::{Residual, Slot};
use crate::code::VarId;

/// The most cells, and the most values on the stack, that are kept track of.
pub const MAX_FACTS: usize = 4096;
const MAX_ENTRIES: usize = 1024;

/// A value on the stack.
#[derive(Clone, Copy, Default)]
pub struct Entry {
    pub known: Option<Known>,
    /// Its dormant push, while the value is not on the real stack. The value is then exact.
    pub dormant: Option<Slot>,
}

/// The value in a cell, or in the two cells of a float.
#[derive(Clone, Copy)]
pub struct Fact {
    pub value: Known,
    /// Its store, if that may still be dormant.
    pub dormant: Option<Slot>,
}

/// What the residual program does to some cells.
#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    Read,
    /// It may read them, and may write them.
    Change,
}

#[derive(Clone, Default)]
pub struct State {
    /// The top of the stack. Anything, or nothing, may lie below.
    pub stack: Vec<Entry>,
    /// No two overlap.
    pub facts: BTreeMap<Location, Fact>,
    /// The locals whose address the residual program holds, so that an unknown address may hit them.
    escaped: BTreeSet<Space>,
}

impl State {
    pub fn size(&self) -> usize {
        self.stack.len() + self.facts.len() + self.escaped.len()
    }

    pub fn push(&mut self, entry: Entry, out: &mut Residual) {
        if self.stack.len() == MAX_ENTRIES {
            self.lift_all(out);
            self.stack.drain(..MAX_ENTRIES / 2);
        }
        self.stack.push(entry);
    }

    /// Puts the value on the real stack.
    pub fn lift(&mut self, entry: Entry, out: &mut Residual) -> Entry {
        entry.dormant.inspect(|&slot| out.wake(slot));
        self.escaped
            .extend(entry.known.and_then(Known::local).map(|(frame, local)| Space::Local(frame, local)));
        Entry { dormant: None, ..entry }
    }

    /// Makes the whole stack real, as it must be wherever two ways part or meet.
    pub fn lift_all(&mut self, out: &mut Residual) {
        out.charge(self.stack.len());
        self.stack = std::mem::take(&mut self.stack).into_iter().map(|entry| self.lift(entry, out)).collect();
    }

    /// Prepares for an access by the residual program to a value of type `ty`.
    pub fn expose(&mut self, reach: Reach, ty: Type, access: Access, out: &mut Residual) {
        match reach {
            Reach::Exactly(Location { space, offset }) => {
                self.expose_cells(space, offset..offset + ty.cells(), access, out)
            }
            Reach::Within(space, cells) => self.expose_cells(space, cells, access, out),
            Reach::Heap => {}
            Reach::Anywhere => {
                out.charge(self.escaped.len());
                for space in self.escaped.clone().into_iter().chain([Space::Memory]) {
                    self.expose_cells(space, 0..Address::MAX, access, out);
                }
            }
        }
    }

    pub fn expose_cells(&mut self, space: Space, cells: Range<Address>, access: Access, out: &mut Residual) {
        let overlapping = self.overlapping(space, cells);
        out.charge(2 * overlapping.len());
        for (location, fact) in overlapping {
            fact.dormant.inspect(|&slot| out.wake(slot));
            if access == Access::Change {
                self.facts.remove(&location);
            }
        }
    }

    /// Prepares for a write to all of `cells`, which makes the stores before it needless.
    pub fn overwrite(&mut self, space: Space, cells: Range<Address>, out: &mut Residual) {
        for (location, fact) in self.overlapping(space, cells.clone()) {
            let survives =
                location.offset < cells.start || location.offset + fact.value.ty().cells() > cells.end;
            fact.dormant.filter(|_| survives).inspect(|&slot| out.wake(slot));
            self.facts.remove(&location);
        }
    }

    fn overlapping(&self, space: Space, cells: Range<Address>) -> Vec<(Location, Fact)> {
        // A float may start one cell earlier.
        let near = self
            .facts
            .range(Location { space, offset: cells.start - 1 }..Location { space, offset: cells.end });
        near.map(|(&location, &fact)| (location, fact))
            .filter(|(location, fact)| location.offset + fact.value.ty().cells() > cells.start)
            .collect()
    }

    /// Drops the locals of a call that returns, and their dormant stores with them.
    pub fn leave(&mut self, frame: FrameId) {
        let space = Space::Local(frame, VarId::new(0));
        self.facts.split_off(&Location { space, offset: 0 });
        self.escaped.split_off(&space);
    }

    /// Keeps only what `other` knows too, so that the code from here on serves both.
    /// Says whether that lost anything.
    pub fn join(&mut self, mut other: State, out: &mut Residual) -> bool {
        self.lift_all(out);
        other.lift_all(out);
        out.charge(4 * (self.size() + other.size()));
        let before = (self.stack.len(), self.facts.len(), self.escaped.len());
        self.escaped.append(&mut other.escaped);
        self.stack.drain(..self.stack.len().saturating_sub(other.stack.len()));
        let mut has_lost = false;
        for (entry, theirs) in self.stack.iter_mut().rev().zip(other.stack.iter().rev()) {
            has_lost |= entry.known.take_if(|&mut known| Some(known) != theirs.known).is_some();
        }
        self.facts.retain(|location, fact| {
            let theirs = other.facts.get_mut(location).filter(|theirs| theirs.value == fact.value);
            let Some(theirs) = theirs else {
                fact.dormant.inspect(|&slot| out.wake(slot));
                return false;
            };
            // Only a store that both ways went through can be left for later.
            theirs.dormant.take_if(|&mut slot| Some(slot) == fact.dormant);
            true
        });
        other.facts.values().filter_map(|fact| fact.dormant).for_each(|slot| out.wake(slot));
        has_lost || before != (self.stack.len(), self.facts.len(), self.escaped.len())
    }

    /// How many static values are known to be taken.
    pub fn values_taken(&self) -> i64 {
        let cursors = self.overlapping(Space::Cursors, 0..Address::MAX).into_iter();
        cursors.map(|(_, fact)| if let Known::Int { low, .. } = fact.value { low.into() } else { 0i64 }).sum()
    }
}
