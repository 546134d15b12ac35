//! What a run did, in a fixed amount of memory however much it printed.

use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Write};

use pila_runtime::text::printable;

use crate::{RunError, RunErrorKind};

/// How much of the output is kept to be shown.
const PREFIX_BYTES: usize = 16 << 10;
/// How much of a line is quoted where two outputs part.
const QUOTED_CHARS: usize = 60;

/// A sink that keeps the start of what it is given, and a hash of it all.
#[derive(Clone, Debug, Default)]
pub struct Digest {
    prefix: Vec<u8>,
    pub bytes: u64,
    hasher: DefaultHasher,
}

impl Digest {
    /// The start of the output, up to its last whole character.
    pub fn text(&self) -> &str {
        self.prefix.utf8_chunks().next().map_or("", |chunk| chunk.valid())
    }

    pub fn is_cut(&self) -> bool {
        self.bytes > self.prefix.len() as u64
    }

    fn difference_from(&self, expected: &Digest) -> Option<String> {
        if (self.bytes, self.hasher.finish()) == (expected.bytes, expected.hasher.finish()) {
            return None;
        }
        let (mut ours, mut theirs) =
            (self.text().split_inclusive('\n'), expected.text().split_inclusive('\n'));
        let mut pairs = (1..).map(|number| (number, ours.next(), theirs.next()));
        Some(match pairs.find(|(_, ours, theirs)| ours != theirs || ours.is_none()) {
            Some((number, ours, theirs)) if ours != theirs => {
                let shared = ours.unwrap_or("").chars().zip(theirs.unwrap_or("").chars());
                let skipped = shared.take_while(|(a, b)| a == b).count().saturating_sub(QUOTED_CHARS / 2);
                let quote = |line: Option<&str>| match line {
                    Some(line) => {
                        format!("{:?}", String::from_iter(line.chars().skip(skipped).take(QUOTED_CHARS)))
                    }
                    None => "nothing".to_owned(),
                };
                format!("line {number} of the output has {} instead of {}", quote(ours), quote(theirs))
            }
            _ => format!(
                "the output differs after its first {PREFIX_BYTES} bytes ({} bytes against {})",
                self.bytes, expected.bytes
            ),
        })
    }
}

impl Write for Digest {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.prefix.extend_from_slice(&bytes[..bytes.len().min(PREFIX_BYTES - self.prefix.len())]);
        self.bytes += bytes.len() as u64;
        self.hasher.write(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// All that modes must agree on.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub output: Digest,
    pub error: Option<RunError>,
}

impl Outcome {
    pub fn stopped_by(&self, kind: RunErrorKind) -> bool {
        self.error.as_ref().is_some_and(|error| error.kind() == kind)
    }

    /// The first way in which this is not what was `expected`, in words.
    pub fn difference_from(&self, expected: &Outcome) -> Option<String> {
        let ending =
            |outcome: &Outcome| outcome.error.as_ref().map(|error| (error.kind(), error.to_string()));
        self.output.difference_from(&expected.output).or_else(|| {
            let [ours, theirs] = [self, expected].map(ending);
            let describe = |ending: Option<(_, String)>| {
                ending.map_or("no error".to_owned(), |(_, text)| printable(&text).into_owned())
            };
            (ours != theirs)
                .then(|| format!("it ends with\n{}\ninstead of\n{}", describe(ours), describe(theirs)))
        })
    }
}
