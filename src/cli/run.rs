//! `pila run`

use std::io::{self, IsTerminal, Read, Write};
use std::path::PathBuf;
use std::time::Instant;

use pila::tools::grading::worker;
use pila::tools::oversight::overseen;
use pila::tools::steps::Watch;
use pila::tools::{check, perf_map, testing, trace};
use pila::{Config, Machine, Mode, Program, Stats};

use crate::failure::{Failure, Status, colors, print, say};
use crate::files::{OutputFile, explain_missing_input, open_input};
use crate::options::{LimitOptions, MachineOptions, SourceOptions, TieringOptions, mode_value, one_of};
use crate::watchdog::Watchdog;
use crate::{bundle, last_words, stats};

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

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum State {
    Variables,
    /// Also the numbered cells that were written, and the stack; runs as --mode pure
    All,
}

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, args_override_self = true)]
pub struct Args {
    /// The program, or - for standard input
    file: PathBuf,
    /// Whether it is interpreted, compiled, or first one and then the other
    #[arg(long, value_name = "M", default_value = "continuous", default_value_ifs([("trace_steps", "true", "pure"), ("strict", "true", "pure")]), value_parser = one_of(Mode::ALL, mode_value))]
    mode: Mode,
    #[command(flatten)]
    tiering: TieringOptions,
    /// Read the program's input from this file
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// When a read first prints `Value of x ?`
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    prompt: Prompt,
    /// Print each global scalar at the end
    #[arg(long, value_name = "WHAT", num_args = 0..=1, require_equals = true, default_missing_value = "variables")]
    state: Option<State>,
    /// Print the time in each tier, and what was compiled, to standard error
    #[arg(long)]
    stats: bool,
    /// Write the same as JSON
    #[arg(long, value_name = "FILE")]
    stats_json: Option<PathBuf>,
    /// Print each tiering event, with its line and reason, to standard error
    #[arg(long)]
    log: bool,
    /// Write the tiers and compilations as Chrome trace events, for ui.perfetto.dev
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Print each instruction, with the stack after it, to standard error; runs as --mode pure
    #[arg(long)]
    trace_steps: bool,
    /// Fault at a wrong type, a stray address or a local that is not set; runs as --mode pure
    #[arg(long)]
    strict: bool,
    /// Write /tmp/perf-PID.map, from which `perf` names native code
    #[arg(long)]
    perf_map: bool,
    /// Print the machine code of each unit that the run compiled to standard error
    #[arg(long)]
    dump_asm: bool,
    /// Check the compiler after every pass, and have native code audit itself; a failure gives status 5
    #[arg(long)]
    verify: bool,
    /// For `pila test`: the program is the first LENGTH bytes of standard input
    #[arg(long, value_name = "LENGTH", hide = true, requires = "case_memory")]
    case_length: Option<u64>,
    /// For `pila test`: the most memory that the process may take
    #[arg(long, value_name = "BYTES", hide = true)]
    case_memory: Option<u64>,
    #[command(flatten)]
    source: SourceOptions,
    #[command(flatten)]
    machine: MachineOptions,
    #[command(flatten)]
    limits: LimitOptions,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let watchdog = Watchdog::start(args.limits.timeout);
    args.case_memory.into_iter().for_each(worker::limit_memory);
    // Writing the message is part of the command's time too.
    watched_run(args, &watchdog).map_err(|failure| Failure::quiet(failure.report()))
}

fn watched_run(args: &Args, watchdog: &Watchdog) -> Result<(), Failure> {
    let started = Instant::now();
    let watch = Watch {
        trace: args.trace_steps.then(io::stderr),
        keeps_ledger: args.state == Some(State::All),
        is_strict: args.strict,
    };
    let program = watch.subject(args.compile()?)?;
    watchdog.watch(&program);
    if io::stderr().is_terminal() {
        check::warnings(&program).render(colors()).inspect(|warnings| say(warnings));
    }
    let input = open_input(args.input.as_deref())?;
    let [trace, figures] =
        [&args.trace, &args.stats_json].map(|path| path.as_deref().map(OutputFile::create).transpose());
    let files = [trace?, figures?];
    let mut machine =
        Machine::new(&program, &overseen(args.config(&program), last_words::witness(), started));
    let outcome = if watch.is_needed() {
        watch.run(&mut machine, &program, (input, io::stdout()))
    } else {
        machine.run(input, io::stdout()).map(|()| String::new())
    };
    watchdog.note_end_of_run();
    if args.case_length.is_some() {
        worker::report(&machine).inspect(|line| say(line));
    }
    stats::note_fallback(machine.stats());
    if args.dump_asm {
        say(pila::tools::listings::assembly_of(&program, machine.stats()));
    }
    if args.stats {
        say(stats::describe(&program, args.mode, machine.stats()));
    }
    if let Err(failure) = args.write_records(files, &program, machine.stats()) {
        _ = outcome.map_err(|error| Failure::from(error).report());
        return Err(failure);
    }
    let ledger = outcome.map_err(|error| explain_missing_input(error, &args.file, args.input.as_deref()))?;
    if args.state.is_some() {
        print(machine.state() + &ledger)?;
    }
    if args.verify && testing::refused(machine.stats()).iter().any(|refused| refused.is_failure) {
        return Err(Failure::quiet(Status::Disagreement));
    }
    Ok(())
}

impl Args {
    fn compile(&self) -> Result<Program, Failure> {
        if let Some(bundle) = bundle::own() {
            return Ok(self.source.compiler().compile(&self.file.to_string_lossy(), &bundle.source)?);
        }
        let Some(length) = self.case_length else { return self.source.compile(&self.file) };
        let (name, mut bytes) = (self.file.display().to_string(), Vec::new());
        io::stdin()
            .take(length)
            .read_to_end(&mut bytes)
            .map_err(|error| Failure::file("read", &name, &error))?;
        Ok(self.source.compiler().compile(&name, bytes)?)
    }

    /// Writes the files that tell about a run, however it ended.
    fn write_records(
        &self,
        [trace, figures]: [Option<OutputFile>; 2],
        program: &Program,
        stats: &Stats,
    ) -> Result<(), Failure> {
        if let Some(file) = trace {
            file.write(|file| trace::write(file, program, self.mode, stats))?;
        }
        if let Some(file) = figures {
            file.write(|file| writeln!(file, "{:#}", stats::to_json(program, self.mode, stats)))?;
        }
        if self.perf_map {
            let path = perf_map::path();
            perf_map::write(&path, program, stats)
                .map_err(|error| Failure::file("write", path.display(), &error))?;
        }
        Ok(())
    }

    fn config(&self, program: &Program) -> Config {
        let prompts = match self.prompt {
            Prompt::Auto => self.input.is_none() && io::stdin().is_terminal(),
            Prompt::Always => true,
            Prompt::Never => false,
        };
        let config = self.tiering.tiering().apply(self.limits.apply(self.machine.config()), self.mode);
        let config = if self.verify { config.verify(true) } else { config };
        let config = config.observe(self.stats || self.trace.is_some() || self.stats_json.is_some());
        let config =
            config.keep_listings(self.dump_asm).prompts(prompts).flush_by_line(io::stdout().is_terminal());
        if self.log { stats::logged(config, program.name(), self.mode) } else { config }
    }
}
