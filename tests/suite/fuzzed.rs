//! Replays the inputs under `tests/fuzz/regressions` through the checks of the fuzz targets.

#[path = "../fuzz/checks/mod.rs"]
mod checks;

use pila::Language;

use crate::support::{files_in, project};

/// The files below `folder`, each named as it is read so that a panic shows which one it was.
fn inputs(folder: &str, extension: Option<&str>) -> impl Iterator<Item = Vec<u8>> {
    let mut files = files_in(&project(folder));
    files.retain(|file| extension.is_none_or(|wanted| file.extension().is_some_and(|it| it == wanted)));
    assert!(!files.is_empty(), "{folder} has no input");
    files.into_iter().map(|file| {
        println!("{}", file.display());
        std::fs::read(file).unwrap()
    })
}

#[test]
fn kept_inputs_pass_the_parsers() {
    for &language in Language::ALL {
        for bytes in inputs(&format!("tests/fuzz/regressions/{}", language.name()), None) {
            checks::parser(language, &bytes);
        }
    }
}

#[test]
fn kept_inputs_agree_in_every_mode() {
    for bytes in inputs("tests/fuzz/regressions/modes", None) {
        checks::modes(&bytes);
    }
}

#[test]
fn the_examples_get_through_the_whole_parser_check() {
    for language in [Language::Stack, Language::Dragon, Language::Mapl] {
        assert!(inputs("examples", Some(language.extension())).all(|bytes| checks::parser(language, &bytes)));
    }
}

#[test]
fn each_kind_of_fuzzed_program_reaches_native_code() {
    let mut random = fastrand::Rng::with_seed(1);
    for kind in 0..4 {
        let entries = (0..20).flat_map(|_| {
            let mut bytes = vec![kind; random.usize(20..120)];
            random.fill(&mut bytes[1..]);
            checks::modes(&bytes)
        });
        assert!(entries.map(|stats| stats.loop_entries).sum::<u64>() > 0, "kind {kind}");
    }
}
