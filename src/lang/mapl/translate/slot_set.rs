//! Sets of the slots of one function.

use std::ops::{BitAnd, BitOr, Sub};

/// Slots, by their numbers.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct SlotSet(u64);

impl SlotSet {
    pub const CAPACITY: usize = u64::BITS as usize;
    pub const NONE: SlotSet = SlotSet(0);
    pub const ALL: SlotSet = SlotSet(u64::MAX);

    pub fn of(slots: impl IntoIterator<Item = usize>) -> SlotSet {
        SlotSet(slots.into_iter().fold(0, |bits, slot| bits | 1 << slot))
    }

    pub fn contains(self, slot: usize) -> bool {
        self.0 >> slot & 1 != 0
    }

    pub fn iter(self) -> impl Iterator<Item = usize> {
        (0..SlotSet::CAPACITY - self.0.leading_zeros() as usize).filter(move |&slot| self.contains(slot))
    }
}

impl BitOr for SlotSet {
    type Output = SlotSet;

    fn bitor(self, other: SlotSet) -> SlotSet {
        SlotSet(self.0 | other.0)
    }
}

impl BitAnd for SlotSet {
    type Output = SlotSet;

    fn bitand(self, other: SlotSet) -> SlotSet {
        SlotSet(self.0 & other.0)
    }
}

impl Sub for SlotSet {
    type Output = SlotSet;

    fn sub(self, other: SlotSet) -> SlotSet {
        SlotSet(self.0 & !other.0)
    }
}
