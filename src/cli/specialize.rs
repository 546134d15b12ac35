//! `pila specialize`

use std::path::PathBuf;

use pila::tools::specialize::{StaticInput, specialize};

use crate::failure::{Failure, Status, print};
use crate::options::SourceOptions;

const EXAMPLES: &str = "\
Examples:
  pila specialize p1.imp --static a=5,12,7,-1
  pila specialize power.imp --static n=5 --static scale=0.5 > power5.pila
  pila specialize p1.imp --static a=5,-1 | pila run - --input data.txt";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The program, or - for standard input
    file: PathBuf,
    /// The values that the reads into NAME take, in order; one more read is `end of input`
    #[arg(long = "static", value_name = "NAME=V1,V2,...")]
    statics: Vec<StaticInput>,
    #[command(flatten)]
    source: SourceOptions,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let program = args.source.compile(&args.file)?;
    print(specialize(&program, &args.statics).map_err(|error| Failure::new(Status::Usage, error))?)
}
