//! Gives every run the same input, and reads no more of it than some run asks for.

use std::io::{self, Read};

/// The most input that is kept, so that an endless one cannot take all the memory.
const MAX_BYTES: usize = 256 << 20;

pub struct Tape<'a> {
    source: &'a mut dyn Read,
    bytes: Vec<u8>,
    /// Where each read of the source ended. The encoding is told from the first piece, so a replay
    /// must cut the pieces alike.
    cuts: Vec<usize>,
    has_ended: bool,
}

impl<'a> Tape<'a> {
    pub fn new(source: &'a mut dyn Read) -> Self {
        Tape { source, bytes: Vec::new(), cuts: Vec::new(), has_ended: false }
    }

    /// How often the source has been read.
    pub fn reads(&self) -> usize {
        self.cuts.len()
    }

    /// Makes the next replay start with what the source has not given yet.
    pub fn erase(&mut self) {
        (self.bytes, self.cuts, self.has_ended) = Default::default();
    }

    /// The input from its start.
    pub fn replay(&mut self) -> impl Read {
        Replay { tape: self, position: 0 }
    }

    fn record(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        if self.bytes.len() + count > MAX_BYTES {
            return Err(io::Error::other(format!(
                "at most {} MiB are kept to be read again",
                MAX_BYTES >> 20
            )));
        }
        self.bytes.extend_from_slice(&buffer[..count]);
        self.cuts.push(self.bytes.len());
        self.has_ended = count == 0;
        Ok(count)
    }
}

struct Replay<'t, 'a> {
    tape: &'t mut Tape<'a>,
    position: usize,
}

impl Read for Replay<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Replay { tape, position } = self;
        let count = match tape.cuts.get(tape.cuts.partition_point(|cut| cut <= position)) {
            Some(&cut) => (&tape.bytes[*position..cut]).read(buffer)?,
            None if tape.has_ended || buffer.is_empty() => 0,
            None => tape.record(buffer)?,
        };
        *position += count;
        Ok(count)
    }
}
