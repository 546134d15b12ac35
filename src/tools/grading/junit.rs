//! The results as JUnit XML, in the form that Jenkins' schema accepts.
//!
//! GitLab keeps one result for each suite, class and name. The students of a course share the names of
//! the cases, so the suite and the class must say whose results these are.

use std::fmt::Write;
use std::hash::BuildHasher;
use std::path::Path;

use rustc_hash::FxBuildHasher;

use super::diff::shortened;
use super::{CaseResult, CompilerCommand};
use crate::tools::report::Text;

/// A longer name keeps this much of its start, and gets a hash of the whole.
const MAX_NAME_CHARACTERS: usize = 230;

/// What tells one run of `pila test` from the others. Each part may be all that differs between students.
pub struct Suite<'a> {
    pub report: &'a Path,
    pub compiler: Option<&'a CompilerCommand>,
    pub working_folder: &'a Path,
}

impl Suite<'_> {
    fn name(&self) -> String {
        let graded = self.compiler.map_or("pila".to_owned(), CompilerCommand::to_string);
        format!("{}: {graded} in {}", self.report.display(), self.working_folder.display())
    }
}

pub fn xml(suite: &Suite, results: &[CaseResult]) -> String {
    let suite_name = suite.name();
    let tests = results.len();
    let failures = results.iter().filter(|result| result.failure.is_some()).count();
    let seconds: f64 = results.iter().map(|result| result.time.as_secs_f64()).sum();
    let attributes = format!(
        r#"name="{}" tests="{tests}" failures="{failures}" errors="0" time="{seconds:.3}""#,
        Text(&bounded(&suite_name))
    );

    let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    _ = writeln!(xml, "<testsuites {attributes}>");
    _ = writeln!(xml, "  <testsuite {attributes}>");
    for result in results {
        write_case(&mut xml, &suite_name, result);
    }
    xml + "  </testsuite>\n</testsuites>\n"
}

fn write_case(xml: &mut String, suite_name: &str, result: &CaseResult) {
    _ = writeln!(
        xml,
        r#"    <testcase classname="{}" name="{}" time="{:.3}">"#,
        Text(&class_name(suite_name, Path::new(&result.name))),
        Text(&bounded(&result.name)),
        result.time.as_secs_f64()
    );
    if let Some(failure) = &result.failure {
        _ = writeln!(
            xml,
            r#"      <failure type="{}" message="{}">{}</failure>"#,
            failure.kind.name(),
            Text(&failure.reason),
            Text(&failure.details)
        );
    }
    // The schema gives a case no properties.
    if let Some(steps) = result.steps {
        _ = writeln!(xml, "      <system-out>instructions: {steps}</system-out>");
    }
    *xml += "    </testcase>\n";
}

/// Jenkins reads `PACKAGE.CLASS`. The suite is the package, and the folder of the case is the class.
fn class_name(suite_name: &str, case: &Path) -> String {
    let without_dots = |name: &str| bounded(name).replace('.', "_");
    let folder = case.parent().unwrap_or(Path::new("")).to_string_lossy();
    let class = if folder.is_empty() { "." } else { &folder };
    format!("{}.{}", without_dots(suite_name), without_dots(class))
}

/// `name` at a bounded length. Names that differ only in what is cut off still differ.
fn bounded(name: &str) -> String {
    let start = shortened(name, MAX_NAME_CHARACTERS);
    if start == name {
        return start;
    }
    format!("{start}{:016x}", FxBuildHasher.hash_one(name))
}
