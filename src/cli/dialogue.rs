//! The input and output of a running program, which shares both with the REPL or the debugger.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::io::{self, Read, Write};

use pila::tools::printable;

use crate::lines::{Lines, Reading};

/// The most bytes of an unfinished line that are kept.
const PROMPT_BYTES: usize = 200;

/// Standard output, which remembers the line that the program has begun and not ended.
#[derive(Default)]
pub struct Screen {
    unfinished: RefCell<Vec<u8>>,
}

impl Screen {
    pub fn is_in_mid_line(&self) -> bool {
        !self.unfinished.borrow().is_empty()
    }
}

impl Write for &Screen {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        io::stdout().write_all(bytes)?;
        let (mut unfinished, last_break) =
            (self.unfinished.borrow_mut(), bytes.iter().rposition(|&byte| byte == b'\n'));
        if last_break.is_some() {
            unfinished.clear();
        }
        unfinished.extend(&bytes[last_break.map_or(0, |at| at + 1)..]);
        unfinished.truncate(PROMPT_BYTES);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}

/// Gives the program one line for each read, so that it cannot take the entries that follow.
pub struct Answers<'a> {
    pub lines: &'a mut Lines,
    screen: &'a Screen,
    unread: VecDeque<u8>,
    /// Whether Ctrl-C made a read fail.
    pub was_interrupted: bool,
}

impl<'a> Answers<'a> {
    pub fn new(lines: &'a mut Lines, screen: &'a Screen) -> Self {
        Answers { lines, screen, unread: VecDeque::new(), was_interrupted: false }
    }
}

impl Read for Answers<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unread.is_empty() {
            // The editor draws its line anew, so what the program has asked there must be its prompt.
            let question = self.screen.unfinished.take();
            let prompt = format!("{} ", printable(&String::from_utf8_lossy(&question)));
            match self.lines.read(prompt.trim_start())? {
                Reading::Line(line) => self.unread.extend(line.into_iter().chain([b'\n'])),
                Reading::End => {}
                Reading::Interrupted => {
                    self.was_interrupted = true;
                    // Not of the kind `Interrupted`, which asks the reader to try again.
                    return Err(io::Error::other("interrupted"));
                }
            }
        }
        self.unread.read(buffer)
    }
}
