//! `--timeout` ends a command whatever it is doing, and `--max-output` one that prints too much.

use std::io::Read;
use std::process::Stdio;

use crate::support::sample::Folder;
use crate::support::{MODES, assert_says, command, pila};

/// Runs `pila ARGUMENTS` with pipes that nobody writes or reads. Returns its status and its errors.
fn neglected(folder: &Folder, arguments: &str) -> (Option<i32>, String) {
    let mut command = folder.command(arguments);
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let _kept_open = child.stdin.take();
    let (status, mut errors) = (child.wait().unwrap().code(), String::new());
    child.stderr.unwrap().read_to_string(&mut errors).unwrap();
    (status, errors)
}

fn assert_times_out_at((status, errors): (Option<i32>, String), place: &str) {
    assert!(
        status == Some(4) && errors.starts_with("error: timeout") && errors.contains(place),
        "{status:?} {errors}"
    );
}

#[test]
fn a_timeout_names_the_line_that_was_running() {
    for mode in MODES {
        let outcome = pila(&format!("run --timeout 1 {mode} -"), "ECHO start\n\nLABEL a GOTO a");
        assert_says(&outcome, 4, "<stdin>:3:");
    }
}

#[test]
fn a_timeout_stops_a_write_that_blocks() {
    let folder = Folder::with("INT x\nLABEL a\nECHO yes\nGOTO a");
    for mode in ["pure", "interp", "eager"] {
        assert_times_out_at(
            neglected(&folder, &format!("run --timeout 1 --mode {mode} p.pila")),
            "p.pila:3:1",
        );
    }
}

#[test]
fn a_timeout_stops_a_read_that_blocks() {
    let folder = Folder::with("INT x\nINPUT x");
    assert_times_out_at(neglected(&folder, "run --timeout 1 p.pila"), "p.pila:2:1");
    assert_times_out_at(neglected(&folder, "show asm --profile --timeout 1 p.pila"), "");
}

#[test]
fn a_timeout_stops_a_program_that_never_arrives() {
    assert_times_out_at(neglected(&Folder::with(""), "run --timeout 0.1 -"), "before the program started");
}

#[test]
fn a_timeout_ends_a_command_whose_errors_nobody_reads() {
    let folder = Folder::with("LABEL a GOTO a");
    assert_eq!(neglected(&folder, "run --timeout 0.5 --trace-steps p.pila").0, Some(4));
}

#[test]
fn a_timeout_stops_straight_code() {
    let text = format!("ECHO kept ARRAY a 10000000\n{}", "ZERO a ECHO .\n".repeat(20_000));
    for mode in MODES {
        assert_says(&pila(&format!("run --timeout 0.5 {mode} -"), &text), 4, "timeout");
    }
}

#[test]
fn a_timeout_stops_a_compilation_and_keeps_the_output() {
    let text = "ECHO kept\nLABEL a GOTO a";
    let outcome = pila("run --timeout 1 --mode jit --threshold 5 --compile-delay 3600000 -", text);
    assert_says(&outcome, 4, "<stdin>:2:");
    assert_eq!(outcome.stdout, "kept\n");
}

#[test]
fn the_output_limit_strikes_at_the_same_byte_in_every_mode() {
    let text = "LABEL a\nECHO año\nGOTO a";
    for (limit, expected) in
        [("0", String::new()), ("7", "año\na".to_owned()), ("70K", "año\n".repeat(14_336))]
    {
        for mode in MODES {
            let outcome = pila(&format!("run --max-output {limit} {mode} -"), text);
            assert_says(&outcome, 4, "<stdin>:2:1");
            assert!(outcome.stdout == expected && outcome.stderr.contains("output limit"), "{limit} {mode}");
        }
    }
    assert_eq!(pila("run --max-output 3 -", "ECHO ok").status, Some(0));
    assert_eq!(
        command("compare --max-output 1 --runs 1 examples/sieve.cuned").output().unwrap().status.code(),
        Some(4)
    );
}
