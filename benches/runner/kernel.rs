//! Finds kernels: folders that each hold one algorithm, in Pila's languages and in those of its peers.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use clap::ValueEnum;

use crate::Result;
use crate::bench::in_repository;
use crate::job::Job;

const STACK_CODE: &str = "pila";
/// The extensions of the programs that Pila runs. Stack code is first, and so is a kernel's program in it.
const EXTENSIONS: [&str; 4] = [STACK_CODE, "cuned", "imp", "mapl"];

/// What the `// tags:` line of a program says about it.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Tag {
    Base,
    ComputedAddresses,
    Float,
    Objects,
    HeldOut,
}

pub struct Kernel {
    pub name: String,
    pub folder: PathBuf,
    pub programs: Vec<Program>,
}

/// A file that Pila runs.
#[derive(Clone)]
pub struct Program {
    pub path: PathBuf,
    pub input: Option<PathBuf>,
    pub tags: Vec<Tag>,
    /// What its `// options:` line adds to `pila run`.
    pub options: Vec<String>,
}

impl Kernel {
    pub fn load_all(parent: &Path) -> Result<Vec<Kernel>> {
        entries(parent)?.into_iter().filter(|path| path.is_dir()).map(Kernel::load).collect()
    }

    /// A folder of `benches/programs`, which one section or another needs.
    pub fn special(name: &str) -> Result<Kernel> {
        Kernel::load(in_repository("benches/programs").join(name))
    }

    pub fn load(folder: PathBuf) -> Result<Kernel> {
        let name = folder.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let mut kernel = Kernel { name, folder, programs: Vec::new() };
        for extension in EXTENSIONS {
            if let Some(path) = kernel.file(extension)? {
                kernel.programs.push(Program { input: kernel.input(), ..Program::load(path)? });
            }
        }
        if kernel.programs.is_empty() {
            return Err(format!("{} holds no program for Pila", kernel.folder.display()).into());
        }
        Ok(kernel)
    }

    /// Its file with this extension.
    pub fn file(&self, extension: &str) -> Result<Option<PathBuf>> {
        Ok(entries(&self.folder)?.into_iter().find(|path| has_extension(path, extension)))
    }

    pub fn input(&self) -> Option<PathBuf> {
        Some(self.folder.join("input.txt")).filter(|path| path.exists())
    }
}

impl Program {
    /// Reads the settings in the comment that opens the file.
    pub fn load(path: PathBuf) -> Result<Program> {
        let lines = BufReader::new(File::open(&path)?).lines();
        let mut program = Program { path, input: None, tags: Vec::new(), options: Vec::new() };
        for line in lines {
            let line = line?;
            if let Some(options) = line.strip_prefix("// options:") {
                program.options.extend(options.split_whitespace().map(String::from));
            } else if let Some(tags) = line.strip_prefix("// tags:") {
                for word in tags.split_whitespace() {
                    let unknown = |_| format!("{}: unknown tag `{word}`", program.path.display());
                    program.tags.push(Tag::from_str(word, false).map_err(unknown)?);
                }
            } else if !line.starts_with("//") {
                break;
            }
        }
        Ok(program)
    }

    pub fn name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// Runs it with the binary `pila`, in the default mode.
    pub fn job(&self, pila: &Path) -> Job {
        Job::new(pila).arg("run").arg(&self.path).args(&self.options).input(self.input.clone())
    }

    pub fn has(&self, tag: Tag) -> bool {
        self.tags.contains(&tag)
    }

    pub fn is_stack_code(&self) -> bool {
        has_extension(&self.path, STACK_CODE)
    }

    /// Whether `name` is its file's name, with or without the extension, or the extension, or a tag of it.
    pub fn answers_to(&self, name: &str) -> bool {
        [self.path.file_name(), self.path.file_stem(), self.path.extension()].contains(&Some(name.as_ref()))
            || Tag::from_str(name, false).is_ok_and(|tag| self.has(tag))
    }
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found == extension)
}

fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let listing = fs::read_dir(folder).map_err(|error| format!("{}: {error}", folder.display()))?;
    let mut paths = listing.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}
