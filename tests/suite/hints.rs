//! What a beginner brings from other languages is answered with what to write, and never with a wrong guess.

use crate::support::pila;
use crate::support::sample::Folder;

fn errors(language: &str, text: &str) -> String {
    let outcome = pila(&format!("check --lang {language} -"), text);
    assert_eq!(outcome.status, Some(3), "{text}");
    outcome.stderr
}

#[track_caller]
fn assert_advised(language: &str, cases: &[(&str, &str)]) {
    for (text, advice) in cases {
        let errors = errors(language, text);
        assert!(errors.contains(advice) && errors.matches("error: ").count() <= 2, "{text}: {errors}");
    }
}

#[test]
fn stack_code() {
    assert_advised(
        "stack",
        &[
            ("JMP a LABEL a", "write `GOTO`"),
            ("JGE a", "`GE JMPNZ label`"),
            ("PUSH 5", "write `PUSHC 5`"),
            ("INT x push x", "write `PUSHA x LOAD`"),
            ("XOR", "write `BXOR`"),
            ("ADDF", "write `FADD`"),
            ("INT x LOAD x", "write `PUSHA x LOAD`"),
            ("INT x STORE x", "write `PUSHA x SWAP STORE`"),
            ("INT x PRINT x", "write `PUSHA x LOAD PRINT`"),
            ("PRINT \"hi\"", "write `ECHO \"hi\"`"),
            ("ADD 1", "push the value first, with `PUSHC 1`"),
            ("PUSHC 1.5", "write `PUSHF 1.5`"),
            ("PUSHF 1,5", "write `1.5`"),
            ("ECHO two words", "`ECHO \"two words ...\"`"),
            ("ECHO the end", "`ECHO \"the end ...\"`"),
            ("VAR x PUSHA x", "write `INT`"),
            ("PROC p RET ENDPROC", "write `RETURN`"),
            ("STROE", "did you mean `STORE`?"),
            ("OUTPT", "did you mean `OUTPUT`?"),
        ],
    );
}

#[test]
fn the_other_languages() {
    assert_advised("dragon", &[("jmp a", "`vea` or `goto`"), ("rvlaue x", "did you mean `rvalue`?")]);
    assert_advised(
        "three-address",
        &[("x = a + b * c", "in a temporary"), ("a[i] = 1", "stack code has arrays")],
    );
    assert_advised(
        "cuned",
        &[
            ("void main() { while (1) { break; } }", "end the loop by its condition"),
            ("void f(int &a) { a = 1; } void main() { int a; f(&a); }", "pass the variable without `&`"),
            ("void main() { printf(\"a\"); }", "`printi` prints an integer"),
            ("void main() { int a = true; }", "write 1 for true"),
        ],
    );
    assert_advised(
        "simple",
        &[
            ("program P { var x; while (x < 3) { x = x + 1; } }", "Simple has no loops"),
            ("program P { print 1; }", "write `println`"),
            ("program P { print(1); }", "write `println`"),
        ],
    );
    assert_advised(
        "imp",
        &[
            ("x := 7 div 2", "write `/`"),
            ("write (7 div 2)", "write `/`"),
            ("const n = 5; var x : int; x := 1", "Imp has no constants"),
            ("a : = b", "write `:=` without a space"),
            ("var a : int; a : = 1", "write `:=` without a space"),
            ("writeln(1)", "write `write`"),
            ("x := 1; whlie x < 3 do x := 2", "did you mean `while`?"),
        ],
    );
}

#[test]
fn a_near_word_with_another_meaning_is_not_offered() {
    for word in ["FMOD", "NOR", "NAND", "PUSHX", "JMPX", "LOADI", "SUM", "MIN", "ABS"] {
        assert!(!errors("stack", word).contains("help"), "{word}");
    }
    assert!(!errors("cuned", "void main() { fi (1) printi(1); }").contains("`if`?"));
    assert!(!errors("imp", "x := 1 fi").contains("`if`?"));
}

#[test]
fn pascal_and_pl0_get_one_message_by_any_name() {
    for text in [
        "program p; var c: integer; begin c := 5; writeln(c) end.",
        "{ sums } PROGRAM p(output);\nBEGIN WRITELN('a') END.",
        "const top = 10;\nvar i;\nbegin i := top; ! i end.",
        "VAR x, y;\nPROCEDURE square;\nBEGIN y := x * x END;\nBEGIN x := 1; CALL square END.",
    ] {
        let outcome = pila("run -", text);
        let is_told =
            outcome.stderr.contains("Pascal or PL/0") && outcome.stderr.contains("`/` divides integers");
        assert!(
            is_told && outcome.stderr.matches("error").count() == 1 && outcome.status == Some(3),
            "{outcome:#?}"
        );
    }
}

#[test]
fn numbers_in_the_input() {
    let read = |instruction: &str, input| Folder::with(instruction).pila("run p.pila", input);
    for (instruction, input, advice) in [
        ("FREAD x", "1,5", "write `1.5`"),
        ("READ x", "1,5", "white space separates numbers"),
        ("READ x", "1.5", "read a real or a float"),
        ("READ x", "1\u{a0}200", "write `1200`"),
        ("FREAD x", "-12\u{202f}000.5", "write `-12000`"),
    ] {
        let outcome = read(instruction, input);
        assert!(outcome.status == Some(1) && outcome.stderr.contains(advice), "{outcome:#?}");
    }
    for (input, sum) in
        [("1 200", "201\n"), ("1\u{a0}20", "21\n"), ("1\u{a0}2000", "2001\n"), ("1000\u{a0}200", "1200\n")]
    {
        assert_eq!(read("READ a READ b ADD PRINT", input).stdout, sum);
    }
}

#[test]
fn a_piped_program_that_reads() {
    for command in ["run -", "compare -"] {
        assert!(pila(command, "INT x INPUT x").stderr.contains("give its data with `--input FILE`"));
    }
    assert!(!Folder::with("INT x INPUT x").pila("run p.pila", "").stderr.contains("--input"));
}

#[test]
fn commands_without_their_colon() {
    let outcome = pila("repl", "help\nexit\nquit := 2\nquit\n");
    assert!(outcome.stderr.contains("write `:help`") && outcome.stderr.contains("write `:quit`"));
    assert_eq!(outcome.stdout, "2\n");
}
