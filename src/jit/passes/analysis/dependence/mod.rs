//! The dependence test: whether two accesses can touch the same cell. Every pass that reorders accesses, or
//! keeps one in a register, asks here.
//!
//! Addresses wrap at 32 bits, so comparing the ends of two ranges goes wrong near 0, near 2³¹, and when a
//! count of iterations is huge. The test therefore sees the addresses as a circle, and uses only the distance
//! from the start of one range to the start of the other:
//!
//! ```text
//!   a.start         b.start                          a.start again
//!      ├── a ──┤       ├──── b ────┤                    │
//!      ├── distance ───┼───── circle - distance ────────┤
//! ```
//!
//! The ranges are apart if each fits in the gap before the other starts. A distance is meant to wrap, and
//! lengths are computed in 64 bits, where they cannot.

use crate::jit::ssa::{Arith, Cursor, Op, Test, Ty, Value};

/// How many addresses there are.
pub const ALL_ADDRESSES: u64 = 1 << 32;

/// Whether a range of `a_cells` and one of `b_cells`, which starts `distance` later, have no cell in common
/// on a circle of `circle` cells.
///
/// Two accesses that both move by one stride, in any order of their iterations, are on a circle of that stride.
pub fn are_apart(a_cells: u64, distance: i64, b_cells: u64, circle: u64) -> bool {
    let distance = distance.rem_euclid(circle as i64) as u64;
    a_cells <= distance && b_cells <= circle - distance
}

/// A range that holds all the cells that one access touches, in all the lanes and iterations in question.
#[derive(Clone, Copy)]
pub struct Extent {
    start: Value,
    /// Its length, apart from `growth`.
    cells: u64,
    /// A positive stride, and the unsigned number of times that the range grows by it.
    growth: Option<(i32, Value)>,
}

impl Extent {
    /// One access of `cells` cells.
    pub fn of(address: Value, cells: i32) -> Extent {
        Extent { start: address, cells: cells as u64, growth: None }
    }

    /// This range and its next `steps` copies, each `stride` further on. `steps` is unsigned.
    pub fn repeated(self, at: &mut Cursor, stride: i32, steps: Value) -> Extent {
        let backwards = at.arith_by(Arith::Mul, steps, stride.min(0));
        let start = at.arith(Arith::Add, self.start, backwards);
        if let Some(steps) = at.graph.as_int(steps) {
            let more = u64::from(stride.unsigned_abs()) * u64::from(steps as u32);
            return Extent { start, cells: self.cells.saturating_add(more), ..self };
        }
        match (stride.checked_abs(), self.growth) {
            (Some(0), _) => self,
            (Some(stride), None) => Extent { start, growth: Some((stride, steps)), ..self },
            // One test cannot measure it, so it is taken to cover everything.
            _ => Extent { start, cells: ALL_ADDRESSES, growth: None },
        }
    }

    /// Appends the test that no cell is in both ranges. It is a constant if the answer is known.
    pub fn is_apart_from(self, at: &mut Cursor, other: Extent) -> Value {
        let both = self.cells.saturating_add(other.cells);
        if both > ALL_ADDRESSES {
            return at.graph.int(0);
        }
        let distance = at.arith(Arith::Sub, other.start, self.start);
        if self.growth.is_none() && other.growth.is_none() {
            // The two comparisons of `are_apart`, as one.
            return at.within(distance, self.cells as i32, (ALL_ADDRESSES - both + 1) as u32);
        }
        let way_back = at.arith(Arith::Sub, self.start, other.start);
        let this_fits = self.fits_in(at, distance);
        let other_fits = other.fits_in(at, way_back);
        at.arith(Arith::BitAnd, this_fits, other_fits)
    }

    /// The test that its length is at most the unsigned `gap`.
    fn fits_in(self, at: &mut Cursor, gap: Value) -> Value {
        let last_cell = at.graph.int((self.cells - 1) as i32);
        let Some((stride, steps)) = self.growth else {
            return at.test(Test::BELOW, last_cell, gap);
        };
        let stride = at.graph.int(stride);
        at.add(Op::Test(Test::EndsBelow), &[last_cell, stride, steps, gap], Ty::Int)
    }
}

#[cfg(test)]
mod tests;
