//! Whole programs of several functions, against `gcc -O2` and against the best native compiler.

use crate::bench::{Bench, WARM};
use crate::kernel::Tag;
use crate::peer::Peer;
use crate::race::Rounds;
use crate::ratios::{Ratios, Row, geometric_mean};
use crate::report::{self, Limit, Table, Targets};
use crate::{Result, generate};

const ROUNDS: Rounds = Rounds::BestOf(3);
const BASELINES: [(&str, &[Peer]); 2] = [("Over gcc -O2", &[Peer::Gcc]), ("Over the best", &Peer::NATIVE)];

/// A kernel that is raced here too, because the native compilers gain most on it from wide vectors.
const PRODUCT: &str = "matrix_product";
/// How many warm functions, how often each is called, and the most that Pila's time may be over gcc's.
const WARM_SIZES: [(u32, u32, f64); 2] = [(100, 100_000, 1.5), (500, 10_000, 4.0)];

pub fn run(bench: &Bench) -> Result {
    report::heading("Programs", bench.rounds(ROUNDS));
    let (names, mut warm) = (&bench.options.kernels, Vec::new());
    if names.is_empty() || names.iter().any(|name| name == WARM) {
        for (count, calls, _) in WARM_SIZES {
            warm.push(generate::warm_functions(bench, count, calls)?);
        }
    }
    let product = bench.kernels.iter().filter(|kernel| kernel.name == PRODUCT);
    let ratios =
        Ratios::measure(bench, bench.whole.iter().chain(&warm).chain(product), &[], &Peer::NATIVE, ROUNDS)?;
    print_rows(&ratios, &BASELINES);

    let (whole, rest) = ratios.rows.split_at(bench.whole.iter().map(|whole| whole.programs.len()).sum());
    let (warm, product) = rest.split_at(warm.len());
    let (held_out, studied): (Vec<_>, Vec<_>) = whole.iter().partition(|row| row.program.has(Tag::HeldOut));
    let mut targets = Targets::new();
    for (group, rows) in [("all", whole.iter().collect()), ("studied", studied), ("held out", held_out)] {
        let [over_gcc, over_best] = BASELINES
            .map(|(_, peers)| geometric_mean(rows.iter().filter_map(|row: &&Row| row.over_best(peers))));
        targets.check(&format!("Over gcc -O2: {group} ({})", rows.len()), over_gcc, Limit::RatioAtMost(0.9));
        targets.check(&format!("Over the best: {group}"), over_best, Limit::RatioAtMost(1.3));
    }
    let worst = whole.iter().filter_map(|row| row.over_best(&[Peer::Gcc])).reduce(f64::max);
    targets.check("Over gcc -O2: worst program", worst, Limit::RatioAtMost(1.3));
    for (row, (count, _, limit)) in warm.iter().zip(WARM_SIZES) {
        let what = format!("Over gcc -O2: {count} warm functions");
        targets.check(&what, row.over_best(&[Peer::Gcc]), Limit::RatioAtMost(limit));
    }
    let worst = product.iter().filter_map(|row| row.over_best(&Peer::NATIVE)).reduce(f64::max);
    targets.check(&format!("Over the best: {PRODUCT}"), worst, Limit::RatioAtMost(3.0));
    targets.print();
    Ok(())
}

/// The times, and Pila's over the best of each of the `baselines`, which come with their headings.
pub fn print_rows(ratios: &Ratios, baselines: &[(&str, &[Peer])]) {
    let contenders = ratios.contenders();
    let headings = contenders.iter().map(|contender| contender.name());
    let mut table =
        Table::new("Program", headings.chain(baselines.iter().map(|&(heading, _)| heading.to_owned())));
    for row in &ratios.rows {
        let times = contenders.iter().filter_map(|&contender| row.seconds(contender)).map(report::time);
        let over =
            baselines.iter().map(|(_, peers)| row.over_best(peers).map(report::ratio).unwrap_or_default());
        table.row(row.program.name(), times.chain(over));
    }
    table.print();
}
