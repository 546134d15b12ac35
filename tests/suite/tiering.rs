//! Shows that programs really move between the tiers, and that they do so when they should.

use std::time::Duration;

use pila::tools::testing::{compiler_threads, lockstep};
use pila::{CandidateKind, Config, EventKind, Mode, Pass, Program, Stats};

use crate::support::agreement::observe;
use crate::support::pila;

/// `body` for each `i` from `iterations` down to 1. The header of the loop is on line 3.
fn counting_down(declarations: &str, iterations: i32, body: &str, after: &str) -> String {
    format!(
        "INT i INT sum {declarations}
         PUSHA i PUSHC {iterations} STORE PUSHA sum PUSHC 0 STORE
         LABEL top {body}
         PUSHA i PUSHC 1 PUSHA i LOAD SUB STORE PUSHA i LOAD JMPGZ top
         OUTPUT sum {after}"
    )
}

const ADD_I: &str = "PUSHA sum PUSHA sum LOAD PUSHA i LOAD ADD STORE";

fn run(text: &str, config: Config) -> (String, Stats) {
    let (observed, stats) = observe(&Program::compile("test.pila", text).unwrap(), &config.observe(true));
    (observed.output + observed.error.as_deref().unwrap_or_default(), stats)
}

fn jit(threshold: u32) -> Config {
    Config::new().mode(Mode::Jit).threshold(threshold)
}

fn reasons(stats: &Stats, kind: EventKind) -> Vec<&str> {
    stats.events.iter().filter(|event| event.kind == kind).map(|event| event.reason.as_str()).collect()
}

#[test]
fn a_hot_loop_is_entered_while_it_runs() {
    let (output, stats) = run(&counting_down("", 2_000_000_000, ADD_I, ""), Config::new());
    assert_eq!(output, format!("sum = {}\n", (1_000_000_000i64 * 2_000_000_001) as i32));
    assert_eq!((stats.units.len(), stats.loop_entries, stats.pause_time), (1, 1, Duration::ZERO));
    assert_eq!((stats.units[0].candidate.kind, stats.units[0].candidate.line), (CandidateKind::Loop, 3));
    let kinds: Vec<_> = stats.events.iter().map(|event| event.kind).collect();
    assert_eq!(kinds, [EventKind::Requested, EventKind::Compiled, EventKind::Entered, EventKind::Left]);
}

#[test]
fn the_interpreter_never_waits_for_the_compiler() {
    let (output, stats) =
        run(&counting_down("", 5000, ADD_I, ""), Config::new().compile_delay(Duration::from_secs(3600)));
    assert_eq!(output, "sum = 12502500\n");
    assert_eq!(reasons(&stats, EventKind::NotCompiled), ["the program ended before its code was ready"]);
}

#[test]
fn in_lockstep_code_arrives_after_just_its_lag() {
    for (lag, entries) in [(0, 1), (50, 1), (51, 0)] {
        let (output, stats) =
            run(&counting_down("", 150, ADD_I, ""), lockstep(Config::new().threshold(100), lag));
        assert_eq!((output.as_str(), stats.loop_entries), ("sum = 11325\n", entries));
        assert_eq!(stats.sites[0].reached, 150.min(100 + u64::from(lag)));
    }
}

#[test]
fn an_arrival_from_native_code_counts_once() {
    // The first piece is compiled at once, and ends where the loop starts or before.
    struct OnlyTheProgram;
    impl pila::Policy for OnlyTheProgram {
        fn threshold(&self, candidate: &pila::Candidate) -> Option<u32> {
            Some(if candidate.kind == CandidateKind::Loop { 1000 } else { 1 })
        }
    }
    let text = counting_down(&"ECHO x ".repeat(1190), 5, ADD_I, &"ECHO y ".repeat(100));
    let (_, stats) = run(&text, Config::new().mode(Mode::Jit).policy(OnlyTheProgram));
    assert_eq!((stats.sites[0].reached, stats.sites[0].unit), (5, None));
}

#[test]
fn a_short_loop_is_compiled_with_its_procedure() {
    let procedure =
        "PROC p PARAM n\nLABEL again PUSHA n DUP LOAD PUSHC -1 ADD STORE PUSHA n LOAD JMPGZ again ENDPROC";
    let kinds = |iterations: i32| {
        let (_, stats) =
            run(&counting_down("", 900, &format!("PUSHC {iterations} CALL p"), procedure), jit(1000));
        stats.units.iter().map(|unit| unit.candidate.kind).collect::<Vec<_>>()
    };
    assert_eq!(kinds(5), [CandidateKind::Procedure]);
    assert_eq!(kinds(500), [CandidateKind::Loop]);
}

#[test]
fn a_postponed_loop_is_compiled_once_it_turns_out_long() {
    // Only the last call has many iterations, and its first ones take a side exit.
    let procedure = "PROC p PARAM n PUSHA n LOAD PUSHC -99 ADD JMPLZ again ECHO long
        LABEL again PUSHA n DUP LOAD PUSHC -1 ADD STORE PUSHA n LOAD JMPGZ again ENDPROC";
    let text = counting_down("", 900, "PUSHC 5 CALL p", &format!("PUSHC 9000000 CALL p {procedure}"));
    let (_, stats) = run(&text, jit(1000));
    assert_eq!((stats.side_exits, stats.loop_entries), (1, 1));
}

#[test]
fn limits_do_not_keep_a_loop_from_being_vectorised() {
    let text = counting_down("ARRAY a 9000", 8000, "PUSHA a PUSHA i LOAD ADD PUSHC 7 STORE", "");
    let (_, stats) = run(&text, jit(100).max_steps(1 << 40).timeout(Duration::from_secs(3600)));
    assert!(stats.units[0].passes.contains(&Pass::Vectorize) && stats.side_exits == 0, "{stats:#?}");
}

#[test]
fn a_step_limit_beyond_one_load_of_fuel_is_exact() {
    // Two steps before the loop, and eight in each iteration.
    let text = "INT i ZERO i LABEL top PUSHA i PUSHA i LOAD PUSHC 1 ADD STORE GOTO top";
    let config = Config::new().mode(Mode::Jit).max_steps(2 + 8 * 700_000_000 + 7);
    let (observed, stats) = observe(&Program::compile("test.pila", text).unwrap(), &config);
    assert_eq!((&*observed.state, stats.units.len()), ("i = 700000000\n", 2));
}

#[test]
fn cold_code_stays_interpreted() {
    let (_, stats) = run(&counting_down("", 99, ADD_I, ""), jit(100));
    assert!(stats.units.is_empty());
    assert_eq!(reasons(&stats, EventKind::NotCompiled), ["cold: reached 99 times, and the threshold is 100"]);
    assert_eq!(run(&counting_down("", 100, ADD_I, ""), jit(100)).1.loop_entries, 1);
}

#[test]
fn eager_compiles_everything_first() {
    let text = "PUSHC 0 JMPZ end CALL never LABEL end ECHO done PROC never CALL never CALL never ENDPROC";
    let (output, stats) = run(text, Config::new().mode(Mode::Eager));
    assert_eq!(output, "done\n");
    assert_eq!(
        stats.units.iter().map(|unit| unit.name.as_str()).collect::<Vec<_>>(),
        ["program", "procedure `never`"]
    );
    assert!(stats.units.iter().all(|unit| Some(unit.compiled.end) <= stats.first_output));
}

#[test]
fn a_store_that_reaches_a_variable_leaves_native_code() {
    // The last iteration stores into cell 1, which is `sum`.
    let text = counting_down("", 500, &format!("{ADD_I} PUSHA i LOAD PUSHC 42 STORE"), "");
    let (output, stats) = run(&text, jit(50).disable_pass(Pass::PredicateChecks));
    assert_eq!(output, "sum = 42\n");
    assert_eq!(reasons(&stats, EventKind::SideExit), ["a computed address reached the variable `sum`"]);
}

#[test]
fn a_speculation_that_keeps_failing_is_dropped() {
    // From iteration 500 on, every store lands on `sum`.
    let address = "PUSHC 500 PUSHA i LOAD GT PUSHC 100 MUL PUSHC 1 ADD";
    let (output, stats) =
        run(&counting_down("", 1000, &format!("{ADD_I} {address} PUSHC 42 STORE"), ""), jit(50));
    assert_eq!(output, "sum = 42\n");
    assert!(stats.units.len() > 1 && stats.side_exits < 10, "{stats:#?}");
}

#[test]
fn an_uneven_stack_compiles() {
    let fold =
        "LABEL fold DUP JMPZ end PUSHA sum SWAP PUSHA sum LOAD ADD STORE GOTO fold LABEL end OUTPUT sum";
    let (output, stats) = run(&counting_down("PUSHC 0", 1000, "PUSHA i LOAD", fold), jit(10));
    assert_eq!(output, "sum = 0\nsum = 500500\n");
    assert_eq!((stats.loop_entries, stats.side_exits), (2, 0));
}

#[test]
fn a_fault_in_native_code_reads_as_in_the_interpreter() {
    let divide =
        "PROC inner PARAM n PUSHC 7 PUSHA n LOAD SUB PUSHC 100 DIV ENDPROC\nPROC outer CALL inner ENDPROC";
    let text = counting_down("", 1000, "PUSHA i LOAD CALL outer POP", divide);
    let (expected, _) = run(&text, Config::new().mode(Mode::Pure));
    assert!(
        expected.contains("division by zero") && expected.contains("in outer, at test.pila:6:12"),
        "{expected}"
    );
    for config in [jit(50), jit(50).disable_pass(Pass::Inline)] {
        let (output, stats) = run(&text, config);
        assert_eq!(output, expected);
        assert!(stats.side_exits > 0);
    }
}

#[test]
fn a_side_exit_deep_in_native_calls_resumes() {
    // The branch to `bottom` is first taken when hundreds of native calls are active.
    let text = "PUSHC 5000 CALL sum PRINT
        PROC sum PARAM n PUSHA n LOAD JMPZ bottom PUSHA n LOAD PUSHC 1 PUSHA n LOAD SUB CALL sum ADD RETURN
        LABEL bottom PUSHC 1000000 ENDPROC";
    let (output, stats) = run(text, jit(50));
    assert_eq!(output, "13502500\n");
    assert_eq!(reasons(&stats, EventKind::SideExit), ["a branch went a way that it had not gone before"]);
}

#[test]
fn interpreted_and_native_calls_alternate_a_million_deep() {
    struct OnlyPing;
    impl pila::Policy for OnlyPing {
        fn threshold(&self, candidate: &pila::Candidate) -> Option<u32> {
            (candidate.line == 2).then_some(1)
        }
    }
    let text = "PUSHC 500000 CALL ping PRINT
        PROC ping DUP JMPZ end CALL pong LABEL end ENDPROC
        PROC pong PUSHC -1 ADD CALL ping PUSHC 1 ADD ENDPROC";
    let (output, stats) =
        run(text, Config::new().mode(Mode::Jit).policy(OnlyPing).disable_pass(Pass::Inline));
    assert_eq!(output, "500000\n");
    assert!(stats.units.iter().all(|unit| unit.name == stats.units[0].name) && stats.call_entries > 1000);
}

#[test]
fn a_loop_too_large_for_one_unit_runs_natively_in_pieces() {
    let body: String = (0..2000)
        .map(|n| format!("PUSHC {} PUSHA i LOAD MOD JMPZ s{n} {ADD_I} LABEL s{n}\n", n % 7 + 2))
        .collect();
    let text = counting_down("", 400, &body, "");
    let (expected, _) = run(&text, Config::new().mode(Mode::Pure));
    for config in [jit(3), Config::new().mode(Mode::Eager)] {
        let (output, stats) = run(&text, config);
        assert_eq!(output, expected);
        assert!(
            stats.units.len() > 5 && stats.call_entries > 1000 && stats.side_exits < 10,
            "{} units",
            stats.units.len()
        );
    }
}

#[test]
fn the_log_and_the_statistics_go_to_standard_error() {
    let outcome = pila("run --mode jit --threshold 10 --log --stats -", counting_down("", 100, ADD_I, ""));
    assert_eq!(outcome.stdout, "sum = 5050\n");
    assert!(outcome.stderr.contains("<stdin>:3: requested loop: reached 10 times, and the threshold is 10"));
    let rows: Vec<Vec<_>> = outcome.stderr.lines().map(|line| line.split_whitespace().collect()).collect();
    for row in [["units", "compiled", "1"], ["loop", "entries", "1"], ["side", "exits", "0"]] {
        assert!(rows.contains(&row.to_vec()), "{}", outcome.stderr);
    }
}

/// Whether each compilation of an inner loop has turned its branch into straight code. The branch is taken
/// for about `first` in a thousand, and from the tenth of 200 runs on for `later`.
fn conversions(first: i32, later: i32, config: Config) -> Vec<bool> {
    let text = format!(
        "var i, k, r, s, cut : int;
         cut := {first};
         for k := 1 to 200 do begin
           if k = 10 then cut := {later};
           for i := 1 to 300 do begin
             r := (r * 1103 + 12345) mod 1000003;
             if r mod 1000 < cut then s := s * 3 + 1
           end
         end;
         write s"
    );
    let program = Program::compile("test.imp", &text).unwrap();
    let (observed, stats) = observe(&program, &lockstep(config.threshold(1000), 0));
    assert_eq!(observed, observe(&program, &Config::new().mode(Mode::Pure)).0);
    stats.units.iter().map(|unit| unit.passes.contains(&Pass::SelectBranches)).collect()
}

#[test]
fn a_review_follows_a_branch_that_changes_its_ways() {
    assert_eq!(conversions(10, 500, Config::new()), [false, true]);
    assert_eq!(conversions(500, 1000, Config::new()), [true, false]);
    assert_eq!(conversions(500, 400, Config::new()), [true]);
    assert_eq!(conversions(10, 500, Config::new().disable_pass(Pass::Reprofile)), [false]);
}

#[test]
fn a_backlog_is_shared_among_compiler_threads() {
    let procedures: String = (0..24).map(|n| format!("PROC p{n} PUSHC {n} ADD ENDPROC\n")).collect();
    let calls: String = (0..24).map(|n| format!("CALL p{n} ")).collect();
    let text =
        counting_down(&procedures, 2_000_000_000, &format!("PUSHA sum PUSHA sum LOAD {calls}STORE"), "");
    let program = Program::compile("test.pila", &text).unwrap();
    for (threads, overlaps) in [(1, false), (3, true)] {
        let (arrived, arrivals) = std::sync::mpsc::channel();
        let config = Config::new().compile_delay(Duration::from_millis(20)).disable_pass(Pass::Inline);
        let config = config.on_event(move |event| _ = arrived.send(event.kind));
        let mut machine = pila::Machine::new(&program, &compiler_threads(config, threads));
        let interrupter = machine.interrupter();
        std::thread::spawn(move || {
            arrivals.iter().filter(|&kind| kind == EventKind::Compiled).nth(15);
            interrupter.interrupt();
        });
        assert!(machine.run(std::io::empty(), std::io::sink()).is_err());
        let units = &machine.stats().units;
        assert_eq!(units.windows(2).any(|pair| pair[1].compiled.start < pair[0].compiled.end), overlaps);
    }
}

#[test]
fn a_chain_of_tests_of_scattered_keys_is_searched() {
    let cases: String =
        (0..16).map(|n| format!("if key = {} then sum := sum * 3 + {n} else ", n * 1000)).collect();
    let text = format!(
        "var i, key, sum : int; for i := 1 to 3000 do begin key := i mod 17 * 1000; {cases} sum := -sum end; write sum"
    );
    let program = Program::compile("test.imp", &text).unwrap();
    let (observed, stats) = observe(&program, &jit(100).keep_listings(true));
    assert_eq!(observed, observe(&program, &Config::new().mode(Mode::Pure)).0);
    assert!(stats.units[0].passes.contains(&Pass::JumpTables));
    assert!(!stats.units[0].clif.as_ref().unwrap().contains("br_table"));
}

#[test]
fn a_loop_over_an_array_in_the_heap_loses_its_checks_and_is_vectorised() {
    for (make, body) in [
        ("NEWARRAY", "DUP LOAD PUSHC 3 SWAP USHR PUSHA i LOAD BXOR STORE"),
        ("FNEWARRAY", "DUP FLOAD PUSHF 0.5 FMUL FSTORE"),
    ] {
        let declarations = format!("REF v PUSHA v PUSHC 5001 {make} STORE");
        let text = counting_down(&declarations, 5000, &format!("PUSHA v LOAD PUSHA i LOAD INDEX {body}"), "");
        for config in [jit(100), Config::new().mode(Mode::Eager)] {
            let (_, stats) = run(&text, config);
            let passes = &stats.units[0].passes;
            assert!(passes.contains(&Pass::Vectorize) && stats.side_exits == 0, "{make}: {passes:?}");
        }
    }
}
