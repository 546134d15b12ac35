//! `pila build`

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::bundle::Bundle;
use crate::failure::{Failure, Status};
use crate::options::{SourceOptions, read_source};

const EXAMPLES: &str = "\
Example:
  pila build examples/primes.pila -o primes && ./primes --stats

The executable holds the program's text and all of Pila. It still compiles as it runs, and takes the options of `pila run`.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The program, or - for standard input
    file: PathBuf,
    /// The executable to write
    #[arg(short, long, value_name = "PROGRAM")]
    output: PathBuf,
    #[command(flatten)]
    source: SourceOptions,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    if cfg!(target_os = "macos") {
        return Err(Failure::new(
            Status::Usage,
            "`pila build` cannot sign an executable, which macOS requires",
        ));
    }
    let (path, source) = read_source(&args.file)?;
    args.source.compiler().compile(&path, &source)?;
    let target = fs::canonicalize(&args.output).ok();
    if [fs::canonicalize(&args.file), std::env::current_exe()]
        .into_iter()
        .flatten()
        .any(|needed| Some(needed) == target)
    {
        return Err(Failure::new(
            Status::Usage,
            "the executable would replace the program or `pila`; choose another `-o`",
        ));
    }
    // The folder that it was built in means nothing where it runs.
    let name = Path::new(&path).file_name().unwrap_or_default().to_string_lossy().into_owned();
    let name = if name.starts_with('-') { format!("./{name}") } else { name };
    let bundle = Bundle { arguments: [args.source.arguments(), vec![name]].concat(), source };
    let bytes = bundle.executable().map_err(|error| Failure::file("copy", "pila", &error))?;
    write_executable(&args.output, &bytes)
        .map_err(|error| Failure::file("write", args.output.display(), &error))
}

fn write_executable(path: &Path, bytes: &[u8]) -> io::Result<()> {
    // A file that is there would keep its permissions, and may be running.
    if path.is_file() {
        fs::remove_file(path)?;
    }
    let mut options = fs::OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o777);
    options.write(true).create(true).truncate(true).open(path)?.write_all(bytes)
}
