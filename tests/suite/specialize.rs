//! `pila specialize`: what it leaves of a program, and that this does what the program did.

use crate::support::sample::Folder;

const P1: &str = "\
read(fichEst, a);
while (a > 0) do
begin
  read(fichDin, b);
  if (a > 10) then write (b - 2 * a) else write (a * a + b);
  read(fichEst, a);
end";

const P1_STACK: &str = "\
INT a INT b
LABEL next INPUT a PUSHA a LOAD JMPGZ body HALT
LABEL body INPUT b
  PUSHC 10 PUSHA a LOAD SUB JMPGZ large
  PUSHA a LOAD DUP MUL PUSHA b LOAD ADD PRINT GOTO next
LABEL large PUSHC 2 PUSHA a LOAD MUL PUSHA b LOAD SUB PRINT GOTO next";

const JUMPS: &[&str] = &["LABEL", "GOTO", "JMPZ", "JMPNZ", "JMPGZ", "JMPLZ"];

/// What is left of a program that comes on standard input.
fn residual(program: &str, options: &str) -> String {
    let outcome = Folder::with("").pila(&format!("specialize - {options}"), program);
    assert_eq!((outcome.status, &*outcome.stderr), (Some(0), ""));
    outcome.stdout
}

/// The output of stack code, and the first line of its fault.
fn run(code: &str, options: &str, input: &str) -> String {
    let outcome = Folder::with(code).pila(&format!("run p.pila {options}"), input);
    outcome.stdout + outcome.stderr.lines().next().unwrap_or("")
}

fn count(code: &str, mnemonics: &[&str]) -> usize {
    code.split_whitespace().filter(|word| mnemonics.contains(word)).count()
}

#[test]
fn p1_leaves_three_reads_three_writes_and_no_jump() {
    for program in [P1, P1_STACK] {
        let code = residual(program, "--static a=5,12,7,-1");
        assert_eq!([&["INPUT"][..], &["PRINT"], JUMPS].map(|words| count(&code, words)), [3, 3, 0], "{code}");
        assert_eq!(run(&code, "--state", "1 2 3"), "26\n-22\n52\na = -1\nb = 3\n");
        assert_eq!(run(&code, "--prompt always", "1"), "Value of b ?26\nValue of b ?error: end of input");
    }
}

#[test]
fn loops_that_do_not_end_or_run_long_stay_loops() {
    let endless = residual(&P1.replace("  read(fichEst, a);\n", ""), "--static a=5");
    assert_eq!(run(&endless, "", "1 2"), "26\n27\nerror: end of input");
    let counting =
        residual("read a; while true do begin read b; a := a + 1; write a * b end", "--static a=1");
    assert_eq!(run(&counting, "", "10 100"), "20\n300\nerror: end of input");
    let long = residual("read n; s := 0; for i := 1 to n do s := s + i % 7; write s", "--static n=7000000");
    assert_eq!(run(&long, "", ""), "21000000\n");
    for code in [endless, counting, long] {
        assert!(code.lines().count() < 50 && count(&code, &["GOTO"]) == 1, "{code}");
    }
}

#[test]
fn faults_wait_for_their_turn() {
    let code = residual("read a; write 1; read b; if b > 0 then write 7 / a; write 2", "--static a=0");
    assert_eq!(run(&code, "", "1"), "1\nerror: division by zero");
    assert_eq!(run(&code, "", "0"), "1\n2\n");
    assert_eq!(run(&residual(P1, "--static a=5"), "", "1 2 3"), "26\nerror: end of input");
    assert_eq!(run(&residual("PUSHC 1 SWAP ECHO no", ""), "", ""), "error: stack underflow");
}

#[test]
fn static_reads_under_dynamic_control_take_no_cell_of_memory() {
    let program = "INT a INT b ARRAY t 2 PUSHC 4 PUSHC 9 STORE
        LABEL again INPUT b PUSHA b LOAD JMPLZ done
          ARRAY t 2 PUSHA b LOAD JMPZ skip INPUT a LABEL skip OUTPUT a OUTPUT t ZERO t GOTO again
        LABEL done INPUT b PUSHA b LOAD LOAD PRINT";
    let code = residual(program, "--static a=10,20");
    assert_eq!(
        run(&code, "--state --memory 5", "1 0 -1 4"),
        "a = 10\nt = -1\na = 10\nt = -1\n9\na = 10\nb = 4\n"
    );
    assert_eq!(run(&code, "", "1 1 1"), "a = 10\nt = -1\na = 20\nt = -1\nerror: end of input");
}

#[test]
fn procedures_are_evaluated_specialised_or_kept() {
    let program = "var x, n : int;
        function power(x : int, n : int) : int begin if n = 0 then return 1; return x * power(x, n - 1) end;
        read x; read n; write power(x, n)";
    assert_eq!(count(&residual(program, "--static x=2 --static n=10"), &["PROC", "MUL"]), 0);
    let cube = residual(program, "--static n=3");
    assert_eq!((count(&cube, JUMPS), run(&cube, "", "5")), (0, "125\n".to_owned()), "{cube}");
    assert_eq!(run(&residual(program, "--static x=2"), "", "10"), "1024\n");
    assert!(run(&residual(program, "--static n=-1"), "", "1").contains("stack overflow"));
}

#[test]
fn floats_characters_and_fields_can_be_static() {
    let program = "FLOAT x CHAR c REF r INPUT x INPUT c OUTPUT c INPUT c FREAD x FPRINT
        PUSHA r NEW Main INPUT r.f OUTPUT r.f PUSHA r PUSHC -1 STORE
        CLASS Main INT f PROC main INPUT c OUTPUT c ENDPROC ENDCLASS";
    let code = residual(program, "--static x=0.5,2 --static c=é,',' --static r.f=4 --static c=z");
    assert_eq!(run(&code, "--state", ""), "c = é\n2.0\nr.f = 4\nc = z\nx = 0.5\nc = z\nr = -1\n");
}

#[test]
fn unsuitable_static_inputs_are_explained() {
    for (option, message) in [
        ("totl=1", "never reads `totl`; did you mean `total`?"),
        ("z=1", "it reads `b`, `total`"),
        ("b=1,2.5", "`b` is read as a 32-bit integer, and `2.5` is not one"),
        ("b", "expected NAME=V1,V2"),
    ] {
        let outcome = Folder::with("INT total INT b INPUT total INPUT b")
            .pila(&format!("specialize p.pila --static {option}"), "");
        assert!(outcome.status == Some(2) && outcome.stderr.contains(message), "{outcome:?}");
    }
}
