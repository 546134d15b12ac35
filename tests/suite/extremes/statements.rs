//! The bodies of the kernel's loop. Each is what some pass looks for, with a knob that breaks its assumption.

use super::knobs::WRAPPING;
use super::loops::Course;
use super::program::{LENGTH, MEMORY_CELLS, Writer};
use crate::generator::{apply, assign, constant, load, plus};

/// Where an array lies, and whether the program checks its indices.
#[derive(Clone, Copy)]
pub enum Home {
    Checked(&'static str),
    Unchecked(&'static str),
    FreeMemory,
    Heap,
}

pub const HOMES: [Home; 8] = [
    Home::Checked("a"),
    Home::Checked("a"),
    Home::Checked("a"),
    Home::Checked("b"),
    Home::Unchecked("a"),
    Home::FreeMemory,
    Home::FreeMemory,
    Home::Heap,
];

fn add_to_sum(value: &str) -> String {
    assign("sum", &apply(&load("sum"), "ADD", value))
}

impl Writer {
    /// The address of an integer in some array.
    pub fn element(&mut self, index: &str) -> String {
        // Most accesses of a program go to one array, so that they can meet.
        let home = if self.one_in(8) { self.pick(&HOMES) } else { self.usual_home };
        match home {
            Home::Checked(array) => format!("PUSHA {array} {index} BOUND {LENGTH} ADD"),
            Home::Unchecked(array) => format!("PUSHA {array} {index} ADD"),
            Home::FreeMemory => apply(&self.base(), "ADD", index),
            Home::Heap => format!("PUSHA h LOAD {index} INDEX"),
        }
    }

    fn nearby(&mut self, course: &Course) -> String {
        let offset = self.pick(&[0, 0, 0, 0, 1, -1]);
        self.element(&plus(&course.index, offset))
    }

    fn fixed_element(&mut self) -> String {
        let index = self.fixed_index();
        self.element(&index)
    }

    /// A statement that may be vectorised, unrolled, or carried from one iteration to the next.
    pub fn elementwise(&mut self, course: &Course) -> String {
        let target = self.nearby(course);
        let source = if self.one_in(2) { self.fixed_element() } else { self.nearby(course) };
        match self.random.u8(0..9) {
            0 => add_to_sum(&format!("{source} LOAD")) + &add_to_sum(&format!("{target} LOAD")),
            1 => format!("{source} LOAD {} SUB JMPZ out\n", self.knob(-7, &[0, 7, 100, 255])),
            2 => {
                let base = self.base();
                let [previous, next] = [0, 1].map(|offset| plus(&apply(&base, "ADD", &course.index), offset));
                format!("{next} {previous} LOAD {source} LOAD ADD STORE\n")
            }
            3 => {
                let cells = apply(&course.index, "MUL", &constant(2));
                let [to, from] =
                    [self.base(), "PUSHA f".to_owned()].map(|start| apply(&start, "ADD", &cells));
                // A float that is read from integers could be a NaN, whose bits no mode promises.
                format!("{to} {from} FLOAD FSTORE\n")
            }
            _ => format!("{target} {} STORE\n", plus(&format!("{source} LOAD"), 1)),
        }
    }

    pub fn statement(&mut self, course: &Course) -> String {
        match self.random.u8(0..22) {
            0 | 1 => self.division(course),
            2 => self.unpredictable_branch(course),
            3 => self.dispatch(course),
            4 | 17 => self.tested_flag(course),
            5 => self.few_iterations(course),
            6 | 7 => self.loop_that_folds_away(),
            8 => self.accumulation_in_memory(course),
            9 => self.offsets_from_a_base(course),
            10 | 18 => self.frames_in_memory(course),
            11 | 19 => self.narrow(course),
            12 | 16 | 20 | 21 => self.recursion(course),
            13 => self.call(course),
            14 => self.subroutine_calls(course),
            _ => add_to_sum(&apply(&course.index, "MUL", &load("setting"))),
        }
    }

    fn division(&mut self, course: &Course) -> String {
        let bias = self.knob(5, &[-20, i32::MIN, i32::MAX - 20]);
        let dividend = apply(&course.index, "ADD", &bias);
        let divisor = match self.random.u8(0..4) {
            0 => course.distance_past_fence(),
            1 => constant(self.pick(&[4, 7])),
            _ => self.knob_with(constant(7), &[0, -1, 1, -7, i32::MIN]),
        };
        let quotient = apply(&dividend, "DIV", &divisor);
        add_to_sum(&match self.random.u8(0..3) {
            0 => quotient,
            1 => apply(&dividend, "SUB", &apply(&quotient, "MUL", &divisor)),
            _ => apply(&quotient, "ADD", &apply(&dividend, "MOD", &divisor)),
        })
    }

    /// Jumps to `target` about every other time, at random. It always does if `mask` is 0.
    fn jump_at_random(&mut self, mask: &str, target: &str) -> String {
        let next = plus(&apply(&load("noise"), "MUL", &constant(1_103_515_245)), 12_345);
        format!("{}{} JMPGEZ {target}\n", assign("noise", &next), apply(&load("noise"), "BAND", mask))
    }

    /// Late, the branch is what keeps a bad index from being used.
    fn unpredictable_branch(&mut self, course: &Course) -> String {
        let skip = self.label();
        let wild = self.pick(&[LENGTH, -LENGTH, i32::MAX]);
        let offset = self.knob_with(constant(0), &[wild]);
        let mask = format!("{offset} NOT NEG");
        let target = self.element(&apply(&course.index, "ADD", &offset));
        format!("{}{target} {} STORE LABEL {skip}\n", self.jump_at_random(&mask, &skip), load("i"))
    }

    /// A chain of tests of one value. Late, the value is one that no case has had.
    fn dispatch(&mut self, course: &Course) -> String {
        let first_key = self.pick(&[0, 0, i32::MAX - 12, i32::MIN]);
        let wild = self.pick(&WRAPPING);
        let shift = self
            .knob_with(constant(first_key), &[first_key.wrapping_add(3), first_key.wrapping_sub(3), wild]);
        let mut text = assign("flag", &apply(&apply(&course.index, "MOD", &constant(10)), "ADD", &shift));
        let end = self.label();
        for case in [11, 0, 1, 2, 3, 12, 4, 5, 6, 7, 8] {
            let next = self.label();
            let work = assign("sum", &plus(&apply(&load("sum"), "MUL", &constant(case + 3)), case));
            let is_case = apply(&load("flag"), "EQ", &constant(first_key + case));
            text += &format!("{is_case} JMPZ {next} {work}GOTO {end} LABEL {next} ");
        }
        text + &format!("LABEL {end}\n")
    }

    /// A flag that says whether an index is in range, and is then tested.
    fn tested_flag(&mut self, course: &Course) -> String {
        let [outside, known, skip] = [(); 3].map(|()| self.label());
        let index = apply(&course.index, "ADD", &self.knob(-9, &WRAPPING));
        let is_past = apply(&index, "GE", &constant(LENGTH / 2));
        let flag = format!(
            "{index} JMPLZ {outside} {is_past} JMPNZ {outside} PUSHC 1 GOTO {known} LABEL {outside} PUSHC 0"
        );
        let element = self.element(&index);
        format!("{flag} LABEL {known} JMPZ {skip} {}LABEL {skip}\n", add_to_sum(&format!("{element} LOAD")))
    }

    /// A loop that is unrolled whole. Late, its indices leave the array.
    fn few_iterations(&mut self, course: &Course) -> String {
        self.most_rounds = 20;
        let start = if self.one_in(2) { course.index.clone() } else { self.fixed_index() };
        let element = self.element(&apply(&start, "SUB", &load("k")));
        let count = constant(self.random.i32(1..4));
        self.repeat("k", &count, &add_to_sum(&format!("{element} LOAD")))
    }

    /// A loop whose test turns out to be a constant. It leaves its check of the steps behind.
    fn loop_that_folds_away(&mut self) -> String {
        let top = self.label();
        let work: String =
            (0..self.random.u8(1..5)).map(|_| add_to_sum(&apply(&load("sum"), "MUL", &load("i")))).collect();
        format!("{}LABEL {top} {work}{} JMPZ {top}\n", assign("flag", &constant(1)), load("flag"))
    }

    /// A sum in a cell that may be kept in a register. Late, another access reaches that cell.
    fn accumulation_in_memory(&mut self, course: &Course) -> String {
        let cell = self.fixed_element();
        let other = self.nearby(course);
        let more = if self.one_in(3) { format!("{other} PUSHC 1 STORE\n") } else { String::new() };
        format!("{cell} {cell} LOAD {other} LOAD ADD STORE\n{more}")
    }

    /// Accesses whose checks become one. Late, only the one that is never reached would fail.
    fn offsets_from_a_base(&mut self, course: &Course) -> String {
        let near = self.random.i32(1..12);
        let base = self.knob(600, &[MEMORY_CELLS - near, MEMORY_CELLS - 9, 3 * LENGTH + near, -near]);
        let offset = apply(&course.index, "BAND", &constant(7));
        let first = apply(&base, "ADD", &offset);
        add_to_sum(&format!("{first} LOAD")) + &format!("{} {} STORE\n", plus(&base, 8), load("sum"))
    }

    /// Locals at offsets from a frame pointer, beside other data. Late, the two meet.
    fn frames_in_memory(&mut self, course: &Course) -> String {
        let frame = self.knob(900, &[400, 420, MEMORY_CELLS - 3, MEMORY_CELLS - 2]);
        let skew = self.knob_with(constant(0), &[480, 500]);
        let data = plus(&apply(&course.index, "ADD", &skew), 400);
        let [first, second] = [1, 2].map(|offset| plus(&frame, offset));
        format!(
            "{first} {first} LOAD {} ADD STORE {data} {first} LOAD STORE {second} {second} LOAD {first} LOAD ADD STORE\n",
            load("i")
        )
    }

    /// Bytes, 16-bit integers and singles, which overflow late.
    fn narrow(&mut self, course: &Course) -> String {
        let factor = self.knob(3, &[4, 5, 1000, i32::MAX, -1]);
        let scaled = apply(&course.index, "MUL", &factor);
        match self.random.u8(0..4) {
            0 => format!("{scaled} {} STORE{} b\n", load("sum"), self.pick(&[8, 16, 32])),
            1 => add_to_sum(&format!("{scaled} WRAP16 {} LOAD16 a ADD WRAP16", course.index)),
            _ => format!("PUSHA real PUSHA real FLOAD FSINGLE {scaled} ITOF FSINGLE FADD FSINGLE FSTORE\n"),
        }
    }

    /// A recursion that is shallow, and late is deeper than the stacks have room for.
    fn recursion(&mut self, course: &Course) -> String {
        self.most_rounds = 12;
        let name = self.label();
        let deeper = format!("{} CALL {name}", plus(&load("depth"), -1));
        // Of a recursion that is too large to inline, only the base case moves to the caller.
        let padding = "PUSHC 3 MUL PUSHC 1 BXOR ".repeat(if self.one_in(6) { 0 } else { 45 });
        let rest = match self.random.u8(0..4) {
            0 => deeper,
            1 | 2 => apply(&format!("{deeper} {padding}"), "ADD", &load("depth")),
            _ => {
                let base_case = format!("{} CALL {name}", apply(&load("depth"), "BAND", &constant(0)));
                apply(&format!("{deeper} {padding}"), "SUB", &base_case)
            }
        };
        self.helpers += &format!(
            "PROC {name} PARAM depth PUSHA depth LOAD JMPGZ more PUSHC 1 RETURN LABEL more {rest} ENDPROC\n"
        );
        // A padded recursion that went as deep would need a limit on steps, under which no base case is moved.
        let deepest = if padding.is_empty() { 2000 } else { 100 };
        let depth = self.knob(2, &[0, deepest / 7, deepest]);
        let at_one_index = apply(&apply(&course.index, "BAND", &constant(15)), "EQ", &constant(0));
        add_to_sum(&format!("{} CALL {name}", plus(&apply(&depth, "MUL", &at_one_index), 1)))
    }

    /// A call of one procedure, and late of another, which sets a global that the loop uses.
    fn call(&mut self, course: &Course) -> String {
        let [quiet, loud] = [(); 2].map(|()| self.label());
        let padding = "PUSHC 3 MUL PUSHC 1 BXOR ".repeat(self.pick(&[1, 1, 320]));
        self.most_rounds = if padding.len() > 100 { 6 } else { self.most_rounds };
        self.helpers +=
            &format!("PROC {quiet} {padding}ENDPROC\nPROC {loud} DUP PUSHA total SWAP STORE ENDPROC\n");
        let is_loud = self.knob_with(constant(0), &[1]);
        let chosen = format!("PUSHP {quiet} PUSHP {quiet} PUSHP {loud} SUB {is_loud} MUL ADD CALLI");
        let call = self.pick(&[chosen, format!("CALL {quiet}")]);
        assign("total", &apply(&load("total"), "ADD", &format!("{} {call}", course.index)))
    }

    /// Two jumps to a subroutine that returns by a chain of tests. Late, it returns to the other caller.
    fn subroutine_calls(&mut self, course: &Course) -> String {
        let [name, first, second] = [(); 3].map(|()| self.label());
        let strays = self.knob_with(constant(0), &[1]);
        let work = self.elementwise(course);
        let target = apply(&load("back"), "ADD", &strays);
        self.subroutines += &format!("LABEL {name} {work}{target} JMPZ {first} GOTO {second}\n");
        let [from_first, from_second] =
            [0, 1].map(|number| assign("back", &constant(number)) + &format!("GOTO {name}"));
        format!("{from_first} LABEL {first} {}{from_second} LABEL {second}\n", add_to_sum(&load("i")))
    }
}
