//! `pila test`

use std::io::Write;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::time::Duration;

use pila::tools::grading::{self, CompilerCommand, Plan, junit, reports};

use crate::failure::{Failure, Status, print_for_status};
use crate::files::OutputFile;
use crate::options::{SourceOptions, parse_duration, parse_size};
use crate::progress::progress_bar;
use crate::signals::catch_ending_signals;

const EXAMPLES: &str = "\
A case is a program with NAME.out beside it, and NAME.in if it reads; or one with `// expect:` comments.

Examples:
  pila test cases
  pila test cases --compiler 'java -jar ana.jar {}' --junit ana.xml

Exit status: 0 all cases pass, 1 some fail, 2 there is no case.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Programs, and folders to search for them
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Run what this command prints for each source. {} stands for the file; without it, the file is its input
    #[arg(long, value_name = "COMMAND", value_parser = CompilerCommand::parse)]
    compiler: Option<CompilerCommand>,
    /// Run each case as `run --strict` does
    #[arg(long)]
    strict: bool,
    /// The time for each compilation, and for each run
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = |text: &str| parse_duration(text, 1.0))]
    timeout: Duration,
    /// The stack instructions for each run [default: no limit]
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,
    /// The output of each run, in bytes or with K, M or G
    #[arg(long, value_name = "SIZE", default_value = "16M", value_parser = parse_size)]
    max_output: u64,
    /// The memory of each run
    #[arg(long, value_name = "SIZE", default_value = "512M", value_parser = parse_size)]
    max_memory: u64,
    /// How many cases run at once [default: one for each processor]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    #[command(flatten)]
    source: SourceOptions,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let cases = grading::find(&args.paths, args.compiler.is_some())
        .map_err(|(path, error)| Failure::file("read", path.display(), &error))?;
    if cases.is_empty() {
        let message = "there is no case: no program has a `NAME.out` beside it, or `// expect:` comments";
        return Err(Failure::new(Status::Usage, message));
    }
    let junit_file = args.junit.as_deref().map(OutputFile::create).transpose()?;
    let (plan, bar, mut printed) = (args.plan()?, progress_bar(), Ok(()));
    bar.set_length(cases.len() as u64);
    let results = grading::run(&cases, &plan, |result| {
        if !args.json && printed.is_ok() {
            printed = bar.suspend(|| print_for_status(reports::line(result)));
        }
        bar.inc(1);
    });
    drop(bar);
    printed?;
    if plan.interrupt.load(Ordering::Relaxed) {
        return Err(Failure::new(Status::Fault, "interrupted"));
    }

    if let Some(file) = junit_file {
        let suite = junit::Suite {
            report: file.path(),
            compiler: args.compiler.as_ref(),
            working_folder: &std::env::current_dir().unwrap_or_default(),
        };
        let xml = junit::xml(&suite, &results);
        file.write(|file| file.write_all(xml.as_bytes()))?;
    }
    print_for_status(if args.json { reports::json(&results) } else { reports::total(&results) })?;
    if results.iter().all(|result| result.failure.is_none()) {
        Ok(())
    } else {
        Err(Failure::quiet(Status::Fault))
    }
}

impl Args {
    fn plan(&self) -> Result<Plan, Failure> {
        let pila = std::env::current_exe().map_err(|error| Failure::file("find", "this program", &error))?;
        // A compiler has a process group of its own, which no signal for this one reaches.
        let interrupt = catch_ending_signals();
        let mut options = self.source.arguments();
        options.extend(self.strict.then(|| "--strict".to_owned()));
        Ok(Plan {
            pila,
            compiler: self.compiler.clone(),
            options,
            timeout: self.timeout,
            max_steps: self.max_steps,
            max_output: self.max_output,
            max_memory: self.max_memory,
            jobs: self.jobs.or(std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get),
            interrupt,
        })
    }
}
