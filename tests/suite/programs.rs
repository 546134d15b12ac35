//! Runs each file under `tests/programs` in every mode. Adding a test is adding a file.
//!
//! A file says what it should do in comments, `// key: value` or `/* key: value */`:
//!
//! | Key | Meaning |
//! | --- | --- |
//! | `expect` | The next line of standard output |
//! | `input` | The next line of standard input |
//! | `args` | More arguments for `pila run` |
//! | `exit` | The exit status, if it is not 0 |
//! | `error` | A text that standard error must hold |
//! | `error COLUMN` | The message of an error that points at that column of this line |
//!
//! A rejected file must announce each of its errors with `error COLUMN`, so a cascade fails the test.

use std::path::Path;

use crate::support::{MODES, Outcome, command, files_in, finish, pila, project};

#[derive(Default)]
struct Expectations {
    stdout: String,
    input: String,
    args: String,
    status: i32,
    texts: Vec<String>,
    /// Each message with the `LINE:COLUMN` that it points at.
    placed: Vec<(String, String)>,
}

impl Expectations {
    fn read(text: &str) -> Expectations {
        let mut all = Expectations::default();
        for (line, number) in text.lines().zip(1..) {
            let blocks = line.split("/* ").skip(1).filter_map(|rest| Some(rest.split_once(" */")?.0));
            for (key, value) in blocks
                .chain(line.split("// ").skip(1))
                .filter_map(|comment| comment.trim_end().split_once(':'))
            {
                let value = value.strip_prefix(' ').unwrap_or(value);
                match key.split_once(' ').unwrap_or((key, "")) {
                    ("expect", "") => all.stdout += &format!("{value}\n"),
                    ("input", "") => all.input += &format!("{value}\n"),
                    ("args", "") => all.args += &format!(" {value}"),
                    ("exit", "") => all.status = value.parse().unwrap(),
                    ("error", "") => all.texts.push(value.to_owned()),
                    ("error", column) if column.parse::<u32>().is_ok() => {
                        all.placed.push((value.to_owned(), format!("{number}:{column}")))
                    }
                    _ => {}
                }
            }
        }
        all
    }

    fn check(&self, outcome: &Outcome) -> Result<(), String> {
        let ensure = |holds: bool, complaint: String| {
            if holds { Ok(()) } else { Err(format!("{complaint}\n{outcome:#?}")) }
        };
        ensure(self.status != 0 || !self.stdout.is_empty(), "the file expects nothing".to_owned())?;
        ensure(outcome.status == Some(self.status), format!("expected status {}", self.status))?;
        ensure(outcome.stdout == self.stdout, format!("expected output {:?}", self.stdout))?;
        ensure(self.status != 0 || outcome.stderr.is_empty(), "expected no message".to_owned())?;
        self.texts.iter().try_for_each(|text| {
            ensure(outcome.stderr.contains(text), format!("expected the text {text:?}"))
        })?;

        let lines: Vec<_> = outcome.stderr.lines().collect();
        let reported: Vec<_> = lines.windows(2).filter(|pair| pair[0].starts_with("error")).collect();
        for (message, place) in &self.placed {
            let is_it = |pair: &&[&str]| pair[0].contains(message) && pair[1].ends_with(&format!(":{place}"));
            ensure(reported.iter().any(is_it), format!("expected {message:?} at {place}"))?;
        }
        ensure(
            self.status != 3 || reported.len() == self.placed.len(),
            format!("expected just {} errors", self.placed.len()),
        )
    }
}

fn check(path: &Path) -> Result<(), String> {
    let expected = Expectations::read(&String::from_utf8_lossy(&std::fs::read(path).unwrap()));
    let run =
        |mode: &str| finish(command(&format!("run {mode} {}", expected.args)).arg(path), &expected.input);
    let oracle = run(MODES[0]);
    expected.check(&oracle)?;
    // A rejected file never reaches a mode.
    for mode in MODES[1..].iter().filter(|_| expected.status != 3) {
        let outcome = run(mode);
        if outcome != oracle {
            return Err(format!("{mode} differs from pure\n{outcome:#?}\n{oracle:#?}"));
        }
    }
    if expected.status != 3 {
        check_native(&oracle, run)?;
    }
    if expected.status <= 1 { check_listing(path, &expected, &oracle) } else { Ok(()) }
}

/// What reaches native code in `jit` must reach it by way of the compiler thread too.
fn check_native(oracle: &Outcome, run: impl Fn(&str) -> Outcome) -> Result<(), String> {
    let is_entered = |outcome: &Outcome| outcome.stderr.contains(": entered ");
    let threaded = run("--log --mode continuous --threshold 1 --lockstep 0");
    if (threaded.status, &threaded.stdout) != (oracle.status, &oracle.stdout) {
        return Err(format!("continuous in lockstep differs from pure\n{threaded:#?}\n{oracle:#?}"));
    }
    if !is_entered(&threaded) && is_entered(&run("--log --mode jit")) {
        return Err(format!("only jit reaches native code\n{threaded:#?}"));
    }
    Ok(())
}

/// The program's stack code must do what the program does, and so must its Dragon code if it has any, and its
/// three-address code if it has only integer scalars.
fn check_listing(path: &Path, expected: &Expectations, oracle: &Outcome) -> Result<(), String> {
    // These options are about the source text, which the listing no longer is.
    if ["--state", "--lang", "--spec"].iter().any(|option| expected.args.contains(option)) {
        return Ok(());
    }
    let can_list_three_addresses = has_only_integer_scalars(path);
    for language in ["stack", "dragon"].into_iter().chain(can_list_three_addresses.then_some("three-address"))
    {
        let shown = finish(command("show").arg(language).arg(path), "");
        if shown.status == Some(3) && shown.stderr.contains("the Dragon machine has no") {
            continue;
        }
        let listing = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&listing, shown.stdout).unwrap();
        let mut run = command(&format!("run --lang {language} {}", expected.args));
        let again = finish(run.arg(listing.path()), &expected.input);
        if (again.status, &again.stdout) != (oracle.status, &oracle.stdout) {
            return Err(format!("its {language} code does something else\n{}{again:#?}", shown.stderr));
        }
    }
    Ok(())
}

/// Dragon has no other kind of value, and its listing has no procedure unless the stack code has.
fn has_only_integer_scalars(path: &Path) -> bool {
    let [stack, dragon] =
        ["stack", "dragon"].map(|listing| finish(command("show").arg(listing).arg(path), ""));
    dragon.status == Some(0) && !["PROC ", "ARRAY ", "dato_"].iter().any(|word| stack.stdout.contains(word))
}

fn check_folder(folder: &str) {
    let files = files_in(&project("tests/programs").join(folder));
    let failures: Vec<_> =
        files.iter().filter_map(|file| Some(format!("{}: {}", file.display(), check(file).err()?))).collect();
    assert!(!files.is_empty() && failures.is_empty(), "{}", failures.join("\n\n"));
}

#[test]
fn stack_code() {
    check_folder("stack");
}

#[test]
fn dragon() {
    check_folder("dragon");
}

#[test]
fn three_address_code() {
    check_folder("three-address");
}

#[test]
fn cuned() {
    check_folder("cuned");
}

#[test]
fn imp() {
    check_folder("imp");
}

#[test]
fn simple() {
    check_folder("simple");
}

#[test]
fn the_programs_for_compiler_writers_do_what_they_say() {
    let page = std::fs::read_to_string(project("docs/targeting.md")).unwrap();
    let programs: Vec<_> =
        page.split("```text\n").skip(1).map(|rest| rest.split("```").next().unwrap()).collect();
    assert_eq!(programs.len(), 2);
    for text in programs {
        let file = tempfile::NamedTempFile::with_suffix(".pila").unwrap();
        std::fs::write(&file, text).unwrap();
        check(file.path()).unwrap_or_else(|complaint| panic!("{text}{complaint}"));
    }
}

#[test]
fn the_examples_compile() {
    for file in files_in(&project("examples"))
        .iter()
        .filter(|file| file.extension().is_some_and(|extension| extension != "rs"))
    {
        let outcome = pila("check -", std::fs::read(file).unwrap());
        assert_eq!(outcome.status, Some(0), "{}: {}", file.display(), outcome.stderr);
    }
}
