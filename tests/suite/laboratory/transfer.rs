//! `--transfer-delay`. The orders that these tests expect hold however slow the machine is.

use serde_json::Value;

use super::json;
use crate::support::sample::Folder;
use crate::support::{MODES, assert_says};

/// `b` is never called, and comes before `c` in the text.
const PROGRAM: &str =
    "PUSHC 0 JMPZ skip CALL b LABEL skip CALL c ECHO done\nPROC b ECHO b ENDPROC\nPROC c ECHO c ENDPROC";

fn run(options: &str) -> Value {
    let folder = Folder::with(PROGRAM);
    let outcome = folder.pila(&format!("run p.pila --transfer-delay 30 --stats-json s.json {options}"), "");
    assert_eq!((outcome.status, &*outcome.stdout), (Some(0), "c\ndone\n"));
    json(&folder.read("s.json"))
}

/// The events of these `kinds`, in order.
fn events(stats: &Value, kinds: &[&str]) -> Vec<String> {
    let wanted = stats["events"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|event| kinds.iter().any(|kind| event["kind"] == *kind));
    let text = |value: &Value| value.as_str().unwrap().replace("procedure ", "").replace('`', "");
    wanted.map(|event| format!("{} {}", text(&event["kind"]), text(&event["subject"]))).collect()
}

#[test]
fn eager_waits_for_all_before_it_compiles() {
    let stats = run("--mode eager");
    assert_eq!(
        events(&stats, &["arrived", "compiled"])[..4],
        ["arrived program", "arrived b", "arrived c", "compiled program"]
    );
    assert!(stats["first_output_ms"].as_f64().unwrap() >= 90.0);
}

#[test]
fn jit_fetches_on_call_and_inlines_nothing_that_has_not_arrived() {
    let stats = run("--mode jit");
    let wanted = [
        "arrived program",
        "compiled program",
        "entered program",
        "awaited c",
        "arrived c",
        "compiled c",
        "entered c",
    ];
    let mut found = events(&stats, &["awaited", "arrived", "compiled", "entered"]);
    found.retain(|event| event != "awaited program");
    assert_eq!(found, wanted);
}

#[test]
fn continuous_prefetches_what_is_never_asked_for() {
    for options in ["", "--policy compile-ahead --lockstep 0"] {
        let stats = run(options);
        assert_eq!(events(&stats, &["arrived"]), ["arrived program", "arrived b", "arrived c"]);
        assert!(!events(&stats, &["awaited"]).contains(&"awaited b".to_owned()));
        let order = events(&stats, &["arrived", "compiled"]);
        let place = |event| order.iter().position(|other| other == event);
        assert!(place("compiled c").is_none() || place("arrived c") < place("compiled c"), "{order:?}");
    }
}

#[test]
fn a_timeout_ends_the_wait_and_the_timelines_have_a_lane() {
    let folder = Folder::with("LABEL again GOTO again");
    for mode in MODES {
        assert_says(
            &folder.pila(&format!("run p.pila {mode} --transfer-delay 1e6 --timeout 0.05"), ""),
            4,
            "time",
        );
    }
    folder.write("p.pila", PROGRAM);
    let outcome = folder.pila("compare p.pila --transfer-delay 2 --runs 1 --modes jit --html r.html", "");
    assert!(
        outcome.stdout.contains("transfer delay 2.00 ms")
            && folder.read("r.html").contains("<rect class=\"transfer\"")
    );
    folder.pila("run p.pila --transfer-delay 2 --mode eager --trace t.json", "");
    assert_eq!(folder.read("t.json").matches("\"cat\":\"transfer\"").count(), 3);
}
