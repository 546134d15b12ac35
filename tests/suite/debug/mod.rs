//! `pila debug` and `pila run --trace-steps`, driven through standard input.

mod languages;
mod time;

use std::io::Read;

use crate::support::Outcome;
use crate::support::sample::{Folder, LATE_FAULT, SUM};

const FACTORIAL: &str = "\
var n : int; t : array [3] of int;
function fact(k : int) : int
begin
  if k < 2 then return 1;
  return k * fact(k - 1)
end;
read n;
t[1] := fact(n);
write t[1]";

/// Gives the commands, which `;` separates here, to the debugger.
fn debug(name: &str, program: &str, commands: &str) -> Outcome {
    let folder = Folder::with("");
    folder.write(name, program);
    folder.pila(&format!("debug {name}"), &commands.replace(';', "\n"))
}

#[track_caller]
fn assert_in_order(text: &str, parts: &[&str]) {
    parts.iter().fold(text, |rest, part| {
        rest.split_once(part).unwrap_or_else(|| panic!("no `{part}` in its place:\n{text}")).1
    });
}

#[test]
fn a_whole_session_reads_as_documented() {
    let outcome =
        debug("f.imp", FACTORIAL, "break fact;continue;3;c;bt;locals;up;p k;delete;finish;next;p t;c;step");
    let expected = "\
Stopped in the top level, at f.imp:7
=>    7  read n;
Breakpoint 1 in fact, at f.imp:4
Breakpoint 1 in fact, at f.imp:4
=>    4  if k < 2 then return 1;
Breakpoint 1 in fact, at f.imp:4
=>    4  if k < 2 then return 1;
#0 in fact, at f.imp:4
#1 in fact, at f.imp:5
#2 in the top level, at f.imp:8
k = 2
#1 in fact, at f.imp:5
=>    5  return k * fact(k - 1)
k = 3
Deleted all breakpoints
Stopped in the top level, at f.imp:8
=>    8  t[1] := fact(n);
stack [2 6], next STORE
=>    9  write t[1]
t = [0, 6, 0]
6
The program has ended
";
    assert_eq!(
        outcome,
        Outcome { status: Some(0), stdout: expected.into(), stderr: "error: the program has ended\n".into() }
    );
}

#[test]
fn step_enters_calls_and_next_passes_them() {
    assert_in_order(
        &debug("f.imp", FACTORIAL, "n;3;s;s").stdout,
        &["=>    8", "in fact", "=>    4", "=>    5"],
    );
    let over = debug("f.imp", FACTORIAL, "next 2;3").stdout;
    assert!(over.ends_with("=>    9  write t[1]\n") && !over.contains("in fact"), "{over}");
    let rounds = debug("w.imp", "while true do x := x + 1", "s;s;s;p x").stdout;
    assert!(rounds.ends_with("x = 3\n"), "{rounds}");
}

#[test]
fn breakpoints_stand_at_lines_and_labels() {
    let folder = Folder::with(SUM);
    folder.write("data", "4");
    let commands =
        "b 1\nb hot\nb 8\nc\nc 3\np sum\nd 2\ninfo break\nc\nglobals\nsi\nsi 3\nlist\ndisas\nquit\nc\n";
    let shown = folder.pila("debug p.pila --input data", commands).stdout;
    assert_in_order(
        &shown,
        &[
            "=>    1",
            "=>    1",
            "sum = 7\n",
            "p.pila:1\nBreakpoint 3",
            "n = 0\nsum = 10\ntwice = 2\n",
            "stack [2 1], next PUSHA twice",
            "      9  LABEL cold\n=>   10",
            "=>   10  PUSHA twice",
        ],
    );
    assert!(!shown.contains("ended"));
}

#[test]
fn a_fault_leaves_the_state_to_look_at() {
    let outcome = debug("p.pila", LATE_FAULT, "c;stack;p n;c");
    assert_in_order(
        &outcome.stdout,
        &["n = 50\n", "Faulted in the top level, at p.pila:4", "[0 1]\nn = 0\n"],
    );
    assert_in_order(&outcome.stderr, &["division by zero", "cannot go on"]);
    assert_eq!(outcome.status, Some(1));
    let deep = debug("p.pila", "PROC p CALL p ENDPROC CALL p", "c;bt").stdout;
    assert!(deep.contains("more calls") && deep.lines().count() < 40, "{deep}");
}

#[test]
fn objects_arrays_records_and_dynamic_values_are_shown() {
    let objects = "CLASS Node INT v REF next PROC set PUSHA v PUSHC 7 STORE\nRETURN ENDPROC ENDCLASS
        REF r CHAR c FARRAY f 40 INT i PUSHA i PUSHC 2 STORE PUSHA c PUSHC 27 STORE
        PUSHA r NEW Node PUSHA r.next PUSHA r LOAD STORE CALL r.set";
    assert_in_order(
        &debug("p.pila", objects, "b Node.set;c;n;p v;locals;p r.next.next.v;p f[i];p c;p f;p *1").stdout,
        &[
            "v = 7\nthis = Node {v = 7, next = Node {...}}\nr.next.next.v = 7\nf[i] = -1.0\nc = '\\u{1b}'",
            "... 8 more]\n*1 = 27",
        ],
    );
    let record = "struct P { int x; int y; }\nvoid main() {\n P p;\n p.y = 4;\n printi(p.y);\n}";
    assert_in_order(&debug("r.cuned", record, "b 5;c;p p;p p.y").stdout, &["p = {x = 0, y = 4}\np.y = 4"]);
    assert!(debug("s.smp", "program S { var x; x = 1 < 2; }", "c;globals").stdout.ends_with("x = true\n"));
}

#[test]
fn mistakes_are_explained_and_the_session_goes_on() {
    let outcome = debug(
        "p.pila",
        SUM,
        "contnue;b hto;b 99;p sun;p n[0];p n.f;p *-1;p;d 4;up;finish;s x;l 99;\u{1b}[2J;help",
    );
    assert_in_order(
        &outcome.stderr,
        &[
            "`continue`?",
            "`hot`?",
            "no code at line 99",
            "`sum`?",
            "only an array",
            "null reference",
            "out of range",
            "needs a variable",
            "no breakpoint 4",
            "0 to 0",
            "no caller",
            "expected a number",
            "no line 99",
            "␛[2J",
        ],
    );
    assert!(outcome.status == Some(0) && outcome.stdout.contains("stepi, si [N]"));
    assert_eq!(debug("p.pila", "", "l;s;bt").status, Some(0));
}

#[cfg(unix)]
#[test]
fn ctrl_c_stops_a_running_program() {
    use std::io::{BufRead, BufReader, Write};
    use std::process::Stdio;

    let folder = Folder::with("ECHO running\nLABEL spin GOTO spin");
    let mut child =
        folder.command("debug p.pila").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(b"continue\nstack\n").unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    lines.find(|line| line == "running").unwrap();
    std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    assert_eq!(
        lines.collect::<Vec<_>>(),
        ["Interrupted in the top level, at p.pila:2", "=>    2  LABEL spin GOTO spin", "[]"]
    );
    assert!(child.wait().unwrap().success());
}

#[test]
fn the_trace_is_in_order_with_the_output() {
    let folder = Folder::with("PUSHC 2 PUSHF 0.5\nFPRINT\nPUSHC 0 SWAP DIV");
    let (mut reader, writer) = std::io::pipe().unwrap();
    let status = folder
        .command("run p.pila --trace-steps")
        .stdout(writer.try_clone().unwrap())
        .stderr(writer)
        .status();
    let mut both = String::new();
    reader.read_to_string(&mut both).unwrap();
    let expected = "   1  PUSHC 2              [2]
   1  PUSHF 0.5            [2 0.5]
0.5
   2  FPRINT               [2]
   3  PUSHC 0              [2 0]
   3  SWAP                 [0 2]
   3  DIV                  stopped
error: division by zero";
    assert!(both.starts_with(expected) && status.unwrap().code() == Some(1), "{both}");
}

#[test]
fn the_trace_cuts_a_long_stack_and_keeps_the_other_options() {
    let growing =
        Folder::with("LABEL more PUSHC 7 GOTO more").pila("run p.pila --trace-steps --max-steps 30", "");
    assert!(
        growing.status == Some(4) && growing.stderr.contains("[(2 more) 7 7 7 7 7 7 7 7]"),
        "{growing:?}"
    );
    let outcome = Folder::with(SUM).pila("run p.pila --trace-steps --state", "3");
    assert_eq!(outcome.stdout, "sum = 6\nn = 0\nsum = 6\ntwice = 0\n");
}
