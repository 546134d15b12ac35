//! `pila run --strict`

use pila::tools::grading::Expectations;
use pila::tools::steps::Watch;
use pila::{Config, Machine, Mode, Program, RunErrorKind};

use crate::generated::seeds_or;
use crate::generator::{self, Dialect};
use crate::support::agreement::observe;
use crate::support::{assert_says, command, files_in, finish, pila, project};

/// In each program, line 1 or 2 makes the value and line 3 misuses it.
const MISTAKES: &[(&str, &str)] = &[
    ("\nPUSHF 1.5 DUP\nADD", "`ADD` needs an integer"),
    ("PROC id ENDPROC\nPUSHC 1 CALL id\nFPRINT", "`FPRINT` needs a float"),
    ("FLOAT f\nPUSHA f PUSHC 3\nSTORE", "`f` holds a float"),
    ("\nPUSHC 50 PUSHF 1.5 FSTORE\nPUSHC 50 LOAD", "the cell holds a float"),
    ("CLASS C FLOAT f ENDCLASS REF r PUSHA r NEW C\nPUSHA r.f\nLOAD", "`f` holds a float"),
    ("FARRAY t 4\nPUSHA t PUSHC 1 ADD\nFLOAD", "in the middle of a float"),
    ("INT x\nPUSHC 5 PUSHA x\nSTORE", "look swapped"),
    ("INT x ZERO x\nPUSHA x LOAD PUSHC 5\nSTORE", "goes through 0, which is a number"),
    ("INT x ZERO x\nPUSHA x LOAD\nLOAD", "belongs to `x`"),
    ("ARRAY t 3 INT next\nPUSHA t PUSHC 3 ADD PUSHC 9\nSTORE", "has left the array `t`"),
    ("INT p ARRAY t 3\nPUSHA p PUSHC 1 PUSHA t SUB STORE PUSHA p LOAD\nLOAD", "cell -1 of 3"),
    ("CALL p PROC p INT a INT b\nPUSHA a PUSHC 1 ADD PUSHC 0\nSTORE ENDPROC", "has left the local `a`"),
    ("CLASS C INT a ENDCLASS REF r PUSHA r NEW C\nPUSHA r.a PUSHC 1 ADD\nLOAD", "its object of class `C`"),
    ("\nPUSHC 2 NEWARRAY PUSHC 1 INDEX PUSHC 1 ADD\nLOAD", "has left its array"),
    ("PROC p INT x ZERO x PUSHA x ENDPROC\nCALL p\nLOAD", "`x` has outlived its call of `p`"),
    ("PROC p INT x ZERO x PUSHA x ENDPROC\nCALL p CALL q PROC q INT y ZERO y\nLOAD ENDPROC", "outlived"),
    (
        "CALL p CALL q PROC p INT a ZERO a ENDPROC\nPROC q INT x\nOUTPUT x ENDPROC",
        "`x` is read before it is set",
    ),
    ("CALL p\nPROC p ARRAY t 2 PUSHA t PUSHC 0 STORE\nPUSHA t PUSHC 1 ADD LOAD ENDPROC", "`t[1]` is read"),
];

#[test]
fn the_first_mistake_is_shown_with_the_maker_of_its_value() {
    for (text, message) in MISTAKES {
        let outcome = pila("run - --strict --lang stack", text);
        assert_says(&outcome, 1, message);
        assert_says(&outcome, 1, "<stdin>:3:");
        assert!(outcome.stderr.contains("\n1 |") || outcome.stderr.contains("\n2 |"), "{}", outcome.stderr);
    }
}

#[test]
fn free_cells_raw_memory_and_pointers_stay_legal() {
    for (text, output) in [
        ("INT i PUSHA i PUSHC 3 STORE PUSHC 50 PUSHA i LOAD ADD PUSHC 8 STORE PUSHC 53 LOAD PRINT", "8\n"),
        (
            "INT a INT b PUSHA a PUSHC 1 ADD PUSHC 8 STORE PUSHA b PUSHC 9 ADD LOAD PRINT OUTPUT b",
            "-1\nb = 8\n",
        ),
        ("INT x PUSHC 50 PUSHA x STORE PUSHC 50 LOAD PUSHC 7 STORE OUTPUT x", "x = 7\n"),
        ("ARRAY raw 4 PUSHA raw PUSHF 1.5 FSTORE PUSHA raw FLOAD FPRINT", "1.5\n"),
        ("ARRAY t 3 PUSHA t PUSHC 9 ADD PUSHC -7 ADD LOAD PRINT", "-1\n"),
    ] {
        assert_eq!(pila("run - --strict", text).stdout, output, "{text}");
    }
}

#[test]
fn output_and_the_calls_come_with_the_mistake() {
    let outcome = pila("run - --strict --mode jit", "ECHO before\nPROC p PUSHF 1 NEG ENDPROC CALL p");
    assert_says(&outcome, 1, "in the top level, at <stdin>:2:");
    assert_eq!(outcome.stdout, "before\n");
}

#[test]
fn the_source_languages_make_no_mistakes() {
    let folders = ["cuned", "imp", "simple", "dragon", "three-address"];
    for file in folders.iter().flat_map(|folder| files_in(&project("tests/programs").join(folder))) {
        let expected = Expectations::read(&String::from_utf8_lossy(&std::fs::read(&file).unwrap()));
        if expected.status == 0 {
            let outcome =
                finish(command(&format!("run --strict {}", expected.args)).arg(&file), &expected.input);
            assert_eq!((outcome.status, &outcome.stdout), (Some(0), &expected.stdout), "{}", outcome.stderr);
        }
    }
}

#[test]
fn a_generated_program_does_what_it_does_in_pure_up_to_a_mistake() {
    let (config, mut ended) = (Config::new().mode(Mode::Pure).memory(1000).seed(0), 0);
    for seed in seeds_or(0..40) {
        for dialect in [Dialect::Base, Dialect::Procedures, Dialect::Objects] {
            let program = Program::compile("generated.pila", generator::program(seed, dialect)).unwrap();
            let ((pure, _), mut output) = (observe(&program, &config), Vec::new());
            let watch = Watch { trace: None::<std::io::Sink>, keeps_ledger: false, is_strict: true };
            let streams = ("3 1 4 1 5 9 2 6".as_bytes(), &mut output);
            let error = watch.run(&mut Machine::new(&program, &config), &program, streams).err();
            let output = String::from_utf8_lossy(&output);
            if error.as_ref().is_some_and(|error| error.kind() == RunErrorKind::Raised) {
                assert!(pure.output.starts_with(&*output), "seed {seed}");
            } else {
                assert_eq!(
                    (&*output, error.map(|error| error.to_string())),
                    (&*pure.output, pure.error),
                    "seed {seed}"
                );
                ended += 1;
            }
        }
    }
    assert!(ended > 0);
}
