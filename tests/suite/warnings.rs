//! The warnings of `pila check`, and its options.

use pila::tools::check::warnings;
use pila::{Colors, Program};
use serde_json::{Value, json};

use crate::support::sample::Folder;
use crate::support::{assert_says, command, files_in, finish, project};

fn warnings_of(name: &str, text: impl AsRef<[u8]>) -> String {
    warnings(&Program::compile(name, text).unwrap()).render(Colors::Off).unwrap_or_default()
}

/// Each program, and what its one warning says.
const MISTAKES: &[(&str, &str, &[&str])] = &[
    ("p.pila", "PUSHF 1.5 PUSHF 2.5\nADD FPRINT", &["`ADD` needs an integer", "p.pila:2:1", "write `FADD`"]),
    ("p.pila", "PUSHC 1 FPRINT", &["needs a float", "write `PRINT`", "`ITOF`"]),
    ("p.pila", "FLOAT f PUSHA f PUSHC 3 STORE", &["`f` holds a float", "`FSTORE`, after `ITOF`"]),
    ("p.pila", "FARRAY t 2 ZERO t PUSHA t PUSHC 2 ADD LOAD PRINT", &["`t` holds a float", "write `FLOAD`"]),
    ("p.pila", "FLOAT f INPUT f PUSHA f LOAD FPRINT", &["`f` holds a float", "write `FLOAD`"]),
    ("p.pila", "PUSHF 1 JMPZ a LABEL a", &["`JMPZ` needs an integer", "`FTOI`"]),
    ("p.pila", "PROC p PARAM n ENDPROC\nPUSHF 1 CALL p", &["p.pila:1:8", "write `FPARAM`"]),
    ("p.pila", "PROC p PUSHF 1 ENDPROC CALL p PRINT", &["`PRINT` needs an integer"]),
    ("p.pila", "PUSHC 1 ADD", &["`ADD` needs 2 values, but the stack holds 1"]),
    ("p.pila", "PROC p PARAM a PARAM b ENDPROC PUSHC 1 CALL p", &["`CALL` needs 2 values"]),
    ("p.pila", "PROC p ENDPROC CALL p PRINT", &["`PRINT` needs 1 value, but the stack holds 0"]),
    ("p.dragon", "inserta 1\nsuma", &["`suma` needs 2 values"]),
    ("p.pila", "INT x PUSHC 5 PUSHA x STORE OUTPUT x", &["look swapped", "push the address first"]),
    ("p.pila", "ARRAY t 3 PUSHC 5 PUSHA t PUSHC 1 ADD STORE", &["look swapped"]),
    ("p.pila", "INT x INT y INPUT x PUSHA x LOAD PUSHA y STORE OUTPUT y", &["look swapped"]),
    ("p.pila", "INT x PUSHA x LOAD PUSHC 5 STORE OUTPUT x", &["the value of `x`", "leave out the `LOAD`"]),
    ("p.dragon", "inserta 5\nvalori x\nasigna", &["look swapped"]),
    ("p.dragon", "lee x\nvalord x\ninserta 5\nasigna", &["`valori x` pushes the address"]),
    ("p.dragon", "rvalue x\npush 5\n:=", &["`lvalue x`"]),
    ("p.pila", "READ n JMPZ a\nPUSHC 1\nLABEL a", &["at `a` differs", "with 0 values", "with 1 value"]),
    ("p.pila", "LABEL a PUSHC 1 READ n JMPNZ a", &["at `a` differs"]),
    (
        "p.pila",
        "PROC f PARAM n PUSHA n LOAD JMPZ done\nPUSHC 1 RETURN\nLABEL done ENDPROC PUSHC 1 CALL f PRINT",
        &["between the returns of `f`", "leaves 1 value", "leaves 0 values"],
    ),
    ("p.pila", "", &["the program is empty"]),
    ("p.pila", "// nothing\nINT x", &["the program is empty"]),
    ("p.pila", "PROC main ECHO hello ENDPROC", &["nothing calls `main`", "`CALL main`"]),
    ("p.pila", "INT total INT totl INPUT total OUTPUT totl", &["`totl` is read, but never set", "`total`?"]),
    ("p.imp", "total := 1; write totl", &["p.imp:1:19", "always 0", "`total`?"]),
    ("p.dragon", "lee suma1\nvalord suma2\nprint 1", &["`suma1`?"]),
];

#[test]
fn each_mistake_gets_one_warning_with_its_fix() {
    for (name, text, parts) in MISTAKES {
        let said = warnings_of(name, text);
        let is_right = said.matches("warning:").count() == 1 && parts.iter().all(|part| said.contains(part));
        assert!(is_right, "{text}\n{said}");
    }
}

#[test]
fn what_is_unusual_on_purpose_gets_none() {
    for text in [
        // An array of the base machine, and a pointer in a free cell.
        "INT i INPUT i PUSHC 50 PUSHA i LOAD ADD PUSHC 8 STORE PUSHC 53 LOAD PRINT",
        "INT x PUSHC 50 PUSHA x STORE PUSHC 50 LOAD PUSHC 7 STORE OUTPUT x",
        "INT x PUSHC 0 PUSHC 7 STORE OUTPUT x",
        "INT x PROC set PARAM p PUSHA p LOAD PUSHC 1 STORE ENDPROC PUSHA x CALL set OUTPUT x",
        "INT x PUSHA x DUP LOAD NEG STORE OUTPUT x",
        "ARRAY raw 4 PUSHA raw PUSHF 1.5 FSTORE PUSHA raw FLOAD FPRINT",
        "PROC twice DUP ENDPROC PUSHF 1.5 CALL twice FADD FPRINT",
        // The stack reverses the input.
        "PUSHC 0 LABEL in READ n DUP JMPNZ in POP LABEL out DUP JMPZ end PRINT GOTO out LABEL end",
        // A subroutine of jumps, called at two depths.
        "PUSHC 0 GOTO sub LABEL first PUSHC 7 PUSHC 1 GOTO sub LABEL second PRINT HALT
         LABEL sub ECHO called\nJMPZ first GOTO second",
        "HALT",
    ] {
        assert_eq!(warnings_of("p.pila", text), "", "{text}");
    }
}

#[test]
fn the_examples_the_benchmarks_and_their_listings_get_none() {
    let files = ["examples", "benches"].into_iter().flat_map(|folder| files_in(&project(folder)));
    let is_program =
        |extension: &str| pila::Language::ALL.iter().any(|language| language.extension() == extension);
    let (mut count, mut said) = (0, String::new());
    for file in files.filter(|file| file.extension().is_some_and(|it| is_program(&it.to_string_lossy()))) {
        said += &warnings_of(&file.to_string_lossy(), std::fs::read(&file).unwrap());
        for (listing, extension) in [("stack", "pila"), ("dragon", "dragon")] {
            let shown = finish(command("show").arg(listing).arg(&file), "");
            if shown.status == Some(0) {
                said += &warnings_of(&format!("{}.{extension}", file.display()), shown.stdout);
            }
        }
        count += 1;
    }
    assert!(count > 50 && said.is_empty(), "{said}");
}

#[test]
fn a_warning_changes_the_status_only_if_asked_and_a_piped_run_shows_none() {
    let folder = Folder::with("INT x OUTPUT x");
    let lenient = folder.pila("check p.pila", "");
    assert_says(&lenient, 0, "warning: `x` is read");
    assert_eq!(lenient.stdout, "p.pila: no errors, 1 warning\n");
    assert_says(&folder.pila("check --strict p.pila", ""), 3, "warning: `x` is read");
    assert_eq!(folder.pila("run p.pila", "").stderr, "");
}

#[test]
fn several_files_end_with_a_summary_in_text_and_in_json() {
    let folder = Folder::with("INT x\nOUTPUT x");
    folder.write("good.pila", "HALT");
    folder.write("bad.pila", "GOTO nowhere");
    let files = "good.pila p.pila bad.pila missing.pila";
    let text = folder.pila(&format!("check {files}"), "");
    assert_says(&text, 2, "\n4 files: 1 clean, 1 with warnings, 1 with errors, 1 unreadable\n");

    let report: Value =
        serde_json::from_str(&folder.pila(&format!("check --json {files}"), "").stdout).unwrap();
    assert_eq!(report["summary"], json!({ "clean": 1, "warnings": 1, "errors": 1, "unreadable": 1 }));
    let (warning, error) = (&report["files"][1]["problems"][0], &report["files"][2]["problems"][0]);
    assert_eq!((&warning["severity"], &warning["line"]), (&json!("warning"), &json!(2)));
    assert_eq!((&error["severity"], &error["column"]), (&json!("error"), &json!(6)));
}

#[test]
fn syntax_only_stops_before_names_and_types() {
    let folder = Folder::with("GOTO nowhere");
    folder.write("names.cuned", "void main() { x = 1; }");
    folder.write("syntax.cuned", "void main() { x = ; }");
    let passed = folder.pila("check --syntax-only names.cuned p.pila", "");
    assert_eq!(passed.stdout, "names.cuned: no syntax errors\np.pila: no syntax errors\n");
    assert_eq!(passed.status, Some(0));
    let failed = folder.pila("check --syntax-only syntax.cuned", "");
    assert_says(&failed, 3, "syntax error");
    assert!(!failed.stderr.contains("semantic"));
}
