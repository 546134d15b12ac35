//! Whether the compiler stays quick and small on programs that are made to strain it.

use std::io::{self, Write};

use super::{check_linear, print_costs};
use crate::Result;
use crate::bench::Bench;
use crate::kernel::Program;
use crate::race::Rounds;
use crate::report::{self, Limit, Targets};

const ROUNDS: Rounds = Rounds::BestOf(2);
const MODES: [&str; 2] = ["eager", "jit"];

type Shape = fn(&mut dyn Write, u32) -> io::Result<()>;

/// Each with its file name, and the size of the larger of its two programs.
const SHAPES: [(&str, Shape, u32); 5] = [
    ("comparisons.imp", comparisons, 5000),
    ("exits.imp", exits, 5000),
    ("fields.pila", fields, 5000),
    ("nest.imp", nest, 5000),
    ("tables.pila", tables, 20_000),
];

pub fn run(bench: &Bench) -> Result {
    report::heading("Strain", bench.rounds(ROUNDS));
    let (mut races, mut targets) = (Vec::new(), Targets::new());
    for (name, shape, size) in SHAPES {
        let race = |size| {
            let program =
                Program::load(bench.generate(&format!("{size}-{name}"), |file| shape(file, size))?)?;
            bench.race(
                &program.name(),
                &MODES.map(|mode| bench.pila(&program).args(["--mode", mode])),
                ROUNDS,
            )
        };
        for (mode, (small, large)) in MODES.iter().zip(race(size / 10)?.into_iter().zip(race(size)?)) {
            let what = format!("{name}, {mode}");
            targets.check(&format!("{what}: time"), large.seconds, Limit::SecondsAtMost(5.0));
            targets.check(&format!("{what}: memory"), large.megabytes, Limit::MegabytesUnder(1000.0));
            check_linear(&mut targets, &format!("{what}, ten times the size"), &small, &large);
            races.extend([(format!("{what}, {}", size / 10), small), (format!("{what}, {size}"), large)]);
        }
    }
    print_costs("Program", races.iter().map(|(name, outcome)| (name.clone(), outcome)));
    targets.print();
    Ok(())
}

/// Each comparison reads the two before it.
fn comparisons(file: &mut dyn Write, size: u32) -> io::Result<()> {
    writeln!(file, "while a < 9 do begin a := a + 2; b := b + 1 end;")?;
    (0..size).try_for_each(|_| writeln!(file, "a := a <> b; b := b < a;"))?;
    writeln!(file, "write a; write b")
}

/// Only exits need the values of a long chain.
fn exits(file: &mut dyn Write, size: u32) -> io::Result<()> {
    writeln!(file, "while n < 9 do n := n + 3;")?;
    (0..size).try_for_each(|step| writeln!(file, "n := n ^ 13 + {step}; write {step};"))
}

/// A class with very many fields, made at many places.
fn fields(file: &mut dyn Write, size: u32) -> io::Result<()> {
    writeln!(file, "REF object CLASS Wide")?;
    (0..size).try_for_each(|field| writeln!(file, "FLOAT field{field}"))?;
    writeln!(file, "ENDCLASS")?;
    (0..size / 10).try_for_each(|_| writeln!(file, "PUSHA object NEW Wide OUTPUT object.field1"))
}

/// Loops inside one another, all the way down.
fn nest(file: &mut dyn Write, size: u32) -> io::Result<()> {
    (0..size).try_for_each(|level| writeln!(file, "while n <= {} do", level % 3))?;
    writeln!(file, "n := n + 3; write n")
}

/// Very many procedures that each call through the table of all of them.
fn tables(file: &mut dyn Write, size: u32) -> io::Result<()> {
    writeln!(file, "PROC nothing ENDPROC")?;
    for n in 0..size {
        writeln!(file, "PROC caller{n} PUSHA callee LOAD CALLI ENDPROC")?;
        writeln!(file, "PUSHA callee PUSHP nothing STORE PUSHP caller{n} CALLI")?;
    }
    writeln!(file, "ECHO done HALT INT callee")
}
