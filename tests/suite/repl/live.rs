//! A REPL that is still running: signals, and a reader that goes away.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};

use crate::support::{MODES, command};

fn start(options: &str, script: &str) -> Child {
    let mut command = command(&format!("repl {options}"));
    let child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.as_ref().unwrap().write_all(script.as_bytes()).unwrap();
    child
}

/// Runs `script`, interrupts it once it has printed `ready`, and returns the output of `sequel`.
fn interrupt(options: &str, script: &str, sequel: &str) -> String {
    let (mut child, mut lines) = (start(options, script), String::new());
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut lines).unwrap();
    assert!(
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
    );
    BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut lines).unwrap();
    assert_eq!(lines, "ready\ninterrupted\n", "{options}");
    child.stdin.as_ref().unwrap().write_all(sequel.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success(), "{options}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn ctrl_c_stops_a_loop_in_every_tier_and_keeps_its_stores() {
    let script = "while true do begin if n < 9000 then n := n + 1; if n = 5000 then write \"ready\" end\n";
    for mode in MODES {
        assert_eq!(
            interrupt(mode, script, "n >= 5000\nfor i := 1 to 3000 do skip; i\n"),
            "1\n3001\n",
            "{mode}"
        );
    }
}

#[test]
fn ctrl_c_stops_a_read_that_waits() {
    assert_eq!(interrupt("", "PUSHC 4\nINT x ECHO ready INPUT x\n", "PRINT\n"), "4\n");
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let mut child = start("", "while true do write 1\n");
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}
