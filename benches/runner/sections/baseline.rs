//! The kernels under this `pila` and under another, such as the last release.

use crate::Result;
use crate::bench::Bench;
use crate::race::Rounds;
use crate::ratios::geometric_mean;
use crate::report::{self, Table};

const ROUNDS: Rounds = Rounds::BestOf(5);

pub fn run(bench: &Bench) -> Result {
    report::heading("Beside another build", bench.rounds(ROUNDS));
    let Some(baseline) = &bench.options.baseline else {
        report::note("Skipped: `--baseline` names no other `pila`.");
        return Ok(());
    };
    let mut table = Table::new("Kernel", ["This build", "Baseline", "Ratio"]);
    let mut ratios = Vec::new();
    for program in bench.programs() {
        let jobs = [bench.pila(program), program.job(baseline)];
        let outcomes = bench.race(&program.name(), &jobs, ROUNDS)?;
        let [own, other] = [0, 1].map(|job| outcomes[job].seconds);
        ratios.push(own / other);
        table.row(program.name(), [report::time(own), report::time(other), report::ratio(own / other)]);
    }
    let mean = geometric_mean(ratios).map(report::ratio).unwrap_or_default();
    table.row("Geometric mean", [String::new(), String::new(), mean]);
    table.print();
    Ok(())
}
