//! What a compilation makes grows no faster than the program, and a unit past its budget costs only itself.

use pila::tools::testing::{self, Limits};
use pila::{Config, EventKind, Machine, Mode, Program, Stats};

use crate::support::agreement::{in_every_mode, observe};

fn compile(name: &str, text: &str) -> Program {
    Program::compile(name, text).unwrap_or_else(|error| panic!("{error}"))
}

/// Checks that `shape` is compiled whole at `size` and at three times that, into no more than four times the code.
fn assert_linear(name: &str, size: usize, shape: impl Fn(usize) -> String) {
    let [small, large] = [size, 3 * size].map(|size| {
        let (_, runs) = in_every_mode(&compile(name, &shape(size)), &Config::new()).unwrap();
        assert!(runs.iter().all(|stats| testing::refused(stats).is_empty()));
        runs.iter().map(|stats| stats.code_bytes).max().unwrap()
    });
    assert!(small > 0 && large <= 4 * small, "{small} bytes grow to {large}");
}

#[test]
fn a_chain_of_comparisons_is_emitted_once() {
    let chain = |n| format!("read a; read b;\n{}write a; write b", "a := a < b; b := a <> b;\n".repeat(n));
    assert_linear("chain.imp", 40, chain);
}

#[test]
fn an_exit_does_not_compute_all_that_came_before() {
    assert_linear("exits.imp", 50, |n| format!("read x;\n{}", "x := x * x + 3; write \"-\";\n".repeat(n)));
}

#[test]
fn an_allocation_does_not_grow_with_its_class() {
    assert_linear("class.pila", 40, |n| {
        let fields: String = (0..n).map(|field| format!("FLOAT f{field} ")).collect();
        format!("CLASS C {fields} ENDCLASS REF r {} OUTPUT r.f7", "PUSHA r NEW C ".repeat(n))
    });
}

#[test]
fn a_deep_nest_is_compiled_whole() {
    assert_linear("nest.imp", 100, |n| format!("read x; {}x := x + 1; write x", "while x < 9 do ".repeat(n)));
}

/// `count` procedures that each call through the table of all of them.
fn dispatchers(count: usize) -> Program {
    let procedures: String =
        (0..count).map(|n| format!("PROC p{n} PUSHA f LOAD CALLI ENDPROC PUSHP p{n} POP\n")).collect();
    compile(
        "tables.pila",
        &format!("INT f PROC leaf ECHO leaf ENDPROC PUSHA f PUSHP leaf STORE\n{procedures}CALL p0"),
    )
}

fn eager_within(program: &Program, code_bytes: usize) -> (String, Stats) {
    let config =
        testing::limited(Config::new().mode(Mode::Eager), Limits { code_bytes, ..Limits::default() });
    let (mut machine, mut output) = (Machine::new(program, &config), Vec::new());
    machine.run(std::io::empty(), &mut output).unwrap();
    (String::from_utf8(output).unwrap(), machine.stats().clone())
}

#[test]
fn units_share_a_table() {
    // Each unit takes under 10,000 bytes, and a table of its own would be 4,000 more.
    let (output, stats) = eager_within(&dispatchers(1000), 1004 * 10_000);
    assert_eq!((&*output, stats.units.len(), stats.fallback), ("leaf\n", 1002, None));
}

#[test]
fn data_beside_code_counts_toward_its_limit() {
    let (output, stats) = eager_within(&dispatchers(1000), 1 << 20);
    assert_eq!(
        (&*output, stats.fallback.as_deref()),
        ("leaf\n", Some("native code has reached its limit of 1 MiB"))
    );
    assert!(stats.code_bytes < 1 << 18, "the code alone takes {} bytes", stats.code_bytes);
}

#[test]
fn a_unit_past_its_budget_is_refused_alone() {
    let large = "s := s * s + i; write s;".repeat(60);
    let text = format!("for i := 1 to 30 do begin {large} end;\nfor i := 1 to 30 do s := s + i;\nwrite s");
    let program = compile("two.imp", &text);
    let (expected, _) = observe(&program, &Config::new().mode(Mode::Pure));
    let usual = Limits::default();
    for (limits, reason) in [
        (Limits { nodes: 100, ..usual }, "100 nodes"),
        (Limits { instructions: 200, ..usual }, "200 Cranelift instructions"),
        (Limits { work: 4000, ..usual }, "4000 steps of work"),
    ] {
        for mode in [Mode::Jit, Mode::Continuous] {
            let config = testing::lockstep(Config::new().mode(mode).threshold(10).observe(true), 2);
            let (observed, stats) = observe(&program, &testing::limited(config, limits));
            assert_eq!(observed, expected);
            let refusals = stats.events.iter().filter(|event| event.kind == EventKind::NotCompiled);
            let refusals: Vec<_> = refusals.map(|event| (event.line, event.reason.clone())).collect();
            assert_eq!(refusals, [(1, format!("refused: it is past its budget of {reason}"))]);
            assert_eq!((stats.units.len(), stats.units[0].candidate.line, stats.loop_entries), (1, 2, 1));
        }
    }
}

#[test]
fn a_refused_nest_is_not_tried_again_at_each_level() {
    let program = compile("nest.imp", &format!("{}x := x + 1; write x", "while x < 9 do ".repeat(200)));
    let config = testing::limited(Config::new().mode(Mode::Jit), Limits { nodes: 60, ..Limits::default() });
    let (observed, stats) = observe(&program, &config);
    assert_eq!(observed.output, "9\n");
    assert!((1..10).contains(&testing::refused(&stats).len()), "{:#?}", testing::refused(&stats));
    assert!(stats.loop_entries > 0);
}
