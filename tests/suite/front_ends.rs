//! The listings of the front ends, telling a language by its text, and texts of extreme shapes.

use pila::{Compiler, Config, Language, Machine, Program, Value};

use crate::support::{files_in, pila, project};

fn show(arguments: &str, text: &str) -> String {
    let outcome = pila(&format!("show {arguments} -"), text);
    assert_eq!(outcome.status, Some(0), "{}", outcome.stderr);
    outcome.stdout
}

/// The lines of a listing, with one space between columns.
fn rows(listing: &str) -> Vec<String> {
    listing.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect()
}

#[test]
fn tokens_need_no_correct_syntax() {
    assert_eq!(
        rows(&show("tokens --lang imp", "año := 1.5 then\n  \"a\u{1b}\";")),
        [
            "1:1 identifier año",
            "1:5 operator :=",
            "1:8 real 1.5",
            "1:12 keyword then",
            "2:3 string \"a␛\"",
            "2:7 delimiter ;"
        ]
    );
    assert_eq!(pila("show tokens --lang cuned -", "int @").status, Some(3));
}

#[test]
fn tokens_of_instructions_depend_on_their_place() {
    assert_eq!(
        rows(&show("tokens", "INT add PUSHC -1 add")),
        [
            "1:1 instruction INT",
            "1:5 identifier add",
            "1:9 instruction PUSHC",
            "1:15 integer -1",
            "1:18 instruction add"
        ]
    );
    assert_eq!(
        rows(&show("tokens --lang dragon", "7 top: valord suma")),
        [
            "1:1 integer 7",
            "1:3 identifier top",
            "1:6 delimiter :",
            "1:8 instruction valord",
            "1:15 identifier suma"
        ]
    );
}

#[test]
fn the_tree_shows_precedence_and_needs_no_correct_names() {
    let expected = "\
program
  procedure main
    var
      a : int
        2
    if
      a
      then
        =
          b
          -
            1
            *
              a
              call f
      else
        return
";
    assert_eq!(show("ast", "void main() { int a = 2; if (a) b = 1 - a * f(); else return; }"), expected);
    assert_eq!(show("ast", "CALL p PROC p HALT ENDPROC"), "program\n  CALL p\n  procedure p\n    HALT\n");
}

#[test]
fn the_picture_of_a_tree_keeps_text_as_text() {
    let picture = show("ast --format dot --lang imp", r#"write "<b>\"]; x", 1"#);
    assert!(picture.starts_with("digraph ast {"), "{picture}");
    assert!(picture.contains(r#"n2 [label="\"<b>\\\"]; x\""];"#), "{picture}");
    assert!(["n0 -> n1;", "n1 -> n2;", "n1 -> n3;"].iter().all(|edge| picture.contains(edge)), "{picture}");
}

#[test]
fn symbols_have_a_table_for_each_scope() {
    let text = "var v : array [3] of real;\nvar n : int;\nfunction f(var n : int) : real\nvar t : bool;\nbegin return n end";
    let heading = "name class type address size line";
    assert_eq!(
        rows(&show("symbols", text)),
        [
            "scope global",
            heading,
            "v variable array [3] of real 1 6 1",
            "n variable int 0 1 2",
            "f function (var int) -> real - - 3",
            "",
            "scope function f (line 3)",
            heading,
            "n reference parameter int frame+0 1 3",
            "t variable bool frame+1 1 4",
        ]
    );
    let stack = rows(&show("symbols", "FLOAT x\nARRAY a 4\nLABEL top\nPROC p PARAM n ENDPROC"));
    for row in [
        "x variable float 0 2 1",
        "a variable int[4] 2 4 2",
        "top label - - - 3",
        "n parameter int frame+0 1 4",
    ] {
        assert!(stack.contains(&row.to_owned()), "{stack:#?}");
    }
}

#[test]
fn each_test_program_is_told_by_its_text() {
    for language in [Language::Cuned, Language::Imp, Language::Simple] {
        let files = files_in(&project("tests/programs").join(language.name()));
        for file in files.iter().filter(|file| !file.parent().unwrap().ends_with("errors")) {
            let program = Program::compile("unnamed", std::fs::read(file).unwrap());
            assert_eq!(program.ok().map(|program| program.language()), Some(language), "{}", file.display());
        }
    }
    for stack_code in ["int x pushc 1 print", "read x print", "read x\nwrite\npushc -1"] {
        assert_eq!(
            Program::compile("unnamed", stack_code).unwrap().language(),
            Language::Stack,
            "{stack_code}"
        );
    }
}

#[test]
fn languages_that_share_words_are_told_apart() {
    for (name, text, language) in [
        ("a", "push 1\nlabel a\npop\nhalt", Language::Dragon),
        ("a", "label a\ngoto a", Language::Stack),
        ("a", "LABEL\nalto\nECHO\npush\nGOTO\nalto", Language::Stack),
        ("a", "; Counts.\nskip:\nwhile:\nend:\nPUSHC 1 ; and no more", Language::Stack),
        ("a", "mete 1\nvea nop\nvea index\nnop\nindex", Language::Dragon),
        ("a", "x := 1", Language::Imp),
        ("a", "READ x; PRINT x", Language::Imp),
        ("a", "procedure push(n : int)\n{ skip }\npush(1);\npush(2)", Language::Imp),
        ("a", "t1 := 2 * n\nwrite t1\nhalt", Language::ThreeAddress),
        ("a", "read x\nx = x + 1", Language::ThreeAddress),
        ("a.tac", "PUSHC 1 PRINT", Language::Stack),
        ("a.tac", "int x; void main() { }", Language::Cuned),
    ] {
        assert_eq!(
            Program::compile(name, text).map(|program| program.language()).ok(),
            Some(language),
            "{text}"
        );
    }
    // To stack code this is one declaration and a comment.
    assert!(Program::compile("a", "int x; void main() { printi(y); }").is_err());
}

#[test]
fn the_library_reads_a_dynamic_variable_by_its_type() {
    let program = Program::compile("x.smp", "program P { var x; x = 3; x = x / 2.0; }").unwrap();
    let mut machine = Machine::new(&program, &Config::new());
    machine.run(std::io::empty(), std::io::sink()).unwrap();
    assert_eq!(machine.variable("x"), Some(Value::Float(1.5)));
}

/// The output or the errors of `statements` in `language`. A test's thread has 2 MB of stack.
fn outcome(language: Language, statements: &str) -> String {
    let text = match language {
        Language::Cuned => format!("int x; void main() {{ {statements} }}"),
        Language::Simple => format!("program P {{ var x; {statements} }}"),
        _ => statements.to_owned(),
    };
    let mut output = Vec::new();
    match Compiler::new().language(language).compile("extreme", text) {
        Ok(program) => Machine::new(&program, &Config::new()).run(std::io::empty(), &mut output).unwrap(),
        Err(error) => output.extend(error.problems().iter().flat_map(|problem| problem.message.bytes())),
    }
    String::from_utf8(output).unwrap()
}

#[test]
fn deep_nesting_works_up_to_a_stated_limit() {
    let shapes = [
        (Language::Cuned, "printi(", "(", "1", ")", ");"),
        (Language::Cuned, "", "{", "printi(1);", "}", ""),
        (Language::Cuned, "", "if (!x) ", "printi(1);", "", ""),
        (Language::Imp, "write ", "- ", "1", "", ""),
        (Language::Imp, "write ", "1 ^ ", "1", "", ""),
        (Language::Imp, "", "begin ", "write 1", " end", ""),
        (Language::Simple, "println ", "(x + ", "1", ")", ";"),
    ];
    for (language, before, opening, core, closing, after) in shapes {
        let nested = |depth| {
            outcome(language, &[before, &opening.repeat(depth), core, &closing.repeat(depth), after].concat())
        };
        assert_eq!(nested(4000), "1\n", "{opening}");
        assert_eq!(nested(200_000), "syntax error: this is nested too deeply: the limit is 10000 levels");
    }
}

#[test]
fn long_chains_are_not_nesting() {
    let sum = "x + 1 + ".repeat(25_000) + "0";
    assert_eq!(outcome(Language::Imp, &format!("write {sum}")), "25000\n");
    assert_eq!(outcome(Language::Simple, &format!("println {sum};")), "25000\n");
    assert_eq!(outcome(Language::Cuned, &format!("printi({}7);", "x || ".repeat(20_000))), "1\n");
    let arms: String = (1..20_000).map(|n| format!("if (x == {n}) printi({n}); else ")).collect();
    assert_eq!(outcome(Language::Cuned, &format!("x = 19999; {arms} printi(0);")), "19999\n");
}

#[test]
fn damaged_programs_are_rejected_or_compiled_without_a_panic() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut rejected = 0;
    for language in [Language::Cuned, Language::Imp, Language::Simple] {
        for file in files_in(&project("tests/programs").join(language.name())) {
            let text = std::fs::read_to_string(file).unwrap();
            let pieces: Vec<_> = text.split_inclusive(|c: char| !c.is_alphanumeric()).collect();
            for _ in 0..40 {
                let (mut damaged, at) = (pieces.clone(), random.usize(..pieces.len()));
                match random.u8(..4) {
                    0 => damaged.truncate(at),
                    1 => _ = damaged.remove(at),
                    2 => damaged.insert(at, pieces[random.usize(..pieces.len())]),
                    _ => damaged.swap(at, random.usize(..pieces.len())),
                }
                if let Err(error) = Compiler::new().language(language).compile("damaged", damaged.concat()) {
                    assert!(error.problems().iter().all(|problem| problem.position.is_some()), "{error}");
                    rejected += usize::from(error.to_string().contains("damaged:"));
                }
            }
        }
    }
    assert!(rejected > 1000);
}
