//! Which `--threshold` suits runs of every length.

use crate::bench::{Bench, in_repository};
use crate::kernel::{Kernel, Program};
use crate::race::Rounds;
use crate::ratios::geometric_mean;
use crate::report::{self, Table};
use crate::{Result, generate};

const ROUNDS: Rounds = Rounds::Many;
const THRESHOLDS: [&str; 8] = ["10", "100", "300", "1000", "3000", "10000", "30000", "100000"];

const LENGTHS: [&str; 3] = ["short", "medium", "long"];
/// Kernels that read their size, with a size for each of [`LENGTHS`].
const KERNELS: [(&str, [u32; 3]); 4] = [
    ("primes", [2000, 50_000, 1_000_000]),
    ("fibonacci", [20, 29, 38]),
    ("queens", [7, 10, 12]),
    ("mandelbrot", [20, 150, 800]),
];
const LOOP_SIZES: [u32; 3] = [20_000, 2_000_000, 100_000_000];

pub fn run(bench: &Bench) -> Result {
    report::heading("Threshold", bench.rounds(ROUNDS));
    report::note("Each time is over the best of its row.");
    let workloads = workloads(bench)?;
    let mut table = Table::new("Program and input", ["Best"].into_iter().chain(THRESHOLDS));
    let mut rows = Vec::new();
    for (length, length_name) in LENGTHS.into_iter().enumerate() {
        for (program, sizes) in &workloads {
            let name = format!("{} {}", program.name(), sizes[length]);
            let (best, ratios) = sweep(bench, &name, &bench.with_input(program, sizes[length])?)?;
            table
                .row(name, [report::time(best)].into_iter().chain(ratios.iter().copied().map(report::ratio)));
            rows.push(ratios);
        }
        table.row(format!("**Geometric mean, {length_name}**"), means(&rows[length * workloads.len()..]));
    }
    table.row("**Geometric mean, all**", means(&rows));
    table.print();
    Ok(())
}

fn workloads(bench: &Bench) -> Result<Vec<(Program, [u32; 3])>> {
    let one_loop = Kernel::special("one_loop")?.programs.remove(0);
    let mut workloads = vec![(one_loop, LOOP_SIZES), (generate::mostly_cold(bench)?, LOOP_SIZES)];
    for (name, sizes) in KERNELS {
        workloads
            .push((Kernel::load(in_repository("benches/kernels").join(name))?.programs.remove(0), sizes));
    }
    Ok(workloads)
}

/// The best time at any threshold, and the ratio to it at each.
fn sweep(bench: &Bench, name: &str, program: &Program) -> Result<(f64, Vec<f64>)> {
    let jobs = THRESHOLDS.map(|threshold| bench.pila(program).args(["--threshold", threshold]));
    let outcomes = bench.race(name, &jobs, ROUNDS)?;
    let best = outcomes.iter().map(|outcome| outcome.seconds).fold(f64::INFINITY, f64::min);
    Ok((best, outcomes.iter().map(|outcome| outcome.seconds / best).collect()))
}

/// The cells of a row of means: none for the best time, and then one for each threshold.
fn means(rows: &[Vec<f64>]) -> impl Iterator<Item = String> {
    let means = (0..THRESHOLDS.len()).filter_map(|column| geometric_mean(rows.iter().map(|row| row[column])));
    [String::new()].into_iter().chain(means.map(report::ratio))
}
