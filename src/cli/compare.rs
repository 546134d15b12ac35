//! `pila compare`

use std::io::{self, Read, Write};
use std::path::PathBuf;

use indicatif::ProgressBar;
use pila::Program;
use pila::tools::compare::{Bench, Comparison, Plan, Progress, Row};
use pila::tools::report;

use crate::failure::{Failure, Status, print, say};
use crate::files::{OutputFile, explain_missing_input, is_typed, open_input};
use crate::options::{LimitOptions, MachineOptions, SourceOptions, TieringOptions};
use crate::progress::progress_bar;

const EXAMPLES: &str = "\
Examples:
  pila compare examples/primes.pila
  echo 10 | pila compare examples/factorial.pila --runs 100 --json
  pila compare examples/collatz.pila --thresholds 1,100,10000 --html report.html

Exit status: 5 if the modes disagree, 4 if one timed out, and otherwise that of the program.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The program, or - for standard input
    file: PathBuf,
    /// Read the program's input from this file
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// Time each mode N times [default: as often as fits in a second, from 1 to 21]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    runs: Option<u32>,
    /// Also time jit and continuous at each of these thresholds
    #[arg(long, value_name = "N,...", value_delimiter = ',')]
    thresholds: Vec<u32>,
    /// Leave out pure, which can take 100 times as long as native code
    #[arg(long)]
    skip_pure: bool,
    /// Print JSON instead of the table
    #[arg(long)]
    json: bool,
    /// Also write a page with timelines, a warm-up curve and the code of each loop
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    #[command(flatten)]
    tiering: TieringOptions,
    #[command(flatten)]
    source: SourceOptions,
    #[command(flatten)]
    machine: MachineOptions,
    #[command(flatten)]
    limits: LimitOptions,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let comparison = measure(args, &args.source.compile(&args.file)?)?;
    print(if args.json {
        format!("{:#}\n", comparison.to_json(|error| Failure::from(error.clone()).status as u8))
    } else {
        comparison.to_string()
    })?;
    if !comparison.agrees() {
        return Err(Failure::new(Status::Disagreement, "the modes disagree"));
    }
    let error = comparison
        .error()
        .map(|error| explain_missing_input(error.clone(), &args.file, args.input.as_deref()));
    let outcome = error.map_or(Ok(()), |error| Err(Failure::from(error)));
    let late: Vec<_> = comparison.rows().filter(|row| row.has_timed_out()).map(Row::label).collect();
    if late.is_empty() {
        return outcome;
    }
    _ = outcome.map_err(Failure::report);
    Err(Failure::new(Status::Limit, format_args!("timeout: the time limit stopped {}", late.join(", "))))
}

/// Makes the comparison, and writes its report if one is wanted.
fn measure(args: &Args, program: &Program) -> Result<Comparison, Failure> {
    let mut input = open_input(args.input.as_deref())?;
    let page = args.html.as_deref().map(OutputFile::create).transpose()?;
    let bar = progress_bar();
    if is_typed(args.input.as_deref()) {
        input = Box::new(Keyboard { input, bar: bar.clone(), has_asked: false });
    }
    let show = |progress: Progress| {
        bar.update(|state| {
            state.set_len(progress.total as u64);
            state.set_pos(progress.done as u64);
        });
        bar.set_message(progress.task.to_owned());
    };
    let plan = Plan {
        config: args.limits.apply(args.machine.config()),
        tiering: args.tiering.tiering(),
        runs: args.runs,
        thresholds: args.thresholds.clone(),
        skips_pure: args.skip_pure,
    };
    let mut bench = Bench::new(program, plan, &mut input, &show);
    let comparison = Comparison::measure(&mut bench)?;
    if let Some(page) = page {
        let html = report::page(&mut bench, &comparison)?;
        page.write(|file| file.write_all(html.as_bytes()))?;
    }
    Ok(comparison)
}

/// Input that someone types. The program's own prompts are not shown, so say why nothing happens.
struct Keyboard {
    input: Box<dyn Read>,
    bar: ProgressBar,
    has_asked: bool,
}

impl Read for Keyboard {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.bar.suspend(|| {
            if !std::mem::replace(&mut self.has_asked, true) {
                say("The program reads. Type its input once; every run gets the same.");
            }
            self.input.read(buffer)
        })
    }
}
