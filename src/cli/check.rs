//! `pila check`

use std::path::{Path, PathBuf};

use pila::tools::check::{Findings, check, check_syntax};
use pila::tools::{counted, printable};
use serde_json::{Value, json};

use crate::failure::{Failure, Status, colors, print_for_status, say};
use crate::options::{SourceOptions, read_source};

const EXAMPLES: &str = "\
Examples:
  pila check submissions/*.pila
  ./my-compiler < prog | pila check --strict -";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The programs, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Give status 3 for a warning too
    #[arg(long)]
    strict: bool,
    /// Report only lexical and syntax errors
    #[arg(long)]
    syntax_only: bool,
    /// Print the errors and warnings as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    source: SourceOptions,
}

#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Clean,
    Warnings,
    Errors,
    Unreadable,
}

/// Each verdict with its name in JSON, and in the summary.
const VERDICTS: [(Verdict, &str, &str); 4] = [
    (Verdict::Clean, "clean", "clean"),
    (Verdict::Warnings, "warnings", "with warnings"),
    (Verdict::Errors, "errors", "with errors"),
    (Verdict::Unreadable, "unreadable", "unreadable"),
];

/// Checks every file. If several fail, one that cannot be read decides the status.
pub fn run(args: &Args) -> Result<(), Failure> {
    let (mut verdicts, mut records) = (Vec::new(), Vec::new());
    for file in &args.files {
        let (name, findings) = args.check(file);
        let verdict = match &findings {
            None => Verdict::Unreadable,
            Some(findings) if findings.errors() > 0 => Verdict::Errors,
            Some(findings) if findings.warnings() > 0 => Verdict::Warnings,
            Some(_) => Verdict::Clean,
        };
        verdicts.push(verdict);
        if args.json {
            let problems = findings.map_or(json!([]), |findings| findings.json());
            records
                .push(json!({ "file": name, "verdict": VERDICTS[verdict as usize].1, "problems": problems }));
        } else if let Some(findings) = findings {
            print_for_status(args.describe(&name, &findings))?;
        }
    }

    let counts = VERDICTS
        .map(|(verdict, key, words)| (key, words, verdicts.iter().filter(|&&it| it == verdict).count()));
    if args.json {
        let summary: Value = counts.iter().map(|&(key, _, count)| (key, count)).collect();
        print_for_status(format!("{:#}\n", json!({ "version": 1, "files": records, "summary": summary })))?;
    } else if verdicts.len() > 1 {
        let parts = counts
            .iter()
            .filter(|(.., count)| *count > 0)
            .map(|(_, words, count)| format!("{count} {words}"));
        say(format_args!("{} files: {}", verdicts.len(), parts.collect::<Vec<_>>().join(", ")));
    }
    if verdicts.contains(&Verdict::Unreadable) {
        Err(Failure::quiet(Status::Usage))
    } else if verdicts.contains(&Verdict::Errors) || args.strict && verdicts.contains(&Verdict::Warnings) {
        Err(Failure::quiet(Status::Rejected))
    } else {
        Ok(())
    }
}

impl Args {
    /// The name that messages give the file, and no findings if it cannot be read.
    fn check(&self, file: &Path) -> (String, Option<Findings>) {
        match read_source(file) {
            Ok((name, bytes)) => {
                let check = if self.syntax_only { check_syntax } else { check };
                let findings = check(&self.source.compiler(), &name, &bytes);
                (name, Some(findings))
            }
            Err(failure) => {
                failure.report();
                (file.display().to_string(), None)
            }
        }
    }

    /// Says the messages, and returns the line for standard output.
    fn describe(&self, name: &str, findings: &Findings) -> String {
        findings.render(colors()).inspect(|messages| say(messages));
        let verdict = match (findings.errors(), findings.warnings()) {
            (1.., _) => return String::new(),
            (0, 0) if self.syntax_only => "no syntax errors".to_owned(),
            (0, 0) => "correct, no errors".to_owned(),
            (0, warnings) => format!("no errors, {}", counted(warnings as u64, "warning")),
        };
        format!("{}: {verdict}\n", printable(name))
    }
}
