//! Loops in loops that walk matrices: products, sums, updates that may overlap, and searches.

use super::{Generator, LENGTH, MAX_ITERATIONS, apply, assign, constant, load, plus};

const OUTER: &str = "i1";
const INNER: &str = "i2";
/// With the offsets and steps below, these keep every address inside the arrays.
const MAX_OUTER: i32 = 22;
const MAX_INNER: i32 = 11;

impl Generator {
    /// A nest that runs several times, outside all other loops.
    pub fn matrix_nest(&mut self) -> String {
        let [before, inside, after] =
            if self.is_extended() && self.one_in(3) { self.float_parts() } else { self.integer_parts() };
        let inner_bound = match self.random.u8(0..8) {
            0 => apply(&load("size"), "DIV", &constant(7)),
            1 => apply(&load(OUTER), "DIV", &constant(2)),
            2 => plus(&apply(&load("i0"), "DIV", &constant(3)), MAX_INNER - 4),
            _ => constant(self.random.i32(MAX_INNER - 2..=MAX_INNER)),
        };
        let inner = self.counted_loop(INNER, &inner_bound, &inside);
        let outer_bound = constant(self.random.i32(9..=MAX_OUTER));
        let outer = self.counted_loop(OUTER, &outer_bound, &format!("{before}{inner}{after}"));
        let repeats = self.random.i32(2..12);
        self.plain_loop(repeats, &outer)
    }

    /// A search that ends at another element each time, and shows what its last whole iteration has left.
    pub fn repeated_search(&mut self) -> String {
        let (found, now) = (self.label(), load(OUTER));
        let [source, target] = [0, LENGTH].map(|start| plus(&format!("PUSHA a0 {now} ADD"), start));
        let wanted = format!("PUSHA a0 {} ADD LOAD", plus(&load("i0"), 22));
        let mut parts = [
            format!("{} JMPZ {found}\n", apply(&format!("{source} LOAD"), "SUB", &wanted)),
            assign("v1", &apply(&format!("{source} LOAD"), "ADD", &now)),
            format!("{target} {} STORE\n", apply(&format!("{target} LOAD"), "ADD", &load("i0"))),
        ];
        self.random.shuffle(&mut parts);
        let search = self.counted_loop(OUTER, &constant(MAX_ITERATIONS), &parts.concat());
        let digest = assign("v2", &apply(&apply(&load("v2"), "MUL", &constant(3)), "ADD", &load("v1")));
        self.plain_loop(20, &format!("{search}LABEL {found} {digest}"))
    }

    fn counted_loop(&mut self, counter: &str, bound: &str, body: &str) -> String {
        let (top, end, now) = (self.label(), self.label(), load(counter));
        if self.one_in(4) {
            return format!("{}LABEL {end}\n", self.shape(counter, bound, body, &top, &end));
        }
        let (start, step) = (assign(counter, &constant(0)), assign(counter, &plus(&now, 1)));
        format!(
            "{start}LABEL {top} {} JMPGZ {end}\n{body}{step}GOTO {top} LABEL {end}\n",
            apply(&now, "SUB", bound)
        )
    }

    /// An index that moves by these steps with the outer and the inner counter.
    fn matrix_index(&mut self, across: i32, down: i32) -> String {
        let [row, column] = [(OUTER, across), (INNER, down)]
            .map(|(counter, step)| apply(&load(counter), "MUL", &constant(step)));
        let start = MAX_OUTER * (-across).max(0) + MAX_INNER * (-down).max(0) + self.random.i32(0..3);
        plus(&apply(&row, "ADD", &column), start)
    }

    /// The address of an element. Only one `inside` the inner loop moves with it.
    fn cell(&mut self, is_inside: bool) -> String {
        let across = self.pick(&[1, 1, 1, 1, 1, 1, 0, 0, 2, -1]);
        let down = if is_inside { self.pick(&[0, 1, 3, 8, 9, -8]) } else { 0 };
        // A start that is not constant hides from the compiler whether two accesses overlap.
        let start = match self.random.u8(0..4) {
            0 => apply(&load("i0"), "MUL", &constant(8)),
            1 => load("size"),
            _ => constant(self.pick(&[0, 0, 20, 90])),
        };
        format!("PUSHA a0 {start} ADD {} ADD", self.matrix_index(across, down))
    }

    fn matrix_term(&mut self) -> String {
        let element = format!("{} LOAD", self.cell(true));
        let other = match self.random.u8(0..6) {
            0 => load(self.pick(&[OUTER, INNER, "v1"])),
            1 => return apply(&element, "DIV", &constant(self.pick(&[3, 4, 7, 1000]))),
            _ => format!("{} LOAD", self.cell(true)),
        };
        apply(&element, self.pick(&["MUL", "MUL", "ADD", "SUB"]), &other)
    }

    /// What comes before, in and after the inner loop.
    fn integer_parts(&mut self) -> [String; 3] {
        let (term, result, sum) = (self.matrix_term(), self.cell(false), load("v0"));
        let digest = assign("v2", &apply(&apply(&load("v2"), "MUL", &constant(3)), "ADD", &sum));
        match self.random.u8(0..7) {
            0 => [
                format!("{result} PUSHC 1 STORE\n"),
                format!("{result} {} STORE\n", apply(&format!("{result} LOAD"), "ADD", &term)),
                String::new(),
            ],
            1 => [
                String::new(),
                format!("{} {term} STORE\n", self.cell(true)),
                self.pick(&[String::new(), digest]),
            ],
            2 => {
                // An update from a neighbour, which another lane may have set, or be about to.
                let place = plus(&self.cell(true), 9);
                let neighbour = format!("{} LOAD", plus(&place, self.random.i32(-9..=9)));
                let sum = apply(&format!("{place} LOAD"), "ADD", &neighbour);
                [String::new(), format!("{place} {sum} STORE\n"), String::new()]
            }
            _ => {
                let first = self.pick(&[
                    constant(0),
                    constant(0),
                    load(OUTER),
                    format!("{result} LOAD"),
                    sum.clone(),
                ]);
                // It fails in some late lane, if it may.
                let divisor =
                    plus(&apply(&load(OUTER), "ADD", &load("i0")), if self.is_risky { -20 } else { 1 });
                let kept = if self.one_in(4) { apply(&sum, "DIV", &divisor) } else { sum.clone() };
                let after = format!("{result} {kept} STORE\n{}", self.pick(&[String::new(), digest]));
                [assign("v0", &first), assign("v0", &apply(&sum, self.pick(&["ADD", "SUB"]), &term)), after]
            }
        }
    }

    fn float_parts(&mut self) -> [String; 3] {
        let [left, right, result] = [[0, 1], [1, self.pick(&[0, 2])], [1, 0]].map(|[across, down]| {
            let across = if self.one_in(4) { 2 - across } else { across };
            format!("PUSHA f {} PUSHC 2 MUL ADD", self.matrix_index(across, down.min(2)))
        });
        let term = format!("{left} FLOAD {right} FLOAD {} PUSHF 0.125 FMUL", self.pick(&["FADD", "FSUB"]));
        let result = format!("{result} {} ADD", constant(self.pick(&[0, 60])));
        [
            format!("PUSHA x {} ITOF FSTORE\n", load(OUTER)),
            format!("PUSHA x PUSHA x FLOAD {term} FADD FSTORE\n"),
            self.pick(&[
                format!("{result} PUSHA x FLOAD PUSHF 0.1 FMUL FSTORE\n"),
                "PUSHA y PUSHA y FLOAD PUSHA x FLOAD FADD FSTORE\n".to_owned(),
            ]),
        ]
    }
}
