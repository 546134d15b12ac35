//! `pila repl`, driven through standard input.

mod dragon;
mod imp;
#[cfg(unix)]
mod live;
mod stack;

use crate::support::{MODES, Outcome, pila};

/// Feeds `script` to the REPL in every mode, and checks the output and the first line of each error.
#[track_caller]
fn check_with(options: &str, script: &str, stdout: &str, errors: &[&str]) -> Outcome {
    let first = pila(&format!("repl {options} {}", MODES[0]), script);
    let headlines: Vec<_> = first.stderr.lines().filter(|line| line.starts_with("error")).collect();
    let are_expected = headlines.len() == errors.len()
        && headlines.iter().zip(errors).all(|(headline, wanted)| headline.contains(wanted));
    assert!(are_expected, "expected {errors:?}:\n{}", first.stderr);
    assert_eq!((first.status, first.stdout.as_str()), (Some(0), stdout), "{}", first.stderr);
    for mode in &MODES[1..] {
        assert_eq!(pila(&format!("repl {options} {mode}"), script), first, "{mode}");
    }
    first
}

#[track_caller]
fn check(script: &str, stdout: &str, errors: &[&str]) -> Outcome {
    check_with("", script, stdout, errors)
}

#[test]
fn the_first_accepted_entry_tells_the_language() {
    check("// hello\n:lang\n1 + 2\n:lang\n", "not chosen yet\n3\nimp\n", &[]);
    check("pushc 1 print\n:lang\n", "1\nstack\n", &[]);
    check("PUHS 1\nadd := 2\nadd\n", "2\n", &["unknown instruction"]);
    check_with("--lang imp", "dup\n", "0\n", &[]);
}

#[test]
fn each_language_keeps_its_state_until_a_reset() {
    let script = "x := 1\n:lang stack\nINT x PUSHC 9\n:vars\n:lang imp\n:vars\n:reset\n:vars\nx\n:lang stack\n:stack\n";
    check(script, "x = -1\nx = 1\n0\n[]\n", &[]);
}

#[test]
fn commands_explain_themselves_and_quit_stops_reading() {
    assert!(pila("repl", ":help\n").stdout.contains(":vars"));
    check(":nope\n:lang cuned\n1\n:quit\n2\n", "1\n", &["unknown command `:nope`", "`dragon` and `imp`"]);
}

#[test]
fn messages_have_the_line_numbers_of_the_input() {
    let script = "read n\n0\nfunction f(a : int) : int\nbegin return 1 / a end\n1 + * 2\n\nf(n)\n";
    let stderr = check(script, "", &["syntax error", "division by zero"]).stderr;
    for part in ["<repl>:5:5", "<repl>:4:16", "in the top level, at <repl>:7:1"] {
        assert!(stderr.contains(part), "{part}:\n{stderr}");
    }
}

#[test]
fn hot_loops_are_compiled() {
    let outcome =
        pila("repl --mode jit --threshold 50 --log --stats", "s := 0\nfor i := 1 to 999 do s := s + i\ns\n");
    assert_eq!(outcome.stdout, "499500\n");
    let units = outcome.stderr.lines().filter_map(|line| line.strip_prefix("units compiled"));
    assert_eq!(units.map(str::trim).collect::<Vec<_>>(), ["0", "1", "0"]);
    assert!(outcome.stderr.contains("] <repl>:2: "), "{}", outcome.stderr);
}

#[test]
fn lines_are_taken_as_they_are_really_saved() {
    let outcome = pila("repl", b"\xef\xbb\xbfx := 2\r\na\xf1o := x\r\n\x1b[2J\r\n:\x1b[2J\r\n\0\r\n:vars");
    assert_eq!(outcome.stdout, "x = 2\naño = 2\n");
    assert!(outcome.stderr.contains("NUL") && !outcome.stderr.contains('\x1b'), "{}", outcome.stderr);
}

#[test]
fn an_entry_that_cannot_start_leaves_no_definitions() {
    check_with("--memory 10", "INT x\nARRAY a 20\nINT y\n:vars\n", "x = -1\ny = -1\n", &["out of range"]);
}
