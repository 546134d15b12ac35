//! `pila show`

use std::path::PathBuf;
use std::sync::LazyLock;

use pila::Program;
use pila::tools::DEFAULT_THRESHOLD;
use pila::tools::listings::{self, Form, Stages, Step, Units};

use crate::failure::{Failure, Status, print};
use crate::files::open_input;
use crate::options::{LimitOptions, MachineOptions, SourceOptions, one_of, read_source};
use crate::watchdog::Watchdog;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Listing {
    /// Each token with its position and class
    Tokens,
    /// The syntax tree
    Ast,
    /// A table of names for each scope
    Symbols,
    /// Stack code that runs again
    Stack,
    /// Code for the Dragon machine that runs again
    Dragon,
    /// Postfix notation
    Postfix,
    /// Two-address code
    TwoAddress,
    /// Three-address code
    ThreeAddress,
    /// Three-address code as a table of quadruples
    Quads,
    /// Three-address code as a table of triples
    Triples,
    /// A list of statements that points into a table of triples
    IndirectTriples,
    /// The basic blocks and their edges
    Cfg,
    /// The optimiser's graph, in static single assignment form
    Ssa,
    /// Cranelift IR
    Clif,
    /// Machine code
    Asm,
    /// What each optimisation did at each line, or which condition stopped it
    Remarks,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Text,
    /// A picture for Graphviz
    Dot,
}

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  pila show asm examples/gcd.pila\n  pila show ssa --profile --each-pass examples/collatz.pila\n  pila show remarks --profile examples/sieve.cuned\n  pila show cfg --format dot examples/gcd.pila | dot -Tsvg > gcd.svg"
)]
pub struct Args {
    listing: Listing,
    /// The program, or - for standard input
    file: PathBuf,
    #[arg(long, default_value = "text")]
    format: Format,
    /// For ssa: the graph after this pass, instead of the final one
    #[arg(long, value_name = "PASS", hide_possible_values = true, value_parser = one_of(&STEPS, |step| step.name().into()))]
    after: Option<Step>,
    /// For ssa: the graph as it is built, and after each pass that changes it
    #[arg(long, conflicts_with = "after")]
    each_pass: bool,
    /// For ssa, clif, asm and remarks: run the program, and show the units that `jit` builds from its profile
    #[arg(long)]
    profile: bool,
    /// Read the input of that run from this file
    #[arg(long, value_name = "FILE", requires = "profile")]
    input: Option<PathBuf>,
    /// In that run, compile a loop or procedure on reaching it N times [default: 1000]
    #[arg(long, value_name = "N", requires = "profile")]
    threshold: Option<u32>,
    #[command(flatten)]
    source: SourceOptions,
    #[command(flatten)]
    machine: MachineOptions,
    #[command(flatten)]
    limits: LimitOptions,
}

static STEPS: LazyLock<Vec<Step>> = LazyLock::new(|| Step::all().collect());

pub fn run(args: &Args) -> Result<(), Failure> {
    if (args.after.is_some() || args.each_pass) && args.listing != Listing::Ssa {
        return Err(Failure::new(Status::Usage, "only `ssa` can be shown after a pass"));
    }
    if args.profile && !matches!(args.listing, Listing::Ssa | Listing::Clif | Listing::Asm | Listing::Remarks)
    {
        return Err(Failure::new(
            Status::Usage,
            "only `ssa`, `clif`, `asm` and `remarks` depend on a profile",
        ));
    }
    let (compiler, (name, bytes)) = (args.source.compiler(), read_source(&args.file)?);
    let text = listings::Text { compiler: &compiler, name: &name, bytes: &bytes };
    let program = || compiler.compile(&name, &bytes);
    print(match (args.listing, args.format) {
        (Listing::Cfg, Format::Dot) => listings::cfg_dot(&program()?),
        (Listing::Ast, Format::Dot) => listings::ast_dot(&text)?,
        (_, Format::Dot) => return Err(Failure::new(Status::Usage, "this listing has no `dot` format")),
        (Listing::Tokens, _) => listings::tokens(&text)?,
        (Listing::Ast, _) => listings::ast(&text)?,
        (Listing::Symbols, _) => listings::symbols(&text)?,
        (Listing::Stack, _) => listings::stack(&program()?),
        (Listing::Dragon, _) => listings::dragon(&program()?)?,
        (Listing::Postfix, _) => listings::postfix(&program()?),
        (Listing::TwoAddress, _) => listings::two_address(&program()?),
        (Listing::ThreeAddress, _) => listings::three_address(&program()?),
        (Listing::Quads, _) => listings::quads(&program()?),
        (Listing::Triples, _) => listings::triples(&program()?),
        (Listing::IndirectTriples, _) => listings::indirect_triples(&program()?),
        (Listing::Cfg, _) => listings::cfg(&program()?),
        (Listing::Ssa, _) => return args.show_units(&program()?, Form::Ssa(args.stages())),
        (Listing::Clif, _) => return args.show_units(&program()?, Form::Clif),
        (Listing::Asm, _) => return args.show_units(&program()?, Form::Assembly),
        (Listing::Remarks, _) => return args.show_units(&program()?, Form::Remarks),
    })
}

impl Args {
    fn stages(&self) -> Stages {
        match self.after {
            Some(step) => Stages::After(step),
            None if self.each_pass => Stages::Each,
            None => Stages::Last,
        }
    }

    fn show_units(&self, program: &Program, form: Form) -> Result<(), Failure> {
        let config = self.limits.apply(self.machine.config());
        let units = if self.profile {
            let watchdog = Watchdog::start(self.limits.timeout);
            watchdog.watch(program);
            let mut input = open_input(self.input.as_deref())?;
            Units::profiled(
                program,
                &config.threshold(self.threshold.unwrap_or(DEFAULT_THRESHOLD)),
                form,
                &mut input,
            )
        } else {
            Units::eager(program, &config, form)
                .map_err(|error| Failure::new(Status::Usage, error.message()))?
        };
        if let Some(reason) = &units.stats().fallback {
            return Err(Failure::new(Status::Usage, reason));
        }
        print(units.text(program))?;
        Ok(units.outcome?)
    }
}
