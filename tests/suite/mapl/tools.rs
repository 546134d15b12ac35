//! What `check`, `--strict`, the trace and the debugger say of MAPL, and how it is told from other languages.

use pila::{Language, Program};

use crate::support::sample::Folder;
use crate::support::{Outcome, assert_says, pila};

const EXAMPLE: &str = "examples/factorials.mapl";

fn mapl(arguments: &str, text: &str) -> Outcome {
    pila(&format!("{arguments} --lang mapl -"), text)
}

#[test]
fn it_is_known_by_its_content_and_takes_no_file_from_another_language() {
    let language = |name, text| Program::compile(name, text).unwrap().language();
    assert_eq!(language("output.txt", "push 1\nout\n"), Language::Mapl);
    assert_eq!(language("output.txt", "#source \"a\"\ncall main\nhalt\nmain:\nret\n"), Language::Mapl);
    assert_eq!(language("a.MP", "push 1\npush 2\nadd\nhalt\n"), Language::Mapl);
    assert_eq!(language("output.txt", "push 1\npush 2\nadd\nhalt\n"), Language::Dragon);
    assert_eq!(language("a.mp", "PUSHC 1 PRINT"), Language::Stack);
    assert_says(&pila("run -", "pushb 1\npushb 2\naddb\noutb\n"), 3, "convert each with `b2i`");
    assert_says(&pila("run -", "#source a.txt\ncall main\nhalt\nmain:\nret\n"), 3, "a file name in quotes");
    assert_says(&pila("run -", "PUSHA x\nLOAD\nPRNT\n"), 3, "did you mean `PRINT`");
    assert!(Program::compile("empty.mapl", "").is_err());
}

#[test]
fn check_gives_each_warning_and_none_for_the_example() {
    assert_eq!(pila(&format!("check --strict {EXAMPLE}"), "").status, Some(0));
    for (text, warning) in [
        ("spare: halt", "the label `spare` is never used"),
        ("halt nop nop", "this code is unreachable"),
        ("call f halt f: halt", "the function `f` has no `ret`"),
        ("ret", "`ret` is outside any function"),
        ("call f halt f: enter 2 ret 0, 4, 0", "gives 4 as the size of the locals, but `enter` says 2"),
        ("call f halt f: push 0 jz a ret a: ret 0, 0, 2", "arguments, but the first `ret` says 0"),
        ("call f halt #func f #ret int f: ret", "result, but its directives say 2"),
        ("halt #func f", "`#func` describes `f`, which is no label"),
        ("halt #func f f: ret", "the function `f` is never called"),
        ("call f call g halt #func f f: ret g: ret", "the function `g` has no `#func`"),
    ] {
        let outcome = mapl("check", text);
        assert_says(&outcome, 0, warning);
        assert!(outcome.stdout.ends_with("no errors, 1 warning\n"), "{outcome:#?}");
    }
}

#[test]
fn strict_stops_at_each_mistake_that_a_plain_run_lets_pass() {
    assert_eq!(pila(&format!("run --strict {EXAMPLE}"), ""), pila(&format!("run {EXAMPLE}"), ""));
    for (text, mistake) in [
        ("pusha 8 loadi outi", "reads an int at 8, but memory is uninitialised"),
        (
            "call f halt #func f #local n : int f: enter 2 push bp push -2 add load out ret 0, 2, 0",
            "`n` is uninitialised",
        ),
        ("pusha 0 push 1 store pusha 1 loadb outb", "reads a byte at 1, where there is an int at 0"),
        ("#global a : 2 * {x : int y : real} pusha 8 push 1 store", "but `a[1].y` has 4 bytes at 8"),
        ("#global a : int pusha 2 push 1 store", "address 2, which no `#global` describes"),
        ("call f halt f: push bp load out ret", "reads a saved `bp`"),
        ("push 5 pusha 1022 load out pop", "reads an int operand"),
        ("pushb 1 pushb 2 outi", "pops an int, but finds a byte operand"),
        ("enter 2 popi", "pops an int, but finds locals"),
        ("pusha 1 pusha 2 add out", "adds two addresses"),
        ("push 1 pusha 2 mul out", "multiplies an address"),
        ("enter 2 call f halt f: ret 0, 0, 2", "takes 2 bytes of arguments, but is given 0"),
        ("pushf 1 call f pop halt f: ret 0, 0, 2", "which splits a value"),
        ("call f halt f: push 1 ret 0, 2, 0", "expects 2 bytes of locals, but finds an int operand"),
        ("push 1", "ends with 2 bytes left on the stack"),
    ] {
        assert_eq!(mapl("run", text).status, Some(0), "{text}");
        assert_says(&mapl("run --strict", text), 1, mistake);
    }
}

#[test]
fn messages_name_the_line_of_the_source_too() {
    let text = "#source \"in.txt\"\n#line 9\ncall f\nhalt\n#line 4\nf: push 1\npush 0\ndiv\nret 2, 0, 0\n";
    for options in ["run", "run --strict"] {
        let outcome = mapl(options, text);
        for part in [
            "--> <stdin>:8:1",
            "compiled from in.txt:4",
            "in f, at <stdin>:8:1 (in.txt:4)",
            ":3:1 (in.txt:9)",
        ] {
            assert_says(&outcome, 1, part);
        }
    }
    assert_says(&mapl("run", &text.replace("div", "modf")), 3, "compiled from in.txt:4");
}

#[test]
fn the_trace_and_the_state_are_those_of_mapl() {
    let text = "#global x : real\npushb 65 call f halt\nf: enter 2 pusha 0 pushf 0.1 storef\nret 0, 2, 0\n";
    let outcome = mapl("run --trace-steps --state=all", text);
    assert_eq!(outcome.stdout, "x = 0.1\nstack = ['A']\n");
    assert_says(&outcome, 0, "   3  pushf 0.1            ['A' <return 2> <bp 1024> <locals 2> 0 0.1]\n");
    assert_eq!(mapl("run --state", text).stdout, "x = 0.1\n");
}

#[test]
fn the_debugger_steps_by_either_line_and_shows_what_the_directives_describe() {
    let commands = "break factorials.txt:4\ncontinue\nbacktrace\nlocals\nup\nprint k * 2\nglobals\ndelete\nstepi\n\
                    finish\nwatch n\ncontinue\nnext\nreverse-continue\nprint *0\nprint bp\n";
    let outcome = pila(&format!("debug {EXAMPLE}"), commands);
    assert_eq!((outcome.status, &*outcome.stderr), (Some(0), ""));
    assert_eq!(outcome.stdout, include_str!("debugging.txt"));
}

#[test]
fn the_debugger_opens_records_and_arrays() {
    let folder = Folder::with("");
    folder
        .write("p.mapl", "#global a : 2 * {c : char x : real}\npusha 6 pushf 1.5 storef\npusha 9999 loadi\n");
    let outcome = folder.pila("debug p.mapl", "watch a\ncontinue\nglobals\ncontinue\nstack\nprint a[2]\n");
    for part in
        ["a[1].x changed from 0.0 to 1.5", "a = [{c = '\\0', x = 0.0}, {c = '\\0', x = 1.5}]", "[9999]\n"]
    {
        assert!(outcome.stdout.contains(part), "{outcome:#?}");
    }
    assert_says(&outcome, 1, "index 2 is out of range");
}

#[test]
fn regular_functions_do_not_hand_over_and_an_odd_path_costs_the_others_nothing() {
    let odd = "call f halt f: enter 2 push bp push -2 add push 9000 store\n\
               again: push 1 jnz fine push 7 fine: push bp push -2 add dup load push 1 sub store\n\
               push bp push -2 add load jnz again ret 0, 2, 0";
    // Literal code takes some twenty steps for an instruction, and regular code about one.
    assert_eq!(mapl("run --max-steps 400000", odd).status, Some(0));
    assert_eq!(mapl("run --max-steps 400000", &format!("pusha 1022 load pop {odd}")).status, Some(4));
}
