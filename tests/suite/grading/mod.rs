//! `pila test`

mod junit;
#[cfg(target_os = "linux")]
mod processes;

use serde_json::{Value, json};

use crate::support::sample::{Folder, SUM};
use crate::support::{MODES, Outcome, assert_says, finish, pila};

/// A folder with these files in `cases`.
fn cases(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::with("");
    files.iter().for_each(|(name, text)| folder.write(&format!("cases/{name}"), text));
    folder
}

fn report(outcome: &Outcome) -> Value {
    serde_json::from_str(&outcome.stdout).unwrap_or_else(|_| panic!("{outcome:#?}"))
}

/// The kind of each case's failure, or `passed`.
fn kinds(outcome: &Outcome) -> Vec<String> {
    let kind = |case: &Value| case["failure"]["kind"].as_str().unwrap_or("passed").to_owned();
    report(outcome)["cases"].as_array().unwrap().iter().map(kind).collect()
}

#[test]
fn cases_are_found_run_and_counted() {
    let folder = cases(&[
        ("a.pila", "READ n PRINT ECHO end"),
        ("a.in", "7"),
        ("a.out", "\u{feff}7  \r\nend\r\n\r\n"),
        ("b.imp", "read n; write n + 1 // input: 1\n// expect: 2"),
        ("helper.pila", "HALT"),
        ("more/c.pila", "ECHO one\nECHO two\nECHO three"),
        ("more/c.out", "one\n2\nthree"),
    ]);
    let outcome = folder.pila("test cases", "");
    let expected = "\
ok    cases/a.pila (4 instructions)
ok    cases/b.imp (10 instructions)
FAIL  cases/more/c.pila (4 instructions): wrong output
      --- expected
      +++ actual
      @@ line 1 @@
       one
      -2
      +two
       three

2 passed, 1 failed; 18 instructions
";
    assert_eq!((outcome.status, outcome.stdout.replace('\\', "/")), (Some(1), expected.to_owned()));
    assert_eq!(folder.pila("test cases/a.pila cases/b.imp", "").status, Some(0));
    assert_says(&folder.pila("test cases/helper.pila", ""), 2, "there is no case");
    assert_says(&folder.pila("test nowhere", ""), 2, "cannot read nowhere");
}

#[test]
fn the_count_of_instructions_is_the_same_in_every_mode() {
    let folder = cases(&[]);
    let modes: Vec<_> = MODES.iter().filter(|mode| !mode.contains("lockstep")).collect();
    for (number, mode) in modes.iter().enumerate() {
        folder.write(
            &format!("cases/{number}.pila"),
            &format!("{SUM}// args: {mode}\n// input: 50000\n// expect: sum = 1250025000"),
        );
    }
    // The start, the rounds of the first loop, `OUTPUT`, the rounds of the second, and the end.
    let each = 10 + 17 * 50_000 + 1 + 10 * 2 + 1;
    assert_eq!(report(&folder.pila("test cases --json", ""))["instructions"], json!(each * modes.len()));
}

#[test]
fn each_limit_stops_only_its_own_case() {
    let folder = cases(&[
        ("a.pila", "LABEL a GOTO a // expect:"),
        ("b.pila", "LABEL a PUSHC 1 PRINT GOTO a // expect: 1"),
        ("c.pila", "LABEL a PUSHC 1000000 NEWARRAY GOTO a // expect:"),
        ("d.pila", "PUSHC 0 DUP DIV // expect:"),
        ("e.pila", "PUSHC // expect:"),
        ("f.pila", "HALT // exit: 1"),
        ("g.pila", "FAULT \"one\" // exit: 1\n// error: another"),
        ("h.pila", "HALT // exit: 0\n// args: --trace=written"),
        ("i.pila", "PUSHC 0 DUP DIV // exit: 1\n// error: division"),
    ]);
    // On a busy machine, a short time would also stop the cases that are about other limits.
    assert_eq!(kinds(&folder.pila("test cases/a.pila --json --timeout 0.2", "")), ["limit"]);
    folder.write("cases/a.pila", "LABEL a GOTO a // expect:\n// args: --max-steps 1000");
    let outcome = folder.pila("test cases --json --timeout 120 --max-output 1K --max-memory 64M", "");
    assert_eq!(
        kinds(&outcome),
        ["limit", "limit", "fault", "fault", "rejected", "status", "message", "case", "passed"]
    );
    assert_eq!((outcome.status, &report(&outcome)["failed"]), (Some(1), &json!(8)));
}

#[test]
fn an_expected_output_overrules_the_comments_and_strict_finds_more() {
    let folder = cases(&[
        ("a.pila", "FAULT \"no\" // exit: 1"),
        ("a.out", ""),
        ("b.pila", "PUSHF 0 PRINT // expect: 0"),
    ]);
    assert_eq!(kinds(&folder.pila("test cases --json", "")), ["fault", "passed"]);
    assert_eq!(kinds(&folder.pila("test cases --json --strict", "")), ["fault", "fault"]);
}

#[test]
fn a_compiler_gets_each_name_as_one_argument() {
    let name = "-a b;$(c)'d.imp";
    let folder = Folder::with("");
    folder.write(name, "read n; write 2 * n // input: 4\n// expect: 8");
    let pila = env!("CARGO_BIN_EXE_pila");
    for compiler in [format!("\"{pila}\" show stack {{}}"), format!("\"{pila}\" show dragon -")] {
        let outcome = finish(folder.command("test --json --compiler").args([&compiler, "--", name]), "");
        assert_eq!(kinds(&outcome), ["passed"]);
    }
    for (compiler, reason) in [("cc {} > out", "no shell runs it"), ("sh -c 'cc {}'", "could run as code")] {
        assert_says(&finish(folder.command("test . --compiler").arg(compiler), ""), 2, reason);
    }
}

#[cfg(unix)]
#[test]
fn a_compiler_that_fails_hangs_or_prints_nothing_fails_its_case() {
    let scripts = [
        ("echo HALT; echo broken >&2; exit 7", "the compiler failed with exit status: 7"),
        ("sleep 600 & sleep 600", "the compiler did not end within 1.00 s"),
        ("echo", "the compiler printed nothing"),
        ("yes HALT", "the compiler printed more than 32 MiB"),
        ("echo HALT; kill -KILL $$", "signal: 9"),
        ("sleep 600 & echo HALT", "1 passed"),
    ];
    for (script, reason) in scripts {
        let folder = cases(&[("a.src", script), ("a.pila", "stale"), ("a.out", "")]);
        let timeout = if reason.contains("within") { "1" } else { "60" };
        let outcome =
            finish(folder.command("test cases --timeout").args([timeout, "--compiler", "sh {}"]), "");
        assert!(outcome.stdout.contains(reason) && !outcome.stdout.contains("a.pila"), "{outcome:#?}");
        assert_eq!(outcome.status, Some(i32::from(reason != "1 passed")));
    }
}

#[test]
fn a_file_named_test_still_runs() {
    let folder = Folder::with("");
    folder.write("test", "ECHO hello");
    assert_eq!(folder.pila("test --mode pure", "").stdout, "hello\n");
}

#[test]
fn the_test_programs_are_cases() {
    let outcome = pila("test tests/programs/simple tests/programs/cuned --timeout 120", "");
    assert_eq!(outcome.status, Some(0), "{}", outcome.stdout);
}
