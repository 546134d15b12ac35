//! `pila show remarks`, and what depends on whether the processor has vectors.

use std::path::Path;

use pila::tools::listings::{Form, Stages, Units};
use pila::tools::testing::{self, Limits};
use pila::{Config, Pass, Program};

use crate::support::agreement::in_every_mode;
use crate::support::sample::Folder;
use crate::support::{command, files_in, finish, project};

const COLUMNS: &str = "\
var a : array [10000] of int; b : array [100] of int; j, k, n, sum : int;
read n;
for k := 0 to 99 do b[k] := k;
k := 3;
for j := 0 to 99 do
  sum := sum + a[j * n + k];
write(sum)
";

fn remarks(program: &str, options: &str) -> String {
    let folder = Folder::with("");
    folder.write("p.imp", program);
    let outcome = folder.pila(&format!("show remarks {options} p.imp"), "100");
    assert_eq!((outcome.status, &*outcome.stderr), (Some(0), ""));
    outcome.stdout
}

/// The remarks on a run of `file`, with the threshold and without the passes that its comments name.
fn remarks_on_example(file: &Path) -> String {
    let text = std::fs::read_to_string(file).unwrap();
    let setting =
        |key: &str| text.lines().find_map(|line| line.strip_prefix(key)).map(|value| value.replace(' ', ""));
    let threshold = setting("// threshold:").unwrap_or("100".to_owned());
    let without = setting("// without:").map(|names| format!("--disable-pass {names}")).unwrap_or_default();
    finish(command(&format!("show remarks --profile --threshold {threshold} {without}")).arg(file), "7")
        .stdout
}

fn assert_has_row(listing: &str, row: &str) {
    let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(listing.lines().any(|line| words(line) == row), "{row:?} is not in\n{listing}");
}

#[test]
fn remarks_say_by_line_what_was_done_and_what_stopped_it() {
    for options in ["", "--profile"] {
        let listing = remarks(COLUMNS, options);
        for row in [
            "3 vectorize loop vectorised",
            "3 drop-checks check of `k` dropped",
            "5 vectorize loop not vectorised: `a[j * n + k]` is not consecutive [legality: consecutive]",
            "6 predicate-checks check of `j * n + k` made for the first and last iteration",
        ] {
            assert_has_row(&listing, row);
        }
        let lines = listing.lines().filter_map(|row| row.split_whitespace().next()?.parse::<u32>().ok());
        assert!(lines.is_sorted(), "{listing}");
    }
}

/// The programs of `tests/conditions` are stopped by the condition that they are named after.
#[test]
fn remarks_name_the_condition_of_legality_that_does_not_hold() {
    // Where one of these fails, the pass has another way to go on, or leaves the test to the run.
    let silent = [
        "twins-are-last",
        "twins-share-address",
        "second-test-only-reads",
        "only-tests-between",
        "natural-column",
        "counter-does-not-wrap",
        "bounded-spending",
        "independent",
        "arrays-apart",
    ];
    for file in files_in(&project("tests/conditions")) {
        let name = file.file_stem().unwrap().to_str().unwrap();
        if name == "README" || silent.contains(&name) {
            continue;
        }
        let listing = remarks_on_example(&file);
        assert!(listing.contains(&format!("[legality: {name}]")), "{name}:\n{listing}");
    }
}

#[test]
fn a_pass_that_is_off_makes_no_remark() {
    assert!(!remarks(COLUMNS, "--disable-pass vectorize").contains("vectorize"));
    assert_eq!(remarks(COLUMNS, "--disable-pass all").trim(), "; program at line 1");
}

#[test]
fn each_pass_remarks_on_its_own_example() {
    for pass in Pass::ALL {
        let files =
            ["imp", "pila"].map(|extension| project(&format!("tests/passes/{}.{extension}", pass.name())));
        let listing = remarks_on_example(files.iter().find(|file| file.exists()).unwrap());
        let did_something =
            |row: &str| row.split_whitespace().nth(1) == Some(pass.name()) && !row.ends_with(']');
        assert!(listing.lines().any(did_something), "{}:\n{listing}", pass.name());
    }
}

#[test]
fn a_processor_without_vectors_gets_none() {
    for name in ["vectorize.imp", "unroll-and-jam.imp"] {
        let text = std::fs::read_to_string(project("tests/passes").join(name)).unwrap();
        let program = Program::compile(name, text).unwrap();
        let with = Config::new().threshold(100);
        let without = testing::limited(with.clone(), Limits { allows_vectors: false, ..Limits::default() });
        let has_vectors = |config: &Config| {
            let units = Units::profiled(&program, config, Form::Ssa(Stages::Last), &mut "7".as_bytes());
            let graphs = units.text(&program);
            graphs.contains(": int x4") || graphs.contains(": float x2")
        };
        assert!(has_vectors(&with) && !has_vectors(&without), "{name}");
        in_every_mode(&program, &without).unwrap();
    }
}
