//! A residual program must do what its original does, whatever the program and the dynamic input.

use std::cell::RefCell;
use std::io::{self, Read, Write};
use std::ops::Range;

use pila::tools::specialize::{Emit, specialize};
use pila::{Config, Machine, Mode, Program};

use crate::generated::seeds_or;
use crate::generator::{self, Dialect};
use crate::support::{files_in, project};

/// The output, and then the globals or else the message of the fault.
type Behaviour = (String, Result<String, String>);

fn behaviour(program: &Program, input: impl Read, output: &RefCell<Vec<u8>>) -> Behaviour {
    let config = Config::new().mode(Mode::Interp).prompts(true).seed(1).heap_limit(1 << 24);
    let mut machine = Machine::new(program, &config);
    let outcome = machine.run(input, Shared(output)).map_err(|error| error.message().to_owned());
    let is_reference = |line: &str| line.starts_with("r =") || line.starts_with("s =");
    let state = outcome.map(|()| machine.state().lines().filter(|line| !is_reference(line)).collect());
    (String::from_utf8(output.take()).unwrap(), state)
}

fn compile(name: &str, text: &str) -> Program {
    Program::compile(name, text).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

#[test]
fn the_test_programs_do_the_same_when_specialised() {
    let mut tried = 0;
    for path in files_in(&project("tests/programs")) {
        let (name, text) = (path.to_string_lossy(), std::fs::read(&path).unwrap());
        let Ok(program) = Program::compile(&name, text) else { continue };
        // Endless programs, and those that take long to fill the stack or the heap.
        if ["step_limit", "timeout", "overflow", "out_of_memory", "collector"]
            .iter()
            .any(|slow| name.contains(slow))
        {
            continue;
        }
        let residual = compile("residual.pila", &specialize(&program, &[], Emit::Stack).unwrap());
        let [before, after] = [&program, &residual]
            .map(|program| behaviour(program, "3 1 4 1 5".as_bytes(), &RefCell::default()));
        assert_eq!((before.0, before.1.err()), (after.0, after.1.err()), "{name}");
        tried += 1;
    }
    assert!(tried > 80);
}

/// A generated program with reads after some of its stores: `v1` and `k` are to be static.
fn with_reads(seed: u64, random: &mut fastrand::Rng) -> String {
    let text =
        generator::program(seed, [Dialect::Base, Dialect::Procedures, Dialect::Objects][seed as usize % 3]);
    let rarity = random.choice([1, 2, 10]).unwrap();
    let mut pieces = text.split(" STORE\n");
    let first = pieces.next().unwrap().to_owned();
    pieces.fold(first, |text, piece| {
        let read = match random.u32(0..4 * rarity) {
            0 => "INPUT v1",
            1 => "INPUT v2",
            2 => "PUSHA v3 READ k STORE",
            3 => "PUSHA v0 READ d STORE",
            _ => "",
        };
        format!("{text} STORE {read}\n{piece}")
    })
}

/// Answers each prompt from the stream of that name, and takes the prompt out of the output.
struct Interleaver<'a> {
    /// Where the program's prompts appear.
    output: &'a RefCell<Vec<u8>>,
    streams: Vec<(&'a str, std::slice::Iter<'a, i32>)>,
}

impl Read for Interleaver<'_> {
    fn read(&mut self, mut buffer: &mut [u8]) -> io::Result<usize> {
        let mut output = self.output.borrow_mut();
        for (name, values) in &mut self.streams {
            if let Some(length) =
                output.strip_suffix(format!("Value of {name} ?").as_bytes()).map(<[u8]>::len)
            {
                output.truncate(length);
                let word = values.next().map(|value| format!("{value}\n")).unwrap_or_default();
                return buffer.write(word.as_bytes());
            }
        }
        panic!("a read that has no stream");
    }
}

struct Shared<'a>(&'a RefCell<Vec<u8>>);

impl Write for Shared<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// As [`behaviour`], where each read gets the next value of the stream that its prompt names.
fn behaviour_on(program: &Program, streams: &[(&str, Vec<i32>)]) -> Behaviour {
    let output = RefCell::default();
    let input = Interleaver {
        output: &output,
        streams: streams.iter().map(|(name, values)| (*name, values.iter())).collect(),
    };
    behaviour(program, input, &output)
}

/// Small procedures that jump anywhere, leave the stack uneven, call each other and pass addresses.
/// Every jump and call uses up some of `fuel`, so they end.
fn tangle(seed: u64, random: &mut fastrand::Rng) -> String {
    const STEPS: &[&str] = &[
        "INPUT v1",
        "INPUT v2",
        "PUSHA # READ k STORE",
        "PUSHA # READ d STORE",
        "PUSHA # @ STORE",
        "PUSHA # @ @ SWAP SUB STORE",
        "PUSHA # SWAP STORE @",
        "PUSHA # DUP LOAD PUSHC 1 ADD STORE",
        "@ @ MUL PRINT",
        "OUTPUT #",
        "@",
        "@ SWAP DUP PRINT",
        "@ @ DIV POP",
        "ZERO t",
        "PUSHA t PUSHC 2 @ DUP MUL MOD DUP MUL BOUND 2 ADD @ STORE",
        "PUSHC 3 @ MOD PUSHC 4 ADD DUP LOAD PRINT @ STORE",
        "PUSHA # CALL bump",
        "! @ JMPGZ l?",
        "! @ JMPZ l?",
        "! @ @ LT JMPNZ l?",
        "! GOTO l?",
        "! @ CALL p?",
        "! @ PUSHP p? CALLI",
    ];
    let mut body = |last_variable: &str| {
        let mut steps: Vec<String> =
            (0..random.u8(2..12)).map(|_| random.choice(STEPS).unwrap().to_string()).collect();
        (0..3).for_each(|label| steps.insert(random.usize(0..=steps.len()), format!("LABEL l{label}")));
        let mut expand = |c| {
            let variable = random.choice(["v1", "v2", "v3", "t", last_variable]).unwrap();
            match c {
                '#' => variable.to_owned(),
                '@' if random.bool() => format!("PUSHA {variable} LOAD"),
                '@' => format!("PUSHC {}", random.i32(-1..4)),
                '?' => random.u8(0..3).to_string(),
                '!' => "PUSHA fuel DUP LOAD PUSHC -1 ADD STORE PUSHA fuel LOAD JMPLZ end".to_owned(),
                c => c.to_string(),
            }
        };
        steps.join("\n").chars().map(&mut expand).collect::<String>() + "\nLABEL end"
    };
    let procedures: String =
        (0..3).map(|n| format!("PROC p{n} PARAM own {} ENDPROC\n", body("own"))).collect();
    let fuel = if seed.is_multiple_of(2) { "PUSHC 30" } else { "READ d" };
    format!(
        "INT fuel INT v0 INT v1 INT v2 INT v3 ARRAY t 2 PUSHA fuel {fuel} STORE PUSHC 7\n{}\n{procedures}
        PROC bump DUP LOAD PUSHC 2 ADD STORE ENDPROC",
        body("v0")
    )
}

/// Specialises a program for each seed, and runs it beside the original on two dynamic inputs.
fn try_programs(usual_seeds: Range<u64>, write: fn(u64, &mut fastrand::Rng) -> String) {
    let (seeds, mut ended, mut with_cursors, mut without) = (seeds_or(usual_seeds), 0, 0, 0);
    for seed in seeds.clone() {
        let mut random = fastrand::Rng::with_seed(seed);
        let text = write(seed, &mut random);
        let program = compile("generated.pila", &text);
        let mut stream = |name, length| (name, (0..length).map(|_| random.i32(-9..40)).collect::<Vec<_>>());
        let length = if seed % 5 == 0 { 3 } else { 100 };
        let statics = [stream("v1", length), stream("k", length)];
        let is_read =
            |name| text.contains(&format!("INPUT {name}")) || text.contains(&format!("READ {name}"));
        let options: Vec<_> = (statics.iter().filter(|(name, _)| is_read(name)))
            .map(|(name, values)| {
                format!("{name}={}", format!("{values:?}").trim_matches(['[', ']'])).parse().unwrap()
            })
            .collect();
        let code = specialize(&program, &options, Emit::Stack).unwrap();
        let residual = compile("residual.pila", &code);
        for _ in 0..2 {
            let dynamics = [stream("v2", 2000), stream("d", 2000)];
            let expected = behaviour_on(&program, &[&statics[..], &dynamics].concat());
            assert_eq!(behaviour_on(&residual, &dynamics), expected, "seed {seed}\n{text}");
            ended += usize::from(expected.1.is_ok());
        }
        with_cursors += usize::from(code.contains("cursors"));
        without += usize::from(!options.is_empty() && !code.contains("cursors"));
    }
    assert!(ended > seeds.count() / 2 && with_cursors > 0 && without > 0, "{ended} {with_cursors} {without}");
}

#[test]
fn generated_programs_do_the_same_when_specialised() {
    try_programs(0..60, with_reads);
}

#[test]
fn tangled_programs_do_the_same_when_specialised() {
    try_programs(0..80, tangle);
}
