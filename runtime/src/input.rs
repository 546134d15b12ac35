//! Reads characters from a program's input, whatever encoding it was saved in.

use std::io::{self, ErrorKind, Read};

use encoding_rs::{Decoder, UTF_8};

use crate::text::{END_MARK, decode_narrow, is_blank, sniff};

const READ_BYTES: usize = 1 << 15;
const ORDER_MARK: char = '\u{feff}';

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
    /// Up to here, what has not been taken is known to be blank.
    blank_until: usize,
    /// Whether nothing has been decoded yet, so that a byte-order mark may come.
    is_at_start: bool,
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
            blank_until: 0,
            is_at_start: true,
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

    /// All that is at hand, and has not been taken.
    pub fn ahead(&self) -> &str {
        &self.text[self.position..]
    }

    /// Whether all of that is white space. Each character is looked at only once.
    pub fn has_only_blanks(&mut self) -> bool {
        let start = self.blank_until.max(self.position);
        self.blank_until = self.text[start..].find(|c| !is_blank(c)).map_or(self.text.len(), |at| start + at);
        self.blank_until == self.text.len()
    }

    pub fn has_ended(&self) -> bool {
        self.ended
    }

    /// Reads once more, which may block.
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
        self.text.drain(..self.position);
        (self.blank_until, self.position) = (self.blank_until.saturating_sub(self.position), 0);
        let old = self.text.len();
        self.decode();
        if !self.text.is_empty() && std::mem::take(&mut self.is_at_start) && self.text.starts_with(ORDER_MARK)
        {
            self.take(ORDER_MARK);
        }
        if let Some(end) = self.text[old..].find(END_MARK) {
            self.text.truncate(old + end);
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
