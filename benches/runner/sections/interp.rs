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
    let is_overview = bench.options.is_overview();
    if is_overview {
        report::note("Only the kernels that exist in stack code. Name the `interp` section to run them all.");
    }
    let kernels = bench.kernels.iter().filter(|kernel| !is_overview || kernel.programs[0].is_stack_code());
    let ratios = Ratios::measure(bench, kernels, &["--mode", "interp"], &[Peer::LuajitJoff], ROUNDS)?;
    ratios.print();

    let mut targets = Targets::new();
    for (group, limit) in [(Group::All, 0.7), (Group::Base, 1.0)] {
        let mean = ratios.mean(group, Pila, Peer::LuajitJoff);
        targets.check(&format!("Over luajit -joff: {}", group.name()), mean, Limit::RatioAtMost(limit));
    }
    targets.print();
    Ok(())
}
