//! A program's output, in a form that is small and the same in every language.

use std::fmt;
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, BufRead, BufReader, Read};

/// Output of this many bytes or more is kept only as a hash.
const LONG: usize = 4096;
const PIPE_CAPACITY: usize = 1 << 16;

#[derive(Clone, PartialEq)]
pub enum Answer {
    /// Each line, less the `name = ` that `OUTPUT` puts before a value.
    Values(Vec<String>),
    Digest {
        bytes: usize,
        hash: u64,
    },
}

impl Answer {
    pub fn read(mut output: impl Read) -> io::Result<Answer> {
        let mut start = Vec::new();
        if output.by_ref().take(LONG as u64).read_to_end(&mut start)? == LONG {
            return digest(start.as_slice().chain(output));
        }
        let value = |line: &str| line.split_once(" = ").map_or(line, |(_, value)| value).to_owned();
        Ok(Answer::Values(String::from_utf8_lossy(&start).lines().map(value).collect()))
    }
}

fn digest(output: impl Read) -> io::Result<Answer> {
    let mut output = BufReader::with_capacity(PIPE_CAPACITY, output);
    let (mut hasher, mut bytes) = (DefaultHasher::new(), 0);
    // Hashers promise equal results only for equal writes, so these must not follow the pipe's chunks.
    let mut block = Vec::with_capacity(LONG);
    while !output.fill_buf()?.is_empty() {
        block.clear();
        bytes += output.by_ref().take(LONG as u64).read_to_end(&mut block)?;
        hasher.write(&block);
    }
    Ok(Answer::Digest { bytes, hash: hasher.finish() })
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Answer::Values(values) => write!(f, "[{}]", values.join(", ")),
            Answer::Digest { bytes, hash } => write!(f, "{bytes} bytes with hash {hash:016x}"),
        }
    }
}
