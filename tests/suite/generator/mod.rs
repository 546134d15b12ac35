//! Writes random stack code that always ends and has one right answer.
//!
//! Counters come first in memory and no computed store reaches them, so every loop is bounded.
//! Everything else is fair game: stores land on variables, values wrap, and some programs fault late.

mod arrays;
mod expressions;
mod loops;
mod narrow;
mod nests;
mod objects;
mod procedures;
mod statements;
mod strains;
mod subroutines;

use fastrand::Rng;

/// Which instructions a program may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Dialect {
    /// The 17 base instructions.
    Base,
    /// Also comparisons, bits, `BOUND`, floats and procedures.
    Procedures,
    /// Also classes, and arrays in the heap.
    Objects,
}

const COUNTERS: usize = 4;
const VARIABLES: usize = 5;
/// The most iterations of one loop.
const MAX_ITERATIONS: i32 = 70;
/// The cells of each array: enough for a counter plus a small offset.
const LENGTH: i32 = 80;
const ARRAYS: i32 = 3;

struct Generator {
    random: Rng,
    dialect: Dialect,
    labels: u32,
    /// How many loops are open. Their counters are `i0` and up.
    depth: usize,
    /// How many times the statement being written may still be repeated.
    budget: i32,
    /// The integer variables that may be set here.
    variables: Vec<String>,
    /// The procedures that may be called here: `p0` and up.
    procedures: usize,
    /// Whether it may write what can fault.
    is_risky: bool,
}

pub fn program(seed: u64, dialect: Dialect) -> String {
    let mut random = Rng::with_seed(seed);
    let (is_risky, variables) = (random.u8(0..5) == 0, (0..VARIABLES).map(|n| format!("v{n}")).collect());
    let mut generator =
        Generator { random, dialect, labels: 0, depth: 0, budget: 1500, variables, procedures: 0, is_risky };
    let parts = [generator.declarations(), generator.definitions(), generator.main(), generator.summary()];
    parts.join("\n")
}

pub fn load(variable: &str) -> String {
    format!("PUSHA {variable} LOAD")
}

pub fn constant(n: i32) -> String {
    format!("PUSHC {n}")
}

pub fn assign(variable: &str, value: &str) -> String {
    format!("PUSHA {variable} {value} STORE\n")
}

/// `left op right`. The left operand goes on top.
pub fn apply(left: &str, op: &str, right: &str) -> String {
    format!("{right} {left} {op}")
}

pub fn plus(value: &str, n: i32) -> String {
    apply(value, "ADD", &constant(n))
}

impl Generator {
    fn is_extended(&self) -> bool {
        self.dialect > Dialect::Base
    }

    fn one_in(&mut self, n: u32) -> bool {
        self.random.u32(0..n) == 0
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(0..choices.len())].clone()
    }

    fn label(&mut self) -> String {
        self.labels += 1;
        format!("l{}", self.labels)
    }

    fn variable(&mut self) -> String {
        self.pick(&self.variables.clone())
    }

    fn declarations(&mut self) -> String {
        let mut text: String = (0..COUNTERS).map(|n| format!("INT i{n} ")).collect();
        // Set once, outside all loops, as a size or a modulus would be.
        text += &format!(
            "INT size INT modulus INT fp INT back\n{}",
            assign("size", &constant(self.random.i32(20..=MAX_ITERATIONS)))
        );
        text += &assign("modulus", &constant(self.pick(&[2, 7, 16, 1000, -3])));
        for variable in self.variables.clone() {
            text += &format!("INT {variable} {}", assign(&variable, &self.literal()));
        }
        // The base machine's arrays are the free cells from `a0` on.
        text += &if self.is_extended() {
            format!(
                "ARRAY a0 {LENGTH} ARRAY a1 {LENGTH} ARRAY a2 {LENGTH} FLOAT x FLOAT y FARRAY f {LENGTH} REF r REF s\n"
            )
        } else {
            "INT a0\n".to_owned()
        };
        let (seed, wildness) = (self.random.i32(..), self.pick(&[1, 1 << 12, 1 << 24]));
        let scrambled =
            apply(&apply(&plus(&load("i0"), seed), "MUL", &load("i0")), "MUL", &constant(1_103_515_245));
        let store =
            format!("PUSHA a0 {} ADD {} STORE\n", load("i0"), apply(&scrambled, "DIV", &constant(wildness)));
        text + &self.plain_loop(ARRAYS * LENGTH, &store)
    }

    fn definitions(&mut self) -> String {
        let classes = if self.dialect == Dialect::Objects {
            self.classes() + &self.heap_arrays()
        } else {
            String::new()
        };
        let count = if self.is_extended() { self.random.usize(0..4) } else { 0 };
        (0..count).fold(classes, |text, _| text + &self.procedure())
    }

    fn main(&mut self) -> String {
        let parts = (0..self.random.u8(1..3)).map(|_| match self.random.u8(0..17) {
            0..3 => self.matrix_nest(),
            3 => self.repeated_search(),
            4 | 5 => self.subroutine_calls(),
            _ => self.any_loop(),
        });
        parts.collect()
    }

    /// Prints the variables, and a digest of the arrays.
    fn summary(&mut self) -> String {
        let outputs: String = self.variables.iter().map(|variable| format!("OUTPUT {variable} ")).collect();
        let digest = apply(
            &apply(&load("v0"), "MUL", &constant(31)),
            "ADD",
            &format!("PUSHA a0 {} ADD LOAD", load("i0")),
        );
        let integers = self.plain_loop(ARRAYS * LENGTH, &assign("v0", &digest));
        let total = format!("PUSHA y PUSHA y FLOAD PUSHA f {} DUP ADD ADD FLOAD FADD FSTORE\n", load("i0"));
        let floats = if self.is_extended() {
            format!("OUTPUT x OUTPUT y {} OUTPUT y", self.plain_loop(LENGTH, &total))
        } else {
            String::new()
        };
        let heap = if self.dialect == Dialect::Objects { self.heap_summary() } else { String::new() };
        format!("{outputs}\n{integers}OUTPUT v0 {floats}\n{heap}")
    }
}
