//! The options for experiments: further rows of `compare`, and the settings of the policy.

use super::json;
use crate::support::sample::Folder;
use crate::support::{Outcome, assert_says, finish};

/// A procedure on line 2 that is called 50 times, from a loop on line 4.
const PROGRAM: &str = "var i, n : int;\nprocedure p begin n := n + i * i end;\ni := 0;\nwhile i < 50 do begin p; i := i + 1 end;\nwrite n";

fn folder() -> Folder {
    let folder = Folder::with("PUSHC 1 PRINT");
    folder.write("p.imp", PROGRAM);
    folder
}

fn compare(options: &str, also: &[&str]) -> Outcome {
    let (folder, also) = (folder(), also.iter().flat_map(|&row| ["--also", row]));
    finish(folder.command(&format!("compare --runs 1 {options}")).args(also), "")
}

#[test]
fn a_further_row_has_the_shared_options_and_its_own() {
    let rows = ["--mode jit --threshold 1000", "--mode jit --disable-pass all"];
    let answer = json(&compare("p.imp --modes jit,interp --threshold 5 --json", &rows).stdout);
    let summary = |rows: &serde_json::Value| -> Vec<_> {
        rows.as_array()
            .unwrap()
            .iter()
            .map(|row| (row["threshold"].as_u64(), row["units_compiled"] != 0))
            .collect()
    };
    assert_eq!(summary(&answer["modes"]), [(None, false), (Some(5), true)]);
    assert_eq!(summary(&answer["also"]), [(Some(1000), false), (Some(5), true)]);
    assert_eq!(answer["also"][1]["options"], rows[1]);
    let table = compare("p.imp --modes eager", &rows).stdout;
    assert!(
        table.contains("\n--mode jit --disable-pass all ") && table.contains("Speed-ups are over eager."),
        "{table}"
    );
    assert_says(&compare("p.imp", &["--input x"]), 2, "cannot differ between rows");
    assert_says(&compare("p.imp", &["--mode fast"]), 2, "invalid value 'fast'");
    assert_says(&compare("p.imp --modes pure --skip-pure", &[]), 2, "leaves none");
}

#[test]
fn several_programs_get_a_geometric_mean() {
    let answer = json(&compare("p.imp p.pila --modes interp,jit --json", &[]).stdout);
    let speedups = [0, 1].map(|program| answer["programs"][program]["modes"][1]["speedup"].as_f64().unwrap());
    let mean = answer["geometric_means"][1]["speedup"].as_f64().unwrap();
    assert!((mean * mean / (speedups[0] * speedups[1]) - 1.0).abs() < 1e-9);
    assert!(compare("p.imp p.pila", &[]).stdout.contains("geometric mean of 2 programs"));
    assert_says(&compare("p.imp p.pila --html r.html", &[]), 2, "one program");

    let records = compare("p.imp p.pila --modes interp --csv", &["--disable-pass inline,unroll"]).stdout;
    let starts = [
        "program,mode,options,",
        "p.imp,interp,,,1,",
        "p.imp,continuous,\"--disable-pass inline,unroll\",1000,1,",
        "p.pila,",
        "p.pila,",
        "geometric mean,interp,",
        "geometric mean,",
    ];
    assert!(
        records.lines().count() == 7
            && records.lines().zip(starts).all(|(line, start)| line.starts_with(start)),
        "{records}"
    );
}

#[test]
fn no_name_in_the_csv_is_a_formula() {
    let mut fields = vec![
        ("=1+1.pila", "'=1+1.pila"),
        ("+1.pila", "'+1.pila"),
        ("-1.pila", "'-1.pila"),
        ("@A1.pila", "'@A1.pila"),
        (" =1.pila", "' =1.pila"),
        ("=SUM(1,2).pila", "\"'=SUM(1,2).pila\""),
        ("a;=1.pila", "\"a;=1.pila\""),
        ("a=1.pila", "a=1.pila"),
    ];
    // Windows allows no control character in a name.
    if cfg!(unix) {
        fields.extend([("\ta.pila", "\"'\ta.pila\""), ("\ra.pila", "\"'\ra.pila\"")]);
    }
    let folder = folder();
    for (name, field) in fields {
        folder.write(name, "HALT");
        let records = finish(folder.command("compare --runs 1 --modes interp --csv --").arg(name), "").stdout;
        assert!(records.contains(&format!("\n{field},interp,")), "{records:?}");
    }
}

#[test]
fn each_setting_changes_what_is_compiled() {
    let folder = folder();
    let units = |options: &str, field: &str| {
        assert_eq!(folder.pila(&format!("run p.imp --stats-json s.json {options}"), "").stdout, "40425\n");
        let stats = json(&folder.read("s.json"));
        stats["units"]
            .as_array()
            .unwrap()
            .iter()
            .map(|unit| unit[field].to_string())
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(units("--mode jit --threshold 1000 --loop-threshold 10", "line"), "4");
    assert_eq!(units("--mode jit --threshold 1000 --call-threshold 10", "line"), "2");
    assert_eq!(units("--mode jit --max-unit-size 1", "line"), "");
    assert_eq!(units("--mode eager --disable-pass all", "passes"), "[] []");
    units("--queue-order newest --compiler-threads 2 --threshold 1", "line");
}
