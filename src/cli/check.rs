//! `pila check`

use std::path::PathBuf;

use pila::tools::printable;

use crate::failure::{Failure, Status, print};
use crate::options::SourceOptions;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  pila check submissions/*.pila")]
pub struct Args {
    /// The programs, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    source: SourceOptions,
}

/// Checks every file. If several fail, one that cannot be read decides the status.
pub fn run(args: &Args) -> Result<(), Failure> {
    let mut failures = Vec::new();
    for file in &args.files {
        let checked = args
            .source
            .compile(file)
            .and_then(|program| print(format!("{}: correct, no errors\n", printable(program.name()))));
        failures.extend(checked.err().map(Failure::report).filter(|&status| status != Status::Ended));
    }
    failures.into_iter().min().map_or(Ok(()), |status| Err(Failure::quiet(status)))
}
