//! What a compiler prints for a machine without calls: frames in free memory, and returns by a chain of tests.

use super::{Generator, apply, assign, constant, load, plus};

/// The cells of a frame: the number of the call, and then the locals.
const FRAME_CELLS: i32 = 4;

fn local(offset: i32) -> String {
    plus(&load("fp"), offset)
}

impl Generator {
    /// A loop that jumps to one subroutine from several places.
    pub fn subroutine_calls(&mut self) -> String {
        let (name, end, count) = (self.label(), self.label(), self.random.i32(2..4));
        let (mut returns, mut body) = (String::new(), String::new());
        let calls = self.loop_around(|generator| {
            body = generator.subroutine_body();
            let calls = (0..count).map(|number| {
                // Late in the loop, one call may be returned to the label after the next.
                let strays = number + 1 < count && generator.one_in(8);
                let passed = if strays {
                    plus(&apply(&generator.counter(), "DIV", &constant(60)), number)
                } else {
                    constant(number)
                };
                returns += &format!("{} JMPZ {name}_{number}\n", plus(&load("back"), -number));
                format!(
                    "{}{} {} STORE {} {} STORE {} {passed} STORE GOTO {name} LABEL {name}_{number} {}",
                    assign("fp", &local(-FRAME_CELLS)),
                    local(1),
                    generator.integer(1),
                    local(2),
                    constant(generator.random.i32(0..9)),
                    local(0),
                    generator.assignment()
                )
            });
            calls.collect()
        });
        let leave = assign("back", &format!("{} LOAD", local(0))) + &assign("fp", &local(FRAME_CELLS));
        let start = assign("fp", &constant(self.pick(&[990, 990, 850, 600])));
        format!("{start}{calls}GOTO {end} LABEL {name} {body}{leave}{returns}HALT LABEL {end}\n")
    }

    fn subroutine_body(&mut self) -> String {
        let statements = (0..self.random.u8(2..6)).map(|_| {
            let [to, from] = [(); 2].map(|()| local(self.random.i32(1..FRAME_CELLS)));
            // Free cells below the frames. With the larger step they are read up to the last one.
            let step = constant(self.pick(&[1, 1, 7]));
            let data = plus(&apply(&self.counter(), "MUL", &step), 490);
            match self.random.u8(0..5) {
                0 => format!("{} {from} LOAD STORE\n", plus(&self.counter(), 490)),
                1 => format!("{to} {data} LOAD {from} LOAD ADD STORE\n"),
                2 => format!("{to} {} STORE\n", self.integer(1)),
                3 => assign(&self.variable(), &format!("{from} LOAD")),
                _ => format!("{to} {from} LOAD {} SUB STORE\n", self.integer(0)),
            }
        });
        statements.collect()
    }
}
