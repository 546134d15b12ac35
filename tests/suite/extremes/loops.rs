//! The loops of the kernel: how they count, where they can be left, and the nests that can be jammed.

use super::knobs::WRAPPING;
use super::program::{LENGTH, Writer};
use crate::generator::{apply, assign, constant, load, plus};

/// How the counter `i` of the kernel's loop moves.
#[derive(Clone)]
pub struct Course {
    /// 1 or -1.
    direction: i32,
    /// The index that `i` stands for. It stays within the arrays as long as all is mild.
    pub index: String,
    /// What is added to the index to get `i`, so that `i` can wrap.
    shift: String,
    /// The last index that the loop reaches if it has the exit of [`Writer::fence`].
    fence: i32,
    has_inner_loop: bool,
}

impl Course {
    /// The index that lies `distance` iterations after the first one of the array.
    fn after(&self, distance: i32) -> i32 {
        if self.direction > 0 { distance } else { LENGTH - 1 - distance }
    }

    /// The index at which a mild call ends: soon, but not too soon for the loop to be optimised.
    fn mild_end(&self) -> i32 {
        self.after(if self.has_inner_loop { 26 } else { 31 })
    }

    /// A number that only the fence keeps from 0.
    pub fn distance_past_fence(&self) -> String {
        apply(&constant(self.fence + self.direction), "SUB", &self.index)
    }
}

impl Writer {
    fn course(&mut self, has_inner_loop: bool) -> Course {
        let shift = if self.one_in(6) {
            let near_the_end = i32::MAX - self.random.i32(0..LENGTH + 4);
            self.knob(0, &[near_the_end, i32::MIN, -LENGTH / 2])
        } else {
            constant(0)
        };
        let index = apply(&load("i"), "SUB", &shift);
        let mut course = Course { direction: self.pick(&[1, -1]), index, shift, fence: 0, has_inner_loop };
        course.fence = course.after(self.pick(&[LENGTH - 1, LENGTH - 1, LENGTH - 1, LENGTH - 2, 53]));
        course
    }

    /// An exit at a constant index. It lets the ranges prove the checks of the next iteration.
    fn fence(&mut self, course: &Course) -> String {
        let reached = if self.one_in(5) {
            "EQ"
        } else if course.direction > 0 {
            "GE"
        } else {
            "LE"
        };
        format!("{} JMPNZ out\n", apply(&course.index, reached, &constant(course.fence)))
    }

    /// An exit at an index that is an argument. It ends each mild call if it `is_usual`, and otherwise none.
    fn stop(&mut self, course: &Course, is_usual: bool) -> String {
        let mild = if is_usual { course.mild_end() } else { course.after(500) };
        let early = course.after(self.random.i32(0..LENGTH));
        let stop = self.knob(
            mild,
            &[early, course.after(0), course.after(LENGTH - 1), course.after(500), course.after(500)],
        );
        let reached = match (!self.one_in(3), course.direction > 0) {
            (true, _) => "EQ",
            (false, true) => "GE",
            (false, false) => "LE",
        };
        format!("{} JMPNZ out\n", apply(&course.index, reached, &stop))
    }

    /// The loop around `body`, with exits before and after it.
    fn counted(&mut self, course: &Course, body: &str) -> String {
        let first = if self.random.u8(0..5) < 2 {
            constant(course.after(self.random.i32(0..3)))
        } else {
            let late = [1, 2, 2, 3, 3, 3, 4, 5, 6, 9].map(|left| course.after(LENGTH - left));
            let wild = self.pick(&WRAPPING);
            self.knob(course.after(3), &[&late[..], &[course.after(-1), course.after(0), wild]].concat())
        };
        // Either the bound ends a mild call, or an exit does and the bound lies far behind it.
        let has_usual_exit = self.one_in(2);
        // One that lies behind the start makes the count nearly 2³².
        let behind = course.after(-self.random.i32(0..3));
        let far = self.pick(&[course.after(LENGTH + 30), behind]);
        let bound = if has_usual_exit { far } else { course.mild_end() + self.random.i32(-1..=1) };
        let wild = [self.pick(&WRAPPING), self.pick(&WRAPPING), course.after(-1), course.after(-2)];
        let near = [LENGTH - 1, LENGTH, LENGTH + 30, LENGTH + 30].map(|distance| course.after(distance));
        let extremes = [wild, near].concat();
        let last = if has_usual_exit && !self.one_in(4) {
            // The two take turns. A bound that never ended a call would be left out as a cold branch.
            let soon = course.mild_end() - 2 * course.direction;
            let is_far = apply(&load("round"), "MOD", &constant(2));
            self.knob_with(plus(&apply(&is_far, "MUL", &constant(far - soon)), soon), &extremes)
        } else {
            self.knob(bound, &extremes)
        };

        let mut exits = [String::new(), String::new()];
        if has_usual_exit || self.one_in(4) {
            // A nest with a branch after its inner loop is never jammed.
            let is_late = !course.has_inner_loop && self.one_in(3);
            exits[usize::from(is_late)] += &self.stop(course, has_usual_exit);
        }
        if self.one_in(2) || course.has_inner_loop && self.one_in(2) {
            exits[usize::from(!self.one_in(4))] += &self.fence(course);
        }
        let goes_on = match (bound == behind || self.one_in(5), course.direction > 0) {
            (true, _) => "NE",
            (false, true) => self.pick(&["LT", "LE"]),
            (false, false) => self.pick(&["GT", "GE"]),
        };
        let step = match self.random.u8(0..12) {
            0 if goes_on != "NE" => constant(2 * course.direction),
            1 if goes_on != "NE" => {
                self.knob_with(constant(course.direction), &[0, 3, -3, 1 << 30, i32::MAX, i32::MIN])
            }
            _ => constant(course.direction),
        };

        let top = self.label();
        let [before, after] = exits;
        let start = assign("i", &apply(&first, "ADD", &course.shift));
        let test = apply(&load("i"), goes_on, &apply(&last, "ADD", &course.shift));
        let next = assign("i", &apply(&load("i"), "ADD", &step));
        format!("{start}LABEL {top} {test} JMPZ out\n{before}{body}{after}{next}GOTO {top}\n")
    }

    pub fn single_loop(&mut self) -> String {
        let course = self.course(false);
        let is_elementwise = self.one_in(3);
        let mut body = String::new();
        for _ in 0..self.random.u8(1..3) {
            body += &if is_elementwise || self.one_in(8) {
                self.elementwise(&course)
            } else {
                self.statement(&course)
            };
        }
        self.counted(&course, &body)
    }

    /// A loop whose iterations each run a short inner one.
    pub fn nest(&mut self) -> String {
        self.most_rounds = 44;
        let course = self.course(true);
        let count =
            if self.one_in(3) { self.knob(10, &[0, 1, LENGTH, LENGTH + 1, i32::MAX]) } else { constant(11) };
        // It is the same in all lanes, or moves across them too.
        let inner_index = match self.random.u8(0..4) {
            0 => apply(&apply(&load("k"), "MUL", &constant(self.pick(&[1, 8, -1]))), "ADD", &course.index),
            _ => load("k"),
        };
        let source = if inner_index == load("k") {
            self.element(&inner_index)
        } else {
            apply(&self.base(), "ADD", &inner_index)
        };
        let target = self.element(&course.index);
        let start = match self.random.u8(0..4) {
            0 => apply(&constant(1000), "DIV", &course.distance_past_fence()),
            1 => format!("{} LOAD", self.element(&course.index)),
            _ => course.index.clone(),
        };
        let [before, inside, after] = match self.random.u8(0..6) {
            0 => [String::new(), format!("{target} {target} LOAD {source} LOAD ADD STORE\n"), String::new()],
            1 => [String::new(), format!("{source} {source} LOAD {start} ADD STORE\n"), String::new()],
            2 => [
                assign("sum", &start),
                assign("sum", &apply(&load("sum"), "ADD", &format!("{source} LOAD"))),
                format!("{target} {} STORE\n", load("sum")),
            ],
            _ => [
                format!("PUSHA real {start} ITOF FSTORE\n"),
                format!("PUSHA real PUSHA real FLOAD {source} LOAD ITOF FADD FSTORE\n"),
                format!("{target} PUSHA real FLOAD FTOI PUSHC 255 BAND STORE\n"),
            ],
        };
        let inner = self.repeat("k", &count, &inside);
        self.counted(&course, &format!("{before}{inner}{after}"))
    }
}
