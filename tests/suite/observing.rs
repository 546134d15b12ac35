//! `pila run` with `--trace`, `--perf-map` and `--policy`.

use std::time::Duration;

use pila::{Config, Machine, Mode, Program};
use serde_json::{Value, json};

use crate::support::sample::{Folder, LATE_FAULT, SUM};

/// The exit status and the events.
fn trace(program: &str, options: &str, input: &str) -> (i32, Vec<Value>) {
    let folder = Folder::with(program);
    let outcome = folder.pila(&format!("run p.pila --trace t.json {options}"), input);
    let trace: Value = serde_json::from_str(&folder.read("t.json")).unwrap();
    (outcome.status.unwrap(), trace["traceEvents"].as_array().unwrap().clone())
}

fn in_category<'a>(events: &'a [Value], category: &str) -> Vec<&'a Value> {
    events.iter().filter(|event| event["cat"] == category).collect()
}

fn names(events: &[&Value]) -> Value {
    events.iter().map(|event| event["name"].clone()).collect()
}

fn track_name<'a>(events: &'a [Value], slice: &Value) -> &'a str {
    let heading = events.iter().find(|event| event["name"] == "thread_name" && event["tid"] == slice["tid"]);
    heading.unwrap()["args"]["name"].as_str().unwrap()
}

#[test]
fn a_trace_follows_a_known_run() {
    let (status, events) = trace(SUM, "--mode jit --threshold 50", "100");
    assert_eq!(status, 0);
    assert_eq!(
        names(&in_category(&events, "tier")),
        json!(["interpreter", "interpreter", "native", "interpreter"])
    );
    let tiering = in_category(&events, "tiering");
    assert_eq!(names(&tiering), json!(["requested", "compiled", "entered", "left", "not compiled"]));
    assert_eq!(
        tiering[0]["args"],
        json!({"line": 4, "subject": "loop", "reason": "reached 50 times, and the threshold is 50"})
    );
    assert_eq!(names(&in_category(&events, "compile")), json!(["compile loop at line 4"]));
    assert!(events.iter().all(|event| event["tid"] == 1), "jit has one thread");
}

#[test]
fn continuous_compiles_on_a_track_of_its_own() {
    let (status, events) = trace("LABEL again GOTO again", "--timeout 1", "");
    let compilation = in_category(&events, "compile")[0];
    assert_eq!((status, track_name(&events, compilation)), (4, "compiler"));
}

#[test]
fn compilations_that_overlap_are_on_different_tracks() {
    let program = Program::compile("p.pila", SUM).unwrap();
    let mut machine = Machine::new(&program, &Config::new().mode(Mode::Eager));
    machine.run("3".as_bytes(), std::io::sink()).unwrap();
    // How many threads compile depends on the host, so the times are made up. They are in the order of their ends.
    let mut stats = machine.stats().clone();
    let unit = stats.units.pop().unwrap();
    stats.units.clear();
    for (start, end) in [(2, 4), (0, 5), (4, 7), (3, 8), (9, 10)] {
        let mut unit = unit.clone();
        unit.compiled = Duration::from_micros(start)..Duration::from_micros(end);
        stats.units.push(unit);
    }

    let mut text = Vec::new();
    pila::tools::trace::write(&mut text, &program, Mode::Continuous, &stats).unwrap();
    let trace: Value = serde_json::from_slice(&text).unwrap();
    let events = trace["traceEvents"].as_array().unwrap();
    let placed: Value = in_category(events, "compile")
        .into_iter()
        .map(|slice| json!([slice["ts"], track_name(events, slice)]))
        .collect();
    assert_eq!(
        placed,
        json!([
            [0.0, "compiler"],
            [2.0, "compiler 2"],
            [3.0, "compiler 3"],
            [4.0, "compiler 2"],
            [9.0, "compiler"]
        ])
    );
}

#[test]
fn slices_never_overlap_however_often_the_tier_changes() {
    // The top level runs once, so each of its calls goes into native code and back.
    let calls = format!("{}\nPROC p ENDPROC", "CALL p ".repeat(30_000));
    let (_, events) = trace(&calls, "--mode jit --threshold 2", "");
    let slices = in_category(&events, "tier");
    assert!(slices.iter().any(|slice| slice["name"] == "interpreter and native"));
    for to_whole in [f64::trunc, f64::round, f64::ceil] {
        let nanoseconds = |slice: &Value, field: &str| to_whole(slice[field].as_f64().unwrap() * 1e3);
        for pair in slices.windows(2) {
            assert!(nanoseconds(pair[0], "ts") + nanoseconds(pair[0], "dur") <= nanoseconds(pair[1], "ts"));
        }
    }
}

#[test]
fn a_run_that_faults_is_traced() {
    let (status, events) = trace(LATE_FAULT, "--mode eager", "");
    assert_eq!(status, 1);
    assert!(events.iter().any(|event| event["name"] == "native"));
}

#[test]
fn a_trace_that_cannot_be_written_stops_the_run_before_it_starts() {
    let outcome = Folder::with(SUM).pila("run p.pila --trace no/t.json", "3");
    assert_eq!((outcome.status, &*outcome.stdout), (Some(2), ""));
    assert!(outcome.stderr.starts_with("error: cannot write no/t.json"));
}

#[test]
#[cfg(target_os = "linux")]
fn the_perf_map_names_each_unit() {
    let folder = Folder::with(SUM);
    folder.write("data", "100");
    let mut command = folder.command("run p.pila --input data --mode jit --threshold 50 --perf-map");
    let mut child = command.stdout(std::process::Stdio::null()).spawn().unwrap();
    assert!(child.wait().unwrap().success());
    let path = format!("/tmp/perf-{}.map", child.id());
    let map = std::fs::read_to_string(&path).unwrap();
    std::fs::remove_file(path).unwrap();
    let fields: Vec<_> = map.splitn(3, ' ').collect();
    assert!(fields[..2].iter().all(|hex| u64::from_str_radix(hex, 16).unwrap() > 0));
    assert_eq!(fields[2], "loop at p.pila:4 (lines 4-7)\n");
}

#[test]
fn only_compile_ahead_asks_for_cold_code() {
    let folder = Folder::with(SUM);
    for (policy, requests) in [("hot-counters", 0), ("hot", 0), ("compile-ahead", 2), ("ahead", 2)] {
        let outcome = folder.pila(&format!("run p.pila --log --policy {policy}"), "3");
        assert_eq!(outcome.stdout, "sum = 6\n");
        assert_eq!(outcome.stderr.matches("requested loop: the compiler thread is idle").count(), requests);
    }
    let compared = folder.pila("compare p.pila --runs 1 --policy ahead --threshold 9", "3");
    assert!(compared.stdout.starts_with("p.pila (policy compile-ahead, threshold 9,"), "{compared:?}");
}
