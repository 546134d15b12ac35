//! Under any cap on memory, a run gives its result or one clear error: no signal, panic or hang.
//!
//! A release build takes memory differently, so `.ci/run` runs this file on one too.
#![cfg(target_os = "linux")]

use std::fs;
use std::path::Path;
use std::process::Command;

const MODES: [&str; 5] = ["pure", "interp", "eager", "jit", "continuous"];
/// In MiB. The system cannot load a program under much less than the first.
const CAPS: [u32; 15] = [1, 2, 3, 4, 6, 8, 12, 16, 20, 25, 28, 32, 48, 64, AMPLE];
const AMPLE: u32 = 96;

const DEEP: &str = "function f(n : int) : int var t : array [30] of int;
    begin t[n mod 30] := n; if n < 1 then return 0; return f(n - 1) + t[n mod 30] end;
    write 1; write f(200000)";

#[derive(Debug, PartialEq)]
struct Outcome {
    status: Option<i32>,
    stdout: String,
    /// Less the notes, which a cap may add.
    stderr: String,
}

fn run(file: &Path, mode: &str, options: &str, cap: u32) -> Outcome {
    let script = format!(
        "yes 7 | (ulimit -d {}; exec timeout 120 \"$0\" run --seed 1 --mode {mode} {options} \"$1\")",
        cap << 10
    );
    let output =
        Command::new("sh").args(["-c", &script, env!("CARGO_BIN_EXE_pila")]).arg(file).output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    let stderr = stderr.split_inclusive('\n').filter(|line| !line.starts_with("note: ")).collect();
    Outcome { status: output.status.code(), stdout, stderr }
}

fn is_refusal(outcome: &Outcome) -> bool {
    outcome.status == Some(1)
        && outcome.stderr.starts_with("error: out of memory")
        && outcome.stderr.matches("error: ").count() == 1
}

/// Returns the outcomes under the largest cap.
fn sweep(file: &Path, options: &str) -> [Outcome; 5] {
    let whole = run(file, "interp", options, 4096);
    MODES.map(|mode| {
        let [.., ample] = CAPS.map(|cap| {
            let outcome = run(file, mode, options, cap);
            let is_cut_short = is_refusal(&outcome) && whole.stdout.starts_with(&outcome.stdout);
            assert!(outcome == whole || is_cut_short, "{}, {mode}, {cap} MiB: {outcome:#?}", file.display());
            outcome
        });
        ample
    })
}

fn sweep_text(extension: &str, text: &str) -> [Outcome; 5] {
    let file = tempfile::NamedTempFile::with_suffix(extension).unwrap();
    fs::write(&file, text).unwrap();
    sweep(file.path(), "")
}

#[test]
fn every_example_runs_in_little_memory() {
    let options = "--max-steps 3000000";
    for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).unwrap() {
        let file = entry.unwrap().path();
        if file.extension().is_some_and(|extension| extension != "rs" && extension != "txt") {
            assert!(!sweep(&file, options).iter().any(is_refusal), "{}", file.display());
        }
    }
}

#[test]
fn a_recursion_takes_memory_as_it_goes_deeper() {
    let shallow = DEEP.replace("200000", "3").replace("[30]", "[300]");
    assert!(sweep_text(".imp", &shallow).iter().all(|outcome| outcome.stdout == "1\n6\n"));
    let depth = 200_000_i64;
    let sum = (depth * (depth + 1) / 2) as i32;
    let outcomes = sweep_text(".imp", DEEP);
    assert!(outcomes.iter().all(|outcome| outcome.stdout == format!("1\n{sum}\n")), "{outcomes:#?}");
}

#[test]
fn what_grows_without_end_is_a_fault_with_its_place() {
    let hoard = "CLASS Big REF next ARRAY cells 10000 ENDCLASS REF list
        LABEL more PUSHA list LOAD PUSHA list NEW Big PUSHA list.next SWAP STORE GOTO more";
    for text in ["LABEL a PUSHC 1 DUP DUP DUP GOTO a", "CALL p PROC p ARRAY a 1000 CALL p ENDPROC", hoard] {
        let file = tempfile::NamedTempFile::with_suffix(".pila").unwrap();
        fs::write(&file, format!("ECHO kept\n{text}")).unwrap();
        for (mode, cap) in MODES.into_iter().flat_map(|mode| [(mode, 16), (mode, 64)]) {
            let outcome = run(file.path(), mode, "", cap);
            let is_placed = outcome.stderr.contains(".pila:");
            assert!(
                is_refusal(&outcome) && is_placed && outcome.stdout == "kept\n",
                "{mode}, {cap}: {outcome:#?}"
            );
        }
    }
}

#[test]
fn a_program_that_is_too_large_for_the_cap_gets_one_error() {
    let procedures: String = (0..1500).map(|n| format!("PROC p{n} PUSHC {n} POP ENDPROC\n")).collect();
    sweep_text(".pila", &format!("ECHO start CALL p7 {procedures}"));
    sweep_text(".imp", &format!("write {}1{}", "(".repeat(9000), ")".repeat(9000)));
}
