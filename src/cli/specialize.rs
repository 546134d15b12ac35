//! `pila specialize`

use std::path::PathBuf;

use pila::tools::specialize::{Emit, StaticInput, specialize};

use crate::failure::{Failure, Status, print};
use crate::options::{SourceOptions, read_source};

const EXAMPLES: &str = "\
Examples:
  pila specialize p1.imp --static a=5,12,7,-1
  pila specialize p1.imp --static-file fichEst=values.txt --emit imp
  pila specialize power.imp --static n=5 --static scale=0.5 > power5.pila
  pila specialize p1.imp --static a=5,-1 | pila run - --input data.txt";

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Target {
    Stack,
    /// For a program in Imp
    Imp,
}

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The program, or - for standard input
    file: PathBuf,
    /// The values that the reads into NAME, or from the Imp file NAME, take, in order; one more read is `end of input`
    #[arg(long = "static", value_name = "NAME=V1,V2,...")]
    statics: Vec<StaticInput>,
    /// The same, with the values in a file, separated by white space
    #[arg(long = "static-file", value_name = "NAME=FILE", value_parser = parse_named_file)]
    files: Vec<(String, PathBuf)>,
    /// The language of the residual program
    #[arg(long, value_name = "L", default_value = "stack")]
    emit: Target,
    #[command(flatten)]
    source: SourceOptions,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let program = args.source.compile(&args.file)?;
    let mut inputs = args.statics.clone();
    for (name, path) in &args.files {
        let (file, bytes) = read_source(path)?;
        let unreadable = |why| Failure::new(Status::Usage, format_args!("cannot read `{file}`: {why}"));
        inputs.push(StaticInput::from_file(name, bytes).map_err(unreadable)?);
    }
    let emit = if args.emit == Target::Imp { Emit::Imp } else { Emit::Stack };
    print(specialize(&program, &inputs, emit).map_err(|error| Failure::new(Status::Usage, error))?)
}

fn parse_named_file(text: &str) -> Result<(String, PathBuf), &'static str> {
    let (name, path) = text.split_once('=').ok_or("expected NAME=FILE, such as fichEst=values.txt")?;
    Ok((name.trim().to_owned(), path.into()))
}
