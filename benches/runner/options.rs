//! The command line.

use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use clap::{Parser, ValueEnum};
use pila::Pass;

use crate::peer::Peer;
use crate::sections::Section;

/// Times Pila beside its peers, checks that all results agree, and prints Markdown.
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench runner --")]
pub struct Options {
    /// What to measure [default: kernels, startup, and interp on the kernels in stack code]
    sections: Vec<Section>,

    /// Run every section
    #[arg(long)]
    all: bool,

    /// Only these programs, each named by its kernel, its file, its extension or a tag [default: all]
    #[arg(short, long, value_delimiter = ',', value_name = "NAMES")]
    pub kernels: Vec<String>,

    /// Only these peers [default: all that are installed]
    #[arg(short, long, value_delimiter = ',')]
    pub peers: Vec<Peer>,

    /// Only these passes, in the `passes` section [default: all]
    #[arg(long, value_delimiter = ',', value_parser = pass_names())]
    pub passes: Vec<String>,

    /// How many times to run each program [default: the section's own]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub runs: Option<u32>,

    /// Another `pila` to measure [default: $PILA, or else the one that Cargo has just built]
    #[arg(long, value_name = "FILE")]
    pub pila: Option<PathBuf>,

    /// The `pila` that the `baseline` section compares with
    #[arg(long, value_name = "FILE")]
    pub baseline: Option<PathBuf>,

    /// Where `kernels` writes its chart [default: docs/images/benchmarks.svg, after a complete run]
    #[arg(long, value_name = "FILE")]
    pub chart: Option<PathBuf>,

    /// Passed by `cargo bench`.
    #[arg(long, hide = true)]
    bench: bool,
}

impl Options {
    pub fn sections(&self) -> Vec<Section> {
        match self.sections.as_slice() {
            _ if self.all => Section::value_variants().to_vec(),
            [] => vec![Section::Kernels, Section::Interp, Section::Startup],
            named => named.to_vec(),
        }
    }

    /// Whether no section or kernel was asked for, so that the run should be brief.
    pub fn is_overview(&self) -> bool {
        !self.all && self.sections.is_empty() && self.kernels.is_empty()
    }
}

fn pass_names() -> PossibleValuesParser {
    PossibleValuesParser::new(Pass::ALL.iter().map(|pass| pass.name()))
}
