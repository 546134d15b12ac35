//! Bytes, integers of 16 bits and singles.

use super::{ARRAYS, Generator, LENGTH, apply, assign, constant, plus};

impl Generator {
    pub fn narrow_statement(&mut self) -> String {
        let (bits, array) = (self.pick(&[8, 16, 32]), self.random.i32(0..ARRAYS));
        let (offset, variable) = (self.byte_offset(), self.variable());
        match self.random.u8(0..9) {
            0 => format!("{offset} {} STORE{bits} a{array}\n", self.short(1)),
            1 => assign(&variable, &format!("{offset} LOAD{bits} a{array}")),
            2 => format!("{offset} {} FSTORE32 a{array}\n", self.single(1)),
            3 => format!("PUSHA x {offset} FLOAD32 a{array} {} FADD FSTORE\n", self.single(0)),
            4 => assign(&variable, &self.short(2)),
            5 => {
                assign(&variable, &apply(&self.single(1), self.pick(&["FLT", "FEQ", "FGE"]), &self.single(0)))
            }
            6 | 7 => format!(
                "PUSHA y {} FSINGLE FSTORE\n",
                apply("PUSHA y FLOAD FSINGLE", "FADD", &self.single(0))
            ),
            _ => format!("PUSHA {} {} FSTORE\n", self.pick(&["x", "y"]), self.single(2)),
        }
    }

    /// One that is in range, unless the program is a risky one.
    fn byte_offset(&mut self) -> String {
        let most = if self.is_risky { 2 * LENGTH } else { LENGTH };
        plus(&apply(&self.counter(), "MUL", &constant(self.pick(&[0, 1, 2, 3]))), self.random.i32(0..most))
    }

    fn short(&mut self, depth: u32) -> String {
        if depth == 0 {
            return format!("{} {}", self.integer(0), self.pick(&["WRAP16", "WRAP16", ""]));
        }
        let sum = apply(&self.short(depth - 1), self.pick(&["ADD", "SUB", "MUL"]), &self.short(0));
        format!("{sum} {}", self.pick(&["WRAP16", "WRAP16", "PUSHC 0xFFFF BAND", "PUSHC 0x1FFFF BAND"]))
    }

    fn single(&mut self, depth: u32) -> String {
        if depth == 0 {
            return format!("{} {}", self.float(0), self.pick(&["FSINGLE", "FSINGLE", ""]));
        }
        let op = self.pick(&["FADD", "FSUB", "FMUL", "FDIV"]);
        format!("{} FSINGLE", apply(&self.single(depth - 1), op, &self.single(0)))
    }
}
