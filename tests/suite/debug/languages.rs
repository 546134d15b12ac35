//! The debugger speaks the language of the source.

use super::{assert_in_order, debug};
use crate::support::pila;

#[test]
fn cuned_starts_in_main_and_shows_records_and_references() {
    let outcome = pila(
        "debug examples/fractions.cuned",
        "n\nn\np sum.top\nb add\nc\nlocals\np sum.bottom + 1\np *term\n",
    );
    assert_in_order(
        &outcome.stdout,
        &[
            "Stopped in main, at examples/fractions.cuned:19",
            "=>   20",
            "=>   21",
            "sum.top = 0\n",
            "sum = {top = 0, bottom = 1}\n",
            "sum.bottom + 1 = 2\n*term = {top = 1, bottom = 1}\n",
        ],
    );
    assert_eq!(outcome.stderr, "");
    let initialised = debug("p.cuned", "int g = 5;\nvoid main() {\n printi(g);\n}", "n;n").stdout;
    assert_in_order(&initialised, &["=>    1", "in main", "=>    3", "5\nThe program has ended"]);
}

#[test]
fn matrices_nested_records_and_booleans_have_their_shapes() {
    let text = "struct P { int x, y; }\nstruct L { P from, to; }\nint m[2][3];\nL l;\nvoid f(m &a, int &n) {\n a[1][2] = n;\n}
        void main() { l.to.x = 7; f(m, l.to.x); }";
    assert_in_order(
        &debug("p.cuned", text, "b f;c;p n;watch a;c;p a[1];globals").stdout,
        &[
            "n = 7\n",
            "a[1][2] changed from 0 to 7",
            "m = [[0, 0, 0], [0, 0, 7]]\nl = {from = {x = 0, y = 0}, to = {x = 7, y = 0}}\n",
        ],
    );
    let text = "var b : bool; r : real;\nprocedure p(var x : real) begin\nx := x + 1 end;\nb := true; r := 0.5; p(r)";
    assert_in_order(
        &debug("p.imp", text, "b p;c;p x;p b;p x * 3 > 1").stdout,
        &["x = 0.5\nb = true\nx * 3 > 1 = 1\n"],
    );
}

const DRAGON: &str = "valori x\ninserta 7\ninserta 2\nresta\nasigna\nmetecad \"x is\"\nvalord x\nprint 2";

#[test]
fn dragon_is_traced_by_its_own_instructions() {
    let expected = "   1  valori x             [0]
   2  inserta 7            [0 7]
   3  inserta 2            [0 7 2]
   4  resta                [0 5]
   5  asigna               []
   6  metecad \"x is\"       [\"x is\"]
   7  valord x             [\"x is\" 5]
   8  print 2              []
";
    let outcome = pila("run - --trace-steps", DRAGON);
    assert_eq!((&*outcome.stdout, &*outcome.stderr), ("x is 5\n", expected));
}

#[test]
fn dragon_is_stepped_by_its_own_instructions() {
    let shown = debug("p.dragon", DRAGON, "si 3;si;disas;si 2;rsi").stdout;
    let parts = [
        "[0 7 2], next resta",
        "[0 5], next asigna",
        "   4  resta\n=>    5  asigna",
        "[\"x is\" 5], next print 2",
        "next valord x",
    ];
    assert_in_order(&shown, &parts);
    assert!(!shown.contains("SWAP") && !shown.contains("PUSHA"), "{shown}");
    let faulted =
        debug("p.dragon", "valori 3\ninserta 9\nasigna\ninserta 1\ninserta 0\ndiv", "c;stack;globals").stdout;
    assert!(faulted.ends_with("[1 0]\n[3] = 9\n"), "{faulted}");
}
