//! Arrays in the heap: `h0` and `h1` of integers, which may be one, and `g` of floats. Each has at least
//! `LENGTH` elements, so they can stand in for the fixed arrays.

use super::{Dialect, Generator, LENGTH, apply, assign, constant, load, plus};

impl Generator {
    pub fn heap_arrays(&mut self) -> String {
        let second =
            self.pick(&[load("h0"), format!("PUSHC {LENGTH} NEWARRAY"), "PUSHC 9000 NEWARRAY".to_owned()]);
        let copy = format!("PUSHA h0 LOAD {0} INDEX PUSHA a0 {0} ADD LOAD STORE\n", load("i0"));
        format!(
            "REF h0 REF h1 REF g REF any
             PUSHA h0 PUSHC {LENGTH} NEWARRAY STORE PUSHA h1 {second} STORE PUSHA g PUSHC {LENGTH} FNEWARRAY STORE
             PUSHA any PUSHC 2 NEWARRAY STORE
             PROC stride PARAM array PUSHA array LOAD PUSHC 0 INDEX PUSHA array LOAD PUSHC 1 INDEX SUB ENDPROC
             {}",
            self.plain_loop(LENGTH, &copy)
        )
    }

    /// Whether the next element is to be one of these.
    pub fn prefers_heap(&mut self) -> bool {
        self.dialect == Dialect::Objects && !self.one_in(3)
    }

    pub fn array_in_heap_statement(&mut self) -> String {
        let (variable, make) = (self.variable(), self.pick(&["NEWARRAY", "FNEWARRAY"]));
        let accumulate = |more: &str| assign(&variable, &apply(&load(&variable), "ADD", more));
        let length = match self.random.u8(0..5) {
            0 if self.is_risky => apply(&constant(50), "SUB", &self.counter()),
            0 | 1 => plus(&self.counter(), 2),
            2 if self.budget > 100 => constant(self.pick(&[4095, 8190, 8191, 20_000])),
            _ => constant(self.random.i32(2..20)),
        };
        match self.random.u8(0..9) {
            0 | 1 => assign("any", &format!("{length} {make}")) + &accumulate("PUSHA any LOAD LENGTH"),
            // One instruction meets both types.
            2 => accumulate(&format!("{} CALL stride", load(self.pick(&["any", "any", "g", "h0"])))),
            3 => assign(self.pick(&["h0", "h1"]), &format!("{} NEWARRAY", plus(&self.counter(), LENGTH))),
            4 => "PUSHA h0 PUSHA h1 LOAD PUSHA h1 PUSHA h0 LOAD STORE STORE\n".to_owned(),
            // Only the address of an element keeps the first array, and only that element the second.
            5 => accumulate(&format!(
                "PUSHC 3 NEWARRAY PUSHC 2 INDEX DUP {length} {make} STORE PUSHA any {length} {make} STORE LOAD LENGTH"
            )),
            6 => assign(&variable, &format!("{length} {make} NEG")),
            7 if self.is_risky => {
                accumulate(&format!("{} LENGTH", self.pick(&["PUSHA r LOAD", "PUSHC -1", "PUSHC 5"])))
            }
            7 => accumulate(self.pick(&["CREAD", "EOF"])),
            _ => accumulate(&format!("{length} FNEWARRAY PUSHC 1 INDEX FLOAD FTOI")),
        }
    }

    pub fn heap_summary(&mut self) -> String {
        let element = |array: &str| format!("{} {} INDEX", load(array), load("i0"));
        let integers = format!("{} LOAD {} LOAD PUSHC 7 MUL ADD", element("h0"), element("h1"));
        let digest = assign("v0", &apply(&apply(&load("v0"), "MUL", &constant(31)), "ADD", &integers));
        let total = format!("PUSHA y PUSHA y FLOAD {} FLOAD FADD FSTORE\n", element("g"));
        format!("PUSHA y PUSHF 0 FSTORE {}OUTPUT v0 OUTPUT y\n", self.plain_loop(LENGTH, &(digest + &total)))
    }
}
