//! Runs the benchmarks as whole processes, and prints Markdown. `benches/README.md` is the manual.

mod answer;
mod bench;
mod chart;
mod cpp_twin;
mod generate;
mod job;
mod kernel;
mod options;
mod peer;
mod race;
mod ratios;
mod report;
mod sections;

use std::process::ExitCode;

use clap::Parser;

use bench::Bench;
use options::Options;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() -> ExitCode {
    // `cargo test --all-targets` starts this program too, but only `cargo bench` passes the flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return ExitCode::SUCCESS;
    }
    match run(Options::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(options: Options) -> Result {
    let bench = Bench::new(options)?;
    if bench.is_debug_build() {
        report::note("This is a debug build of Pila: its times mean little.");
    }
    bench.options.sections().into_iter().try_for_each(|section| section.run(&bench))
}
