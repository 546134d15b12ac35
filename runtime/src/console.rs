//! What a program can read, print and draw at random.

use std::io::{Read, Write};
use std::num::IntErrorKind;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use unicode_normalization::char::compose;

use crate::input::Input;
use crate::limits::MAX_INPUT_WORD;
use crate::output::{Output, Pending};
use crate::text::{is_blank, is_minus};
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

    /// Passes on all that has been printed.
    pub fn flush(&mut self) -> Result<(), Fault> {
        self.output.flush()
    }

    /// A random float from 0 up to, but not including, 1.
    pub fn random(&mut self) -> f64 {
        // Spelt out, because a seed must give the same numbers in every release.
        (self.random.u64(..) >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Reads the next value, for the variable `name`.
    pub fn read(&mut self, name: &str, format: Format) -> Result<Value, Fault> {
        if self.prompts {
            self.write_text(&format!("Value of {name} ?"))?;
        }
        let first = loop {
            let c = self.next_char()?.ok_or(Fault::EndOfInput)?;
            if !is_blank(c) {
                break c;
            }
        };
        match format {
            Format::Char => Ok(Value::Int(self.with_accents(first) as i32)),
            Format::Int => {
                self.finish_word(first)?.parse().map(Value::Int).map_err(|error| match error.kind() {
                    IntErrorKind::PosOverflow | IntErrorKind::NegOverflow => {
                        Fault::IntegerTooLarge(self.excerpt())
                    }
                    _ => Fault::NotAnInteger(self.excerpt()),
                })
            }
            Format::Float => self
                .finish_word(first)?
                .parse()
                .map(Value::Float)
                .map_err(|_| Fault::NotANumber(self.excerpt())),
        }
    }

    #[inline]
    fn next_char(&mut self) -> Result<Option<char>, Fault> {
        loop {
            if let Some(c) = self.input.peek() {
                self.input.take(c);
                return Ok(Some(c));
            }
            if self.input.has_ended() {
                return Ok(None);
            }
            self.refill()?;
        }
    }

    fn refill(&mut self) -> Result<(), Fault> {
        if self.interrupt.is_some_and(|interrupt| interrupt.load(Ordering::Relaxed)) {
            return Err(Fault::Interrupted);
        }
        // Whoever supplies the input may be waiting to see the output first.
        self.flush()?;
        self.input.refill().map_err(Fault::Read)?;
        if self.prompts && !self.input.has_ended() {
            self.output.see_echo();
        }
        Ok(())
    }

    fn with_accents(&mut self, mut letter: char) -> char {
        while let Some(accent) = self.input.peek()
            && let Some(composed) = compose(letter, accent)
        {
            self.input.take(accent);
            letter = composed;
        }
        letter
    }

    fn finish_word(&mut self, first: char) -> Result<&str, Fault> {
        self.word.clear();
        let mut next = Some(first);
        while let Some(c) = next.filter(|&c| !is_blank(c)) {
            if self.word.len() + c.len_utf8() > MAX_INPUT_WORD {
                // Too long for a number, and it may never end.
                self.word.push('…');
                break;
            }
            self.word.push(if is_minus(c) { '-' } else { c });
            next = self.next_char()?;
        }
        Ok(&self.word)
    }

    /// The start of the last word, for a message.
    fn excerpt(&self) -> String {
        match self.word.char_indices().nth(40) {
            Some((cut, _)) => format!("{}…", &self.word[..cut]),
            None => self.word.clone(),
        }
    }
}
