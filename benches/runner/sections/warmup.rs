//! Whether continuous compilation keeps up with the better of never compiling and compiling first.

use crate::bench::Bench;
use crate::job::Job;
use crate::kernel::{Kernel, Program};
use crate::race::Rounds;
use crate::report::{self, Limit, Table, Targets};
use crate::{Result, generate};

const ROUNDS: Rounds = Rounds::Many;
const MODES: [&str; 3] = ["interp", "eager", "continuous"];
const ONE_CORE: [&str; 3] = ["taskset", "-c", "0"];

/// Continuous may take this many times the better of the others, and [`SLACK_SECONDS`] more.
const SLACK_FACTOR: f64 = 1.15;
const SLACK_SECONDS: f64 = 0.0003;

pub fn run(bench: &Bench) -> Result {
    report::heading("Warm-up", bench.rounds(ROUNDS));
    let (one_loop, mostly_cold) = (Kernel::special("one_loop")?, generate::mostly_cold(bench)?);
    let mut cases = Vec::new();
    for power in 1..=9 {
        let program = bench.with_input(&one_loop.programs[0], 10u32.pow(power))?;
        cases.push((format!("One loop, 10^{power} rounds"), program));
    }
    for power in [1, 6, 8] {
        let program = bench.with_input(&mostly_cold, 10u32.pow(power))?;
        cases.push((format!("Mostly cold, then 10^{power} rounds"), program));
    }

    let mut targets = Targets::new();
    compare_modes(bench, &cases, "All cores", &[], &mut targets)?;
    if Job::new("true").under(&ONE_CORE).run().is_ok() {
        compare_modes(bench, &cases, "One core", &ONE_CORE, &mut targets)?;
    } else {
        report::note(&format!("One core is skipped: `{}` does not run.", ONE_CORE.join(" ")));
    }
    targets.print();
    Ok(())
}

fn compare_modes(
    bench: &Bench,
    cases: &[(String, Program)],
    title: &str,
    launcher: &[&str],
    targets: &mut Targets,
) -> Result {
    let mut table = Table::new(title, MODES.into_iter().chain(["Over the better"]));
    for (name, program) in cases {
        let jobs = MODES.map(|mode| bench.pila(program).args(["--mode", mode]).under(launcher));
        let outcomes = bench.race(name, &jobs, ROUNDS)?;
        let times @ [interp, eager, continuous] = [0, 1, 2].map(|mode| outcomes[mode].seconds);
        let better = interp.min(eager);
        table.row(name, times.map(report::time).into_iter().chain([report::ratio(continuous / better)]));
        let limit = Limit::SecondsAtMost(better * SLACK_FACTOR + SLACK_SECONDS);
        targets.check(&format!("{title}: {}", name.to_lowercase()), continuous, limit);
    }
    table.print();
    Ok(())
}
