//! Division by a constant as a multiplication, for the interpreter and the compiler alike.

/// A positive constant, with a multiplier and a shift for which `n * multiplier >> shift` is the
/// quotient of every 32-bit `n` that is not negative, and one less than that of every other.
#[derive(Clone, Copy, Debug)]
pub struct Divisor {
    value: i32,
    pub multiplier: u32,
    pub shift: u8,
}

impl Divisor {
    /// `value` must be at least 2.
    pub fn new(value: i32) -> Divisor {
        let divisor = u64::from(value.unsigned_abs());
        let is_exact = |&shift: &u32| (divisor - (1 << shift) % divisor) << 31 <= 1 << shift;
        let safest = Divisor::for_magnitudes(value);
        (32..safest.shift.into()).find(is_exact).map_or(safest, |shift| Divisor::with_shift(value, shift))
    }

    /// One with the largest shift, which Granlund and Montgomery show always to serve. Unless `value` is a
    /// power of two, it also divides 2³¹, the magnitude of the lowest integer.
    pub fn for_magnitudes(value: i32) -> Divisor {
        Divisor::with_shift(value, 32 + (value - 1).ilog2())
    }

    fn with_shift(value: i32, shift: u32) -> Divisor {
        Divisor {
            value,
            multiplier: ((1 << shift) / u64::from(value.unsigned_abs()) + 1) as u32,
            shift: shift as u8,
        }
    }

    #[inline(always)]
    pub fn divide(self, n: i32) -> i32 {
        ((i64::from(n) * i64::from(self.multiplier)) >> self.shift) as i32 - (n >> 31)
    }

    #[inline(always)]
    pub fn remainder(self, n: i32) -> i32 {
        n - self.divide(n) * self.value
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_divides_the_largest_magnitudes() {
        for value in (3..5000).chain(i32::MAX - 5000..=i32::MAX).filter(|value| value.count_ones() > 1) {
            let Divisor { multiplier, shift, .. } = Divisor::for_magnitudes(value);
            for n in [(1 << 31) - 1, 1 << 31] {
                assert_eq!((n * u64::from(multiplier)) >> shift, n / value as u64, "{n} / {value}");
            }
        }
    }

    #[test]
    fn it_divides_exactly() {
        let mut random = fastrand::Rng::with_seed(2);
        let large: Vec<_> = (0..3000).map(|_| (random.i32(0..) >> random.u32(0..20)).max(2)).collect();
        for value in (2..2000).chain(large).chain((1..31).map(|bits| 1 << bits)).chain([i32::MAX]) {
            let (divisor, top) = (Divisor::new(value), i32::MAX / value * value);
            for n in
                [0, 1, value - 1, value, top - 1, top, i32::MAX].into_iter().flat_map(|n| [n, -n, -n - 1])
            {
                assert_eq!(
                    (divisor.divide(n), divisor.remainder(n)),
                    (n / value, n % value),
                    "{n} / {value}"
                );
            }
        }
    }
}
