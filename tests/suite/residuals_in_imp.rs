//! `pila specialize --emit imp`, and static files.

use fastrand::Rng;
use pila::tools::specialize::{Emit, StaticInput, specialize};
use pila::{Config, Machine, Mode, Program};

use crate::generated::seeds_or;
use crate::support::{assert_says, files_in, pila, project};

/// The output, and the kind of any fault.
fn behaviour(text: &str, input: &str) -> (String, Option<String>) {
    let (program, mut output) =
        (Program::compile("p.imp", text).unwrap_or_else(|error| panic!("{error}\n{text}")), Vec::new());
    let outcome = Machine::new(&program, &Config::new().mode(Mode::Interp).max_steps(200_000_000))
        .run(input.as_bytes(), &mut output);
    (String::from_utf8(output).unwrap(), outcome.err().map(|error| format!("{:?}", error.kind())))
}

#[test]
fn figure_9_comes_out_as_imp() {
    let wanted = "var a : int;\n    b : int;\n\n\
        read(fichDin, b);\nwrite(25 + b);\nread(fichDin, b);\nwrite(b - 24);\nread(fichDin, b);\nwrite(49 + b);\na := -1\n";
    for values in
        ["--static-file fichEst=examples/figure8.txt", "--static fichEst=5,12,7,-1", "--static a=5,12,7,-1"]
    {
        assert_eq!(pila(&format!("specialize examples/figure8.imp --emit imp {values}"), "").stdout, wanted);
    }
    assert_says(&pila("specialize examples/figure8.imp --static fichEsp=1", ""), 2, "did you mean `fichEst`");
    assert_says(&pila("specialize examples/gcd.pila --emit imp", ""), 2, "another language");
}

#[test]
fn a_file_gives_its_values_only_to_its_own_reads_and_an_array_keeps_them() {
    let program = "var t : array [2] of int; a : int; read(f, a, t[0]); read(g, a); read(f, t[1]); write a";
    let residual = |emit| pila(&format!("specialize - --static f=1,2,3 --emit {emit}"), program).stdout;
    assert_eq!(behaviour(&(residual("imp") + "; write t[0], t[1]"), "9").0, "9\n23\n");
    let stack =
        Program::compile("p.pila", residual("stack") + "PUSHA t LOAD PRINT PUSHA t PUSHC 1 ADD LOAD PRINT")
            .unwrap();
    let mut output = Vec::new();
    Machine::new(&stack, &Config::new()).run(&b"9"[..], &mut output).unwrap();
    assert_eq!(output, b"9\n2\n3\n");
}

#[test]
fn figure_10_leaves_no_interpreter() {
    let residual =
        pila("specialize examples/interpreter.imp --static-file source=examples/steps.txt --emit imp", "")
            .stdout;
    assert!(!["eval", "case"].iter().any(|word| residual.contains(word)), "{residual}");
    let [interpreter, source] = ["examples/interpreter.imp", "examples/steps.txt"]
        .map(|path| std::fs::read_to_string(project(path)).unwrap());
    assert_eq!(behaviour(&residual, "6"), ("18\n".to_owned(), None));
    assert_eq!(behaviour(&residual, "100"), behaviour(&interpreter, &(source + "100")));
}

#[test]
fn each_test_program_in_imp_has_a_residual_that_does_the_same() {
    for path in files_in(&project("tests/programs/imp")) {
        let text = String::from_utf8_lossy(&std::fs::read(&path).unwrap()).into_owned();
        let Ok(program) = Program::compile("p.imp", &text) else { continue };
        let input = pila::tools::grading::Expectations::read(&text).input;
        let residual = specialize(&program, &[], Emit::Imp)
            .unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        agree(
            behaviour(&residual, &input),
            behaviour(&text, &input),
            &format!("{}\n{residual}", path.display()),
        );
    }
}

/// A fault may lose the start of its line.
fn agree(found: (String, Option<String>), wanted: (String, Option<String>), context: &str) {
    let whole_lines = |(output, fault): (String, Option<String>)| {
        (output[..output.rfind('\n').map_or(0, |end| end + 1)].to_owned(), fault)
    };
    assert_eq!(whole_lines(found), whole_lines(wanted), "{context}");
}

struct Generator(Rng);

impl Generator {
    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.0.usize(0..choices.len())]
    }

    fn place(&mut self) -> String {
        match self.0.u8(0..8) {
            0 => format!("t[{}]", self.0.u8(0..4)),
            1 => format!(
                "{}[({} mod 4 + 4) mod {}]",
                self.pick(&["t", "u"]),
                self.pick(&["a", "b"]),
                self.pick(&["4", "4", "4", "5"])
            ),
            _ => self.pick(&["a", "b", "c"]).to_owned(),
        }
    }

    fn value(&mut self, depth: u32) -> String {
        match self.0.u8(0..12) {
            0 if depth > 0 => format!("f({}, {})", self.value(depth - 1), self.place()),
            1 if depth > 0 => format!("g({} mod 4, u, t)", self.value(0)),
            2 if depth > 0 => format!("trunc(x * {} + r[1])", self.value(0)),
            3 if depth > 0 => format!("({} {})", self.pick(&["not", "-"]), self.value(depth - 1)),
            4..9 if depth > 0 => {
                let sign = self.pick(&["+", "-", "-", "*", "<", "=", ">=", "and", "or"]);
                format!("({} {sign} {})", self.value(depth - 1), self.value(depth - 1))
            }
            9 => self.0.u8(0..9).to_string(),
            _ => self.place(),
        }
    }

    fn statements(&mut self, depth: u32) -> String {
        format!(
            "begin {} end",
            (0..self.0.u8(1..4)).map(|_| self.statement(depth)).collect::<Vec<_>>().join(";\n")
        )
    }

    fn statement(&mut self, depth: u32) -> String {
        let (test, i) = (self.value(2), format!("i{depth}"));
        match self.0.u8(if depth > 0 { 0 } else { 5 }..14) {
            0 => format!("if {test} then {} else {}", self.statements(depth - 1), self.statements(depth - 1)),
            1 => format!("for {i} := 1 to {} mod 4 do {}", self.value(0), self.statements(depth - 1)),
            2 => format!(
                "{i} := 0; while {i} < 3 and {test} do begin {}; {i} := {i} + 1 end",
                self.statements(depth - 1)
            ),
            3 => format!(
                "{i} := 0; repeat {}; {i} := {i} + 1 until {test} or {i} > 2",
                self.statements(depth - 1)
            ),
            4 => format!(
                "case {test} of 0, 1: {}; 3: return else {} end",
                self.statements(depth - 1),
                self.statement(0)
            ),
            5 => format!("read(known, {})", self.place()),
            6 => format!("write \"v\", {test}, \" \", x"),
            7 => format!("x := {test} / 2.0; r[(a mod 2 + 2) mod 2] := x ^ 2"),
            8 => self.pick(&["u := t", "swap(t[1], b)", "swap(a, c)"]).to_owned(),
            _ => format!("{} := {test}", self.place()),
        }
    }
}

const DECLARATIONS: &str =
    "var a, b, c, i1, i2, i3 : int; t, u : array [4] of int; x : real; r : array [2] of real;
function f(n : int; var m : int) : int begin m := m + 1; if n > 5 then return m; c := c - n; return n end;
function g(n : int; var v : array [4] of int; w : array [4] of int) : int
begin if n <= 0 then return w[0]; w[0] := v[n]; v[n] := n; return g(n - 1, v, w) + w[1] end;
procedure swap(var p, q : int) var k : int; begin k := p; p := q; q := k end;
read(unknown, a, t[2]);\n";

#[test]
fn generated_programs_have_residuals_that_do_the_same() {
    for seed in seeds_or(0..150) {
        let mut generator = Generator(Rng::with_seed(seed));
        let text =
            format!("{DECLARATIONS}{};\nwrite a, b, c, t[0], t[2], u[1], u[3]", generator.statements(3));
        let known: Vec<_> = (0..generator.0.u8(2..30)).map(|_| generator.0.i8(-3..9).to_string()).collect();
        let inputs: Vec<StaticInput> = text
            .contains("(known")
            .then(|| format!("known={}", known.join(",")).parse().unwrap())
            .into_iter()
            .collect();
        let residual = specialize(&Program::compile("p.imp", &text).unwrap(), &inputs, Emit::Imp);
        let residual = residual.unwrap_or_else(|error| panic!("seed {seed}: {error}\n{text}"));
        for unknown in ["0 1", "7 -2", "2 6"] {
            let wanted = behaviour(&text, &format!("{unknown} {}", known.join(" ")));
            agree(
                behaviour(&residual, unknown),
                wanted,
                &format!("seed {seed}, input {unknown}\n{text}\n{residual}"),
            );
        }
    }
}
