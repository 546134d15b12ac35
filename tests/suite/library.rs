//! The library as an embedding program uses it.

use std::io::{self, empty, sink};
use std::sync::Arc;
use std::sync::atomic::{AtomicI32, Ordering};
use std::time::Duration;

use pila::{Compiler, Config, EventKind, Language, Machine, Mode, Program, RunErrorKind, Type, Value};

const SUM_TO_N: &str = "INT n INT sum INPUT n ZERO sum
    LABEL top PUSHA sum PUSHA sum LOAD PUSHA n LOAD ADD STORE
    PUSHA n PUSHC 1 PUSHA n LOAD SUB STORE PUSHA n LOAD JMPGZ top OUTPUT sum";

fn each_mode() -> impl Iterator<Item = Config> {
    Mode::ALL.iter().map(|&mode| Config::new().mode(mode).threshold(10))
}

#[test]
fn a_host_procedure_is_reached_from_every_tier() {
    let calls = Arc::new(AtomicI32::new(0));
    let counter = Arc::clone(&calls);
    let compiler =
        Compiler::new().host("scale", &[Type::Int, Type::Float], Some(Type::Float), move |arguments| {
            counter.fetch_add(1, Ordering::Relaxed);
            Ok(arguments[0]
                .as_int()
                .zip(arguments[1].as_float())
                .map(|(n, x)| Value::Float(f64::from(n) * x)))
        });
    let text = "INT n FLOAT total ZERO total PUSHA n PUSHC 100 STORE
        LABEL top PUSHA total PUSHA n LOAD PUSHF 0.5 CALL scale PUSHA total FLOAD FADD FSTORE
        PUSHA n PUSHC 1 PUSHA n LOAD SUB STORE PUSHA n LOAD JMPGZ top";
    let program = compiler.compile("host.pila", text).unwrap();
    for config in each_mode() {
        let mut machine = Machine::new(&program, &config);
        machine.run(empty(), sink()).unwrap();
        assert_eq!(
            (machine.variable("total"), calls.swap(0, Ordering::Relaxed)),
            (Some(Value::Float(2525.0)), 100)
        );
    }
}

#[test]
fn a_host_procedure_that_goes_wrong_is_a_fault() {
    let compiler = Compiler::new()
        .host("refuses", &[], None, |_| Err("no, thank you".to_owned()))
        .host("lies", &[], Some(Type::Int), |_| Ok(None))
        .host("panics", &[], None, |_| std::panic::resume_unwind(Box::new(())));
    for (name, message) in
        [("refuses", "no, thank you"), ("lies", "another result than it declared"), ("panics", "panicked")]
    {
        let program = compiler.compile("host.pila", format!("ECHO before\nCALL {name}")).unwrap();
        for config in each_mode() {
            let mut output = Vec::new();
            let error = Machine::new(&program, &config).run(empty(), &mut output).unwrap_err();
            assert_eq!(
                (error.kind(), error.position().unwrap().line, &output[..]),
                (RunErrorKind::Raised, 2, &b"before\n"[..])
            );
            assert!(error.message().contains(message), "{error}");
        }
    }
}

#[test]
fn a_host_procedure_with_too_many_parameters_is_rejected() {
    let error = Compiler::new()
        .host("wide", &[Type::Int; 5000], None, |_| Ok(None))
        .compile("host.pila", "CALL wide")
        .unwrap_err();
    assert_eq!(error.problems()[0].message, "the host procedure `wide` has more than 16 parameters");
}

#[test]
fn one_program_runs_many_times_on_many_threads() {
    let program = Program::compile("sum.pila", SUM_TO_N).unwrap();
    std::thread::scope(|scope| {
        for config in each_mode() {
            let mut machine = Machine::new(&program, &config);
            scope.spawn(move || {
                for n in [10, 3000, 1] {
                    machine.run(n.to_string().as_bytes(), sink()).unwrap();
                    assert_eq!(machine.variable("sum"), Some(Value::Int(n * (n + 1) / 2)));
                }
            });
        }
    });
}

#[test]
fn an_interrupt_stops_native_code_and_keeps_its_variables() {
    let program = Program::compile("spin.pila", "INT x LABEL top PUSHA x PUSHC 7 STORE GOTO top").unwrap();
    let (entered, has_entered) = std::sync::mpsc::channel();
    let config =
        Config::new().on_event(move |event| _ = (event.kind == EventKind::Entered).then(|| entered.send(())));
    let mut machine = Machine::new(&program, &config);
    let interrupter = machine.interrupter();
    std::thread::spawn(move || has_entered.recv().map(|()| interrupter.interrupt()));
    assert_eq!(machine.run(empty(), sink()).unwrap_err().kind(), RunErrorKind::Interrupted);
    assert_eq!((machine.variable("x"), machine.stats().loop_entries), (Some(Value::Int(7)), 1));
}

#[test]
fn errors_are_typed() {
    let kind = |text, config: Config| {
        Machine::new(&Program::compile("t.pila", text).unwrap(), &config)
            .run(empty(), sink())
            .unwrap_err()
            .kind()
    };
    assert_eq!(kind("PUSHC 0 DUP DIV", Config::new()), RunErrorKind::DivisionByZero);
    assert_eq!(kind("INT x INPUT x", Config::new()), RunErrorKind::EndOfInput);
    assert_eq!(kind("LABEL a GOTO a", Config::new().max_steps(9)), RunErrorKind::StepLimit);
    assert_eq!(
        kind("LABEL a GOTO a", Config::new().timeout(Duration::from_millis(20))),
        RunErrorKind::Timeout
    );
    assert_eq!(kind("ARRAY a 9", Config::new().memory(8)), RunErrorKind::Config);

    let error = Compiler::new().language(Language::Stack).compile("t", "INT a\n  OUTPUT b").unwrap_err();
    assert_eq!(error.problems()[0].position.map(|position| (position.line, position.column)), Some((2, 10)));
}

#[test]
fn output_that_cannot_be_written_is_an_error() {
    let program = Program::compile("t.pila", "ECHO hello").unwrap();
    let error = Machine::new(&program, &Config::new()).run(empty(), &mut [0u8; 2][..]).unwrap_err();
    assert_eq!(error.kind(), RunErrorKind::Output(io::ErrorKind::WriteZero));
}

#[test]
fn deep_recursion_is_safe_on_a_small_thread() {
    let text = "PUSHC 1000000 CALL down PRINT PROC down DUP JMPZ end PUSHC -1 ADD CALL down PUSHC 2 ADD LABEL end ENDPROC";
    let run = move || {
        let mut output = Vec::new();
        Machine::new(&Program::compile("deep.pila", text).unwrap(), &Config::new().mode(Mode::Jit))
            .run(empty(), &mut output)
            .map(|()| output)
    };
    assert_eq!(
        std::thread::Builder::new().stack_size(128 << 10).spawn(run).unwrap().join().unwrap().unwrap(),
        b"2000000\n"
    );
}
