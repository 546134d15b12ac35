//! Reads numbers and characters.

use std::num::IntErrorKind;
use std::sync::atomic::Ordering;

use unicode_normalization::char::compose;

use super::{Console, Format};
use crate::limits::{MAX_INPUT_AHEAD, MAX_INPUT_WORD};
use crate::text::{is_blank, is_minus};
use crate::{Fault, Value};

/// The spaces that spreadsheets and word processors put between the thousands of one number.
const GROUP_SEPARATORS: [char; 3] = ['\u{a0}', '\u{2009}', '\u{202f}'];
const GROUP_DIGITS: usize = 3;

impl Console<'_> {
    /// Reads the next value, for the variable `name`.
    pub fn read(&mut self, name: &str, format: Format) -> Result<Value, Fault> {
        self.prompt(name)?;
        let first = loop {
            let c = self.next_char()?.ok_or(Fault::EndOfInput)?;
            if !is_blank(c) {
                break c;
            }
        };
        match format {
            Format::Char => Ok(Value::Int(self.with_accents(first) as i32)),
            Format::Int => {
                self.finish_word(first)?;
                self.word_as_integer()
            }
            Format::Float => self
                .finish_word(first)?
                .parse()
                .map(Value::Float)
                .map_err(|_| Fault::NotANumber(self.excerpt())),
        }
    }

    pub(super) fn prompt(&mut self, name: &str) -> Result<(), Fault> {
        if self.prompts { self.write_text(&format!("Value of {name} ?")) } else { Ok(()) }
    }

    /// Takes the next character, white space too.
    #[inline]
    pub fn next_char(&mut self) -> Result<Option<char>, Fault> {
        Ok(self.peek()?.inspect(|&c| self.input.take(c)))
    }

    /// Whether only white space is left. None of it is taken.
    pub fn is_at_end(&mut self) -> Result<bool, Fault> {
        while self.input.has_only_blanks() {
            if self.input.has_ended() {
                return Ok(true);
            } else if self.input.ahead().len() > MAX_INPUT_AHEAD {
                return Err(Fault::TooManyBlanks);
            }
            self.refill()?;
        }
        Ok(false)
    }

    #[inline]
    pub(super) fn peek(&mut self) -> Result<Option<char>, Fault> {
        loop {
            let next = self.input.peek();
            if next.is_some() || self.input.has_ended() {
                return Ok(next);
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

    /// Takes the rest of a word, and leaves the blank that ends it.
    fn finish_word(&mut self, first: char) -> Result<&str, Fault> {
        let plain = |c| if is_minus(c) { '-' } else { c };
        self.word.clear();
        self.word.push(plain(first));
        while let Some(c) = self.peek()? {
            if is_blank(c) {
                if GROUP_SEPARATORS.contains(&c) {
                    self.refuse_grouping()?;
                }
                break;
            } else if self.word.len() + c.len_utf8() > MAX_INPUT_WORD {
                // Too long for a number, and it may never end.
                self.word.push('…');
                break;
            }
            self.input.take(c);
            self.word.push(plain(c));
        }
        Ok(&self.word)
    }

    /// Faults if the word and the separator that follows it look like the start of `1 200`.
    #[cold]
    fn refuse_grouping(&mut self) -> Result<(), Fault> {
        let digits = self.word.trim_start_matches(['-', '+']);
        if !(1..=GROUP_DIGITS).contains(&digits.len()) || !digits.bytes().all(|c| c.is_ascii_digit()) {
            return Ok(());
        }
        loop {
            let after = self.input.ahead().chars().skip(1).take(GROUP_DIGITS + 1);
            let group: String = after.clone().take_while(char::is_ascii_digit).collect();
            if group.len() < after.count() || group.len() > GROUP_DIGITS || self.input.has_ended() {
                let divided = || Fault::DividedNumber(format!("{} {group}", self.word));
                return if group.len() == GROUP_DIGITS { Err(divided()) } else { Ok(()) };
            }
            self.refill()?;
        }
    }

    pub(super) fn word_as_integer(&self) -> Result<Value, Fault> {
        self.word.parse().map(Value::Int).map_err(|error| match error.kind() {
            IntErrorKind::PosOverflow | IntErrorKind::NegOverflow => Fault::IntegerTooLarge(self.excerpt()),
            _ => Fault::NotAnInteger(self.excerpt()),
        })
    }

    /// The start of the last word, for a message.
    pub(super) fn excerpt(&self) -> String {
        match self.word.char_indices().nth(40) {
            Some((cut, _)) => format!("{}…", &self.word[..cut]),
            None => self.word.clone(),
        }
    }
}
