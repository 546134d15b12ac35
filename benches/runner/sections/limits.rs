//! What `--timeout` and `--max-steps` cost a run that does not reach them.

use crate::Result;
use crate::bench::Bench;
use crate::race::Rounds;
use crate::ratios::geometric_mean;
use crate::report::{self, Limit, Table, Targets};

const ROUNDS: Rounds = Rounds::BestOf(3);
/// Each option with a value that is out of reach, and the most that it may multiply the time by.
const OPTIONS: [(&str, &str, f64); 2] =
    [("--timeout", "3600", 1.1), ("--max-steps", "1000000000000000", 1.3)];

pub fn run(bench: &Bench) -> Result {
    report::heading("Limits", bench.rounds(ROUNDS));
    let mut table = Table::new("Kernel", OPTIONS.map(|(option, ..)| option));
    let mut rows = Vec::new();
    for program in bench.programs() {
        let mut jobs = vec![bench.pila(program)];
        jobs.extend(OPTIONS.map(|(option, value, _)| bench.pila(program).args([option, value])));
        let outcomes = bench.race(&program.name(), &jobs, ROUNDS)?;
        let ratios: Vec<_> =
            outcomes[1..].iter().map(|limited| limited.seconds / outcomes[0].seconds).collect();
        table.row(program.name(), ratios.iter().copied().map(report::ratio));
        rows.push(ratios);
    }
    table.print();
    let mut targets = Targets::new();
    for (column, (option, _, limit)) in OPTIONS.into_iter().enumerate() {
        let mean = geometric_mean(rows.iter().map(|ratios| ratios[column]));
        targets.check(&format!("With {option}, geometric mean"), mean, Limit::RatioAtMost(limit));
    }
    targets.print();
    Ok(())
}
