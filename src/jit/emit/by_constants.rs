//! Multiplies and divides by constants with shifts, additions and one wide multiplication.

use cranelift_codegen::ir::{self as clif, InstBuilder, types};

use super::Emitter;
use crate::divisor::Divisor;

impl Emitter<'_> {
    pub fn multiply_by(&mut self, a: clif::Value, factor: i32) -> clif::Value {
        let (ins, bits) = (self.builder.ins(), factor as u32);
        if bits.is_power_of_two() {
            ins.ishl_imm_u(a, i64::from(bits.ilog2()))
        } else if matches!(factor, 3 | 5 | 9) {
            let shifted = ins.ishl_imm_u(a, i64::from(bits.ilog2()));
            self.builder.ins().iadd(a, shifted)
        } else if let odd @ (3 | 5 | 9) = bits.unbounded_shr(bits.trailing_zeros()) {
            let product = self.multiply_by(a, odd as i32);
            self.multiply_by(product, (bits / odd) as i32)
        } else {
            ins.imul_imm_s(a, i64::from(factor))
        }
    }

    /// `a / divisor`, where the divisor is not 0.
    pub fn divide_by(&mut self, a: clif::Value, divisor: i32, is_natural: bool) -> clif::Value {
        let (size, ty) = (divisor.unsigned_abs(), self.builder.func.dfg.value_type(a));
        let bits = i64::from(size.ilog2());
        let quotient = match (size.is_power_of_two(), is_natural) {
            _ if size == 1 => a,
            (true, true) => self.builder.ins().ushr_imm_u(a, bits),
            (true, false) => {
                // A shift rounds down, so a negative number is first raised by one less than the divisor.
                let sign = if bits == 1 { a } else { self.builder.ins().sshr_imm_u(a, 31) };
                let raise = self.builder.ins().ushr_imm_u(sign, 32 - bits);
                let raised = self.builder.ins().iadd(a, raise);
                self.builder.ins().sshr_imm_u(raised, bits)
            }
            (false, true) if ty.is_vector() => self.divide_lanes(a, Divisor::new(size as i32)),
            (false, false) if ty.is_vector() => {
                let (sign, magnitude) = (self.builder.ins().sshr_imm_u(a, 31), self.builder.ins().iabs(a));
                let quotient = self.divide_lanes(magnitude, Divisor::for_magnitudes(size as i32));
                let flipped = self.builder.ins().bxor(quotient, sign);
                self.builder.ins().isub(flipped, sign)
            }
            (false, _) => {
                let Divisor { multiplier, shift, .. } = Divisor::new(size as i32);
                let wide = self.widen(a, is_natural);
                let product = self.builder.ins().imul_imm_s(wide, i64::from(multiplier));
                let high = self.builder.ins().sshr_imm_u(product, i64::from(shift));
                let rounded_down = self.builder.ins().ireduce(ty, high);
                if is_natural {
                    rounded_down
                } else {
                    let sign = self.builder.ins().sshr_imm_u(a, 31);
                    self.builder.ins().isub(rounded_down, sign)
                }
            }
        };
        if divisor < 0 { self.builder.ins().ineg(quotient) } else { quotient }
    }

    /// Divides four unsigned lanes of at most 2³¹, as two pairs of wide products.
    fn divide_lanes(
        &mut self,
        lanes: clif::Value,
        Divisor { multiplier, shift, .. }: Divisor,
    ) -> clif::Value {
        /// The upper half of each wide lane of two vectors.
        const UPPER_HALVES: [u8; 16] = [4, 5, 6, 7, 12, 13, 14, 15, 20, 21, 22, 23, 28, 29, 30, 31];
        let dfg = &mut self.builder.func.dfg;
        let factors = dfg.constants.insert(multiplier.to_le_bytes().repeat(4).into());
        let upper_halves = dfg.immediates.push(UPPER_HALVES[..].into());

        let factors = self.builder.ins().vconst(types::I32X4, factors);
        let low = [lanes, factors].map(|vector| self.builder.ins().uwiden_low(vector));
        let high = [lanes, factors].map(|vector| self.builder.ins().uwiden_high(vector));
        let [low, high] = [low, high].map(|[a, b]| {
            let products = self.builder.ins().imul(a, b);
            self.same_bits(types::I8X16, products)
        });
        let bytes = self.builder.ins().shuffle(low, high, upper_halves);
        let upper = self.same_bits(types::I32X4, bytes);
        self.builder.ins().ushr_imm_u(upper, i64::from(shift) - 32)
    }

    pub fn remainder_by(&mut self, a: clif::Value, divisor: i32, is_natural: bool) -> clif::Value {
        if is_natural && divisor.count_ones() == 1 {
            return self.builder.ins().band_imm_s(a, i64::from(divisor.wrapping_sub(1)));
        }
        let quotient = self.divide_by(a, divisor, is_natural);
        let product = self.multiply_by(quotient, divisor);
        self.builder.ins().isub(a, product)
    }
}
