//! Finds the programs that say what they should print.

use std::collections::{BTreeMap, HashSet};
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::Expectations;
use crate::Language;
use crate::source::{MAX_SOURCE_BYTES, decode};

/// The extensions of files that lie beside programs and are none.
const COMPANIONS: &[&str] = &["in", "out", "err", "md", "json", "xml", "log", "bak"];

pub struct Case {
    pub program: PathBuf,
    /// Without it, the program's comments say what to expect.
    pub(super) output: Option<PathBuf>,
    pub(super) input: Option<PathBuf>,
}

type Found<T> = Result<T, (PathBuf, io::Error)>;

/// The cases at and below `paths`, each once, in the order of their names.
pub fn find(paths: &[PathBuf], has_compiler: bool) -> Found<Vec<Case>> {
    let mut programs = Vec::new();
    for path in paths {
        if fs::metadata(path).map_err(|error| (path.clone(), error))?.is_dir() {
            search(path, has_compiler, &mut programs)?;
        } else if !has_extension(path, &["in", "out"]) {
            programs.push(path.clone());
        }
    }
    let mut seen = HashSet::new();
    Ok(programs.into_iter().filter(|program| seen.insert(program.clone())).filter_map(case).collect())
}

/// Hidden files are left out, and links to folders are not followed.
fn search(root: &Path, has_compiler: bool, programs: &mut Vec<PathBuf>) -> Found<()> {
    let mut folders = vec![root.to_owned()];
    while let Some(folder) = folders.pop() {
        let entries = fs::read_dir(&folder).and_then(Iterator::collect::<io::Result<Vec<_>>>);
        let mut entries = entries.map_err(|error| (folder, error))?;
        entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
        entries.sort_by_cached_key(fs::DirEntry::file_name);

        let (inner, files): (Vec<_>, Vec<_>) =
            entries.iter().partition(|entry| entry.file_type().is_ok_and(|kind| kind.is_dir()));
        folders.extend(inner.into_iter().rev().map(fs::DirEntry::path));
        let mut namesakes: BTreeMap<PathBuf, Vec<PathBuf>> = BTreeMap::new();
        for path in files.into_iter().map(fs::DirEntry::path) {
            if !has_extension(&path, COMPANIONS) && path.is_file() {
                namesakes.entry(path.with_extension("")).or_default().push(path);
            }
        }
        programs.extend(namesakes.into_values().flat_map(|group| preferred(group, has_compiler)));
    }
    Ok(())
}

/// Of a source and the code that was made from it, a compiler takes the one, and the machine the other.
fn preferred(mut namesakes: Vec<PathBuf>, has_compiler: bool) -> Vec<PathBuf> {
    let is_in = |path: &Path, languages: &[Language]| languages.iter().any(|language| language.names(path));
    let is_preferred = |path: &PathBuf| match has_compiler {
        true => !is_in(path, &[Language::Stack, Language::Dragon, Language::ThreeAddress, Language::Mapl]),
        false => is_in(path, Language::ALL),
    };
    if namesakes.iter().any(is_preferred) {
        namesakes.retain(is_preferred);
    }
    namesakes
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|extension| own.eq_ignore_ascii_case(extension)))
}

fn case(program: PathBuf) -> Option<Case> {
    let beside = |extension| {
        [program.with_added_extension(extension), program.with_extension(extension)]
            .into_iter()
            .find(|path| path.is_file())
    };
    let output = beside("out");
    // A file that cannot be read may be a case, and must not be passed over in silence.
    let has_comments = || {
        read(&program, MAX_SOURCE_BYTES as u64 + 1)
            .map_or(true, |bytes| decode(&bytes).is_ok_and(|text| Expectations::read(&text).is_stated))
    };
    if output.is_none() && !(program.is_file() && has_comments()) {
        return None;
    }
    Some(Case { input: beside("in"), output, program })
}

/// The first `most` bytes of a file.
pub fn read(path: &Path, most: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(most).read_to_end(&mut bytes)?;
    Ok(bytes)
}
