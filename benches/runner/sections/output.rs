//! Printing many lines to a pipe.

use super::duel;
use crate::Result;
use crate::bench::Bench;
use crate::peer::Peer;
use crate::race::Rounds;
use crate::report::{self, Limit, Targets};

const ROUNDS: Rounds = Rounds::BestOf(5);

pub fn run(bench: &Bench) -> Result {
    report::heading("Output", bench.rounds(ROUNDS));
    let (pila, printf) = duel(bench, "lines", Peer::Gcc, ROUNDS)?;

    let mut targets = Targets::new();
    let ratio = printf.map(|printf| pila.seconds / printf.seconds);
    targets.check("Ten million lines to a pipe, over printf", ratio, Limit::RatioAtMost(1.0));
    targets.print();
    Ok(())
}
