//! Loops of every shape, and bodies that the loop optimisations look for.

use super::expressions::{ON_BITS, SHIFTS};
use super::{ARRAYS, COUNTERS, Generator, MAX_ITERATIONS, apply, assign, constant, load, plus};

impl Generator {
    /// `body` for each `i0` from 0 up to `iterations`, outside all other loops.
    pub fn plain_loop(&mut self, iterations: i32, body: &str) -> String {
        let (top, next) = (self.label(), plus(&load("i0"), 1));
        let test = apply(&load("i0"), "SUB", &constant(iterations));
        format!("{}LABEL {top} {body}{}{test} JMPLZ {top}\n", assign("i0", &constant(0)), assign("i0", &next))
    }

    pub fn any_loop(&mut self) -> String {
        self.loop_around(|generator| match generator.random.u8(0..20) {
            0 | 1 => generator.dispatch(),
            2..9 => generator.array_statement(),
            _ => generator.statements(),
        })
    }

    /// A loop whose body `write` supplies; just the body, if there is no room for another loop.
    pub fn loop_around(&mut self, write: impl FnOnce(&mut Self) -> String) -> String {
        if self.depth == COUNTERS || self.budget < 2 {
            return self.assignment();
        }
        // The shortest loops are unrolled whole.
        let most = self.budget.min(if self.depth > 0 && self.one_in(4) { 6 } else { MAX_ITERATIONS });
        let iterations =
            if self.one_in(4) { self.random.i32(0..=most) } else { self.random.i32(most / 2..=most) };
        let (bound, iterations) = match self.random.u8(0..5) {
            0 if most == MAX_ITERATIONS => (load("size"), most),
            1 if most == MAX_ITERATIONS && self.depth > 0 => (self.counter(), most),
            _ => (constant(iterations), iterations),
        };
        let (counter, budget) = (format!("i{}", self.depth), self.budget);
        (self.depth, self.budget) = (self.depth + 1, budget / (iterations + 1));
        let body = write(self);
        let (top, end) = (self.label(), self.label());
        let escape = match self.random.u8(0..8) {
            0 => self.jump_maybe(&end),
            1 => self.search(&end),
            _ => String::new(),
        };
        (self.depth, self.budget) = (self.depth - 1, budget);
        format!("{}LABEL {end}\n", self.shape(&counter, &bound, &(escape + &body), &top, &end))
    }

    /// Runs `body` with `counter` somewhere from 0 to `bound`.
    pub fn shape(&mut self, counter: &str, bound: &str, body: &str, top: &str, end: &str) -> String {
        let (now, step) = (load(counter), self.pick(&[1, 1, 1, 1, 2, 3]));
        let [from_zero, from_bound] = [&constant(0), bound].map(|first| assign(counter, first));
        let [up, down] = [step, -step].map(|step| assign(counter, &plus(&now, step)));
        // Tests are shifted towards the ends of the integers, where a careless optimiser would wrap.
        let shift = self.pick(&[0, 0, 0, i32::MAX - MAX_ITERATIONS - 3, i32::MIN + 3]);
        let (shifted, shifted_bound) = (plus(&now, shift), plus(bound, shift));
        let is_below = if self.is_extended() {
            format!("{} JMPNZ", apply(&shifted, "LT", &shifted_bound))
        } else {
            format!("{} JMPLZ", apply(&shifted, "SUB", &shifted_bound))
        };
        let is_past = format!("{} JMPGZ", apply(&now, "SUB", bound));
        match self.random.u8(0..8) {
            0 => format!("{from_zero}LABEL {top} {body}{up}{is_below} {top}\n"),
            1 => format!("{from_bound}LABEL {top} {now} JMPLZ {end}\n{body}{down}GOTO {top}\n"),
            2 => format!(
                "{from_bound}LABEL {top} {now} JMPZ {end}\n{body}{}GOTO {top}\n",
                assign(counter, &plus(&now, -1))
            ),
            3 => format!(
                "{from_zero}GOTO {top}_test LABEL {top} {body}{up}LABEL {top}_test {is_below} {top}\n"
            ),
            // Two ways in, so neither block dominates the other.
            4 => format!(
                "{from_zero}{}LABEL {top} {body}LABEL {top}_middle {up}{is_below} {top}\n",
                self.jump_maybe(&format!("{top}_middle"))
            ),
            5 => {
                let stride =
                    assign(counter, &apply(&now, "ADD", &apply(&load("size"), "DIV", &constant(20))));
                format!("{from_zero}LABEL {top} {is_past} {end}\n{body}{stride}GOTO {top}\n")
            }
            _ => format!("{from_zero}LABEL {top} {is_past} {end}\n{body}{up}GOTO {top}\n"),
        }
    }

    /// The address of an element near the innermost counter. Neighbours overlap from iteration to iteration.
    fn neighbour(&mut self) -> String {
        let (array, offset) = (self.random.i32(0..ARRAYS), self.random.i32(0..6));
        let distance =
            if self.one_in(6) { apply(&load("size"), "DIV", &constant(12)) } else { constant(offset) };
        self.element_of(array, &apply(&load(&format!("i{}", self.depth - 1)), "ADD", &distance))
    }

    /// Leaves for `end` at an element that is rare, or is one that the loop has yet to reach.
    fn search(&mut self, end: &str) -> String {
        let late = constant(self.random.i32(MAX_ITERATIONS / 2..MAX_ITERATIONS + 10));
        let (found, wanted) = match self.random.u8(0..4) {
            0 => (load(&format!("i{}", self.depth - 1)), late),
            1 => (format!("{} LOAD", self.neighbour()), self.literal()),
            _ => (format!("{} LOAD", self.neighbour()), format!("PUSHA a0 {late} ADD LOAD")),
        };
        format!("{} JMPZ {end}\n", apply(&found, "SUB", &wanted))
    }

    /// Sets an element of the floats, by a test of it.
    fn float_choice(&mut self) -> String {
        let (skip, counter) = (self.label(), load(&format!("i{}", self.depth - 1)));
        let (place, bound) =
            (format!("PUSHA f {counter} PUSHC 2 MUL ADD"), self.pick(&["PUSHF 0.3", "PUSHA x FLOAD"]));
        let test = format!(
            "{bound} {place} FLOAD {} {}",
            self.pick(&["FLT", "FGE", "FEQ"]),
            self.pick(&["JMPZ", "JMPNZ"])
        );
        let first = if self.one_in(2) {
            format!("{place} {} ITOF FSTORE ", self.elementwise(0))
        } else {
            String::new()
        };
        format!("{first}{test} {skip} {place} {place} FLOAD PUSHF 0.7 FSUB FSTORE LABEL {skip}\n")
    }

    fn elementwise(&mut self, depth: u32) -> String {
        match self.random.u8(0..if depth == 0 { 6 } else { 16 }) {
            0 if self.one_in(2) => load(&format!("i{}", self.depth - 1)),
            0 => self.literal(),
            1 => {
                let fixed = constant(self.random.i32(0..MAX_ITERATIONS));
                format!("{} LOAD", self.element_of(0, &fixed))
            }
            2..6 => format!("{} LOAD", self.neighbour()),
            6 if self.is_extended() => apply(
                &self.elementwise(depth - 1),
                self.pick(&["LT", "EQ", "AND", "OR"]),
                &self.elementwise(0),
            ),
            9 if self.is_extended() => {
                apply(&self.elementwise(depth - 1), self.pick(ON_BITS), &self.elementwise(0))
            }
            10 if self.is_extended() => {
                apply(&self.elementwise(depth - 1), self.pick(SHIFTS), &self.distance())
            }
            7 | 8 => {
                let divide = if self.is_extended() { self.pick(&["DIV", "MOD"]) } else { "DIV" };
                apply(
                    &self.elementwise(depth - 1),
                    divide,
                    &constant(self.pick(&[2, 4, 3, 7, 1000, i32::MAX])),
                )
            }
            _ => apply(&self.elementwise(depth - 1), self.pick(&["ADD", "SUB", "MUL"]), &self.elementwise(0)),
        }
    }

    /// A loop body that maps, reduces or relaxes arrays.
    fn array_statement(&mut self) -> String {
        let (value, variable, skip, place) =
            (self.elementwise(2), self.variable(), self.label(), self.neighbour());
        match self.random.u8(0..10) {
            0 => assign(&variable, &apply(&load(&variable), self.pick(&["ADD", "SUB"]), &value)),
            1 => format!(
                "{}{}LABEL {skip}\n",
                self.jump_on(&value, &load(&variable), &skip),
                assign(&variable, &value)
            ),
            2 => format!(
                "{}{place} {value} STORE LABEL {skip}\n",
                self.jump_on(&value, &format!("{place} LOAD"), &skip)
            ),
            3 => format!(
                "{}{}LABEL {skip}\n",
                self.jump_on(&value, &constant(0), &skip),
                assign(&variable, &plus(&load(&variable), 1))
            ),
            4 if self.is_extended() => {
                let [to, from] = [(); 2].map(|()| self.float_element());
                format!("{to} {from} FLOAD PUSHF 0.5 FMUL PUSHA x FLOAD FADD FSTORE\n")
            }
            5 => format!("{place} {value} STORE {}", self.array_statement()),
            6 if self.is_extended() => self.float_choice(),
            7 => {
                // `a and b`, or `a or b`.
                let (other, taken) = (self.elementwise(0), self.label());
                let target = self.pick(&[&skip, &taken]).clone();
                let (is_range, bound) =
                    (self.one_in(2), constant(self.pick(&[1, 60, -9000, i32::MAX, i32::MIN])));
                let tests = self.jump_on(&value, &constant(0), &target)
                    + &self.jump_on(if is_range { &value } else { &other }, &bound, &skip);
                format!("{tests}LABEL {taken} {place} {other} STORE LABEL {skip}\n")
            }
            8 => format!("{}{place} {} STORE\n", assign(&variable, &value), load(&variable)),
            _ => format!("{place} {value} STORE\n"),
        }
    }
}
