//! Constant operands, prepared so that an instruction needs neither a branch nor a division for them.

use crate::code::Comparison;

/// A run of integers that may wrap around. One test of it serves every comparison with a constant.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    pub first: i32,
    /// The distance from the first to the last.
    pub span: u32,
}

impl Window {
    /// The integers `n` for which `n test k` holds; `None` if there are none.
    pub fn of(test: Comparison, k: i32) -> Option<Window> {
        let (first, last) = match test {
            Comparison::Eq => (k, k),
            Comparison::Ne => (k.wrapping_add(1), k.wrapping_sub(1)),
            Comparison::Lt => (i32::MIN, k.checked_sub(1)?),
            Comparison::Le => (i32::MIN, k),
            Comparison::Gt => (k.checked_add(1)?, i32::MAX),
            Comparison::Ge => (k, i32::MAX),
        };
        Some(Window { first, span: last.wrapping_sub(first) as u32 })
    }

    #[inline(always)]
    pub fn contains(self, n: i32) -> bool {
        n.wrapping_sub(self.first) as u32 <= self.span
    }
}

/// A comparison as the outcomes that satisfy it: a bit each for unordered, less, greater and equal.
#[derive(Clone, Copy, Debug)]
pub struct Outcomes(u8);

impl Outcomes {
    /// The outcomes for which `test` gives `wanted`.
    pub fn of(test: Comparison, wanted: bool) -> Outcomes {
        let samples = [(f64::NAN, 0.0), (0.0, 1.0), (1.0, 0.0), (0.0, 0.0)];
        Outcomes(
            samples
                .into_iter()
                .zip(0..)
                .map(|((a, b), bit)| u8::from(test.holds(a, b) == wanted) << bit)
                .sum(),
        )
    }

    #[inline(always)]
    pub fn admits<T: PartialOrd>(self, a: T, b: T) -> bool {
        self.0 >> (u8::from(a <= b) | u8::from(a >= b) << 1) & 1 != 0
    }
}
