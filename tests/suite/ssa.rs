//! `pila show ssa`, listings from a profile, and `pila run --verify`.

use crate::support::sample::{Folder, LATE_FAULT, SUM};

fn show(program: &str, options: &str, input: &str) -> String {
    let outcome = Folder::with(program).pila(&format!("show {options} p.pila"), input);
    assert_eq!((outcome.status, &*outcome.stderr), (Some(0), ""));
    outcome.stdout
}

fn titles(listing: &str) -> Vec<&str> {
    listing.lines().filter(|line| line.starts_with("; ") && line.contains(" at line ")).collect()
}

#[test]
fn the_graph_shows_source_lines_guards_and_states() {
    let listing = show("INT n INPUT n\nPUSHA n LOAD PUSHC 100 DIV PRINT", "ssa", "");
    for part in ["    ; 2: PUSHA n LOAD PUSHC 100 DIV PRINT\n", " = guard v", "(fault)\n", "globals {n: v"] {
        assert!(listing.contains(part), "{part:?} is not in\n{listing}");
    }
}

#[test]
fn each_pass_shows_what_after_shows() {
    let each = show(SUM, "ssa --each-pass", "");
    assert_eq!(
        titles(&each)[..2],
        ["; program at line 1, after build", "; program at line 1, after simplify"]
    );
    assert!(each.contains(&show(SUM, "ssa --after pin-guards", "")));
    assert_eq!(titles(&show(SUM, "ssa --after inline", "")), ["; program at line 1, after inline"]);
}

#[test]
fn a_profile_shows_the_units_that_the_run_made_hot() {
    let folder = Folder::with(SUM);
    folder.write("n.txt", "5000");
    for listing in ["ssa", "clif", "asm"] {
        let shown = folder.pila(&format!("show {listing} --profile --input n.txt p.pila"), "").stdout;
        assert!(matches!(titles(&shown)[..], [only] if only.starts_with("; loop at line 4")), "{shown}");
        assert!(!shown.contains("sum = "), "the program's output is in the listing");
    }
}

#[test]
fn a_run_with_nothing_hot_shows_the_whole_program_with_its_profile() {
    let listing = show(SUM, "ssa --profile", "10");
    assert!(
        titles(&listing)[0].starts_with("; program at line 1") && listing.contains("weights 9:1"),
        "{listing}"
    );
    assert!(titles(&show(SUM, "ssa --profile --threshold 5", "10"))[0].starts_with("; loop at line 4"));
}

#[test]
fn the_text_is_the_same_on_every_run() {
    let program = "CLASS A INT f PROC m CALL m2 ENDPROC PROC m2 RANDOM PUSHF 0.5 FLT JMPZ end CALL m LABEL end ENDPROC ENDCLASS
        CLASS B INT g INT f ENDCLASS REF r INT i PUSHA i PUSHC 3000 STORE
        LABEL top PUSHA r NEW A CALL r.m OUTPUT r.f PUSHA i DUP LOAD PUSHC -1 ADD STORE PUSHA i LOAD JMPGZ top";
    for listing in ["ssa --each-pass", "clif", "asm"] {
        for options in ["", "--profile", "--profile --timeout 100"] {
            let shown = || show(program, &format!("{listing} {options}"), "");
            assert_eq!(shown(), shown(), "{listing} {options}");
        }
    }
}

#[test]
#[cfg(target_arch = "x86_64")]
fn a_jump_table_is_listed_as_data() {
    let listing = crate::support::pila("show asm tests/passes/jump-tables.imp", "").stdout;
    let cases: Vec<_> = listing.lines().filter_map(|line| line.split_once(".case")).collect();
    let is_label = |target: &str| listing.lines().any(|line| line.strip_suffix(':') == Some(target));
    assert!(cases.len() >= 8 && cases.iter().all(|(_, target)| is_label(target.trim())), "{listing}");
}

#[test]
fn a_fault_in_the_run_is_reported_after_the_listing() {
    let outcome = Folder::with(LATE_FAULT).pila("show ssa --profile --threshold 10 p.pila", "");
    assert_eq!((outcome.status, titles(&outcome.stdout).len()), (Some(1), 1));
    assert!(outcome.stderr.contains("division by zero"));
}

#[test]
fn options_that_do_not_fit_are_refused() {
    for options in ["ssa --after nothing", "asm --each-pass", "cfg --profile", "ssa --input p.pila"] {
        assert_eq!(
            Folder::with(SUM).pila(&format!("show {options} p.pila"), "").status,
            Some(2),
            "{options}"
        );
    }
}

#[test]
fn a_sound_run_passes_the_verifier_in_silence() {
    let outcome = Folder::with(SUM).pila("run --verify --mode jit p.pila", "100");
    assert_eq!((outcome.status, &*outcome.stdout, &*outcome.stderr), (Some(0), "sum = 5050\n", ""));
}
