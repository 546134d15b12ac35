//! Conditions, watchpoints, restarting and going back.

use std::io;
use std::sync::atomic::AtomicBool;

use pila::tools::debug::{Input, User};
use pila::{Config, Program, RunError};

use super::{FACTORIAL, assert_in_order, debug};
use crate::support::sample::{Folder, LATE_FAULT};

const SQUARES: &str = "\
var i : int; t : array [50] of int;
for i := 0 to 49 do
  t[i] := i * i;
write t[40]";

#[test]
fn a_breakpoint_stops_only_while_its_condition_holds() {
    let outcome =
        debug("p.imp", SQUARES, "b 3 if i > 0 and t[i - 1] mod 100 = 44;c;p i;c;p i;info break;b 3 if i +");
    assert_in_order(&outcome.stdout, &["i = 13\n", "i = 39\n", "p.imp:3 if i > 0 and"]);
    assert_eq!(outcome.stderr, "error: expected a variable or a number\n");
    assert_in_order(
        &debug("p.imp", SQUARES, "b 3 if j;c").stdout,
        &["fails: there is no variable `j`", "=>    3"],
    );
}

#[test]
fn a_watchpoint_tells_each_change() {
    assert_in_order(
        &debug("p.imp", SQUARES, "watch t;c;c 39;d 1;watch t[49];c;c").stdout,
        &[
            "t[1] changed from 0 to 1\n",
            "t[40] changed from 0 to 1600",
            "Watchpoint 2: t[49]",
            "1600\nThe program has ended",
        ],
    );
    // The second call has the same frame.
    let twice = "CALL p CALL p\nPROC p INT x\nPUSHA x PUSHC 1 STORE ENDPROC";
    let shown = debug("p.pila", twice, "s;watch x;c;c").stdout;
    assert!(shown.matches("changed from -1 to 1").count() == 1 && shown.ends_with("ended\n"), "{shown}");
}

#[test]
fn going_back_retraces_the_steps() {
    let forward = debug("f.imp", FACTORIAL, "s 4;3;bt;locals;stack").stdout;
    let retraced = debug("f.imp", FACTORIAL, "s 7;3;rs 3;bt;locals;stack").stdout;
    let views = &forward[forward.find("#0").unwrap()..];
    assert!(retraced.ends_with(views) && views.contains("k = 2"), "{forward}{retraced}");
    let over = debug("f.imp", FACTORIAL, "c;3;rn;rn;p t;rn 9;c").stdout;
    assert_in_order(
        &over,
        &["6\nThe", "=>    9", "=>    8", "t = [0, 0, 0]", "At the start", "=>    7", "\n6\nThe"],
    );
    assert_eq!(over.matches("\n6\n").count(), 2, "a replay prints nothing: {over}");
}

#[test]
fn going_back_from_a_fault_finds_its_cause() {
    let outcome = debug("p.pila", LATE_FAULT, "c;watch n;rc;rc 2;p n;rsi;d;rc");
    let parts = [
        "Faulted",
        "n changed from 1 to 0",
        "n changed from 3 to 2",
        "n = 2\n",
        "[0 2], next STORE",
        "At the start",
    ];
    assert_in_order(&outcome.stdout, &parts);
    assert_eq!(outcome.status, Some(0));
}

#[test]
fn random_numbers_come_again() {
    let shown = debug("p.pila", "RANDOM\nFPRINT", "c;rs;c").stdout;
    let numbers: Vec<_> = shown.lines().filter(|line| line.parse::<f64>().is_ok()).collect();
    assert!(numbers.len() == 2 && numbers[0] == numbers[1], "{shown}");
}

#[test]
fn restart_keeps_the_breakpoints_rereads_a_file_and_asks_a_user_anew() {
    assert_in_order(
        &debug("f.imp", FACTORIAL, "b 9;c;3;restart;c;4;p t").stdout,
        &["=>    9", "=>    7", "[0, 24, 0]"],
    );
    let folder = Folder::with("READ n PRINT");
    folder.write("data", "1 2");
    assert_in_order(&folder.pila("debug p.pila --input data", "c\nrestart\nc\n").stdout, &["\n1\n", "\n1\n"]);
}

/// Someone at a terminal.
struct Typist {
    lines: std::str::Split<'static, char>,
    shown: String,
    interrupt: AtomicBool,
}

impl User for Typist {
    fn command(&mut self) -> io::Result<Option<String>> {
        Ok(self.lines.next().map(str::to_owned))
    }

    fn is_typing(&self) -> bool {
        true
    }

    fn show(&mut self, text: &str) -> io::Result<()> {
        self.shown += text;
        Ok(())
    }

    fn refuse(&mut self, reason: &str) {
        panic!("{reason}");
    }

    fn report(&mut self, fault: &RunError) {
        panic!("{fault}");
    }

    fn interrupt(&self) -> &AtomicBool {
        &self.interrupt
    }
}

#[test]
fn enter_repeats_the_last_motion_but_a_gap_in_a_script_does_not() {
    let (text, commands) = ("while true do x := x + 1", ";s 2;;p x;;p x");
    let mut typist =
        Typist { lines: commands.split(';'), shown: String::new(), interrupt: AtomicBool::new(false) };
    let (program, input) = (Program::compile("w.imp", text).unwrap(), Input::File(&mut io::empty()));
    pila::tools::debug::debug(&program, &Config::new(), input, &mut io::sink(), &mut typist).unwrap();
    assert_in_order(&typist.shown, &["x = 4\n", "x = 6\n"]);
    assert!(debug("w.imp", text, commands).stdout.ends_with("x = 2\nx = 2\n"));
}
