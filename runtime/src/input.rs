//! Reads characters from a program's input, whatever encoding it was saved in.

use std::io::{self, ErrorKind, Read};

use encoding_rs::{Decoder, UTF_8};

use crate::text::{END_MARK, decode_narrow, sniff};

const READ_BYTES: usize = 1 << 15;

enum Decoding {
    /// Too little has been read to tell.
    Unknown,
    /// UTF-8, with any byte that is not valid there taken as Windows-1252.
    Narrow,
    Wide(Decoder),
}

pub(crate) struct Input<'io> {
    source: Box<dyn Read + 'io>,
    decoding: Decoding,
    /// Bytes that are read but not yet decoded.
    bytes: Vec<u8>,
    text: String,
    /// How much of `text` has been taken.
    position: usize,
    ended: bool,
}

impl<'io> Input<'io> {
    pub fn new(source: &'io mut dyn Read) -> Self {
        Input {
            source: Box::new(source),
            decoding: Decoding::Unknown,
            bytes: Vec::new(),
            text: String::new(),
            position: 0,
            ended: false,
        }
    }

    /// The next character, if it is at hand without reading.
    #[inline]
    pub fn peek(&self) -> Option<char> {
        self.text[self.position..].chars().next()
    }

    /// Takes the character that [`Input::peek`] gave.
    #[inline]
    pub fn take(&mut self, c: char) {
        self.position += c.len_utf8();
    }

    pub fn has_ended(&self) -> bool {
        self.ended
    }

    /// Reads once more, which may block. All earlier characters must have been taken.
    pub fn refill(&mut self) -> io::Result<()> {
        let kept = self.bytes.len();
        self.bytes.resize(kept + READ_BYTES, 0);
        let result = self.source.read(&mut self.bytes[kept..]);
        self.bytes.truncate(kept + result.as_ref().map_or(0, |&count| count));
        match result {
            Ok(count) => self.ended = count == 0,
            Err(error) if error.kind() == ErrorKind::Interrupted => return Ok(()),
            Err(error) => return Err(error),
        }
        self.text.clear();
        self.position = 0;
        self.decode();
        if let Some(end) = self.text.find(END_MARK) {
            self.text.truncate(end);
            self.ended = true;
        }
        Ok(())
    }

    fn decode(&mut self) {
        if let Decoding::Unknown = self.decoding {
            if self.bytes.len() < 2 && !self.ended {
                return;
            }
            self.decoding = match sniff(&self.bytes) {
                Some((encoding, _)) if encoding != UTF_8 => Decoding::Wide(encoding.new_decoder()),
                _ => Decoding::Narrow,
            };
        }
        if let Decoding::Wide(decoder) = &mut self.decoding {
            self.text.reserve(3 * self.bytes.len() + 8);
            let (_, used, _) = decoder.decode_to_string(&self.bytes, &mut self.text, self.ended);
            self.bytes.drain(..used);
            return;
        }
        let used = decode_narrow(&self.bytes, &mut self.text, self.ended);
        self.bytes.drain(..used);
    }
}
