//! What a program can read, print and draw at random.

mod lines;
mod reading;
mod rounding;

use std::io::{Read, Write};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use crate::input::Input;
use crate::output::{Output, Pending};
use crate::{Fault, Type, Value};

/// How a value is read and printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Format {
    /// A decimal integer.
    Int,
    /// One character, held as its Unicode number.
    Char,
    /// A float.
    Float,
}

impl Format {
    /// The type of the values in this format.
    pub const fn ty(self) -> Type {
        match self {
            Format::Int | Format::Char => Type::Int,
            Format::Float => Type::Float,
        }
    }

    /// The character that the cell `code` prints as.
    pub fn character(code: i32) -> char {
        char::from_u32(code as u32).unwrap_or(char::REPLACEMENT_CHARACTER)
    }
}

/// The outside world of one run.
pub struct Console<'io> {
    input: Input<'io>,
    output: Output<'io>,
    prompts: bool,
    interrupt: Option<&'io AtomicBool>,
    random: fastrand::Rng,
    first_output: Option<Instant>,
    /// The word being read; kept to spare an allocation for each.
    word: String,
    /// Whether a line has been begun character by character, and not finished.
    is_in_line: bool,
}

impl<'io> Console<'io> {
    /// A console that neither prompts nor flushes by line. Its output waits in `pending`.
    pub fn new(
        input: &'io mut dyn Read,
        output: &'io mut dyn Write,
        pending: Arc<Pending>,
        seed: u64,
    ) -> Self {
        Console {
            input: Input::new(input),
            output: Output::new(output, pending),
            prompts: false,
            interrupt: None,
            random: fastrand::Rng::with_seed(seed),
            first_output: None,
            word: String::new(),
            is_in_line: false,
        }
    }

    /// Sets whether each read first asks for its value.
    pub fn set_prompts(&mut self, prompts: bool) {
        self.prompts = prompts;
    }

    /// Sets whether each line is passed on as soon as it ends.
    pub fn set_flush_by_line(&mut self, by_line: bool) {
        self.output.by_line = by_line;
    }

    /// Sets the most bytes that may be printed.
    pub fn set_output_limit(&mut self, bytes: u64) {
        self.output.limit = bytes;
    }

    /// Has a read give up, between two pieces of input, once `interrupt` is set.
    pub fn set_interrupt(&mut self, interrupt: &'io AtomicBool) {
        self.interrupt = Some(interrupt);
    }

    /// When the program first printed.
    pub fn first_output(&self) -> Option<Instant> {
        self.first_output
    }

    /// Prints `text`.
    #[inline]
    pub fn write_text(&mut self, text: &str) -> Result<(), Fault> {
        self.first_output.get_or_insert_with(Instant::now);
        self.output.print(text)
    }

    /// Prints `value`.
    #[inline]
    pub fn write_value(&mut self, value: Value, format: Format) -> Result<(), Fault> {
        match format {
            Format::Int => self.write_text(itoa::Buffer::new().format(value.int())),
            Format::Char => self.write_text(Format::character(value.int()).encode_utf8(&mut [0; 4])),
            Format::Float => self.write_text(&Value::Float(value.float()).to_string()),
        }
    }

    /// Prints `x` with seven significant digits.
    pub fn write_rounded(&mut self, x: f64) -> Result<(), Fault> {
        self.write_text(&rounding::seven_digits(x))
    }

    /// Passes on all that has been printed.
    pub fn flush(&mut self) -> Result<(), Fault> {
        self.output.flush()
    }

    /// A random float from 0 up to, but not including, 1.
    pub fn random(&mut self) -> f64 {
        // Spelt out, because a seed must give the same numbers in every release.
        (self.random.u64(..) >> 11) as f64 / (1u64 << 53) as f64
    }
}
