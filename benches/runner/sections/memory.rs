//! Peak resident memory of a program that makes much garbage, and of one with much data.

use super::duel;
use crate::Result;
use crate::bench::Bench;
use crate::peer::Peer;
use crate::race::Rounds;
use crate::report::{self, Limit, Targets};

const ROUNDS: Rounds = Rounds::BestOf(1);
/// The size of the array in `big_array.pila`.
const ARRAY_MEGABYTES: f64 = 100.0;

pub fn run(bench: &Bench) -> Result {
    report::heading("Memory", bench.rounds(ROUNDS));
    let (objects, _) = duel(bench, "short_lived", Peer::Gcc, ROUNDS)?;
    let (array, _) = duel(bench, "big_array", Peer::Gcc, ROUNDS)?;

    let mut targets = Targets::new();
    targets.check("100 million short-lived objects", objects.megabytes, Limit::MegabytesUnder(100.0));
    targets.check(
        "A big array, less its data",
        array.megabytes - ARRAY_MEGABYTES,
        Limit::MegabytesUnder(20.0),
    );
    targets.print();
    Ok(())
}
