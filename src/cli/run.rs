//! `pila run`

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::PathBuf;
use std::time::Duration;

use pila::tools::printable;
use pila::{Config, Machine, Mode, Program};

use crate::failure::{Failure, print, say};
use crate::options::{
    LimitOptions, MachineOptions, SourceOptions, is_standard_input, one_of, parse_duration,
};
use crate::stats;

const EXAMPLES: &str = "\
Examples:
  echo 10 | pila run examples/factorial.pila
  pila run --mode jit --threshold 100 --stats --log examples/primes.pila
  ./my-compiler < prog | pila run - --input data.txt --state --timeout 2";

#[derive(Clone, Copy, clap::ValueEnum)]
enum Prompt {
    /// When the input is a terminal
    Auto,
    Always,
    Never,
}

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The program, or - for standard input
    file: PathBuf,
    /// How to execute it
    #[arg(long, value_name = "M", default_value = "continuous", value_parser = one_of(Mode::ALL, |mode| mode.name().into()))]
    mode: Mode,
    /// Compile a loop or procedure on reaching it N times [default: 1000; for jit, 1]
    #[arg(long, value_name = "N")]
    threshold: Option<u32>,
    /// Make each compilation take this many milliseconds longer
    #[arg(long, value_name = "MS", value_parser = |text: &str| parse_duration(text, 1e-3))]
    compile_delay: Option<Duration>,
    /// Read the program's input from this file
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// When a read first prints `Value of x ?`
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    prompt: Prompt,
    /// Print each global scalar at the end
    #[arg(long)]
    state: bool,
    /// Print the time in each tier, and what was compiled, to standard error
    #[arg(long)]
    stats: bool,
    /// Print each tiering event, with its line and reason, to standard error
    #[arg(long)]
    log: bool,
    #[command(flatten)]
    source: SourceOptions,
    #[command(flatten)]
    machine: MachineOptions,
    #[command(flatten)]
    limits: LimitOptions,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let program = args.source.compile(&args.file)?;
    let input: Box<dyn Read> = match args.input.as_ref().filter(|path| !is_standard_input(path)) {
        Some(path) => {
            Box::new(File::open(path).map_err(|error| Failure::file("read", path.display(), &error))?)
        }
        None => Box::new(io::stdin()),
    };
    let mut machine = Machine::new(&program, &args.config(&program));
    let outcome = machine.run(input, io::stdout());
    if let Some(reason) = &machine.stats().fallback {
        say(format_args!("note: {reason}; the program went on in the interpreter"));
    }
    if args.stats {
        say(stats::describe(&program, args.mode, machine.stats()));
    }
    outcome?;
    if args.state { print(machine.state()) } else { Ok(()) }
}

impl Args {
    fn config(&self, program: &Program) -> Config {
        let prompts = match self.prompt {
            Prompt::Auto => self.input.is_none() && io::stdin().is_terminal(),
            Prompt::Always => true,
            Prompt::Never => false,
        };
        let config = self.limits.apply(self.machine.config()).mode(self.mode).observe(self.stats);
        let config = config.prompts(prompts).flush_by_line(io::stdout().is_terminal());
        let config = self.threshold.into_iter().fold(config, Config::threshold);
        let config = self.compile_delay.into_iter().fold(config, Config::compile_delay);
        if !self.log {
            return config;
        }
        if let Mode::Pure | Mode::Interp = self.mode {
            say(format_args!("not compiled: --mode {} only interprets", self.mode.name()));
        }
        let name = printable(program.name()).into_owned();
        config.on_event(move |event| {
            say(format_args!("[{:>12}] {name}:{}: {event}", stats::milliseconds(event.time), event.line))
        })
    }
}
