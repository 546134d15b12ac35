//! The systems that Pila is compared with, and how each builds and runs a kernel's twin.

use std::fmt;
use std::path::Path;

use clap::ValueEnum;

use crate::Result;
use crate::bench::in_repository;
use crate::job::Job;
use crate::kernel::Kernel;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Peer {
    Gcc,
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
            Peer::Hotspot => "HotSpot",
            Peer::V8 => "V8",
            Peer::Luajit => "LuaJIT",
            Peer::LuajitJoff => "luajit -joff",
        })
    }
}

impl Peer {
    /// A command that it needs and that does not run.
    pub fn missing_tool(self) -> Option<&'static str> {
        let (tools, version_flag): (&[_], _) = match self {
            Peer::Gcc => (&["gcc"], "--version"),
            Peer::Hotspot => (&["javac", "java"], "--version"),
            Peer::V8 => (&["node"], "--version"),
            Peer::Luajit | Peer::LuajitJoff => (&["luajit"], "-v"),
        };
        tools.iter().copied().find(|tool| Job::new(tool).arg(version_flag).run().is_err())
    }

    /// Builds its twin of `kernel` in `products`, and returns the job that runs it.
    pub fn twin(self, kernel: &Kernel, products: &Path) -> Result<Job> {
        let extension = self.extension();
        let source = kernel.file(extension)?.ok_or(format!("{} has no .{extension} twin", kernel.name))?;
        let product = products.join(format!("{}-{extension}", kernel.name));
        let luajit = || Job::new("luajit").env("LUA_PATH", in_repository("benches/kernels/?.lua"));
        let job = match self {
            Peer::Gcc => {
                Job::new("gcc").arg("-O2").arg(&source).args(["-lm", "-o"]).arg(&product).run()?;
                Job::new(product)
            }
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
            Peer::Gcc => "c",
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
