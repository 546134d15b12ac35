//! What each optimisation buys: the slowdown when it alone is turned off.

use pila::Pass;

use crate::Result;
use crate::bench::Bench;
use crate::kernel::{Program, Tag};
use crate::race::{self, Rounds};
use crate::ratios::geometric_mean;
use crate::report::{self, Table};

/// Every pass gets one run on every program, and these rounds only where that run shows a difference.
const ROUNDS: Rounds = Rounds::BestOf(2);
/// A smaller ratio between two times is taken for noise.
const NOTICEABLE: f64 = 1.05;

pub fn run(bench: &Bench) -> Result {
    report::heading("Passes", bench.rounds(ROUNDS));
    report::note("Each figure is the time without the pass over the time with all of them.");
    let chosen = &bench.options.passes;
    let names = Pass::ALL.iter().map(|pass| pass.name());
    let passes: Vec<_> = names.filter(|name| chosen.is_empty() || chosen.iter().any(|c| c == name)).collect();
    let whole =
        bench.whole.iter().flat_map(|whole| &whole.programs).filter(|program| !program.has(Tag::HeldOut));
    let programs: Vec<_> = bench.programs().chain(whole).collect();
    let rows =
        programs.iter().map(|program| slowdowns(bench, program, &passes)).collect::<Result<Vec<_>>>()?;

    let mut table = Table::new("Pass", ["Geometric mean", "Programs slowed", "Loses most", "Gains most"]);
    for (column, &pass) in passes.iter().enumerate() {
        let mut ratios: Vec<_> = programs.iter().copied().zip(rows.iter().map(|row| row[column])).collect();
        ratios.sort_by(|a, b| a.1.total_cmp(&b.1));
        let mean = geometric_mean(ratios.iter().map(|&(_, ratio)| ratio)).unwrap_or(1.0);
        let slowed = ratios.iter().filter(|&&(_, ratio)| ratio >= NOTICEABLE).count();
        let loses = ratios.last().filter(|&&(_, ratio)| ratio >= NOTICEABLE);
        let gains = ratios.first().filter(|&&(_, ratio)| ratio <= NOTICEABLE.recip());
        table.row(pass, [report::ratio(mean), slowed.to_string(), describe(loses), describe(gains)]);
    }
    table.print();
    Ok(())
}

/// The slowdown of `program` without each of `passes`.
fn slowdowns(bench: &Bench, program: &Program, passes: &[&str]) -> Result<Vec<f64>> {
    let mut jobs = vec![bench.pila(program)];
    jobs.extend(passes.iter().map(|pass| bench.pila(program).args(["--disable-pass", pass])));
    // Every ratio rests on the run with all passes, so it is made at both ends.
    jobs.push(bench.pila(program));
    let first = race::run(&program.name(), &jobs, Rounds::BestOf(1))?;
    let mut times: Vec<_> = first.iter().map(|outcome| outcome.seconds).collect();
    let closing = times.remove(passes.len() + 1);
    times[0] = times[0].min(closing);
    let mut ratios: Vec<_> = times.iter().map(|time| time / times[0]).collect();

    let differs = |&job: &usize| ratios[job].ln().abs() >= NOTICEABLE.ln();
    let repeated: Vec<_> = [0].into_iter().chain((1..ratios.len()).filter(differs)).collect();
    if repeated.len() > 1 {
        let again: Vec<_> = repeated.iter().map(|&job| jobs[job].clone()).collect();
        let outcomes = bench.race(&program.name(), &again, ROUNDS)?;
        for (&job, outcome) in repeated.iter().zip(&outcomes) {
            ratios[job] = times[job].min(outcome.seconds) / times[0].min(outcomes[0].seconds);
        }
    }
    Ok(ratios.split_off(1))
}

fn describe(extreme: Option<&(&Program, f64)>) -> String {
    extreme
        .map_or("-".to_owned(), |(program, ratio)| format!("{} ({})", report::ratio(*ratio), program.name()))
}
