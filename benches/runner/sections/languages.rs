//! What the front ends cost at run time: the kernels that are written both in stack code and in another language.

use crate::Result;
use crate::bench::Bench;
use crate::race::Rounds;
use crate::report::{self, Limit, Table, Targets};

const ROUNDS: Rounds = Rounds::BestOf(5);
/// "No slower", to within what two runs of the same code differ by.
const LIMIT: Limit = Limit::RatioAtMost(1.03);

pub fn run(bench: &Bench) -> Result {
    report::heading("Languages", bench.rounds(ROUNDS));
    let mut table = Table::new("Program", ["Time", "In stack code"]);
    let mut targets = Targets::new();
    for kernel in &bench.kernels {
        if kernel.programs.len() < 2 || !kernel.programs[0].is_stack_code() {
            continue;
        }
        let jobs: Vec<_> = kernel.programs.iter().map(|program| bench.pila(program)).collect();
        let outcomes = bench.race(&kernel.name, &jobs, ROUNDS)?;
        let stack_code = outcomes[0].seconds;
        for (program, outcome) in kernel.programs.iter().zip(&outcomes).skip(1) {
            table.row(program.name(), [outcome.seconds, stack_code].map(report::time));
            targets.check(
                &format!("Over stack code: {}", program.name()),
                outcome.seconds / stack_code,
                LIMIT,
            );
        }
    }
    table.print();
    targets.print();
    Ok(())
}
