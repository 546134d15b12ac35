//! Classes, and statements that build, walk and drop lists of their objects.
//!
//! The number of a reference is unspecified, but it depends only on which objects are alive. So these
//! programs compute with such numbers, and any difference between the roots of two tiers shows.

use super::{Generator, apply, assign, constant, load, plus};

impl Generator {
    pub fn classes(&mut self) -> String {
        let [node, pair, stranger] = [(); 3].map(|()| self.literal());
        let padding = self.pick(&[1, 3, 100]);
        let kinds = (0..self.pick(&[5, 20, 40, 150])).map(|_| self.pick(&["INT", "FLOAT", "REF"]));
        let fields: String = kinds.enumerate().map(|(n, kind)| format!("{kind} f{n} ")).collect();
        // A few dozen of the largest bring on a collection.
        let ballast = self.pick(&["", "", "FARRAY ballast 30", "ARRAY ballast 4000"]);
        format!(
            "CLASS Node INT value REF next
               PROC weigh {node} PUSHA value LOAD ADD ENDPROC
               PROC total PARAM left CALL weigh
                 PUSHA left LOAD JMPZ last PUSHA next LOAD JMPLZ last
                 PUSHC 1 PUSHA left LOAD SUB CALL next.total ADD LABEL last ENDPROC
             ENDCLASS
             CLASS Pair EXTENDS Node FLOAT weight ARRAY cells {padding}
               PROC weigh {pair} PUSHA value LOAD MUL PUSHA weight FLOAD FTOI ADD PUSHA cells LOAD ADD CALL super.weigh ADD ENDPROC
             ENDCLASS
             CLASS Stranger REF next INT other INT value
               PROC total POP {stranger} PUSHA value LOAD SUB ENDPROC
             ENDCLASS
             CLASS Large EXTENDS Node {fields}{ballast} FLOAT last ENDCLASS
             PROC litter ARRAY slots 6 PUSHA slots PUSHC 1 ADD NEW Node PUSHA slots PUSHC 3 ADD NEW Pair ENDPROC
             PROC hold PARAM left REF unread INT hidden REF spare FLOAT unused
               PUSHA unread NEW Node PUSHA unread.value PUSHA left LOAD STORE PUSHA hidden PUSHA unread.value NEG STORE
               PUSHA left LOAD JMPZ last PUSHC 1 PUSHA left LOAD SUB CALL hold RETURN
               LABEL last PUSHA spare NEW Node PUSHA hidden LOAD NEG LOAD PUSHA spare LOAD ADD
             ENDPROC
             PROC cons PARAM head PARAM tail REF made
               PUSHA made NEW Node PUSHA made.value PUSHA head LOAD STORE PUSHA made.next PUSHA tail LOAD STORE
               PUSHA made LOAD
             ENDPROC
             PUSHA r NEW Node PUSHA s NEW Pair\n"
        )
    }

    pub fn object_statement(&mut self) -> String {
        let (object, other) = self.pick(&[("r", "s"), ("s", "r")]);
        let (value, variable) = (self.integer(1), self.variable());
        let accumulate = |more: &str| assign(&variable, &apply(&load(&variable), "ADD", more));
        match self.random.u8(0..15) {
            0 => {
                // The old list is only on the stack while the new head is made.
                let class = self.pick(&["Node", "Pair", "Stranger"]);
                format!("{} PUSHA {object} NEW {class} PUSHA {object}.next SWAP STORE\n", load(object))
            }
            // The inner object is only an argument while the outer one is made.
            1 | 2 => assign(object, &format!("{} {value} CALL cons PUSHC 7 CALL cons", load(other))),
            // Only the address of its field keeps the first object.
            3 => accumulate(&format!(
                "PUSHA {object}.value PUSHA {object} NEW Pair PUSHA {other} NEW Node LOAD"
            )),
            4 => format!("PUSHA {object}.value {value} STORE\n"),
            5 => {
                let skip = self.label();
                let guard = if self.is_risky {
                    String::new()
                } else {
                    format!("PUSHA {object}.next LOAD JMPLZ {skip} ")
                };
                format!("{guard}{}LABEL {skip}\n", assign(object, &load(&format!("{object}.next"))))
            }
            7 => {
                format!("PUSHA {object} NEW Large {}", accumulate(&format!("PUSHA {object}.last FLOAD FTOI")))
            }
            // Only the stack keeps the first object, by a sum whose terms point elsewhere.
            8 | 9 => {
                let (distance, counter) = (self.random.i32(1000..5000), self.counter());
                let astray = apply(&format!("PUSHA {object}.value"), "SUB", &plus(&counter, distance));
                let address = plus(&apply(&astray, "ADD", &counter), distance);
                let churn = self.pick(&["", "PUSHC -1 PUSHC 0 CALL cons POP", "CALL litter"]);
                accumulate(&format!("{address} PUSHA {object} NEW Node {churn} PUSHA {other} NEW Pair LOAD"))
            }
            // Locals that are never read again, above what an earlier call has left in the frames.
            10 => {
                let litter = self.pick(&["", "CALL litter"]);
                accumulate(&format!("{litter} {} CALL hold", constant(self.random.i32(0..4))))
            }
            // Negated, so that the variable does not keep the object.
            11 => assign(&variable, &format!("{} NEG", load(object))),
            12 => accumulate(&load(object)),
            6 => accumulate(&load(&format!("{object}.value"))),
            _ => accumulate(&format!("{} CALL {object}.total", constant(self.random.i32(0..5)))),
        }
    }
}
