//! Reads input a line at a time.

use super::{Console, Format};
use crate::limits::MAX_INPUT_WORD;
use crate::text::{is_blank, is_minus};
use crate::{Fault, Value};

impl Console<'_> {
    /// Reads a number that has a line to itself, or the next character of a line.
    pub fn read_by_line(&mut self, name: &str, format: Format) -> Result<Value, Fault> {
        if format == Format::Char {
            self.begin_line(name)?;
            return Ok(Value::Int(self.next_in_line()?.unwrap_or('\n') as i32));
        }
        while self.is_in_line {
            self.next_in_line()?;
        }
        self.begin_line(name)?;
        self.take_line()?;
        if format == Format::Int { self.word_as_integer() } else { self.line_as_float() }
    }

    fn begin_line(&mut self, name: &str) -> Result<(), Fault> {
        if !self.is_in_line {
            self.prompt(name)?;
            self.peek()?.ok_or(Fault::EndOfInput)?;
            self.is_in_line = true;
        }
        Ok(())
    }

    /// `None` for the end of the line, which it takes.
    fn next_in_line(&mut self) -> Result<Option<char>, Fault> {
        let next = self.next_char()?;
        if next == Some('\r') && self.peek()? == Some('\n') {
            self.next_char()?;
        }
        self.is_in_line = !matches!(next, None | Some('\n' | '\r'));
        Ok(next.filter(|_| self.is_in_line))
    }

    /// Makes the line the word, without the blanks around it.
    fn take_line(&mut self) -> Result<(), Fault> {
        self.word.clear();
        while let Some(c) = self.next_in_line()? {
            if self.word.len() > MAX_INPUT_WORD {
                // Too long for a number, and it may never end.
                self.word.push('…');
                break;
            } else if !is_blank(c) || !self.word.is_empty() {
                self.word.push(if is_minus(c) { '-' } else { c });
            }
        }
        self.word.truncate(self.word.trim_end_matches(is_blank).len());
        Ok(())
    }

    fn line_as_float(&self) -> Result<Value, Fault> {
        let (whole, rest) = self.word.split_at(self.word.find(['.', 'e', 'E']).unwrap_or(self.word.len()));
        let is_named = matches!(&*self.word, "NaN" | "Infinity" | "-Infinity");
        let parsed = (whole.replace(',', "") + rest).parse::<f64>().ok();
        let number = parsed.filter(|x| is_named || x.is_finite() && !whole.starts_with(','));
        number.map(Value::Float).ok_or_else(|| Fault::NotANumber(self.excerpt()))
    }
}
