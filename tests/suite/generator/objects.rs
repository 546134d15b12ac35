//! Classes, and statements that build, walk and drop lists of their objects.
//!
//! A reference is never printed or computed with, since its number is unspecified.

use super::{Generator, apply, assign, constant, load};

impl Generator {
    pub fn classes(&mut self) -> String {
        let [node, pair, stranger] = [(); 3].map(|()| self.literal());
        let padding = self.pick(&[1, 3, 100]);
        format!(
            "CLASS Node INT value REF next
               PROC weigh {node} PUSHA value LOAD ADD ENDPROC
               PROC total PARAM left CALL weigh
                 PUSHA left LOAD JMPZ last PUSHA next LOAD JMPLZ last
                 PUSHC 1 PUSHA left LOAD SUB CALL next.total ADD LABEL last ENDPROC
             ENDCLASS
             CLASS Pair EXTENDS Node FLOAT weight ARRAY cells {padding}
               PROC weigh {pair} PUSHA value LOAD MUL PUSHA weight FLOAD FTOI ADD PUSHA cells LOAD ADD ENDPROC
             ENDCLASS
             CLASS Stranger REF next INT other INT value
               PROC total POP {stranger} PUSHA value LOAD SUB ENDPROC
             ENDCLASS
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
        match self.random.u8(0..9) {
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
            6 => accumulate(&load(&format!("{object}.value"))),
            _ => accumulate(&format!("{} CALL {object}.total", constant(self.random.i32(0..5)))),
        }
    }
}
