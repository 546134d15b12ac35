//! How soon a large cUNED program starts. It stops almost at once, so the whole run bounds that time.

use super::{check_linear, print_costs};
use crate::Result;
use crate::bench::Bench;
use crate::generate::{Dialect, many_functions};
use crate::job::Job;
use crate::kernel::Program;
use crate::peer::Peer;
use crate::race::{self, Rounds};
use crate::report::{self, Limit, Targets};

const ROUNDS: Rounds = Rounds::BestOf(3);
const SMALL: u32 = 10_000;
const LARGE: u32 = 100_000;
const NAMES: [&str; 3] = ["Pila, 10,000 lines", "Pila, 100,000 lines", "gcc -O0 -c, 100,000 lines"];

pub fn run(bench: &Bench) -> Result {
    report::heading("Front end", bench.rounds(ROUNDS));
    let mut jobs = Vec::new();
    for lines in [SMALL, LARGE] {
        let name = format!("functions_{lines}.cuned");
        let source = bench.generate(&name, |file| many_functions(file, Dialect::Cuned, lines))?;
        jobs.push(bench.pila(&Program::load(source)?));
    }
    let (object, executable) = (bench.products.join("functions.o"), bench.products.join("functions"));
    if !bench.peers(&[Peer::Gcc]).is_empty() {
        let twin = bench.generate("functions.c", |file| many_functions(file, Dialect::C, LARGE))?;
        jobs.push(Job::new("gcc").args(["-O0", "-c"]).arg(twin).arg("-o").arg(&object));
    }

    let outcomes = race::run_unlike("functions", &jobs, bench.rounds(ROUNDS))?;
    let (small, large, gcc) = (&outcomes[0], &outcomes[1], outcomes.get(2));
    if gcc.is_some() {
        Job::new("gcc").arg(&object).arg("-o").arg(&executable).run()?;
        let twin = Job::new(executable);
        race::agree((&twin, &twin.run()?.answer), (&jobs[1], &large.answer))?;
    }
    print_costs("Compiler", NAMES.map(String::from).into_iter().zip(&outcomes));

    let mut targets = Targets::new();
    targets.check(
        "Sooner than gcc -O0 -c",
        gcc.map(|gcc| gcc.seconds / large.seconds),
        Limit::RatioAtLeast(5.0),
    );
    check_linear(&mut targets, "Ten times the lines", small, large);
    targets.print();
    Ok(())
}
