//! Names native units for `perf`, in the map format that it reads for code made at run time.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::printable;
use crate::{Program, Stats, UnitStats};

/// Where `perf` looks for the map of this process, whatever `TMPDIR` says.
pub fn path() -> PathBuf {
    format!("/tmp/perf-{}.map", std::process::id()).into()
}

pub fn write(path: &Path, program: &Program, stats: &Stats) -> io::Result<()> {
    let file = printable(program.name()).replace(['\n', '\t'], " ");
    let map: String = stats.units.iter().map(|unit| entry(&file, unit)).collect();
    // Anyone can guess the name, so a link that has been left there must not be followed.
    _ = fs::remove_file(path);
    File::create_new(path)?.write_all(map.as_bytes())
}

fn entry(file: &str, UnitStats { code, name, candidate, lines, .. }: &UnitStats) -> String {
    let extent = match lines[..] {
        [first, .., last] => format!(" (lines {first}-{last})"),
        _ => String::new(),
    };
    format!("{:x} {:x} {} at {file}:{}{extent}\n", code.start, code.len(), printable(name), candidate.line)
}
