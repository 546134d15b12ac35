//! The `pila` command: one file for each subcommand, over the library.

mod allocator;
mod build;
mod bundle;
mod check;
mod compare;
mod debug;
mod dialogue;
mod failure;
mod files;
mod last_words;
mod lines;
mod options;
mod progress;
mod repl;
mod run;
mod show;
mod signals;
mod simulate;
mod specialize;
mod stats;
mod test;
mod variant;
mod watchdog;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use self::failure::{Failure, print};

/// More than any stack that is taken without asking first.
const LARGEST_STACK_BYTES: usize = 4 << 20;

const EXAMPLES: &str = "\
Examples:
  pila examples/primes.pila              run a program; the same as `pila run`
  pila run --stats --log primes.pila     see when it moves into native code
  pila compare primes.pila               time it in every mode
  pila show asm primes.pila              read its machine code
  pila test cases --compiler './cc {}'   grade a compiler
  ./my-compiler < prog | pila run -      run what another compiler prints

Exit status: 0 ended, 1 fault, 2 bad command line or file, 3 source rejected, 4 limit reached.";

/// Runs stack code, and the languages that compile to it, at native speed.
#[derive(Parser)]
#[command(name = "pila", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// Run a program
    Run(run::Args),
    /// Report the errors and likely mistakes of programs without running them
    Check(check::Args),
    /// Run programs, or what a compiler makes of them, and compare their output with what is expected
    Test(test::Args),
    /// Time a program in every mode, and check that they agree
    Compare(compare::Args),
    /// Work out the delay and the total time of each strategy of compilation, on paper
    Simulate(simulate::Args),
    /// Print a listing of a program
    Show(show::Args),
    /// Run stack code, Dragon or Imp an entry at a time
    Repl(repl::Args),
    /// Print what is left of a program when some of its input is known
    Specialize(specialize::Args),
    /// Step through a program, and look at its stack, variables and calls
    Debug(debug::Args),
    /// Write one executable that holds a program and all that runs it
    Build(build::Args),
    /// Print a completion script for a shell
    #[command(
        after_help = "Example:\n  pila completions bash > ~/.local/share/bash-completion/completions/pila"
    )]
    Completions { shell: clap_complete::Shell },
}

fn main() -> ExitCode {
    let report_panic = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        // A panic in the compiler becomes one note, and the program goes on.
        if pila::tools::is_compiling() {
            return;
        }
        // Threads and `stacker` take their stacks past the allocator, and panic if they get none.
        if !pila::tools::oversight::is_available(LARGEST_STACK_BYTES) {
            allocator::out_of_memory();
        }
        report_panic(panic)
    }));

    if let Err(failure) = bundle::load() {
        return failure.report().into();
    }
    let outcome = match Cli::parse_from(arguments()).command {
        Command::Run(args) => run::run(&args),
        Command::Check(args) => check::run(&args),
        Command::Test(args) => test::run(&args),
        Command::Compare(args) => compare::run(&args),
        Command::Show(args) => show::run(&args),
        Command::Repl(args) => repl::run(&args),
        Command::Specialize(args) => specialize::run(&args),
        Command::Debug(args) => debug::run(&args),
        Command::Simulate(args) => simulate::run(&args),
        Command::Build(args) => build::run(&args),
        Command::Completions { shell } => completions(shell),
    };
    outcome.map_or_else(|failure| failure.report().into(), |()| ExitCode::SUCCESS)
}

/// The arguments, with `run` put in front of `pila FILE`, and of those of a built program.
fn arguments() -> Vec<OsString> {
    let mut arguments: Vec<_> = std::env::args_os().collect();
    if let Some(bundle) = bundle::own() {
        let own = ["pila", "run"].into_iter().chain(bundle.arguments.iter().map(String::as_str));
        return own.map(OsString::from).chain(arguments.into_iter().skip(1)).collect();
    }
    let Some(first) = arguments.get(1).map(|first| first.to_string_lossy()) else { return arguments };
    let is_own =
        Command::has_subcommand(&first) || ["help", "-h", "--help", "-V", "--version"].contains(&&*first);
    // Before there were such commands, each of these ran the file of that name.
    let is_file_named_so = ["test", "build", "simulate"].contains(&&*first)
        && std::path::Path::new(&*first).is_file()
        && Cli::try_parse_from(["pila".into(), "run".into()].iter().chain(&arguments[1..])).is_ok();
    // A bare word that names no file is more likely a misspelt command, which clap can suggest for.
    if is_file_named_so
        || !is_own && (first.contains(['.', '/', '\\', '-']) || std::path::Path::new(&arguments[1]).exists())
    {
        arguments.insert(1, "run".into());
    }
    arguments
}

fn completions(shell: clap_complete::Shell) -> Result<(), Failure> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "pila", &mut script);
    print(script)
}
