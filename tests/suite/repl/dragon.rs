//! Entries of Dragon.

use super::{check, check_with};

#[test]
fn the_stack_the_variables_and_the_numbered_cells_last() {
    let script = "\
valori x
inserta 7
:stack
valord 9
suma
asigna
valori 9
valord x
asigna
valord y
valord 9
valord 65535
print 3
:vars
:lang
";
    check(script, "[65536, 7]\n0 7 0\nx = 7\ny = 0\ndragon\n", &[]);
}

#[test]
fn an_entry_waits_for_its_labels_and_its_texts() {
    let script = "\
push 3000
label top
push 1
-
copy
gotrue top
metecad 'left:'
swap
print 2
gotrue
push 0
gofalse out
push 1
label out
:stack
";
    check_with("--lang dragon", script, "left: 0\n[]\n", &["needs a label"]);
}
