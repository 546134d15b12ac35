//! What a one-line program costs.

use super::duel;
use crate::Result;
use crate::bench::Bench;
use crate::job::Job;
use crate::peer::Peer;
use crate::race::Rounds;
use crate::report::{self, Limit, Targets};

const ROUNDS: Rounds = Rounds::MedianOf(300);

pub fn run(bench: &Bench) -> Result {
    report::heading("Start-up", bench.rounds(ROUNDS));
    let (pila, luajit) = duel(bench, "one_line", Peer::Luajit, ROUNDS)?;
    if let Ok(idle) = Job::new("true").run() {
        let floor = report::memory(idle.megabytes);
        report::note(&format!("No peak reads below {floor}, which a child inherits from the runner."));
    }

    let mut targets = Targets::new();
    let ratio = luajit.map(|luajit| pila.seconds / luajit.seconds);
    targets.check("Time over LuaJIT", ratio, Limit::RatioAtMost(1.25));
    targets.check("Peak resident", pila.megabytes, Limit::MegabytesUnder(10.0));
    targets.print();
    Ok(())
}
