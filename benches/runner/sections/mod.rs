//! The sections of the report: one file each, with its targets.

mod baseline;
mod extensions;
mod frontend;
mod grading;
mod interp;
mod kernels;
mod languages;
mod limits;
mod mapl;
mod memory;
mod output;
mod passes;
mod programs;
mod scaling;
mod startup;
mod strain;
mod threshold;
mod warmup;

use clap::ValueEnum;

use crate::Result;
use crate::bench::Bench;
use crate::kernel::Kernel;
use crate::peer::Peer;
use crate::race::{Outcome, Rounds};
use crate::report::{self, Limit, Table, Targets};

#[derive(Clone, Copy, ValueEnum)]
pub enum Section {
    /// The default mode against gcc -O2, HotSpot, V8 and LuaJIT
    Kernels,
    /// Whole programs against gcc -O2, and against gcc and clang at their best
    Programs,
    /// Operations on bits and arrays in the heap against gcc -O2
    Extensions,
    /// MAPL against C with short and float
    Mapl,
    /// The interpreter against luajit -joff
    Interp,
    /// The same kernel in cUNED or Imp and in stack code
    Languages,
    /// A one-line program against LuaJIT's
    Startup,
    /// Peak memory with short-lived objects, and with a big array
    Memory,
    /// Continuous compilation against the better of interp and eager
    Warmup,
    /// A sweep of --threshold over short, medium and long runs
    Threshold,
    /// Ten million lines to a pipe against printf
    Output,
    /// `pila test` on 1,000 small cases against a shell loop
    Grading,
    /// Compiling 100,000 lines of cUNED against gcc -O0 -c
    Frontend,
    /// 5,000 and 50,000 basic blocks in one loop
    Scaling,
    /// The slowdown without each optimisation
    Passes,
    /// What --timeout and --max-steps cost
    Limits,
    /// Programs that are made to strain the compiler
    Strain,
    /// The kernels beside the build that --baseline names
    Baseline,
}

impl Section {
    pub fn run(self, bench: &Bench) -> Result {
        match self {
            Section::Kernels => kernels::run(bench),
            Section::Programs => programs::run(bench),
            Section::Extensions => extensions::run(bench),
            Section::Mapl => mapl::run(bench),
            Section::Interp => interp::run(bench),
            Section::Languages => languages::run(bench),
            Section::Startup => startup::run(bench),
            Section::Memory => memory::run(bench),
            Section::Warmup => warmup::run(bench),
            Section::Threshold => threshold::run(bench),
            Section::Output => output::run(bench),
            Section::Grading => grading::run(bench),
            Section::Frontend => frontend::run(bench),
            Section::Scaling => scaling::run(bench),
            Section::Passes => passes::run(bench),
            Section::Limits => limits::run(bench),
            Section::Strain => strain::run(bench),
            Section::Baseline => baseline::run(bench),
        }
    }
}

/// Races a program of `benches/programs` against its twin, if that peer is usable, and prints how both did.
fn duel(bench: &Bench, name: &str, peer: Peer, rounds: Rounds) -> Result<(Outcome, Option<Outcome>)> {
    let kernel = Kernel::special(name)?;
    let mut jobs = vec![bench.pila(&kernel.programs[0])];
    for peer in bench.peers(&[peer]) {
        jobs.push(peer.twin(&kernel, &bench.products)?);
    }
    let mut outcomes = bench.race(name, &jobs, rounds)?;
    print_costs(name, ["Pila".to_owned(), peer.to_string()].into_iter().zip(&outcomes));
    Ok((outcomes.remove(0), outcomes.pop()))
}

fn print_costs<'a>(corner: &str, rows: impl IntoIterator<Item = (String, &'a Outcome)>) {
    let mut table = Table::new(corner, ["Time", "Peak resident"]);
    for (name, outcome) in rows {
        table.row(name, [report::time(outcome.seconds), report::memory(outcome.megabytes)]);
    }
    table.print();
}

/// Checks that a program ten times the size costs about ten times as much.
fn check_linear(targets: &mut Targets, what: &str, small: &Outcome, large: &Outcome) {
    let limit = Limit::RatioAtMost(12.0);
    targets.check(&format!("{what}: time"), large.seconds / small.seconds, limit);
    targets.check(&format!("{what}: memory"), large.megabytes / small.megabytes, limit);
}
