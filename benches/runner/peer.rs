//! The systems that Pila is compared with, and how each builds and runs a kernel's twin.

use std::fmt;
use std::fs::{self, File};
use std::path::Path;

use clap::ValueEnum;

use crate::bench::in_repository;
use crate::job::Job;
use crate::kernel::Kernel;
use crate::{Result, cpp_twin};

/// For this very processor, as a JIT compiles. A fused multiply-add would change the answers.
const NATIVE: &[&str] = &["-O3", "-march=native", "-ffp-contract=off"];

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Peer {
    Gcc,
    GccNative,
    Clang,
    #[value(alias = "java")]
    Hotspot,
    #[value(alias = "node")]
    V8,
    Luajit,
    LuajitJoff,
}

impl fmt::Display for Peer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Peer::Gcc => "gcc -O2",
            Peer::GccNative => "gcc -O3",
            Peer::Clang => "clang -O3",
            Peer::Hotspot => "HotSpot",
            Peer::V8 => "V8",
            Peer::Luajit => "LuaJIT",
            Peer::LuajitJoff => "luajit -joff",
        })
    }
}

impl Peer {
    /// The static compilers, of which the fastest is "the best".
    pub const NATIVE: [Peer; 3] = [Peer::Gcc, Peer::GccNative, Peer::Clang];

    /// A command that it needs and that does not run.
    pub fn missing_tool(self) -> Option<&'static str> {
        let (tools, version_flag): (&[_], _) = match self {
            Peer::Gcc | Peer::GccNative => (&["gcc", "g++"], "--version"),
            Peer::Clang => (&["clang-19"], "--version"),
            Peer::Hotspot => (&["javac", "java"], "--version"),
            Peer::V8 => (&["node"], "--version"),
            Peer::Luajit | Peer::LuajitJoff => (&["luajit"], "-v"),
        };
        tools.iter().copied().find(|tool| Job::new(tool).arg(version_flag).run().is_err())
    }

    /// Builds its twin of `kernel` in `products`, and returns the job that runs it.
    pub fn twin(self, kernel: &Kernel, products: &Path) -> Result<Job> {
        let extension = self.extension();
        let source = match (kernel.file(extension)?, kernel.file("cuned")?) {
            (Some(source), _) => source,
            (None, Some(cuned)) if extension == "c" => {
                let source = products.join(format!("{}.cpp", kernel.name));
                cpp_twin::write(&mut File::create(&source)?, &fs::read_to_string(cuned)?)?;
                source
            }
            _ => return Err(format!("{} has no .{extension} twin", kernel.name).into()),
        };
        let product = products.join(format!("{}-{self:?}", kernel.name));
        let build = |compiler: &str, options: &[&str]| -> Result<Job> {
            Job::new(compiler).args(options).arg(&source).args(["-lm", "-o"]).arg(&product).run()?;
            Ok(Job::new(&product))
        };
        let luajit = || Job::new("luajit").env("LUA_PATH", in_repository("benches/kernels/?.lua"));
        let job = match self {
            Peer::Gcc => build("gcc", &["-O2"])?,
            Peer::GccNative => build("gcc", NATIVE)?,
            Peer::Clang => build("clang-19", NATIVE)?,
            Peer::Hotspot => {
                let class = source.file_stem().unwrap_or_default();
                // Starting javac takes longer than running a kernel.
                if !is_newer(&product.join(class).with_extension("class"), &source) {
                    Job::new("javac").arg("-d").arg(&product).arg(&source).run()?;
                }
                Job::new("java").arg("-cp").arg(&product).arg(class)
            }
            Peer::V8 => Job::new("node").arg(source),
            Peer::Luajit => luajit().arg(source),
            Peer::LuajitJoff => luajit().arg("-joff").arg(source),
        };
        Ok(job.input(kernel.input()))
    }

    fn extension(self) -> &'static str {
        match self {
            Peer::Gcc | Peer::GccNative | Peer::Clang => "c",
            Peer::Hotspot => "java",
            Peer::V8 => "js",
            Peer::Luajit | Peer::LuajitJoff => "lua",
        }
    }
}

fn is_newer(product: &Path, source: &Path) -> bool {
    let modified = |path: &Path| path.metadata().and_then(|metadata| metadata.modified()).ok();
    modified(product) > modified(source)
}
