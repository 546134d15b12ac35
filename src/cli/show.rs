//! `pila show`

use std::path::PathBuf;

use pila::tools::listings;

use crate::failure::{Failure, Status, print};
use crate::options::{MachineOptions, SourceOptions, read_source};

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
    /// Cranelift IR
    Clif,
    /// Machine code
    Asm,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Text,
    /// A picture for Graphviz
    Dot,
}

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  pila show asm examples/gcd.pila\n  pila show cfg --format dot examples/gcd.pila | dot -Tsvg > gcd.svg"
)]
pub struct Args {
    listing: Listing,
    /// The program, or - for standard input
    file: PathBuf,
    #[arg(long, default_value = "text")]
    format: Format,
    #[command(flatten)]
    source: SourceOptions,
    #[command(flatten)]
    machine: MachineOptions,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let (compiler, (name, bytes)) = (args.source.compiler(), read_source(&args.file)?);
    let text = listings::Text { compiler: &compiler, name: &name, bytes: &bytes };
    let program = || compiler.compile(&name, &bytes);
    let unavailable = |reason| Failure::new(Status::Usage, reason);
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
        (Listing::Clif, _) => listings::clif(&program()?, &args.machine.config()).map_err(unavailable)?,
        (Listing::Asm, _) => listings::assembly(&program()?, &args.machine.config()).map_err(unavailable)?,
    })
}
