//! What every section shares: the binary under test, the chosen kernels and peers, and a folder to build in.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::job::Job;
use crate::kernel::{Kernel, Program};
use crate::options::Options;
use crate::peer::Peer;
use crate::race::{self, Outcome, Rounds};
use crate::{Result, report};

const BUILT_PILA: &str = env!("CARGO_BIN_EXE_pila");

/// The name that chooses the generated programs of warm functions.
pub const WARM: &str = "warm";

/// A path from the root of the repository.
pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub struct Bench {
    pub options: Options,
    /// The chosen kernels, each with only its chosen programs.
    pub kernels: Vec<Kernel>,
    /// The same for the whole programs, and for those in MAPL.
    pub whole: Vec<Kernel>,
    pub mapl: Vec<Kernel>,
    /// And for the small programs that each show one pass at work.
    pub showcases: Vec<Kernel>,
    /// Holds compiled twins and generated programs.
    pub products: PathBuf,
    /// The binary under test.
    pub pila: PathBuf,
}

impl Bench {
    pub fn new(options: Options) -> Result<Bench> {
        let mut kernels = Kernel::load_all(&in_repository("benches/kernels"))?;
        let mut whole = Kernel::load_all(&in_repository("benches/whole"))?;
        let mut mapl = Kernel::load_all(&in_repository("benches/mapl"))?;
        let mut showcases = Kernel::load_all(&in_repository("benches/passes"))?;
        let names = &options.kernels;
        for name in names {
            if name != WARM
                && !kernels
                    .iter()
                    .chain(&whole)
                    .chain(&mapl)
                    .chain(&showcases)
                    .flat_map(|kernel| &kernel.programs)
                    .any(|program| program.answers_to(name))
            {
                return Err(format!("no kernel, file, extension or tag is named `{name}`").into());
            }
        }
        for group in [&mut kernels, &mut whole, &mut mapl, &mut showcases] {
            for kernel in group.iter_mut() {
                kernel
                    .programs
                    .retain(|program| names.is_empty() || names.iter().any(|n| program.answers_to(n)));
            }
            group.retain(|kernel| !kernel.programs.is_empty());
        }

        let products = Path::new(env!("CARGO_TARGET_TMPDIR")).join("benches");
        fs::create_dir_all(&products)?;
        let other_pila = options.pila.clone().or_else(|| std::env::var_os("PILA").map(PathBuf::from));
        Ok(Bench {
            options,
            kernels,
            whole,
            mapl,
            showcases,
            products,
            pila: other_pila.unwrap_or(BUILT_PILA.into()),
        })
    }

    pub fn is_debug_build(&self) -> bool {
        self.pila.parent().is_some_and(|folder| folder.ends_with("debug"))
    }

    pub fn programs(&self) -> impl Iterator<Item = &Program> {
        self.kernels.iter().flat_map(|kernel| &kernel.programs)
    }

    /// Those of `wanted` that are chosen and installed. One that is not installed gets a note.
    pub fn peers(&self, wanted: &[Peer]) -> Vec<Peer> {
        let chosen = &self.options.peers;
        let is_usable = |peer: &Peer| {
            if !chosen.is_empty() && !chosen.contains(peer) {
                return false;
            }
            let missing = peer.missing_tool();
            if let Some(tool) = missing {
                report::note(&format!("{peer} is skipped: `{tool}` is not installed."));
            }
            missing.is_none()
        };
        wanted.iter().copied().filter(is_usable).collect()
    }

    /// Runs `program` in the default mode.
    pub fn pila(&self, program: &Program) -> Job {
        program.job(&self.pila)
    }

    /// Races `jobs` for the `usual` rounds, unless the command line gives a number.
    pub fn race(&self, name: &str, jobs: &[Job], usual: Rounds) -> Result<Vec<Outcome>> {
        race::run(name, jobs, self.rounds(usual))
    }

    pub fn rounds(&self, usual: Rounds) -> Rounds {
        self.options.runs.map_or(usual, |runs| usual.with_count(runs))
    }

    /// Writes a file among the products, without ever holding its text: see [`crate::job::Sample`].
    pub fn generate(
        &self,
        name: &str,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<PathBuf> {
        let path = self.products.join(name);
        let mut file = BufWriter::new(File::create(&path)?);
        write(&mut file)?;
        file.flush()?;
        Ok(path)
    }

    /// `program`, reading `number` as its input.
    pub fn with_input(&self, program: &Program, number: u32) -> Result<Program> {
        let input = self.generate(&format!("input-{number}.txt"), |file| writeln!(file, "{number}"))?;
        Ok(Program { input: Some(input), ..program.clone() })
    }
}
