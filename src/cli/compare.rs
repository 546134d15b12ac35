//! `pila compare`

use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use indicatif::ProgressBar;
use pila::tools::compare::{Bench, Comparison, Means, Plan, Progress, Row};
use pila::tools::report;
use pila::{Mode, Program, RunError};

use crate::failure::{Failure, Status, print, say};
use crate::files::{OutputFile, explain_missing_input, is_typed, open_input};
use crate::options::{LimitOptions, MachineOptions, SourceOptions, TieringOptions, mode_value, one_of};
use crate::progress::progress_bar;
use crate::variant::VariantOptions;

const EXAMPLES: &str = "\
Examples:
  pila compare examples/primes.pila
  echo 10 | pila compare examples/factorial.pila --runs 100 --json
  pila compare examples/collatz.pila --thresholds 1,100,10000 --html report.html
  pila compare examples/*.cuned --modes interp,continuous --also '--disable-pass all' --csv

Exit status: 5 if the modes disagree, 4 if one timed out, and otherwise that of the program.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The programs, or - for standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Read the program's input from this file
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// Time each mode N times [default: as often as fits in a second, from 1 to 21]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    runs: Option<u32>,
    /// Also time jit and continuous at each of these thresholds
    #[arg(long, value_name = "N,...", value_delimiter = ',')]
    thresholds: Vec<u32>,
    /// Time only these modes
    #[arg(long, value_name = "M,...", value_delimiter = ',', value_parser = one_of(Mode::ALL, mode_value))]
    modes: Vec<Mode>,
    /// Also time a row with these options of `run`; may be repeated
    #[arg(long, value_name = "OPTIONS", allow_hyphen_values = true)]
    also: Vec<VariantOptions>,
    /// Leave out pure, which can take 100 times as long as native code
    #[arg(long)]
    skip_pure: bool,
    /// Print JSON instead of the table
    #[arg(long)]
    json: bool,
    /// Print comma-separated values instead of the table
    #[arg(long, conflicts_with = "json")]
    csv: bool,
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
    if args.html.is_some() && args.files.len() > 1 {
        return Err(Failure::new(Status::Usage, "`--html` reports on one program, so give only one"));
    }
    let programs = args.files.iter().map(|file| args.source.compile(file)).collect::<Result<Vec<_>, _>>()?;
    let comparisons = measure(args, &programs)?;
    let (means, status) = (Means(&comparisons), |error: &RunError| Failure::from(error.clone()).status as u8);
    print(match &comparisons[..] {
        _ if args.csv => means.to_csv(),
        [only] if args.json => format!("{:#}\n", only.to_json(status)),
        [only] => only.to_string(),
        _ if args.json => format!("{:#}\n", means.to_json(status)),
        several => several.iter().map(|each| format!("{each}\n")).chain([means.to_string()]).collect(),
    })?;
    let failures =
        comparisons.iter().zip(&args.files).filter_map(|(each, file)| judge(args, each, file).err());
    let worst = failures.map(Failure::report).max_by_key(|&status| status as u8);
    worst.map_or(Ok(()), |status| Err(Failure::quiet(status)))
}

fn judge(args: &Args, comparison: &Comparison, file: &Path) -> Result<(), Failure> {
    if !comparison.agrees() {
        return Err(Failure::new(Status::Disagreement, "the modes disagree"));
    }
    let error =
        comparison.error().map(|error| explain_missing_input(error.clone(), file, args.input.as_deref()));
    let outcome = error.map_or(Ok(()), |error| Err(Failure::from(error)));
    let late: Vec<_> = comparison.rows().filter(|row| row.has_timed_out()).map(Row::label).collect();
    if late.is_empty() {
        return outcome;
    }
    _ = outcome.map_err(Failure::report);
    Err(Failure::new(Status::Limit, format_args!("timeout: the time limit stopped {}", late.join(", "))))
}

fn plan(args: &Args) -> Result<Plan, Failure> {
    let (config, tiering) = (args.limits.apply(args.machine.config()), args.tiering.tiering());
    let is_skipped = |mode: &Mode| {
        args.skip_pure && *mode == Mode::Pure || !args.modes.is_empty() && !args.modes.contains(mode)
    };
    let skipped: Vec<_> = Mode::ALL.iter().copied().filter(is_skipped).collect();
    if skipped.len() == Mode::ALL.len() {
        return Err(Failure::new(Status::Usage, "`--skip-pure` leaves none of these modes"));
    }
    let variants = args.also.iter().map(|also| also.over(config.clone(), tiering)).collect();
    Ok(Plan { config, tiering, runs: args.runs, thresholds: args.thresholds.clone(), skipped, variants })
}

/// Makes the comparisons, and writes the report if one is wanted. All programs get the same input.
fn measure(args: &Args, programs: &[Program]) -> Result<Vec<Comparison>, Failure> {
    let plan = plan(args)?;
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
    let (mut bench, mut comparisons) = (Bench::new(&programs[0], plan, &mut input, &show), Vec::new());
    for program in programs {
        bench.program = program;
        comparisons.push(Comparison::measure(&mut bench)?);
    }
    if let Some(page) = page {
        let html = report::page(&mut bench, &comparisons[0])?;
        page.write(|file| file.write_all(html.as_bytes()))?;
    }
    Ok(comparisons)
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
