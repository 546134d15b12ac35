//! `pila simulate`

use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use pila::tools::printable;
use pila::tools::simulate::{Module, ModuleId, Scenario, Simulation};

use crate::failure::{Failure, Status, print};
use crate::files::OutputFile;
use crate::options::parse_bounded;

/// The most modules, and the most calls.
const MAX_COUNT: usize = 1000;
const MAX_NAME_CHARS: usize = 40;

const EXAMPLES: &str = "\
Examples:
  pila simulate --module A=1.4 --module B --module C=1 --calls A,C --transfer 2 --compile 0.2 --slowdown 2
  pila simulate --module A=1.4 --module B --module C=1 --calls A,C --prefetch B,C --svg diagram.svg";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A module, with the seconds that a call of it takes as native code; repeat it for each
    #[arg(long = "module", value_name = "NAME[=SECONDS]", required = true, value_parser = parse_module)]
    modules: Vec<(String, Option<Duration>)>,
    /// The modules that run, in order [default: each that has a time]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    calls: Vec<String>,
    /// The time that each module takes to arrive
    #[arg(long, value_name = "SECONDS", default_value = "2", value_parser = parse_seconds)]
    transfer: Duration,
    /// The time that each module takes to compile
    #[arg(long, value_name = "SECONDS", default_value = "0.2", value_parser = parse_seconds)]
    compile: Duration,
    /// How many times as long as native code the interpreter takes
    #[arg(long, value_name = "FACTOR", default_value = "2", value_parser = parse_slowdown)]
    slowdown: f64,
    /// What continuous compilation fetches meanwhile; may be empty [default: those that will run]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    prefetch: Option<Vec<String>>,
    /// Also draw the diagrams in this file
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Print JSON instead of the table and the diagrams
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let simulation =
        Simulation::of(args.scenario().map_err(|why| Failure::new(Status::Usage, printable(&why)))?);
    if let Some(path) = &args.svg {
        OutputFile::create(path)?.write(|file| file.write_all(simulation.to_svg().as_bytes()))?;
    }
    print(if args.json { format!("{:#}\n", simulation.to_json()) } else { simulation.to_string() })
}

impl Args {
    fn scenario(&self) -> Result<Scenario, String> {
        if self.modules.len().max(self.calls.len()) > MAX_COUNT {
            return Err(format!("there can be at most {MAX_COUNT} modules, and as many calls"));
        }
        let ids = || self.modules.iter().zip((0..).map(ModuleId::from_u32));
        let find = |name: &str| {
            let found = ids().find(|((known, _), _)| known == name.trim());
            found.map(|(_, id)| id).ok_or_else(|| format!("no `--module` is named `{name}`"))
        };
        if let Some(((name, _), _)) = ids().find(|&((name, _), id)| find(name) != Ok(id)) {
            return Err(format!("two modules are named `{name}`"));
        }
        let find_all = |names: &[String]| {
            names.iter().filter(|name| !name.is_empty()).map(|name| find(name)).collect::<Result<Vec<_>, _>>()
        };
        let mut calls = find_all(&self.calls)?;
        if calls.is_empty() {
            calls.extend(ids().filter(|((_, time), _)| time.is_some()).map(|(_, id)| id));
        }
        let untimed =
            ids().find(|((_, time), id)| time.is_none() && (calls.is_empty() || calls.contains(id)));
        if let Some(((name, _), _)) = untimed {
            return Err(format!("a module that runs needs its time: write `--module {name}=SECONDS`"));
        }
        let modules = self
            .modules
            .iter()
            .map(|(name, time)| Module { name: name.clone(), time: time.unwrap_or_default() });
        let prefetch = self.prefetch.as_deref().map_or(Ok(calls.clone()), find_all)?;
        let Args { transfer, compile, slowdown, .. } = *self;
        Ok(Scenario { modules: modules.collect(), calls, prefetch, transfer, compile, slowdown })
    }
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    parse_bounded(text, 1.0)
}

fn parse_slowdown(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|factor| (1.0..=1000.0).contains(factor))
        .ok_or("expected a number from 1 to 1000")
}

fn parse_module(text: &str) -> Result<(String, Option<Duration>), &'static str> {
    let (name, time) = text.split_once('=').map_or((text, None), |(name, time)| (name, Some(time)));
    let is_name = name.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c));
    if !is_name || !(1..=MAX_NAME_CHARS).contains(&name.chars().count()) {
        return Err("expected a short name of letters and digits, such as A or A=1.4");
    }
    Ok((name.to_owned(), time.map(parse_seconds).transpose()?))
}
