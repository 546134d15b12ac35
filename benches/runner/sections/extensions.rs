//! The instructions for larger languages: operations on bits, and arrays in the heap.

use super::duel;
use crate::Result;
use crate::bench::Bench;
use crate::peer::Peer;
use crate::race::Rounds;
use crate::report::{self, Limit, Targets};

const ROUNDS: Rounds = Rounds::BestOf(9);

pub fn run(bench: &Bench) -> Result {
    report::heading("Extensions", bench.rounds(ROUNDS));
    let mut targets = Targets::new();
    for name in ["checksum", "heap_sieve"] {
        let (pila, gcc) = duel(bench, name, Peer::Gcc, ROUNDS)?;
        let ratio = gcc.map(|gcc| pila.seconds / gcc.seconds);
        targets.check(&format!("Over gcc -O2: {name}"), ratio, Limit::RatioAtMost(1.2));
    }
    targets.print();
    Ok(())
}
