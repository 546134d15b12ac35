//! The sizes that arrays are rounded up to, so that a few pools serve all of them.

use super::CHUNK;

/// Up to this many cells, every even size is a class.
const FINE_CELLS: u32 = 16;
/// Beyond that, there are this many classes from one power of two to the next.
const STEPS: u32 = 4;

/// One of the sizes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SizeClass {
    /// Its place among [`SizeClass::all`].
    pub index: usize,
    /// The cells of each block.
    pub cells: u32,
}

impl SizeClass {
    /// The smallest that holds `cells`, which is not 0. A larger block has none, and gets chunks of its own.
    #[inline]
    pub fn of(cells: u32) -> Option<SizeClass> {
        if cells > CHUNK {
            return None;
        }
        let doublings = ((cells - 1) / FINE_CELLS).checked_ilog2().map_or(0, |log| log + 1);
        let step = 2 << doublings;
        let steps = cells.div_ceil(step);
        Some(SizeClass { index: (doublings * STEPS + steps - 1) as usize, cells: steps * step })
    }

    /// Every class, the smallest first.
    pub fn all() -> impl Iterator<Item = SizeClass> {
        std::iter::successors(SizeClass::of(1), |class| SizeClass::of(class.cells + 1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_size_has_a_class_that_wastes_little() {
        let all: Vec<_> = SizeClass::all().collect();
        for cells in 1..=CHUNK {
            let class = SizeClass::of(cells).unwrap();
            assert!(all[class.index] == class && (cells..=cells + cells / STEPS + 1).contains(&class.cells));
        }
    }
}
