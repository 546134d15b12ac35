//! Buffers a program's output.

use std::io::Write;

use crate::Fault;

/// As much as a pipe takes in one write.
const BUFFER_BYTES: usize = 1 << 16;

pub(crate) struct Output<'io> {
    sink: Box<dyn Write + 'io>,
    pub buffer: Vec<u8>,
    /// Whether someone watches the output appear, so that each line is wanted at once.
    pub by_line: bool,
}

impl<'io> Output<'io> {
    pub fn new(sink: &'io mut dyn Write) -> Self {
        Output { sink: Box::new(sink), buffer: Vec::new(), by_line: false }
    }

    /// Passes the buffer on if it is due.
    #[inline]
    pub fn settle(&mut self) -> Result<(), Fault> {
        let is_due = self.buffer.len() >= BUFFER_BYTES || self.by_line && self.buffer.ends_with(b"\n");
        if is_due { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> Result<(), Fault> {
        if self.buffer.is_empty() {
            return Ok(());
        }
        let result = self.sink.write_all(&self.buffer).and_then(|()| self.sink.flush());
        self.buffer.clear();
        result.map_err(Fault::Write)
    }
}
