//! Writes a program around one kernel: the declarations, the warm-up, the extreme calls and a summary.
//!
//! Every mode has one right answer for it, though an extreme may make it fault, or go on for ever.

use fastrand::Rng;

use super::knobs::Knob;
use super::statements::{HOMES, Home};
use crate::generator::{apply, assign, constant, load, plus};

/// The elements of each array.
pub const LENGTH: i32 = 64;
/// As the settings give it.
pub const MEMORY_CELLS: i32 = 1000;
/// Where the arguments of the extreme calls lie.
const TABLE: i32 = 770;

pub struct Writer {
    pub random: Rng,
    pub knobs: Vec<Knob>,
    /// The knobs that are addresses.
    pub bases: Vec<String>,
    /// The procedures that the kernel calls.
    pub helpers: String,
    /// What stands after the end of the kernel.
    pub subroutines: String,
    /// The most rounds of warm-up that the kernel's loops leave time for.
    pub most_rounds: i32,
    pub usual_home: Home,
    labels: u32,
}

pub fn write(seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    let mut writer = Writer {
        usual_home: random.choice(HOMES).unwrap(),
        random,
        knobs: Vec::new(),
        bases: Vec::new(),
        helpers: String::new(),
        subroutines: String::new(),
        most_rounds: 60,
        labels: 0,
    };
    let kernel = writer.kernel();
    [
        writer.declarations(),
        writer.helpers.clone(),
        kernel,
        writer.warm_up(),
        writer.trials(),
        writer.summary(),
    ]
    .join("\n")
}

impl Writer {
    pub fn one_in(&mut self, n: u32) -> bool {
        self.random.u32(0..n) == 0
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(0..choices.len())].clone()
    }

    pub fn label(&mut self) -> String {
        self.labels += 1;
        format!("l{}", self.labels)
    }

    /// `body` for each `counter` from 0 to before `count`.
    pub fn repeat(&mut self, counter: &str, count: &str, body: &str) -> String {
        let top = self.label();
        let end = self.label();
        let start = assign(counter, &constant(0));
        let step = assign(counter, &plus(&load(counter), 1));
        format!(
            "{start}LABEL {top} {} JMPZ {end}\n{body}{step}GOTO {top} LABEL {end}\n",
            apply(&load(counter), "LT", count)
        )
    }

    fn declarations(&mut self) -> String {
        let arrays = format!("ARRAY a {LENGTH} ARRAY b {LENGTH} FARRAY f {LENGTH}\n");
        let scalars =
            "INT total INT sum INT noise INT setting INT fp INT back INT round INT n FLOAT x FLOAT real REF h\n".to_owned();
        // In the first order, `a` starts at address 0.
        let declared = if self.one_in(6) { scalars + &arrays } else { arrays + &scalars };
        let scrambled = apply(&load("noise"), "USHR", &constant(24));
        let mut fill =
            assign("noise", &plus(&apply(&load("noise"), "MUL", &constant(69_069)), self.random.i32(..)));
        fill += &format!("PUSHA h LOAD {} INDEX {scrambled} STORE\n", load("n"));
        for start in ["PUSHA a", "PUSHA b", "PUSHC 500", "PUSHC 600", "PUSHC 700"] {
            fill += &format!("{start} {} ADD {scrambled} STORE\n", load("n"));
        }
        let heap = assign("h", &format!("PUSHC {LENGTH} NEWARRAY"));
        declared + &heap + &assign("setting", &constant(3)) + &self.repeat("n", &constant(LENGTH), &fill)
    }

    fn kernel(&mut self) -> String {
        let body = if self.random.u8(0..5) < 2 { self.nest() } else { self.single_loop() };
        // A recursive procedure with a loop is never inlined, so its own code warms up and meets the extremes.
        let arguments = "PUSHC 0 ".repeat(self.knobs.len());
        let idle_recursion =
            format!("PUSHA back LOAD PUSHC 77777 NE JMPNZ start {arguments}CALL kernel LABEL start\n");
        let body = if self.one_in(4) { body } else { idle_recursion + &body };
        let params: String = self.knobs.iter().rev().map(|knob| format!("PARAM {} ", knob.name)).collect();
        // Where the results are the globals, they can still be seen after a fault.
        let results = self.pick(&["INT sum FLOAT real", "PUSHA sum PUSHC 0 STORE"]);
        let locals = format!("INT i INT k INT flag {results} PUSHA real PUSHF 0 FSTORE\n");
        let result =
            assign("total", &apply(&apply(&load("total"), "MUL", &constant(3)), "ADD", &load("sum")));
        let real_result = "PUSHA x PUSHA x FLOAD PUSHA real FLOAD FADD FSTORE\n";
        format!(
            "PROC kernel {params}\n{locals}{body}LABEL out {result}{real_result}RETURN\n{}ENDPROC\n",
            self.subroutines
        )
    }

    /// The value of each knob in one extreme call. `None` leaves it mild.
    fn extreme_arguments(&mut self) -> Vec<Option<i32>> {
        let share = self.pick(&[2, 2, 2, 4]);
        let mut arguments = Vec::new();
        for index in 0..self.knobs.len() {
            let extreme = self.pick(&self.knobs[index].extremes.clone());
            arguments.push(self.one_in(share).then_some(extreme));
        }
        arguments
    }

    /// The code that pushes each argument of one extreme call.
    fn extreme_call(&mut self) -> Vec<String> {
        let arguments = self.extreme_arguments().into_iter().zip(&self.knobs);
        arguments.map(|(extreme, knob)| extreme.map_or(knob.mild.clone(), constant)).collect()
    }

    fn warm_up(&mut self) -> String {
        let rounds = self.random.i32(self.most_rounds * 2 / 3..=self.most_rounds);
        // In the last rounds of some warm-ups, the loop that is hot passes the extremes itself.
        let first_late = if self.one_in(4) { rounds - 3 } else { rounds };
        let is_late = apply(&load("round"), "GE", &constant(first_late));
        let mut call = String::new();
        for (extreme, knob) in self.extreme_call().iter().zip(&self.knobs) {
            let change = apply(extreme, "SUB", &knob.mild);
            call += &apply(&knob.mild, "ADD", &apply(&change, "MUL", &is_late));
            call += "\n";
        }
        self.repeat("round", &constant(rounds), &(call + "CALL kernel\n"))
    }

    /// Extreme calls whose arguments come from a table, and a last one whose constants inlining can fold.
    fn trials(&mut self) -> String {
        let trials = self.random.i32(4..9);
        let row = self.knobs.len() as i32;
        let mut text = String::new();
        for trial in 0..trials {
            for (column, argument) in (0..).zip(self.extreme_call()) {
                text += &format!("PUSHC {} {argument} STORE ", TABLE + trial * row + column);
            }
            text += "\n";
        }
        let mut call = assign("setting", &constant(self.pick(&[3, 3, 0, -1, i32::MAX])));
        for column in 0..row {
            call += &format!("{} LOAD ", plus(&apply(&load("n"), "MUL", &constant(row)), TABLE + column));
        }
        text += &self.repeat("n", &constant(trials), &(call + "CALL kernel CALL digest\n"));
        text + &self.extreme_call().join(" ") + " CALL kernel CALL digest\n"
    }

    /// A procedure that prints a digest of memory. Each call is followed by it, since the next may fault.
    fn summary(&mut self) -> String {
        let mut body = String::new();
        // The reference `h` is left out, since its number is unspecified.
        let starts = ["PUSHA a", "PUSHA b", "PUSHA f", "PUSHC 500", "PUSHC 600", "PUSHC 700", "PUSHC 936"];
        let cells = starts.map(|start| format!("{start} {} ADD LOAD", load("cell")));
        for cell in cells.into_iter().chain([format!("PUSHA h LOAD {} INDEX LOAD", load("cell"))]) {
            body += &assign("hash", &apply(&apply(&load("hash"), "MUL", &constant(31)), "ADD", &cell));
        }
        let digest = self.repeat("cell", &constant(LENGTH), &body);
        format!("PROC digest INT cell INT hash\n{digest}OUTPUT hash OUTPUT total OUTPUT x ENDPROC\n")
    }
}
