//! The arguments of the kernel. Each is mild while the kernel warms up, and may then turn extreme.

use super::program::{LENGTH, MEMORY_CELLS, Writer};
use crate::generator::{apply, constant, load, plus};

pub struct Knob {
    pub name: String,
    /// Its value in the round `round` of the warm-up.
    pub mild: String,
    pub extremes: Vec<i32>,
}

/// Where the free cells start that hold the arrays which are passed by address, and how far apart those lie.
const FIRST_BASE: i32 = 500;
const BASE_DISTANCE: i32 = 100;

/// The integers at which 32 bits wrap, with or without a sign.
pub const WRAPPING: [i32; 8] = [i32::MAX, i32::MAX - 1, i32::MAX - 3, i32::MIN, i32::MIN + 2, -1, -2, -5];

impl Writer {
    /// A new argument that is `first`, or one of the next few integers, until it is one of `extremes`.
    pub fn knob(&mut self, first: i32, extremes: &[i32]) -> String {
        let variety = self.pick(&[1, 2, 3, 3]);
        self.knob_with(plus(&apply(&load("round"), "MOD", &constant(variety)), first), extremes)
    }

    pub fn knob_with(&mut self, mild: String, extremes: &[i32]) -> String {
        let name = format!("knob{}", self.knobs.len());
        self.knobs.push(Knob { name: name.clone(), mild, extremes: extremes.to_vec() });
        load(&name)
    }

    /// The address of an array in free memory. Late, it overlaps another or a variable, or lies at an end of memory.
    pub fn base(&mut self) -> String {
        if self.bases.len() == 3 || !self.bases.is_empty() && self.one_in(3) {
            return self.pick(&self.bases.clone());
        }
        let place = FIRST_BASE + BASE_DISTANCE * self.bases.len() as i32;
        let mut extremes = vec![self.pick(&WRAPPING)];
        for _ in 0..2 {
            let near = self.random.i32(-9..=9);
            extremes.extend([FIRST_BASE, FIRST_BASE + BASE_DISTANCE, 0, LENGTH].map(|other| other + near));
            extremes.push(MEMORY_CELLS - LENGTH + near);
        }
        let base = self.knob(place, &extremes);
        self.bases.push(base.clone());
        base
    }

    /// An index that does not move with any loop.
    pub fn fixed_index(&mut self) -> String {
        let mild = self.pick(&[LENGTH - 3, 20, 9]);
        let inside = self.random.i32(0..LENGTH);
        let wild = self.pick(&WRAPPING);
        self.knob(mild, &[0, 1, inside, inside, LENGTH - 1, LENGTH, wild])
    }
}
