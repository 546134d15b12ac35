//! Shapes that strain the compiler: each once made it take far more than linear time or memory.

use super::{COUNTERS, Generator, apply, assign, constant, load, plus};

impl Generator {
    /// One operator, again and again on two variables that feed each other.
    pub fn chain(&mut self) -> String {
        let operators: &[&str] = if self.is_extended() {
            &["NE", "LT", "EQ", "AND", "MUL", "SUB", "POW"]
        } else {
            &["ADD", "SUB", "MUL"]
        };
        let (op, [a, b]) = (self.pick(operators), [(); 2].map(|()| self.variable()));
        // An effect after each step gives every value an exit of its own.
        let effect =
            if self.one_in(3) { format!("{} PUSHC 1 STORE\n", self.element(0)) } else { String::new() };
        let step = |target: &str, other: &str| {
            let right = if op == "POW" { constant(3) } else { load(other) };
            assign(target, &apply(&load(target), op, &right))
        };
        format!("{}{}{effect}", step(&a, &b), step(&b, &a)).repeat(self.random.usize(4..24))
    }

    /// Loops inside one another, deeper than the optimiser follows. They share one counter that only
    /// rises, and just two of them ever jump back.
    pub fn deep_nest(&mut self) -> String {
        if self.depth == COUNTERS {
            return self.assignment();
        }
        let (counter, levels) = (format!("i{}", self.depth), self.random.i32(8..24));
        let repeating = [(); 2].map(|()| self.random.i32(0..levels));
        let mut text = self.assignment();
        for level in 0..levels {
            let (top, count) = (self.label(), assign(&counter, &plus(&load(&counter), 1)));
            let work = if self.one_in(5) { self.assignment() } else { String::new() };
            let when = if repeating.contains(&level) { level + 1 } else { -1 };
            text = format!("LABEL {top} {work}{text}{count}{} JMPZ {top}\n", plus(&load(&counter), -when));
        }
        assign(&counter, &constant(0)) + &text
    }
}
