//! MAPL programs, as a naive compiler prints them, against C with `short` and `float`.

use crate::Result;
use crate::bench::Bench;
use crate::peer::Peer;
use crate::race::Rounds;
use crate::ratios::{Ratios, geometric_mean};
use crate::report::{self, Limit, Targets};

const ROUNDS: Rounds = Rounds::BestOf(5);

pub fn run(bench: &Bench) -> Result {
    report::heading("MAPL", bench.rounds(ROUNDS));
    let ratios = Ratios::measure(bench, &bench.mapl, &[], &[Peer::Gcc], ROUNDS)?;
    super::programs::print_rows(&ratios, &[("Over gcc -O2", &[Peer::Gcc])]);
    let over_gcc = || ratios.rows.iter().filter_map(|row| row.over_best(&[Peer::Gcc]));
    let mut targets = Targets::new();
    targets.check("Over gcc -O2: geometric mean", geometric_mean(over_gcc()), Limit::RatioAtMost(1.5));
    targets.check("Over gcc -O2: worst program", over_gcc().reduce(f64::max), Limit::RatioAtMost(2.5));
    targets.print();
    Ok(())
}
