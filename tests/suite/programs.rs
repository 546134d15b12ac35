//! Runs each file under `tests/programs` in every mode. Adding a test is adding a file.
//!
//! A file says what it should do in the comments that `docs/grading.md` describes. One that is rejected must
//! announce each of its errors with `error COLUMN`, so a cascade fails the test.

use std::path::Path;

use pila::tools::grading::Expectations;

use crate::support::{MODES, Outcome, command, files_in, finish, pila, project};

/// The audit must raise no false alarm.
const AUDITED_MODES: &[&str] = &["--mode eager --verify", "--mode jit --threshold 20 --verify"];

fn check_outcome(expected: &Expectations, outcome: &Outcome) -> Result<(), String> {
    let ensure = |holds: bool, complaint: String| {
        if holds { Ok(()) } else { Err(format!("{complaint}\n{outcome:#?}")) }
    };
    ensure(expected.is_stated, "the file expects nothing".to_owned())?;
    ensure(outcome.status == Some(expected.status), format!("expected status {}", expected.status))?;
    ensure(outcome.stdout == expected.stdout, format!("expected output {:?}", expected.stdout))?;
    ensure(expected.status != 0 || outcome.stderr.is_empty(), "expected no message".to_owned())?;
    ensure(expected.status != 3 || !expected.placed.is_empty(), "it announces no error".to_owned())?;
    expected.complaint(&outcome.stderr).map_or(Ok(()), |complaint| ensure(false, complaint))
}

fn check(path: &Path) -> Result<(), String> {
    let expected = Expectations::read(&String::from_utf8_lossy(&std::fs::read(path).unwrap()));
    let run =
        |mode: &str| finish(command(&format!("run {mode} {}", expected.args)).arg(path), &expected.input);
    let oracle = run(MODES[0]);
    check_outcome(&expected, &oracle)?;
    // A rejected file never reaches a mode.
    for mode in MODES[1..].iter().chain(AUDITED_MODES).filter(|_| expected.status != 3) {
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
fn mapl() {
    check_folder("mapl");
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
        .filter(|file| file.extension().is_some_and(|extension| extension != "rs" && extension != "txt"))
    {
        let outcome = pila("check -", std::fs::read(file).unwrap());
        assert_eq!(outcome.status, Some(0), "{}: {}", file.display(), outcome.stderr);
    }
}
