//! The embedding program's own code, when native code is what calls it.

use std::hint::black_box;
use std::io::{self, Read, Write, empty, sink};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::Duration;

use pila::{Candidate, Compiler, Config, EventKind, Machine, Mode, Policy, Program, RunErrorKind};

/// Recurses, and at the bottom runs a loop that is left by a side exit, prints and reads.
const NESTED: &str = "function f(n : int) : int var i, x : int;
    begin
      if n > 0 then return f(n - 1) + 1;
      write 1;
      for i := 1 to 3000 do if i = 2500 then read x;
      return x
    end;
    write f(100)";

/// Panics without a message, so that the test's output stays clean.
fn give_up() -> ! {
    resume_unwind(Box::new("mine"))
}

struct Panicky;

impl Read for Panicky {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        give_up()
    }
}

impl Write for Panicky {
    fn write(&mut self, _: &[u8]) -> io::Result<usize> {
        give_up()
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Wants procedures compiled at once, and fails when a loop is asked for.
impl Policy for Panicky {
    fn threshold(&self, candidate: &Candidate) -> Option<u32> {
        Some(if candidate.line == 1 { 20 } else { 100 })
    }

    fn priority(&self, candidate: &Candidate) -> i64 {
        if candidate.line == 5 { give_up() } else { 0 }
    }
}

fn assert_reaches_the_caller(config: &Config, input: impl Read, output: impl Write) {
    let mut machine = Machine::new(&Program::compile("nested.imp", NESTED).unwrap(), config);
    let panic = catch_unwind(AssertUnwindSafe(|| machine.run(input, output))).unwrap_err();
    assert_eq!(panic.downcast_ref(), Some(&"mine"));
}

#[test]
fn a_panic_in_a_read_or_a_write_reaches_the_caller() {
    for config in Mode::ALL.iter().map(|&mode| Config::new().mode(mode).threshold(10)) {
        assert_reaches_the_caller(&config, Panicky, sink());
        assert_reaches_the_caller(&config, &b"5"[..], Panicky);
    }
}

#[test]
fn a_panic_in_a_listener_or_a_policy_reaches_the_caller_and_loses_no_output() {
    let jit = Config::new().mode(Mode::Jit).threshold(20);
    let listening = jit.clone().on_event(|event| {
        if event.kind == EventKind::Requested && event.line == 5 {
            give_up()
        }
    });
    for config in [listening, jit.policy(Panicky)] {
        let mut output = Vec::new();
        assert_reaches_the_caller(&config, &b"5"[..], &mut output);
        assert_eq!(output, b"1\n");
    }
}

#[test]
fn a_host_procedure_has_a_mebibyte_of_stack_at_any_depth() {
    let compiler = Compiler::new().host("hungry", &[], None, |_| {
        black_box(&mut [0u8; 1000 << 10]);
        Ok(None)
    });
    // Each call has a large native frame, so that the calls use up the host's stack.
    let (held, dropped) = ("PUSHA n LOAD DUP MUL PUSHA g LOAD ADD ".repeat(24), "ADD ".repeat(24));
    let text = format!(
        "INT g PUSHC 1000000 CALL down POP
        PROC down PARAM n {held} PUSHC 500 PUSHA n LOAD MOD JMPGZ skip CALL hungry LABEL skip
          PUSHA n LOAD DUP JMPZ end PUSHC -1 ADD CALL down LABEL end {dropped} ENDPROC"
    );
    let deep = compiler.compile("deep.pila", text).unwrap();
    let flat = compiler.compile("flat.pila", "CALL hungry").unwrap();
    let runs = move || {
        Machine::new(&deep, &Config::new().mode(Mode::Jit)).run(empty(), sink()).unwrap();
        for &mode in Mode::ALL {
            Machine::new(&flat, &Config::new().mode(mode)).run(empty(), sink()).unwrap();
        }
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(runs).unwrap().join().unwrap();
}

#[test]
fn a_timeout_stops_a_read_of_endless_blanks() {
    let program = Program::compile("t.pila", "INT x\nINPUT x").unwrap();
    for &mode in Mode::ALL {
        let config = Config::new().mode(mode).timeout(Duration::from_millis(300));
        let error = Machine::new(&program, &config).run(io::repeat(b' '), sink()).unwrap_err();
        assert_eq!(error.kind(), RunErrorKind::Timeout);
    }
}

#[test]
fn a_timeout_stops_fills_and_compilations_without_a_watchdog() {
    let fills = format!("ARRAY a 10000000 {}", "ZERO a ".repeat(100_000));
    let program = Program::compile("t.pila", fills).unwrap();
    let limited = Config::new().timeout(Duration::from_millis(200));
    let slow = limited.clone().mode(Mode::Jit).compile_delay(Duration::from_secs(3600));
    for config in Mode::ALL.iter().map(|&mode| limited.clone().mode(mode)).chain([slow]) {
        let error = Machine::new(&program, &config).run(empty(), sink()).unwrap_err();
        assert_eq!(error.kind(), RunErrorKind::Timeout);
    }
}
