//! The interpreter against LuaJIT's.

use crate::Result;
use crate::bench::Bench;
use crate::peer::Peer;
use crate::race::Rounds;
use crate::ratios::{Contender::Pila, Group, Ratios};
use crate::report::{self, Limit, Targets};

/// Each run takes seconds, which is long enough to be steady.
const ROUNDS: Rounds = Rounds::BestOf(1);

pub fn run(bench: &Bench) -> Result {
    report::heading("Interpreter", bench.rounds(ROUNDS));
    let ratios = Ratios::measure(bench, &["--mode", "interp"], &[Peer::LuajitJoff], ROUNDS)?;
    ratios.print();

    let mut targets = Targets::new();
    for (group, limit) in [(Group::All, 0.7), (Group::Base, 1.0)] {
        let mean = ratios.mean(group, Pila, Peer::LuajitJoff);
        targets.check(&format!("Over luajit -joff: {}", group.name()), mean, Limit::RatioAtMost(limit));
    }
    targets.print();
    Ok(())
}
