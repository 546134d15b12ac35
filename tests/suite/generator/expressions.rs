//! Values, addresses and conditions.

use super::{Generator, LENGTH, MAX_ITERATIONS, apply, constant, load, plus};

const EXTREMES: &[i32] =
    &[i32::MIN, i32::MIN + 1, -1 << 16, -1, 0, 1, 1 << 16, 1 << 30, i32::MAX - 1, i32::MAX];
pub const ON_BITS: &[&str] = &["BAND", "BOR", "BXOR"];
pub const SHIFTS: &[&str] = &["SHL", "SHR", "USHR"];
const COMPARISONS: &[&str] = &["EQ", "NE", "LT", "LE", "GT", "GE"];

impl Generator {
    pub fn literal(&mut self) -> String {
        constant(match self.random.u8(0..8) {
            0 => self.pick(EXTREMES),
            1 => self.random.i32(..),
            _ => self.random.i32(-9..60),
        })
    }

    /// The counter of an open loop, most often the innermost: from 0 to `MAX_ITERATIONS`.
    pub fn counter(&mut self) -> String {
        match self.depth {
            0 => constant(self.random.i32(0..MAX_ITERATIONS)),
            depth => {
                load(&format!("i{}", if self.one_in(4) { self.random.usize(0..depth) } else { depth - 1 }))
            }
        }
    }

    pub fn integer(&mut self, depth: u32) -> String {
        if depth == 0 {
            return match self.random.u8(0..8) {
                0 | 1 => self.literal(),
                2 => self.counter(),
                3 | 4 => format!("{} LOAD", self.element(0)),
                _ => load(&self.variable()),
            };
        }
        let (left, smaller) = (self.integer(depth - 1), self.random.u32(0..depth));
        let right = self.integer(smaller);
        match self.random.u8(0..if self.is_extended() { 20 } else { 9 }) {
            0..=4 => apply(&left, self.pick(&["ADD", "ADD", "SUB", "MUL"]), &right),
            5 => apply(&left, "DIV", &self.divisor()),
            6 => {
                let divisor = self.divisor();
                self.remainder(&left, &divisor)
            }
            7 => format!("{} LOAD", self.element(depth - 1)),
            8 => {
                let (dividend, divisor) = (self.counter(), self.divisor());
                apply(&self.remainder(&dividend, &divisor), "ADD", &apply(&dividend, "DIV", &divisor))
            }
            9 => apply(&left, self.pick(COMPARISONS), &right),
            10 => format!("{left} {right} SWAP {}", self.pick(&["AND", "OR", "SUB", "POP"])),
            11 => format!("{left} {}", self.pick(&["NOT", "NEG", "DUP MUL", "BNOT", "NOP"])),
            12 => apply(
                &left,
                "POW",
                &if self.one_in(2) { self.counter() } else { constant(self.random.i32(0..20)) },
            ),
            13 => format!("{} FTOI", self.float(depth - 1)),
            14 => apply(&self.float(0), &format!("F{}", self.pick(COMPARISONS)), &self.float(depth - 1)),
            15 => apply(&left, self.pick(ON_BITS), &right),
            16 => apply(&left, self.pick(SHIFTS), &if self.one_in(3) { right } else { self.distance() }),
            17 => match self.random.u8(0..3) {
                0 => format!("{left} {right} OVER SUB MUL"),
                1 => format!("{left} {right} {} ROT SUB SUB", self.integer(0)),
                _ => format!("{} {left} OVER FTOI ROT FTOI SUB MUL", self.float(0)),
            },
            _ => self.call(&left, &right),
        }
    }

    /// A constant to shift by.
    pub fn distance(&mut self) -> String {
        constant(self.pick(&[0, 1, 1, 3, 8, 13, 24, 30, 31, 32, 33, -1]))
    }

    pub fn float(&mut self, depth: u32) -> String {
        match self.random.u8(0..if depth == 0 { 4 } else { 9 }) {
            0 => format!("PUSHF {}", self.pick(&["0.0", "-0.0", "0.5", "4.0", "-3.25", "1e300", "0.1"])),
            1 => format!("PUSHA {} FLOAD", self.pick(&["x", "y"])),
            2 => format!("{} FLOAD", self.float_element()),
            3 => format!("{} ITOF", self.integer(0)),
            4 => format!("{} {}", self.float(depth - 1), self.pick(&["FNEG", "FSQRT"])),
            _ => apply(&self.float(depth - 1), self.pick(&["FADD", "FSUB", "FMUL", "FDIV"]), &self.float(0)),
        }
    }

    fn divisor(&mut self) -> String {
        match self.random.u8(0..7) {
            0 if self.is_risky => plus(&self.counter(), -self.random.i32(30..2 * MAX_ITERATIONS)),
            1 => load("modulus"),
            2 => plus(&self.counter(), 1),
            // Odd, so never zero, but it can be -1.
            3 => plus(&apply(&self.integer(0), "MUL", &constant(2)), 1),
            // It keeps one value for many iterations, and then changes.
            4 => plus(&apply(&self.counter(), "DIV", &constant(45)), 3),
            _ => constant(self.pick(&[1, -1, 2, 3, 8, 10, -4, 1_000_003, i32::MIN, i32::MAX])),
        }
    }

    fn remainder(&mut self, dividend: &str, divisor: &str) -> String {
        if self.is_extended() && (dividend.contains("CALL") || !self.one_in(3)) {
            return apply(dividend, "MOD", divisor);
        }
        apply(dividend, "SUB", &apply(&apply(dividend, "DIV", divisor), "MUL", divisor))
    }

    /// An index that is in range, unless the program is a risky one.
    fn index(&mut self, depth: u32) -> String {
        match self.random.u8(0..8) {
            0 if depth > 0 => {
                let any = self.integer(depth - 1);
                plus(&self.remainder(&any, &constant(LENGTH / 2)), LENGTH / 2)
            }
            4 if depth > 0 && self.is_extended() => {
                let any = self.integer(depth - 1);
                self.pick(&[apply(&any, "BAND", "PUSHC 0x3F"), apply(&any, "USHR", "PUSHC 26")])
            }
            1 => apply(&constant(LENGTH - 1), "SUB", &self.counter()),
            2 => constant(self.random.i32(0..LENGTH)),
            3 if self.is_risky && self.is_extended() => {
                format!("{} BOUND {LENGTH}", plus(&self.counter(), self.random.i32(-1..40)))
            }
            _ => plus(&self.counter(), self.random.i32(0..LENGTH - MAX_ITERATIONS - 3)),
        }
    }

    /// The address of a cell of one of the arrays.
    pub fn element(&mut self, depth: u32) -> String {
        let (array, index) = (self.random.i32(0..super::ARRAYS), self.index(depth));
        self.element_of(array, &index)
    }

    pub fn element_of(&mut self, array: i32, index: &str) -> String {
        if self.prefers_heap() {
            return format!("PUSHA h{} LOAD {index} INDEX", array % 2);
        }
        match self.is_extended() {
            true if self.one_in(4) => format!("PUSHA a{array} {index} ADD"),
            true => format!("PUSHA a{array} {index} BOUND {LENGTH} ADD"),
            false => plus(&format!("PUSHA a0 {index} ADD"), array * LENGTH),
        }
    }

    pub fn float_element(&mut self) -> String {
        if self.prefers_heap() {
            return format!("PUSHA g LOAD {} INDEX", self.index(0));
        }
        format!("PUSHA f {} BOUND {LENGTH} PUSHC 2 MUL ADD", self.index(0))
    }

    /// Code that jumps to `target` or goes on.
    pub fn jump_maybe(&mut self, target: &str) -> String {
        let (left, right) = match self.random.u8(0..4) {
            // It goes one way for a long time, and then the other.
            0 => (self.counter(), constant(self.random.i32(20..MAX_ITERATIONS))),
            1 => (self.integer(1), constant(0)),
            _ => (self.integer(0), self.integer(0)),
        };
        self.jump_on(&left, &right, target)
    }

    /// Code that jumps to `target` on some comparison of `left` and `right`.
    pub fn jump_on(&mut self, left: &str, right: &str, target: &str) -> String {
        if self.is_extended() && !self.one_in(4) {
            format!(
                "{} {} {target}\n",
                apply(left, self.pick(COMPARISONS), right),
                self.pick(&["JMPZ", "JMPNZ"])
            )
        } else {
            let jumps =
                &["JMPZ", "JMPGZ", "JMPLZ", "JMPGEZ", "JMPLEZ"][..if self.is_extended() { 5 } else { 3 }];
            format!("{} {} {target}\n", apply(left, "SUB", right), self.pick(jumps))
        }
    }
}
