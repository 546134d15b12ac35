//! Statements. Each leaves the stack as it found it.

use super::{COUNTERS, Dialect, Generator, MAX_ITERATIONS, VARIABLES, apply, assign, constant, load, plus};

/// The address of `v0`: after the counters, `size`, `modulus`, `fp` and `back`.
const FIRST_VARIABLE: i32 = COUNTERS as i32 + 4;

impl Generator {
    pub fn statements(&mut self) -> String {
        (0..self.random.u8(1..4)).map(|_| self.statement()).collect()
    }

    pub fn assignment(&mut self) -> String {
        if self.one_in(3) {
            format!("{} {} STORE\n", self.element(1), self.integer(1))
        } else {
            assign(&self.variable(), &self.integer(2))
        }
    }

    fn statement(&mut self) -> String {
        match self.random.u8(0..27) {
            0..4 => self.conditional(),
            4..7 => self.any_loop(),
            7 => self.stray_access(),
            8 => self.uneven_stack(),
            9 => self.branching_expression(),
            10 if self.budget > 0 => format!("OUTPUT {}\n", self.variable()),
            11 => self.exchange(),
            12 if self.is_extended() => {
                format!("PUSHA {} {} FSTORE\n", self.pick(&["x", "y"]), self.float(2))
            }
            13 if self.is_extended() => format!("{} {} FSTORE\n", self.float_element(), self.float(1)),
            14..17 if self.is_extended() => {
                let (first, second) = (self.integer(1), self.counter());
                assign(&self.variable(), &self.call(&first, &second))
            }
            17..21 if self.dialect == Dialect::Objects => self.object_statement(),
            21 | 22 if self.dialect == Dialect::Objects => self.array_in_heap_statement(),
            21 if self.one_in(2) => self.record_access(),
            22 if self.one_in(3) => self.chain(),
            23 if self.one_in(4) => self.deep_nest(),
            24.. if self.is_extended() => self.narrow_statement(),
            _ => self.assignment(),
        }
    }

    fn conditional(&mut self) -> String {
        let (otherwise, end) = (self.label(), self.label());
        let mut arm = || if self.one_in(4) { self.statement() } else { self.assignment() };
        let (yes, no) = (arm(), arm());
        let jump = self.jump_maybe(&otherwise);
        match self.random.u8(0..3) {
            0 => format!("{jump}{yes}LABEL {otherwise}\n"),
            1 => {
                let (place, [yes, no]) = (self.element(0), [(); 2].map(|()| self.integer(1)));
                format!(
                    "{jump}{place} {yes} STORE GOTO {end} LABEL {otherwise} {place} {no} STORE LABEL {end}\n"
                )
            }
            _ => format!("{jump}{yes}GOTO {end} LABEL {otherwise} {no}LABEL {end}\n"),
        }
    }

    /// A choice between many cases, as in a bytecode interpreter.
    pub fn dispatch(&mut self) -> String {
        let (end, key) = (self.label(), self.variable());
        let (first, is_ordered) = (self.pick(&[0, 0, -3, i32::MIN, i32::MAX - 8]), self.one_in(3));
        let spacing = self.pick(&[1, 1, 100, -400_000_000]);
        let cases = (0..self.random.i32(6..20)).map(|case| {
            // Some keys are left out, some come twice, and some never occur.
            let case = if self.one_in(5) { self.random.i32(0..20) } else { case };
            let (next, test) = (
                self.label(),
                apply(&load(&key), "SUB", &constant(first.wrapping_add(case.wrapping_mul(spacing)))),
            );
            let skip = if is_ordered {
                format!("JMPGZ {next}")
            } else {
                format!("JMPZ {next}_is GOTO {next} LABEL {next}_is")
            };
            format!("{test} {skip} {}GOTO {end} LABEL {next}\n", self.assignment())
        });
        let cases: String = cases.collect();
        format!(
            "{}{cases}LABEL {end}\n",
            assign(
                &key,
                &plus(&apply(&apply(&self.counter(), "DIV", &constant(4)), "MUL", &constant(spacing)), first)
            )
        )
    }

    /// Two elements change places if they are out of order, as in a sort.
    fn exchange(&mut self) -> String {
        let ([a, b], spare, skip) = ([(); 2].map(|()| self.element(0)), self.variable(), self.label());
        let jump = self.jump_on(&format!("{a} LOAD"), &format!("{b} LOAD"), &skip);
        format!(
            "{jump}{}{a} {b} LOAD STORE {b} {} STORE LABEL {skip}\n",
            assign(&spare, &format!("{a} LOAD")),
            load(&spare)
        )
    }

    /// An address that falls with the counter, and reaches the variables only after many iterations.
    fn stray_access(&mut self) -> String {
        let lowest = FIRST_VARIABLE + self.random.i32(0..VARIABLES as i32);
        let address = apply(&constant(lowest + MAX_ITERATIONS), "SUB", &self.counter());
        match self.random.u8(0..5) {
            0 if self.is_risky => assign(&self.variable(), &format!("{} LOAD", plus(&address, -25))),
            1 => assign(&self.variable(), &format!("{} LOAD", plus(&address, -lowest))),
            2 => {
                format!("PUSHA v0 PUSHC {} ADD {} STORE\n", self.random.usize(0..VARIABLES), self.integer(1))
            }
            _ => format!("{address} {} STORE\n", self.integer(1)),
        }
    }

    /// Several cells at small offsets from one address that the compiler cannot know. Those that are
    /// out of reach are only read if a test allows it.
    fn record_access(&mut self) -> String {
        let (skip, variable, counter) = (self.label(), self.variable(), self.counter());
        let base = format!(
            "PUSHA a0 {} ADD {counter} ADD",
            apply(&load("size"), "DIV", &constant(self.pick(&[1, 3])))
        );
        let field = |offset: i32| plus(&base, offset);
        let far = self.pick(&[5, 5, 800, 900]);
        let stored =
            format!("{} {} LOAD STORE\n", field(self.random.i32(0..4)), field(self.random.i32(0..9)));
        let test = apply(&field(far), "SUB", &constant(999));
        format!(
            "{stored}{test} JMPGZ {skip} {}LABEL {skip}\n",
            assign(&variable, &format!("{} LOAD", field(far)))
        )
    }

    /// Values stay on the stack while branches are taken.
    fn branching_expression(&mut self) -> String {
        let (otherwise, end, target, other) = (self.label(), self.label(), self.variable(), self.variable());
        let [below, yes, no] = [(); 3].map(|()| self.integer(0));
        let jump = self.jump_maybe(&otherwise);
        if self.one_in(4) {
            let (skip, work) = (self.label(), self.assignment());
            format!(
                "{jump}PUSHC 1 GOTO {end} LABEL {otherwise} {no} LABEL {end} JMPZ {skip} {work}LABEL {skip}\n"
            )
        } else if self.one_in(3) {
            format!(
                "{jump}PUSHA {target} GOTO {end} LABEL {otherwise} PUSHA {other} LABEL {end} {yes} STORE\n"
            )
        } else {
            let change = assign(&other, &self.integer(0));
            format!(
                "PUSHA {target} {below} {jump}{yes} {change}GOTO {end} LABEL {otherwise} {no} LABEL {end} SUB STORE\n"
            )
        }
    }

    /// Pushes odd numbers above a zero, as many as some loop decides, and then pops them all.
    fn uneven_stack(&mut self) -> String {
        let pushes = self.loop_around(|generator| {
            let (skip, odd) =
                (generator.label(), plus(&apply(&generator.integer(0), "MUL", &constant(2)), 1));
            format!("{}{odd} LABEL {skip}\n", generator.jump_maybe(&skip))
        });
        let (top, end, variable) = (self.label(), self.label(), self.variable());
        let floor = if self.is_risky && self.depth == 1 && self.one_in(4) { "" } else { "PUSHC 0" };
        let count = assign(&variable, &plus(&load(&variable), 3));
        if self.is_extended() && self.one_in(2) {
            format!(
                "{floor} {pushes}LABEL {top} DUP JMPZ {end} PUSHA {variable} SWAP {} ADD STORE GOTO {top} LABEL {end} POP\n",
                load(&variable)
            )
        } else {
            format!("{floor} {pushes}LABEL {top} JMPZ {end} {count}GOTO {top} LABEL {end}\n")
        }
    }
}
