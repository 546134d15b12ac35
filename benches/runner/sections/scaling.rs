//! Whether time and memory grow linearly with the size of one loop.

use super::{check_linear, print_costs};
use crate::bench::Bench;
use crate::race::Rounds;
use crate::report::{self, Targets};
use crate::{Result, generate};

const ROUNDS: Rounds = Rounds::BestOf(3);
const BLOCKS: [u32; 2] = [5_000, 50_000];
const MODES: [&str; 2] = ["continuous", "eager"];

pub fn run(bench: &Bench) -> Result {
    report::heading("Scaling", bench.rounds(ROUNDS));
    let race = |blocks| {
        let program = generate::long_loop(bench, blocks)?;
        bench.race(&program.name(), &MODES.map(|mode| bench.pila(&program).args(["--mode", mode])), ROUNDS)
    };
    let (small, large) = (race(BLOCKS[0])?, race(BLOCKS[1])?);

    let mut rows = Vec::new();
    let mut targets = Targets::new();
    for (mode, (small, large)) in MODES.iter().zip(small.iter().zip(&large)) {
        rows.extend(BLOCKS.map(|blocks| format!("{blocks} blocks, {mode}")).into_iter().zip([small, large]));
        check_linear(&mut targets, &format!("Ten times the blocks, {mode}"), small, large);
    }
    print_costs("One loop", rows);
    targets.print();
    Ok(())
}
