//! `pila compare`: its table, its JSON, and what it makes of input, faults and limits.

use std::process::Stdio;
use std::sync::atomic::{AtomicI32, Ordering};

use pila::tools::compare::{Bench, Comparison, Plan};
use pila::{Compiler, Type};
use serde_json::{Value, json};

use crate::support::sample::{Folder, LATE_FAULT, SUM};

const MODES: [&str; 5] = ["pure", "interp", "eager", "jit", "continuous"];

/// The exit status and the JSON.
fn compare(program: &str, options: &str, input: &str) -> (i32, Value) {
    let outcome = Folder::with(program).pila(&format!("compare p.pila --json {options}"), input);
    (outcome.status.unwrap(), serde_json::from_str(&outcome.stdout).expect(&outcome.stderr))
}

fn column(rows: &Value, field: &str) -> Value {
    rows.as_array().unwrap().iter().map(|row| row[field].clone()).collect()
}

#[test]
fn the_table_has_a_bar_for_each_mode() {
    let outcome = Folder::with(SUM).pila("compare p.pila --runs 2 --seed 7", "100");
    assert_eq!((outcome.status, &*outcome.stderr), (Some(0), ""));
    let lines: Vec<_> = outcome.stdout.lines().collect();
    assert_eq!(lines[0], "p.pila (policy hot-counters, seed 7)");
    for (line, mode) in lines[3..8].iter().zip(MODES) {
        assert!(line.starts_with(mode) && line.ends_with(|c| ('█'..='▏').contains(&c) || c == '▶'), "{line}");
    }
    assert!(lines[4].contains(" 1.00× "), "{}", lines[4]);
    assert_eq!(lines[9], "All modes agree: 11 bytes of output, and no error.");
}

#[test]
fn json_describes_the_runs() {
    let (status, json) = compare(SUM, "--runs 3 --seed 7 --compile-delay 0.5", "100");
    assert_eq!((status, &json["agree"], &json["seed"]), (0, &json!(true), &json!(7)));
    assert_eq!(json["compile_delay_ms"], 0.5);
    assert_eq!(
        json["result"],
        json!({"mode": "pure", "status": 0, "error": null, "output": "sum = 5050\n", "output_bytes": 11, "output_truncated": false})
    );
    let modes = &json["modes"];
    assert_eq!(column(modes, "mode"), json!(MODES));
    assert_eq!(column(modes, "threshold"), json!([null, null, null, 1, 1000]));
    assert_eq!([0, 1, 2, 4].map(|mode| &modes[mode]["units_compiled"]), [0, 0, 1, 0]);
    assert_eq!(modes[1]["speedup"], 1.0);
    for mode in modes.as_array().unwrap() {
        let mut times: Vec<f64> = serde_json::from_value(mode["times_ms"].clone()).unwrap();
        times.sort_by(f64::total_cmp);
        assert_eq!(json!(times), json!([mode["min_ms"], mode["median_ms"], mode["max_ms"]]));
    }
}

#[test]
fn every_json_field_is_documented() {
    let (_, json) = compare(SUM, "--runs 1", "1");
    let manual = include_str!("../../docs/comparing.md");
    for object in [&json, &json["result"], &json["modes"][0]] {
        for field in object.as_object().unwrap().keys() {
            assert!(manual.contains(&format!("`{field}`")), "{field}");
        }
    }
}

#[test]
fn a_sweep_times_both_counting_modes_at_each_threshold() {
    let (_, json) = compare(SUM, "--runs 1 --skip-pure --thresholds 5000,50,2,50", "100");
    assert_eq!(column(&json["modes"], "mode"), json!(MODES[1..]));
    let sweep = &json["sweep"];
    assert_eq!(column(sweep, "mode"), json!(["jit", "jit", "jit", "continuous", "continuous", "continuous"]));
    assert_eq!(column(sweep, "threshold"), json!([2, 50, 5000, 2, 50, 5000]));
    assert_eq!([0, 1, 2].map(|row| &sweep[row]["units_compiled"]), [2, 1, 0]);
    assert_eq!(sweep[2]["payoff"], "nothing-compiled");

    let table = Folder::with(SUM).pila("compare p.pila --runs 1 --thresholds 5000", "100").stdout;
    assert!(table.contains("jit: compiling is not seen to pay at any of these thresholds."), "{table}");
}

#[test]
fn long_input_is_replayed_and_long_output_is_cut() {
    let copy = "INT n  LABEL again  INPUT n  OUTPUT n  PUSHA n LOAD JMPGZ again";
    let (status, json) = compare(copy, "--runs 2", &("12345\n".repeat(20_000) + "0"));
    let result = &json["result"];
    assert_eq!(
        (status, &result["output_bytes"], &result["output_truncated"]),
        (0, &json!(200_006), &json!(true))
    );
    assert_eq!(result["output"].as_str().unwrap().len(), 16 << 10);
}

#[test]
fn a_program_that_does_not_read_does_not_wait_for_input() {
    let folder = Folder::with("INT n  OUTPUT n");
    let mut child =
        folder.command("compare p.pila").stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
    let _still_open = child.stdin.take();
    assert!(child.wait().unwrap().success());
}

#[test]
fn the_program_can_come_from_standard_input_and_its_input_from_a_file() {
    let folder = Folder::with("");
    folder.write("data", "4");
    let outcome = folder.pila("compare - --input data --runs 1 --json", SUM);
    assert!(outcome.stdout.contains("sum = 10\\n"), "{outcome:?}");
}

#[test]
fn all_runs_draw_the_same_random_numbers() {
    let (status, json) = compare("RANDOM FPRINT", "--runs 2", "");
    let again = Folder::with("RANDOM FPRINT").pila(&format!("run p.pila --seed {}", json["seed"]), "");
    assert_eq!((status, &json["result"]["output"]), (0, &json!(again.stdout)));
}

#[test]
fn a_shared_fault_or_step_limit_gets_its_table_and_its_status() {
    let folder = Folder::with(LATE_FAULT);
    for (options, status) in [("", 1), ("--max-steps 100", 4)] {
        let compared = folder.pila(&format!("compare p.pila --runs 1 {options}"), "");
        assert_eq!(compared.status, Some(status));
        assert_eq!(compared.stderr, folder.pila(&format!("run p.pila {options}"), "").stderr);
        assert!(compared.stdout.contains("All modes agree: 7 bytes of output, then"), "{compared:?}");
    }
}

#[test]
fn a_timeout_is_no_disagreement_and_is_not_repeated() {
    let (status, json) = compare("INT n  LABEL again OUTPUT n GOTO again", "--timeout 0.02 --runs 1000", "");
    assert_eq!((status, &json["agree"], &json["result"]), (4, &json!(true), &Value::Null));
    for mode in json["modes"].as_array().unwrap() {
        assert_eq!(json!([mode["timed_out"], mode["runs"], mode["speedup"]]), json!([true, 1, null]));
    }
}

#[test]
fn bad_options_and_files_get_no_table() {
    let folder = Folder::with(SUM);
    for options in [
        "--runs 0",
        "--thresholds 1,x",
        "--input missing",
        "--input .",
        "--memory 1",
        "--html no/r.html",
        "--policy x",
    ] {
        let outcome = folder.pila(&format!("compare p.pila {options}"), "1");
        assert_eq!((outcome.status, &*outcome.stdout), (Some(2), ""), "{options}");
    }
}

/// Compares a program that can tell its runs apart: `CALL run` gives 0 in `pure`, 1 in `interp`, and so on.
fn compare_unsteady(text: &str) -> Comparison {
    // One run warms up first.
    let runs = AtomicI32::new(-1);
    let next = move |_: &[pila::Value]| Ok(Some(pila::Value::Int(runs.fetch_add(1, Ordering::Relaxed))));
    let program = Compiler::new().host("run", &[], Some(Type::Int), next).compile("p.pila", text).unwrap();
    let plan = Plan { runs: Some(1), ..Plan::default() };
    Comparison::measure(&mut Bench::new(&program, plan, &mut std::io::empty(), &|_| {})).unwrap()
}

#[test]
fn a_difference_in_output_is_shown() {
    let comparison = compare_unsteady("PUSHC 7 PRINT  PUSHC 4 CALL run DIV PRINT");
    let (table, json) = (comparison.to_string(), comparison.to_json(|_| 1));
    let how = r#"line 2 of the output has "1\n" instead of "0\n""#;
    assert!(
        table.contains("DISAGREE") && table.contains("continuous (differs)") && table.contains(how),
        "{table}"
    );
    assert_eq!(json["agree"], false);
    assert_eq!(column(&json["modes"], "difference"), json!([null, null, null, null, how]));
}

#[test]
fn a_difference_past_the_kept_output_or_in_the_error_is_seen() {
    let late = format!("ECHO \"{}\"  CALL run PRINT", "x".repeat(20_000));
    let failing = "PUSHC 4 CALL run SUB PUSHC 1 DIV POP";
    for (text, rows, how) in [(&*late, 4, "differs after its first"), (failing, 1, "division by zero")] {
        let comparison = compare_unsteady(text);
        assert_eq!(
            comparison.differences().filter(|(_, seen)| seen.contains(how)).count(),
            rows,
            "{comparison}"
        );
    }
}
