//! Entries of stack code.

use super::{check, check_with};

#[test]
fn the_operand_stack_lasts() {
    let script =
        "PUSHC -2 PUSHF 1.5\nDUP\n:stack\nFADD FPRINT\nPUSHC 10\nSUB HALT POP\n:stack\nPRINT\nPRINT\n";
    check(script, "[-2, 1.5, 1.5]\n3.0\n[12]\n12\n", &["stack underflow"]);
}

#[test]
fn hot_loops_fill_and_drain_the_stack() {
    let script = "\
PUSHC 3000
LABEL fill DUP PUSHC -1 ADD DUP JMPGZ fill
INT n PUSHA n PUSHC 2998 STORE
LABEL sum ADD PUSHA n PUSHA n LOAD PUSHC -1 ADD STORE PUSHA n LOAD JMPGZ sum
:stack
";
    check(script, "[3000, 2999, 4495501]\n", &[]);
}

#[test]
fn a_fault_keeps_the_stores_and_puts_the_stack_back() {
    let script = "\
INT x PUSHC 7
POP PUSHA x PUSHC 4 STORE PUSHC 0 PUSHC 1 DIV FLOAT f
INT y PUSHA x PUSHC 5 STORE OUTPUT nothing
PROC stop PUSHC 1 HALT ENDPROC POP CALL stop
:vars
:stack
";
    check(script, "x = 4\nf = -1.0\n[7]\n", &["division by zero", "undeclared variable"]);
}

#[test]
fn addresses_and_free_cells_last() {
    let script = "\
ARRAY a 2 PUSHA a PUSHC 500 PUSHC 6 STORE ECHO once
INT x ARRAY big 70000 PUSHC 8 STORE
PUSHC 70001 PUSHC 9 STORE
INT y PUSHC 70001 LOAD PRINT OUTPUT a
";
    check(script, "once\n9\na = 8\n", &[]);
    check("PUSHC 500 PUSHC 6 STORE\nINT x\nPUSHC 500 LOAD PRINT\n", "6\n", &[]);
}

#[test]
fn callers_and_values_reach_a_redefined_procedure() {
    let script = "\
CLASS C PROC m ENDPROC ENDCLASS
PROC p ECHO old ENDPROC PROC q CALL p ENDPROC PUSHP q POP
INT v PUSHA v PUSHP p STORE
CLASS C PROC m ENDPROC PROC n ENDPROC ENDCLASS
PROC p
  ECHO new
ENDPROC
PROC p ENDPROC PROC p ENDPROC
CALL q PUSHA v LOAD CALLI
";
    check(script, "new\nnew\n", &["repeated"]);
}

#[test]
fn labels_hold_an_entry_open() {
    let script = "\
PUSHC 2
LABEL again

DUP JMPZ done
DUP PRINT PUSHC -1 ADD
GOTO again
LABEL done
LABEL again ECHO alone
:lang
INT x INPUT x
5
OUTPUT x
GOTO done
:stack
";
    check(script, "2\n1\nalone\nstack\nx = 5\n[0]\n", &["unknown label `done`"]);
}

#[test]
fn objects_outlive_new_classes_and_collections() {
    let script = "\
CLASS A INT n ENDCLASS
CLASS B INT n REF next PROC show OUTPUT n ENDPROC ENDCLASS
REF b REF t PUSHA b NEW B PUSHA b.n PUSHC 1 STORE PUSHA b.next NEW A PUSHA b.next.n PUSHC 2 STORE
PUSHA t NEW B PUSHA t.n PUSHC 3 STORE PUSHA t LOAD PUSHA t NEW A
CLASS Sub EXTENDS A ARRAY wide 40 ENDCLASS
POP PUSHC 900 LABEL l PUSHA t NEW Sub PUSHA t NEW B PUSHC -1 ADD DUP JMPGZ l FAULT stop
CLASS B INT other ENDCLASS
CLASS B INT n REF next PROC show TEXT \"B: \" OUTPUT n ENDPROC ENDCLASS
CALL b.show OUTPUT b.next.n PUSHA t SWAP STORE CALL t.show
:vars
";
    for options in ["", "--collect-always --memory 100"] {
        let stdout = "B: n = 1\nb.next.n = 2\nB: n = 3\nb = <B>\nt = <B>\n";
        check_with(options, script, stdout, &["stop", "other fields"]);
    }
}

#[test]
fn main_runs_only_in_the_entry_that_defines_it() {
    check("CLASS Main PROC main ECHO main ENDPROC ENDCLASS\nECHO next\n", "main\nnext\n", &[]);
}

#[test]
fn arrays_outlast_their_entry() {
    let script = "\
REF v PUSHA v PUSHC 9000 NEWARRAY STORE PUSHC 2 FNEWARRAY ; /* not a comment of its own
PUSHA v LOAD PUSHC 8999 INDEX PUSHC 5 STORE
CLASS C INT a ENDCLASS REF r PUSHA r NEW C
LENGTH PRINT PUSHA v LOAD PUSHC 8999 INDEX LOAD PRINT
:vars
";
    check_with("--collect-always", script, "2\n5\nv = <array of 9000>\nr = <C>\n", &[]);
}
