//! Procedures. Each takes two integers and gives one, by whatever means.

use super::{COUNTERS, Generator, apply, assign, constant, load, plus};

impl Generator {
    /// A call of some procedure that is already written.
    pub fn call(&mut self, first: &str, second: &str) -> String {
        if self.procedures == 0 {
            return apply(first, "ADD", second);
        }
        let [one, other] = [(); 2].map(|()| self.random.usize(0..self.procedures));
        match self.random.u8(0..6) {
            0 => format!("{first} {second} PUSHP p{one} CALLI"),
            1 => {
                // The value is one procedure for many iterations, and then another.
                let is_late = apply(&self.counter(), "GT", &constant(40));
                format!(
                    "{first} {second} PUSHP p{one} PUSHP p{one} PUSHP p{other} SUB {is_late} MUL ADD CALLI"
                )
            }
            _ => format!("{first} {second} CALL p{one}"),
        }
    }

    pub fn procedure(&mut self) -> String {
        let name = format!("p{}", self.procedures);
        let (globals, budget, callable) = (self.variables.clone(), self.budget, self.procedures);
        self.variables.extend(["a", "b", "t"].map(String::from));
        // Only a procedure that does little itself calls others, which keeps the work bounded.
        let is_leaf = self.one_in(2);
        (self.budget, self.procedures) = if is_leaf { (8, 0) } else { (0, callable.min(1)) };

        let (body, extra) = match self.random.u8(0..7) {
            0 => (self.recursion(&name), String::new()),
            1 | 2 => self.by_reference(&name),
            3 => self.varying_effect(&name),
            4 => self.varying_returns(&name),
            _ => (self.statements(), String::new()),
        };
        let (early, result, other_result) = (self.label(), self.integer(1), self.integer(0));
        let ending = if self.one_in(3) {
            format!("{}{other_result} RETURN LABEL {early} ", self.jump_maybe(&early))
        } else {
            String::new()
        };
        let counters: String = (0..COUNTERS).map(|n| format!("INT i{n} ")).collect();
        (self.variables, self.budget, self.procedures) = (globals, budget, callable + 1);
        // Declared last, where they never run: a local is unset at the start of each call anyway.
        format!("{extra}PROC {name} PARAM b PARAM a\n{body}{ending}{result} RETURN INT t {counters}ENDPROC\n")
    }

    /// Calls itself until `a`, which is first cut down to size, runs out.
    fn recursion(&mut self, name: &str) -> String {
        self.variables.retain(|variable| variable != "a");
        (self.budget, self.procedures) = (0, 0);
        let (end, is_tree) = (self.label(), self.one_in(3));
        let cut = assign("a", &apply(&load("a"), "MOD", &constant(if is_tree { 4 } else { 9 })));
        let mut inner = || format!("{} {} CALL {name}", plus(&load("a"), -1), self.integer(1));
        let calls = if is_tree { apply(&inner(), "SUB", &inner()) } else { inner() };
        let [last, other_last] = [inner(), inner()];
        if self.one_in(2) {
            // Two tail calls, so that the chain of calls in a fault has a choice to remember.
            let (work, other) = (self.statements(), self.label());
            let nested = if is_tree { assign("b", &last) } else { String::new() };
            let (goes_on, choice) = (apply(&load("a"), "GT", &constant(0)), self.jump_maybe(&other));
            return format!(
                "{cut}{work}{goes_on} JMPZ {end} {nested}{choice}{last} RETURN\nLABEL {other} {other_last} RETURN LABEL {end}\n"
            );
        }
        format!(
            "{cut}{} JMPZ {end} {}{}LABEL {end}\n",
            apply(&load("a"), "GT", &constant(0)),
            assign("t", &calls),
            self.statements()
        )
    }

    /// Passes two addresses, which may be the same, of globals, locals or elements.
    fn by_reference(&mut self, name: &str) -> (String, String) {
        let mut address = || match self.random.u8(0..4) {
            0 => self.element(0),
            1 => format!("PUSHA own {} ADD", plus(&apply(&load("b"), "MOD", &constant(3)), 2)),
            _ => format!("PUSHA {}", self.variable()),
        };
        let (first, second) = (address(), address());
        let body = format!(
            "ARRAY own 5 {first} {second} CALL {name}_mix {}",
            assign("b", &apply(&load("b"), "ADD", "PUSHA own PUSHC 2 ADD LOAD"))
        );
        let mix = "PARAM q PARAM p PUSHA p LOAD PUSHA q LOAD LOAD PUSHA v1 LOAD ADD STORE PUSHA q LOAD DUP LOAD PUSHC 3 MUL STORE";
        (body, format!("PROC {name}_mix {mix} ENDPROC\n"))
    }

    /// A helper returns no value, one or two, as it is told. Two calls of it follow each other.
    fn varying_returns(&mut self, name: &str) -> (String, String) {
        let last = self.pick(&["PUSHA n LOAD", "PUSHF 0.1", "PUSHA v1 LOAD"]);
        let some = format!(
            "PARAM n PUSHA n LOAD JMPNZ more RETURN LABEL more {} JMPZ one PUSHC 9 LABEL one {last}",
            plus(&load("n"), -1)
        );
        // Most often it is one, so that the other ways come late.
        let [first, second] = [("a", 2), ("b", 5)].map(|(argument, rarity)| {
            let is =
                |rest| apply(&apply(&load(argument), "MOD", &constant(4 * rarity)), "EQ", &constant(rest));
            plus(&apply(&is(1), "SUB", &is(2)), 1)
        });
        let (top, between) = (self.label(), self.pick(&["", "SWAP", "PUSHC 3 MUL"]));
        let body = format!(
            "PUSHC 5 PUSHC 6 {first} CALL {name}_some {between} {second} CALL {name}_some {}\
             LABEL {top} SUB {}PUSHA t LOAD JMPGZ {top} PUSHA b SWAP STORE\n",
            assign("t", &plus(&apply(&first, "ADD", &second), 1)),
            assign("t", &plus(&load("t"), -1))
        );
        (body, format!("PROC {name}_some {some} ENDPROC\n"))
    }

    /// One helper leaves as many values as it likes, with their count, and another takes them.
    fn varying_effect(&mut self, name: &str) -> (String, String) {
        let count_down = assign("n", &plus(&load("n"), -1));
        let spread = format!(
            "PARAM all INT n PUSHA n PUSHA all LOAD STORE LABEL top PUSHA n LOAD JMPZ end PUSHA n LOAD ITOF {count_down}GOTO top LABEL end PUSHA all LOAD"
        );
        let gather =
            format!("PARAM n LABEL top PUSHA n LOAD JMPZ end SWAP FSUB {count_down}GOTO top LABEL end FTOI");
        let count = plus(&apply(&load("a"), "MOD", &constant(3)), 2);
        let body =
            assign(&self.variable(), &format!("PUSHF 0.5 {count} CALL {name}_spread CALL {name}_gather"));
        (body, format!("PROC {name}_spread {spread} ENDPROC\nPROC {name}_gather {gather} ENDPROC\n"))
    }
}
