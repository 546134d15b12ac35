//! Arithmetic on ranges of 32-bit integers. A result that might wrap is the full range.

use crate::code::Comparison;
use crate::jit::ssa::Arith;

const MIN: i64 = i32::MIN as i64;
const MAX: i64 = i32::MAX as i64;
/// The distances that a shift takes as they are.
const SHIFTS: Interval = Interval::new(0, 31);

/// The integers from `low` to `high`. The bounds are wide, so that arithmetic on them is exact.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: i64,
    pub high: i64,
}

impl Default for Interval {
    fn default() -> Self {
        Interval::FULL
    }
}

impl Interval {
    pub const FULL: Interval = Interval::new(MIN, MAX);
    pub const BOOLEAN: Interval = Interval::new(0, 1);
    pub const SHORT: Interval = Interval::new(i16::MIN as i64, i16::MAX as i64);

    pub const fn new(low: i64, high: i64) -> Interval {
        Interval { low, high }
    }

    pub fn exactly(n: i32) -> Interval {
        Interval::new(n.into(), n.into())
    }

    pub fn contains(self, other: Interval) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    /// Whether all of it is representable, so that nothing wrapped on the way to it.
    pub fn fits(self) -> bool {
        Interval::FULL.contains(self)
    }

    /// How many integers it holds.
    pub fn width(self) -> i64 {
        self.high - self.low + 1
    }

    pub fn is_natural(self) -> bool {
        self.low >= 0
    }

    pub fn join(self, other: Interval) -> Interval {
        Interval::new(self.low.min(other.low), self.high.max(other.high))
    }

    pub fn meet(self, other: Interval) -> Option<Interval> {
        Some(Interval::new(self.low.max(other.low), self.high.min(other.high)))
            .filter(|both| both.low <= both.high)
    }

    pub fn shifted(self, by: i64) -> Interval {
        Interval::new(self.low + by, self.high + by)
    }

    pub fn minus(self, other: Interval) -> Interval {
        Interval::new(self.low - other.high, self.high - other.low)
    }

    fn corners(self, other: Interval, op: impl Fn(i64, i64) -> i64) -> Interval {
        let all = [
            op(self.low, other.low),
            op(self.low, other.high),
            op(self.high, other.low),
            op(self.high, other.high),
        ];
        all.iter()
            .fold(Interval::new(all[0], all[0]), |hull, &corner| hull.join(Interval::new(corner, corner)))
    }

    /// The range of `self arith other`.
    pub fn apply(self, arith: Arith, other: Interval) -> Interval {
        let largest_remainder = (other.low.abs().max(other.high.abs()) - 1).max(0);
        let exact = match arith {
            Arith::Add => self.corners(other, |a, b| a + b),
            Arith::Sub => self.minus(other),
            Arith::Mul => self.corners(other, |a, b| a * b),
            Arith::Min => self.corners(other, i64::min),
            Arith::Max => self.corners(other, i64::max),
            Arith::Div if other.low > 0 => self.corners(other, |a, b| a / b),
            Arith::NaturalDiv if other.low > 0 && self.is_natural() => self.corners(other, |a, b| a / b),
            Arith::Rem => {
                Interval::new(self.low.clamp(-largest_remainder, 0), self.high.clamp(0, largest_remainder))
            }
            Arith::NaturalRem if other.is_natural() => Interval::new(0, largest_remainder),
            Arith::BitAnd => {
                let masks = [self, other].into_iter().filter(|side| side.is_natural());
                masks.map(|mask| mask.high).min().map_or(Interval::FULL, |high| Interval::new(0, high))
            }
            Arith::BitOr | Arith::BitXor if self.join(other).is_natural() => {
                Interval::new(0, (self.join(other).high as u64 + 1).next_power_of_two() as i64 - 1)
            }
            Arith::ShiftRight if SHIFTS.contains(other) => self.corners(other, |a, b| a >> b),
            Arith::UnsignedShiftRight if SHIFTS.contains(other) => {
                let unsigned = if self.is_natural() { self } else { Interval::new(0, u32::MAX.into()) };
                unsigned.corners(other, |a, b| a >> b)
            }
            _ => Interval::FULL,
        };
        if exact.fits() { exact } else { Interval::FULL }
    }

    /// The answer of `self comparison other`, if it is the same for all their members.
    pub fn decides(self, comparison: Comparison, other: Interval) -> Option<bool> {
        let is_possible = |comparison| self.meet(other.admitted(comparison, self)).is_some();
        if is_possible(comparison) {
            (!is_possible(comparison.negated())).then_some(true)
        } else {
            Some(false)
        }
    }

    /// A range that holds each `n` of `among` for which `n comparison self` can be true.
    pub fn admitted(self, comparison: Comparison, among: Interval) -> Interval {
        let is_single = self.low == self.high;
        match comparison {
            Comparison::Eq => self,
            Comparison::Lt => Interval::new(MIN, self.high - 1),
            Comparison::Le => Interval::new(MIN, self.high),
            Comparison::Gt => Interval::new(self.low + 1, MAX),
            Comparison::Ge => Interval::new(self.low, MAX),
            Comparison::Ne if is_single && self.low == among.low => Interval::new(self.low + 1, MAX),
            Comparison::Ne if is_single && self.low == among.high => Interval::new(MIN, self.low - 1),
            Comparison::Ne => Interval::FULL,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::jit::ssa::evaluate;

    fn sample(random: &mut fastrand::Rng) -> (Interval, i32) {
        let mut points: [i32; 3] = std::array::from_fn(|_| match random.u8(0..4) {
            0 => i32::MIN + random.i32(0..3),
            1 => i32::MAX - random.i32(0..3),
            2 => random.i32(-4..5),
            _ => random.i32(..) >> random.u32(0..32),
        });
        points.sort_unstable();
        (Interval::new(points[0].into(), points[2].into()), points[random.usize(0..3)])
    }

    #[test]
    fn results_and_answers_hold_for_every_member() {
        use Arith::*;
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..50_000 {
            let ((left, a), (right, b)) = (sample(&mut random), sample(&mut random));
            let on_bits = [BitAnd, BitOr, BitXor, ShiftLeft, ShiftRight, UnsignedShiftRight];
            for arith in
                [Add, Sub, Mul, Div, Rem, NaturalDiv, NaturalRem, Min, Max].into_iter().chain(on_bits)
            {
                let holds = |result| left.apply(arith, right).contains(Interval::exactly(result));
                assert!(evaluate(arith, a, b).is_none_or(holds), "{a} {arith:?} {b} in {left:?}, {right:?}");
            }
            for comparison in [
                Comparison::Eq,
                Comparison::Ne,
                Comparison::Lt,
                Comparison::Le,
                Comparison::Gt,
                Comparison::Ge,
            ] {
                assert_ne!(left.decides(comparison, right), Some(!comparison.holds(a, b)));
            }
        }
    }
}
