//! Stack code from the fuzzer's choices. It need not end, but all that it does is specified.

use super::choices::Choices;
use crate::generator::{self, Dialect};

const ARITHMETIC: &[&str] = &["ADD", "SUB", "MUL", "DIV"];
const JUMPS: &[&str] = &["JMPZ", "JMPGZ", "JMPLZ"];
/// The generator's programs have these too.
const VARIABLES: &[&str] = &["v0", "v1", "v2", "v3", "v4"];
const LABELS: usize = 8;
const MAX_MUTATIONS: usize = 32;
const MAX_PIECES: usize = 400;

/// A program of the generator, changed at places that the fuzzer chooses.
pub fn mutated(dialect: Dialect, choices: &mut Choices) -> String {
    let text = generator::program(u64::from_le_bytes(choices.bytes()), dialect);
    let mut words: Vec<String> = text.split_inclusive(char::is_whitespace).map(str::to_owned).collect();
    for number in 0..MAX_MUTATIONS {
        if choices.is_empty() {
            break;
        }
        let start = choices.below(words.len().min(1 << 16));
        // Elsewhere a changed value could take an address out of a local array or into a float.
        if dialect == Dialect::Base && choices.below(2) == 0 {
            replace(&mut words[start..], choices);
        } else if let Some(push) = words[start..].iter_mut().find(|word| word.trim_end() == "PUSHA") {
            *push = format!("{} {push}", detour(number, choices));
        }
    }
    words.concat()
}

/// Replaces the first constant, operator or conditional jump by another of its kind.
fn replace(words: &mut [String], choices: &mut Choices) {
    for word in words {
        let old = word.trim_end();
        let new = match [ARITHMETIC, JUMPS].into_iter().find(|kind| kind.contains(&old)) {
            Some(kind) => choices.pick(kind).to_owned(),
            None if old.parse::<i32>().is_ok() => choices.integer().to_string(),
            None => continue,
        };
        *word = word.replacen(old, &new, 1);
        return;
    }
}

/// Code that leaves the stack and memory as they were, but changes the blocks, the output or the faults.
fn detour(number: usize, choices: &mut Choices) -> String {
    let (label, variable, jump) = (format!("detour{number}"), choices.pick(VARIABLES), choices.pick(JUMPS));
    match choices.below(4) {
        0 => format!("LABEL {label}"),
        1 => format!("OUTPUT {variable}"),
        2 => format!("PUSHA {variable} LOAD {jump} {label} ECHO {number} LABEL {label}"),
        _ => {
            let (left, op) = (choices.integer(), choices.pick(ARITHMETIC));
            format!("PUSHA {variable} LOAD PUSHC {left} {op} {jump} {label} OUTPUT {variable} LABEL {label}")
        }
    }
}

/// Any sequence of base instructions. Whole statements are among the choices, or few would get far.
pub fn base_sequence(choices: &mut Choices) -> String {
    let mut pieces: Vec<String> = VARIABLES.iter().map(|variable| format!("INT {variable}")).collect();
    let mut is_placed = [false; LABELS];
    while !choices.is_empty() && pieces.len() < MAX_PIECES {
        let (kind, which) = (choices.below(16), choices.below(256));
        let (variable, label) = (VARIABLES[which % VARIABLES.len()], which % LABELS);
        pieces.push(match kind {
            0 => format!("{} {variable}", choices.pick(&["INT", "INPUT", "OUTPUT", "ECHO"])),
            1 => format!("PUSHA {variable}"),
            2 => format!("PUSHC {}", choices.integer()),
            3 => "LOAD".to_owned(),
            4 => "STORE".to_owned(),
            5 => ARITHMETIC[which % ARITHMETIC.len()].to_owned(),
            6 | 7 if !std::mem::replace(&mut is_placed[label], true) => format!("LABEL l{label}"),
            6 | 7 => format!("GOTO l{label}"),
            8 => format!("{} l{label}", choices.pick(JUMPS)),
            9 => operand(choices),
            10 | 11 => format!("{} {} l{label}", expression(choices), choices.pick(JUMPS)),
            12 => format!("{} {} STORE", expression(choices), operand(choices)),
            _ => format!("PUSHA {variable} {} STORE", expression(choices)),
        });
    }
    pieces.extend((0..LABELS).filter(|&label| !is_placed[label]).map(|label| format!("LABEL l{label}")));
    pieces.join("\n")
}

fn expression(choices: &mut Choices) -> String {
    format!("{} {} {}", operand(choices), operand(choices), choices.pick(ARITHMETIC))
}

fn operand(choices: &mut Choices) -> String {
    match choices.below(8) {
        0..=2 => format!("PUSHC {}", choices.integer()),
        3 => format!("PUSHA {} LOAD PUSHC 100 ADD LOAD", choices.pick(VARIABLES)),
        _ => format!("PUSHA {} LOAD", choices.pick(VARIABLES)),
    }
}
