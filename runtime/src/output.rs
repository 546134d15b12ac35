//! Buffers a program's output, and holds it to its limit.

use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicUsize};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::Fault;

/// As much as a pipe takes in one write.
const BUFFER_BYTES: usize = 1 << 16;

/// What a program has printed, and is still to be passed on. Any thread can rescue it.
pub struct Pending {
    bytes: Box<[AtomicU8]>,
    length: AtomicUsize,
    /// Held while they are passed on.
    turn: Mutex<()>,
    is_in_mid_line: AtomicBool,
}

impl Default for Pending {
    fn default() -> Pending {
        let (bytes, length) = (bytemuck::zeroed_slice_box(BUFFER_BYTES), AtomicUsize::new(0));
        Pending { bytes, length, turn: Mutex::new(()), is_in_mid_line: AtomicBool::new(false) }
    }
}

impl Pending {
    /// Whether what has been passed on so far ends in an unfinished line, which the caller is to end.
    pub fn take_open_line(&self) -> bool {
        self.is_in_mid_line.swap(false, Relaxed)
    }

    /// Passes it on for a process that is about to end: the run can write no more. It allocates nothing.
    pub fn rescue(&self, sink: &mut dyn Write) -> io::Result<()> {
        std::mem::forget(self.take_turn());
        let mut scratch = [0; 1024];
        self.bytes[..self.length.load(Acquire)]
            .chunks(scratch.len())
            .try_for_each(|piece| self.write(copy(piece, &mut scratch), sink))
    }

    fn take_turn(&self) -> MutexGuard<'_, ()> {
        self.turn.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn write(&self, bytes: &[u8], sink: &mut dyn Write) -> io::Result<()> {
        self.is_in_mid_line.store(!bytes.ends_with(b"\n"), Relaxed);
        sink.write_all(bytes).and_then(|()| sink.flush())
    }
}

fn copy<'s>(bytes: &[AtomicU8], scratch: &'s mut [u8]) -> &'s [u8] {
    scratch.iter_mut().zip(bytes).for_each(|(copy, byte)| *copy = byte.load(Relaxed));
    &scratch[..bytes.len()]
}

pub(crate) struct Output<'io> {
    sink: Box<dyn Write + 'io>,
    pending: Arc<Pending>,
    scratch: Vec<u8>,
    /// Whether someone watches the output appear, so that each line is wanted at once.
    pub by_line: bool,
    /// The most bytes that may be printed, and how many have been.
    pub limit: u64,
    printed: u64,
}

impl<'io> Output<'io> {
    pub fn new(sink: &'io mut dyn Write, pending: Arc<Pending>) -> Self {
        Output {
            sink: Box::new(sink),
            pending,
            scratch: Vec::new(),
            by_line: false,
            limit: u64::MAX,
            printed: 0,
        }
    }

    /// Prints `text`, or as many of its characters as the limit allows.
    #[inline]
    pub fn print(&mut self, text: &str) -> Result<(), Fault> {
        let allowed = self.limit - self.printed;
        if text.len() as u64 > allowed {
            self.append(&text[..text.floor_char_boundary(allowed as usize)])?;
            return Err(Fault::OutputLimit(self.limit));
        }
        self.append(text)?;
        if self.by_line && text.ends_with('\n') { self.flush() } else { Ok(()) }
    }

    #[inline]
    fn append(&mut self, text: &str) -> Result<(), Fault> {
        let start = self.pending.length.load(Relaxed);
        let Some(free) = self.pending.bytes.get(start..start + text.len()) else {
            return self.flush_and_append(text);
        };
        free.iter().zip(text.bytes()).for_each(|(place, byte)| place.store(byte, Relaxed));
        self.pending.length.store(start + text.len(), Release);
        self.printed += text.len() as u64;
        Ok(())
    }

    #[cold]
    fn flush_and_append(&mut self, mut text: &str) -> Result<(), Fault> {
        while !text.is_empty() {
            let (piece, rest) = text.split_at(text.floor_char_boundary(BUFFER_BYTES));
            self.flush()?;
            self.append(piece)?;
            text = rest;
        }
        Ok(())
    }

    pub fn flush(&mut self) -> Result<(), Fault> {
        let (pending, length) = (&*self.pending, self.pending.length.load(Relaxed));
        if length == 0 {
            return Ok(());
        }
        // Before the turn: if memory is refused, a rescue needs that.
        self.scratch.resize(self.scratch.len().max(length), 0);
        let _turn = pending.take_turn();
        pending.length.store(0, Relaxed);
        pending.write(copy(&pending.bytes[..length], &mut self.scratch), &mut self.sink).map_err(Fault::Write)
    }

    /// Notes that a terminal has echoed a line of input.
    pub fn see_echo(&self) {
        self.pending.take_open_line();
    }
}

impl Drop for Output<'_> {
    /// A panic in the embedding program's code must not lose what was printed before it.
    fn drop(&mut self) {
        if std::thread::panicking() {
            _ = catch_unwind(AssertUnwindSafe(|| self.flush()));
        }
    }
}
