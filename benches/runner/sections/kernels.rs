//! The default mode against static compilers and three JITs.

use std::fs;
use std::path::PathBuf;

use crate::bench::{Bench, in_repository};
use crate::peer::Peer;
use crate::race::Rounds;
use crate::ratios::{Contender::Pila, Group, Ratios, geometric_mean};
use crate::report::{self, Limit, Targets};
use crate::{Result, chart};

const ROUNDS: Rounds = Rounds::BestOf(3);
const CHARTED: [Peer; 4] = [Peer::Gcc, Peer::Hotspot, Peer::V8, Peer::Luajit];

/// The most that Pila's time may be over gcc's, as a geometric mean.
const GROUP_LIMITS: [(Group, f64); 3] =
    [(Group::All, 1.2), (Group::Base, 2.0), (Group::ComputedAddresses, 1.4)];
/// The same, for any one kernel.
const WORST_LIMIT: f64 = 1.3;

pub fn run(bench: &Bench) -> Result {
    report::heading("Kernels", bench.rounds(ROUNDS));
    let peers = [&Peer::NATIVE[..], &CHARTED[1..]].concat();
    let mut ratios = Ratios::measure(bench, &bench.kernels, &[], &peers, ROUNDS)?;
    ratios.print();
    if let Some(mean) = geometric_mean(ratios.rows.iter().filter_map(|row| row.over_best(&Peer::NATIVE))) {
        report::note(&format!("Pila over the best native compiler, geometric mean: {}", report::ratio(mean)));
    }
    targets(&ratios).print();
    ratios.peers.retain(|peer| CHARTED.contains(peer));
    if let Some(path) = chart_path(bench, &ratios) {
        if !ratios.peers.contains(&Peer::Gcc) {
            return Err("the chart needs gcc, which is its baseline".into());
        }
        path.parent().map(fs::create_dir_all).transpose()?;
        fs::write(&path, chart::draw(&ratios)?)?;
        eprintln!("  wrote {}", path.display());
    }
    Ok(())
}

fn targets(ratios: &Ratios) -> Targets {
    let mut targets = Targets::new();
    let mut check_over_gcc = |what: &str, ratio: Option<f64>, limit| {
        targets.check(&format!("Over gcc -O2: {what}"), ratio, Limit::RatioAtMost(limit));
    };
    for (group, limit) in GROUP_LIMITS {
        check_over_gcc(group.name(), ratios.mean(group, Pila, Peer::Gcc), limit);
    }
    let worst = ratios.worst(Group::All, Pila, Peer::Gcc);
    check_over_gcc("worst kernel", worst.map(|(_, ratio)| ratio), WORST_LIMIT);
    for jit in [Peer::Hotspot, Peer::V8, Peer::Luajit] {
        let mean = ratios.mean(Group::All, Pila, jit);
        targets.check(&format!("Over {jit}: {}", Group::All.name()), mean, Limit::RatioUnder(1.0));
    }
    targets
}

/// A partial or unoptimised run must not replace the README's chart.
fn chart_path(bench: &Bench, ratios: &Ratios) -> Option<PathBuf> {
    let is_complete = bench.options.kernels.is_empty() && ratios.peers == CHARTED && !bench.is_debug_build();
    bench.options.chart.clone().or_else(|| is_complete.then(|| in_repository("docs/images/benchmarks.svg")))
}
