//! `pila simulate`

use super::json;
use crate::support::sample::Folder;
use crate::support::{assert_says, pila};

const FIGURE_13: &str =
    "simulate --module A=1.4 --module B --module C=1 --calls A,C --transfer 2 --compile 0.2 --slowdown 2";

/// The delay and the total of each strategy.
fn times(command: &str) -> Vec<[f64; 2]> {
    let answer = json(&pila(&format!("{command} --json"), "").stdout);
    answer["strategies"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| ["delay", "total"].map(|key| it[key].as_f64().unwrap()))
        .collect()
}

#[test]
fn it_gives_the_figures_of_the_course_text() {
    assert_eq!(times(FIGURE_13), [[6.6, 9.0], [2.2, 6.8], [2.0, 5.8], [2.0, 5.1]]);
    assert_eq!(times(&format!("{FIGURE_13} --prefetch B,C"))[2], [2.0, 8.0]);
}

#[test]
fn a_module_arrives_once_and_what_is_needed_goes_before_what_is_guessed() {
    assert_eq!(times("simulate --module A=1 --calls A,A"), [[2.2, 4.2], [2.2, 4.2], [2.0, 5.0], [2.0, 4.1]]);
    // B is under way when C is needed, at 3, and D must wait.
    assert_eq!(
        times("simulate --module A=0.5 --module B --module C=1 --module D --prefetch B,D,C")[2],
        [2.0, 8.0]
    );
    assert_eq!(times("simulate --module A=0 --transfer 0 --compile 0"), [[0.0; 2]; 4]);
}

#[test]
fn it_draws_the_diagrams() {
    let folder = Folder::with("");
    assert_eq!(folder.pila(&format!("{FIGURE_13} --svg d.svg"), "").stdout, include_str!("figure13.txt"));
    let picture = folder.read("d.svg");
    assert!(
        picture.contains("delay 2.0 s, total 5.1 s") && picture.matches("<title>interpret A<").count() == 2
    );
}

#[test]
fn a_scenario_that_makes_no_sense_is_refused() {
    for (options, message) in [
        ("--module A=1 --calls B", "no `--module` is named `B`"),
        ("--module A=1 --module A=2", "two modules"),
        ("--module A", "needs its time"),
        ("--module A=1e300", "not negative"),
        ("--module A=1 --slowdown 0", "from 1 to 1000"),
    ] {
        assert_says(&pila(&format!("simulate {options}"), ""), 2, message);
    }
}
