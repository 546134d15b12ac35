//! The intermediate codes that a compiler course teaches. `programs.rs` runs the Dragon listings again.

use pila::Program;
use pila::tools::listings;

use crate::generator::{self, Dialect};
use crate::support::{files_in, pila, project};

const TEXT_LISTINGS: [fn(&Program) -> String; 6] = [
    listings::postfix,
    listings::two_address,
    listings::three_address,
    listings::quads,
    listings::triples,
    listings::indirect_triples,
];

/// `while i < 4 do v[i] := -(n - f(i, 2))`
const LOOP: &str = "
    INT i ZERO i INT n ARRAY v 4
    LABEL top PUSHC 4 PUSHA i LOAD LT JMPZ end
    PUSHA v PUSHA i LOAD ADD PUSHA n LOAD PUSHA i LOAD PUSHC 2 CALL f SWAP SUB NEG STORE
    GOTO top LABEL end
    PROC f PARAM b PARAM a PUSHA b LOAD PUSHA a LOAD DIV ENDPROC";

/// The lines of a listing, joined by ` | `, with the padding of tables reduced to one space.
fn show(listing: &str, source: &str) -> String {
    let outcome = pila(&format!("show {listing} -"), source);
    assert_eq!((outcome.status, &*outcome.stderr), (Some(0), ""));
    let lines = outcome.stdout.lines().filter(|line| !line.is_empty());
    lines.map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect::<Vec<_>>().join(" | ")
}

#[test]
fn postfix() {
    assert_eq!(
        show("postfix", LOOP),
        "// 0 at first: i | top: | i 4 < end iffalse | v i n i 2 f call - uminus []:= | top goto | end: | halt \
         | proc f(a, b) | a b / return"
    );
}

#[test]
fn three_address() {
    assert_eq!(
        show("three-address", LOOP),
        "// 0 at first: i | label top | t1 := i < 4 | if false t1 goto end | t2 := i | t3 := n | param i \
         | param 2 | t4 := call f, 2 | t5 := t3 - t4 | t6 := - t5 | v[t2] := t6 | goto top | label end | halt \
         | proc f(a, b) | t1 := a / b | return t1"
    );
}

#[test]
fn two_address_code_overwrites_only_what_nothing_else_reads() {
    assert_eq!(
        show(
            "two-address",
            "INT x ARRAY v 3 PUSHA x LOAD PUSHC 1 ADD DUP PUSHC 2 MUL ADD PUSHA v ADD LOAD PRINT"
        ),
        "t1 := x | t1 := t1 + 1 | t2 := t1 | t2 := t2 * 2 | t3 := t1 | t3 := t3 + t2 | t3 := t3 + &v \
         | t4 := *t3 | write t4 | halt"
    );
}

const TABLED: &str =
    "INT i ARRAY v 4 LABEL l PUSHA v PUSHA i LOAD ADD PUSHA i LOAD NEG STORE PUSHA i LOAD JMPZ l";

#[test]
fn quads() {
    assert_eq!(
        show("quads", TABLED),
        "op arg1 arg2 result | (0) label l | (1) uminus i t1 | (2) []= t1 i v | (3) iffalse i l | (4) halt"
    );
}

#[test]
fn triples_name_results_and_targets_by_number() {
    let triples = "op arg1 arg2 | (0) uminus i | (1) []= v i | (2) := (1) (0) | (3) iffalse i";
    assert_eq!(show("triples", TABLED), format!("{triples} (0) | (4) halt"));
    assert_eq!(
        show("indirect-triples", TABLED),
        format!("statement triple | 1 (0) | 2 (1) | 3 (2) | 4 (3) | 5 (4) | {triples} 1 | (4) halt")
    );
}

#[test]
fn values_cross_labels_in_slots_or_on_the_real_stack() {
    assert_eq!(
        show("three-address", "INT x PUSHA x READ a DUP JMPZ l POP PUSHC 1 LABEL l STORE"),
        "t1 := input | s2 := t1 | if false t1 goto l | s2 := 1 | label l | x := s2 | halt"
    );
    assert_eq!(
        show("three-address", "LABEL l READ a DUP JMPGZ l ADD PRINT"),
        "label l | t1 := input | push t1 | if t1 > 0 goto l | t2 := pop | t3 := pop | t4 := t3 + t2 | write t4 | halt"
    );
}

#[test]
fn operands_with_effects_keep_their_order() {
    assert_eq!(show("postfix", "READ a READ b SUB PRINT"), "input input swap - write | halt");
}

#[test]
fn temporaries_avoid_the_names_of_variables() {
    assert_eq!(
        show("three-address", "INT t1 PUSHA t1 LOAD NEG PRINT"),
        "t1 := -1 | tt1 := - t1 | write tt1 | halt"
    );
}

#[test]
fn dragon_code_is_in_the_textbook_style() {
    assert_eq!(
        show("dragon", "INT a ZERO a PUSHA a PUSHC 1 PUSHA a LOAD SUB STORE OUTPUT a"),
        "valori a | valord a | inserta 1 | resta | asigna | metecad \"a =\" | valord a | print 2 | alto"
    );
    assert_eq!(
        show("dragon", "1 LBL0\n2 METE 2\n3 +\nl: :="),
        "etiqueta LBL0 | inserta 2 | suma | etiqueta l | asigna"
    );
}

#[test]
fn dragon_code_has_calls_and_lines_made_of_pieces() {
    let source = "INT unused INT n INPUT n
        PROC show PARAM k INT fresh TEXT \"k is \" PUSHA k LOAD WRITE TEXT \" \" PUSHA fresh LOAD PRINT ZERO fresh ENDPROC
        PROC twice DUP CALL show DUP ADD DUP CALL show ENDPROC
        PUSHA n DUP LOAD CALL twice CALL twice STORE";
    let data = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&data, "3").unwrap();
    let again = pila(
        &format!("run - --state --input {}", data.path().display()),
        pila("show dragon -", source).stdout,
    );
    assert!(
        again.stdout.starts_with("k is 3 -1\nk is 6 -1\nk is 6 -1\nk is 12 -1\nunused = -1\nn = 12\n"),
        "{again:?}"
    );
}

#[test]
fn what_dragon_lacks_is_named_with_its_place() {
    for (source, what, place) in [
        ("ECHO a PUSHF 1 FPRINT", "floats", "1:8"),
        ("CHAR c INPUT c", "characters", "1:8"),
        ("CLASS C ENDCLASS REF r PUSHA r NEW C", "objects", "1:32"),
        ("ARRAY v 2 PUSHA v LOAD", "arrays", "1:11"),
        ("PUSHC 70 LOAD", "references or computed addresses", "1:10"),
        ("PROC p CALL p ENDPROC CALL p", "recursion", "1:8"),
        ("PROC p ENDPROC PUSHP p CALLI", "procedures as values", "1:16"),
        ("PUSHC 1 BNOT", "operations on bits", "1:9"),
        ("PUSHC 1 NEWARRAY", "arrays", "1:9"),
        ("EOF", "test for the end", "1:1"),
        ("RANDOM", "random numbers", "1:1"),
        ("TEXT x= PUSHC 1 PRINT", "way to print part of a line", "1:1"),
    ] {
        let outcome = pila("show dragon -", source);
        assert_eq!((outcome.status, &*outcome.stdout), (Some(3), ""), "{source}");
        let is_told = outcome.stderr.contains(&format!("the Dragon machine has no {what}"))
            && outcome.stderr.contains(&format!("<stdin>:{place}\n"));
        assert!(is_told, "{source}: {}", outcome.stderr);
    }
}

#[test]
fn source_languages_keep_their_names_and_get_numbered_labels() {
    assert_eq!(
        show("three-address --lang imp", "while n < 9 do n := 2 * n + 1"),
        "// 0 at first: n | label L1 | t1 := n < 9 | if false t1 goto L2 | t2 := 2 * n | t3 := t2 + 1 \
         | n := t3 | goto L1 | label L2 | halt"
    );
}

#[test]
fn source_languages_run_again_as_dragon() {
    let cuned = "int half(int v) { if (v < 0) return 0; return v / 2; }
        void main() { printi(half(20) - half(6) + half(-4)); }";
    for (language, source) in [
        ("cuned", cuned),
        ("imp", "for i := 1 to 3 do if i > 2 or s = 1 then s := s + 3 else s := 1; write s"),
        ("simple", "program P { var a; a = 10 - 3; println a; }"),
    ] {
        let listing = pila(&format!("show dragon --lang {language} -"), source);
        assert_eq!(pila("run -", listing.stdout).stdout, "7\n", "{language}: {}", listing.stderr);
    }
}

#[test]
fn control_characters_are_escaped() {
    for listing in
        ["dragon", "postfix", "two-address", "three-address", "quads", "triples", "indirect-triples"]
    {
        for source in ["ECHO \"a\u{1b}b\"", "metecad 'a\u{1b}b'\nprint"] {
            assert!(show(listing, source).contains(r#""a\u{1b}b""#), "{listing}");
        }
    }
}

#[test]
fn every_program_has_every_listing() {
    let files = files_in(&project("tests/programs")).into_iter();
    let written = files.filter_map(|file| Program::compile(file.to_str()?, std::fs::read(&file).ok()?).ok());
    let generated =
        (0..20).map(|seed| Program::compile("g.pila", generator::program(seed, Dialect::Objects)).unwrap());
    for program in written.chain(generated) {
        assert!(TEXT_LISTINGS.iter().all(|list| list(&program).ends_with('\n')), "{}", program.name());
    }
}

#[test]
fn a_deep_expression_needs_no_deep_recursion() {
    let source = format!("INT x {} {} PRINT", "PUSHA x LOAD ".repeat(20_001), "SUB ".repeat(20_000));
    let program = Program::compile("deep.pila", source).unwrap();
    assert!(TEXT_LISTINGS.iter().all(|list| list(&program).matches(" - ").count() == 20_000));
    assert_eq!(listings::dragon(&program).unwrap().matches("resta").count(), 20_000);
}
