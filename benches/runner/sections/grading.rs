//! `pila test` on many small cases.

use std::fs;

use crate::Result;
use crate::bench::Bench;
use crate::job::Job;
use crate::race::{self, Rounds};
use crate::report::{self, Limit, Targets};

const CASES: u32 = 1000;
const ROUNDS: Rounds = Rounds::MedianOf(5);

/// Adds the numbers from 1 to the one that it reads.
const PROGRAM: &str = "\
INT n  INT sum  INPUT n  ZERO sum
again:
  PUSHA sum  PUSHA sum LOAD PUSHA n LOAD ADD  STORE
  PUSHA n  PUSHA n LOAD PUSHC -1 ADD  STORE
  PUSHA n LOAD JMPGZ again
OUTPUT sum
";

/// What a teacher would write instead. Its arguments are the command and the folder.
const SHELL_LOOP: &str =
    r#"for f in "$2"/*.pila; do "$1" run "$f" < "${f%.pila}.in" | cmp - "${f%.pila}.out" || exit 1; done"#;

pub fn run(bench: &Bench) -> Result {
    report::heading("Grading", bench.rounds(ROUNDS));
    let folder = bench.products.join("cases");
    fs::create_dir_all(&folder)?;
    for number in 1..=CASES {
        let (limit, name) = (number % 200 + 1, folder.join(number.to_string()));
        fs::write(name.with_extension("pila"), PROGRAM)?;
        fs::write(name.with_extension("in"), format!("{limit}\n"))?;
        fs::write(name.with_extension("out"), format!("sum = {}\n", limit * (limit + 1) / 2))?;
    }
    let jobs = [
        Job::new(&bench.pila).arg("test").arg(&folder),
        Job::new("sh").args(["-c", SHELL_LOOP, "sh"]).args([&bench.pila, &folder]),
    ];
    let outcomes = race::run_unlike("cases", &jobs, bench.rounds(ROUNDS))?;
    super::print_costs(
        "1,000 cases",
        ["pila test", "A shell loop"].map(str::to_owned).into_iter().zip(&outcomes),
    );

    let mut targets = Targets::new();
    targets.check("Time", outcomes[0].seconds, Limit::SecondsAtMost(2.0));
    targets.check("Over the shell loop", outcomes[0].seconds / outcomes[1].seconds, Limit::RatioUnder(1.0));
    targets.print();
    Ok(())
}
