//! Standard input a line at a time: edited on a terminal, and as it comes from anything else.

use std::collections::VecDeque;
use std::io::{self, BufRead, IsTerminal, Read};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use pila::tools::MAX_SOURCE_BYTES;
use rustyline::DefaultEditor;
use rustyline::config::Behavior;
use rustyline::error::ReadlineError;

use crate::failure::{Failure, Status};

const HISTORY_LINES: usize = 1000;

/// How often a wait for a pipe looks for Ctrl-C.
const POLL: Duration = Duration::from_millis(50);

pub enum Reading {
    /// Without its line break.
    Line(Vec<u8>),
    /// Ctrl-C.
    Interrupted,
    End,
}

enum Origin {
    Terminal {
        editor: Box<DefaultEditor>,
        /// The further lines of a text that was pasted.
        pasted: VecDeque<String>,
    },
    /// A thread reads it, because a signal does not end a read that blocks.
    Stream(Receiver<io::Result<Vec<u8>>>),
}

pub struct Lines {
    origin: Origin,
    interrupt: Arc<AtomicBool>,
    count: usize,
}

impl Lines {
    /// From now on Ctrl-C sets `interrupt` instead of ending the process.
    pub fn open(interrupt: &Arc<AtomicBool>) -> Result<Lines, Failure> {
        signal_hook::flag::register(signal_hook::consts::SIGINT, Arc::clone(interrupt))
            .map_err(|error| Failure::new(Status::Usage, format_args!("cannot catch Ctrl-C: {error}")))?;
        let origin = if io::stdin().is_terminal() { open_terminal() } else { open_stream() };
        let origin = origin.map_err(|error| Failure::file("read", "the input", &error))?;
        Ok(Lines { origin, interrupt: Arc::clone(interrupt), count: 0 })
    }

    pub fn is_typed(&self) -> bool {
        matches!(self.origin, Origin::Terminal { .. })
    }

    /// Whether more input may come without anyone typing it.
    pub fn is_in_script(&self) -> bool {
        !matches!(&self.origin, Origin::Terminal { pasted, .. } if pasted.is_empty())
    }

    /// How many lines have been read.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The next line. Only a terminal shows `prompt`.
    pub fn read(&mut self, prompt: &str) -> io::Result<Reading> {
        let reading = match &mut self.origin {
            Origin::Terminal { editor, pasted } => {
                if pasted.is_empty() {
                    match editor.readline(prompt) {
                        Ok(text) => pasted.extend(text.trim_end_matches('\n').split('\n').map(str::to_owned)),
                        Err(ReadlineError::Interrupted) => return Ok(Reading::Interrupted),
                        Err(ReadlineError::Eof) => {}
                        // Bytes that are not UTF-8 cost the line, as Ctrl-C does, and no more.
                        Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                            return Ok(Reading::Interrupted);
                        }
                        Err(error) => return Err(io::Error::other(error)),
                    }
                }
                pasted.pop_front().map_or(Reading::End, |line| Reading::Line(line.into_bytes()))
            }
            Origin::Stream(lines) => loop {
                match lines.recv_timeout(POLL) {
                    Ok(line) => break Reading::Line(line?),
                    Err(RecvTimeoutError::Disconnected) => break Reading::End,
                    Err(_) if self.interrupt.load(Ordering::Relaxed) => break Reading::Interrupted,
                    Err(RecvTimeoutError::Timeout) => {}
                }
            },
        };
        self.count += usize::from(matches!(reading, Reading::Line(_)));
        Ok(reading)
    }

    /// Adds `line` to the history. That is a convenience, so a file that cannot be written is no error.
    pub fn remember(&mut self, line: &[u8]) {
        if let Origin::Terminal { editor, .. } = &mut self.origin
            && editor.add_history_entry(String::from_utf8_lossy(line)).unwrap_or(false)
            && let Some(path) = history_path()
        {
            _ = editor.append_history(&path);
        }
    }
}

fn history_path() -> Option<PathBuf> {
    match std::env::var_os("PILA_HISTORY") {
        Some(path) => (!path.is_empty()).then(|| path.into()),
        None => Some(std::env::home_dir()?.join(".pila_history")),
    }
}

fn open_terminal() -> io::Result<Origin> {
    // Prompts go to the terminal even when standard output goes to a file.
    let behavior = if io::stdout().is_terminal() { Behavior::Stdio } else { Behavior::PreferTerm };
    let config = rustyline::Config::builder().behavior(behavior).max_history_size(HISTORY_LINES);
    let mut editor =
        config.and_then(|config| DefaultEditor::with_config(config.build())).map_err(io::Error::other)?;
    if let Some(path) = history_path() {
        _ = editor.load_history(&path);
    }
    Ok(Origin::Terminal { editor: Box::new(editor), pasted: VecDeque::new() })
}

fn open_stream() -> io::Result<Origin> {
    let (sender, lines) = mpsc::sync_channel(1);
    std::thread::Builder::new().name("pila-input".to_owned()).spawn(move || {
        while let Some(line) = next_line().transpose() {
            let has_failed = line.is_err();
            if sender.send(line).is_err() || has_failed {
                break;
            }
        }
    })?;
    Ok(Origin::Stream(lines))
}

fn next_line() -> io::Result<Option<Vec<u8>>> {
    let mut line = Vec::new();
    match io::stdin().lock().take(MAX_SOURCE_BYTES as u64 + 1).read_until(b'\n', &mut line)? {
        0 => Ok(None),
        length if length > MAX_SOURCE_BYTES => Err(io::Error::other(format!(
            "a line is longer than the limit of {} MiB",
            MAX_SOURCE_BYTES >> 20
        ))),
        _ => {
            line.pop_if(|last| *last == b'\n');
            line.pop_if(|last| *last == b'\r');
            Ok(Some(line))
        }
    }
}
