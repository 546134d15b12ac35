//! What each optimisation buys: the slowdown when it alone is turned off.

use pila::Pass;

use crate::Result;
use crate::bench::Bench;
use crate::kernel::{Program, Tag};
use crate::race::{self, Rounds};
use crate::ratios::geometric_mean;
use crate::report::{self, Limit, Table, Targets};

/// Every pass gets one run on every program, and these rounds only where that run shows a difference.
const ROUNDS: Rounds = Rounds::BestOf(3);
/// A smaller ratio between two times is taken for noise.
const NOTICEABLE: f64 = 1.15;

pub fn run(bench: &Bench) -> Result {
    report::heading("Passes", bench.rounds(ROUNDS));
    report::note("Each figure is the time without the pass, or in `eager`, over the time with all of them.");
    let chosen = &bench.options.passes;
    let names = Pass::ALL.iter().map(|pass| pass.name());
    let names = names.filter(|name| chosen.is_empty() || chosen.iter().any(|c| c == name));
    let variants: Vec<_> = names.map(|pass| ["--disable-pass", pass]).chain([["--mode", "eager"]]).collect();
    let whole =
        bench.whole.iter().flat_map(|whole| &whole.programs).filter(|program| !program.has(Tag::HeldOut));
    let mut programs: Vec<_> = bench.programs().chain(whole).collect();
    // The showcases are written to favour a pass, so they stay out of the means. So does MAPL.
    let averaged = programs.len();
    programs.extend(bench.showcases.iter().chain(&bench.mapl).flat_map(|showcase| &showcase.programs));
    let rows =
        programs.iter().map(|program| slowdowns(bench, program, &variants)).collect::<Result<Vec<_>>>()?;

    let mut table = Table::new("Pass", ["Geometric mean", "Programs slowed", "Loses most", "Gains most"]);
    let mut lowest = f64::INFINITY;
    for (column, &[_, name]) in variants.iter().enumerate() {
        let mut ratios: Vec<_> = programs.iter().copied().zip(rows.iter().map(|row| row[column])).collect();
        let mean = geometric_mean(ratios[..averaged].iter().map(|&(_, ratio)| ratio)).unwrap_or(1.0);
        ratios.sort_by(|a, b| a.1.total_cmp(&b.1));
        lowest = ratios.first().map_or(lowest, |&(_, ratio)| lowest.min(ratio));
        let slowed = ratios.iter().filter(|&&(_, ratio)| ratio >= NOTICEABLE).count();
        let loses = ratios.last().filter(|&&(_, ratio)| ratio >= NOTICEABLE);
        let gains = ratios.first().filter(|&&(_, ratio)| ratio <= NOTICEABLE.recip());
        table.row(name, [report::ratio(mean), slowed.to_string(), describe(loses), describe(gains)]);
    }
    table.print();
    let mut targets = Targets::new();
    targets.check(
        "The default over its fastest variant: worst program",
        Some(lowest.recip()),
        Limit::RatioAtMost(1.3),
    );
    targets.print();
    Ok(())
}

/// The slowdown of `program` with each of these options.
fn slowdowns(bench: &Bench, program: &Program, variants: &[[&str; 2]]) -> Result<Vec<f64>> {
    let mut jobs = vec![bench.pila(program)];
    jobs.extend(variants.iter().map(|options| bench.pila(program).args(options)));
    // Every ratio rests on the run with all passes, so it is made at both ends.
    jobs.push(bench.pila(program));
    let first = race::run(&program.name(), &jobs, Rounds::BestOf(1))?;
    let mut times: Vec<_> = first.iter().map(|outcome| outcome.seconds).collect();
    let closing = times.remove(variants.len() + 1);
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
