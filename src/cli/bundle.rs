//! A program that travels at the end of a copy of this executable.
//!
//! A marker among the constants says how long it is, so that `pila` itself opens no file to learn that it has none.

use std::fs::File;
use std::hint::black_box;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::OnceLock;

use crate::failure::Failure;

const TAG_BYTES: usize = 24;

/// A tag that nothing else in the file has, and then the length of the bundle.
static MARKER: [u8; TAG_BYTES + 8] = *b"pila\xB7bundle\xF3\x19length\x8E\x02is:\0\0\0\0\0\0\0\0";
static OWN: OnceLock<Bundle> = OnceLock::new();

pub struct Bundle {
    /// Those of `pila run`, the file's name among them.
    pub arguments: Vec<String>,
    pub source: Vec<u8>,
}

/// The marker as it is in this process, and not as it was compiled.
fn marker() -> (&'static [u8], u64) {
    let (tag, length) = black_box(&MARKER).split_last_chunk().expect("it ends with a length");
    (tag, u64::from_le_bytes(*length))
}

/// The bundle of this executable, once [`load`] has found one.
pub fn own() -> Option<&'static Bundle> {
    OWN.get()
}

pub fn load() -> Result<(), Failure> {
    if let (_, length @ 1..) = marker() {
        _ = OWN.set(
            Bundle::read(length)
                .map_err(|error| Failure::file("read", "the program in this executable", &error))?,
        );
    }
    Ok(())
}

impl Bundle {
    fn read(length: u64) -> io::Result<Bundle> {
        let (mut file, mut bytes) = (File::open(std::env::current_exe()?)?, Vec::new());
        file.seek(SeekFrom::End(-(length as i64)))?;
        file.read_to_end(&mut bytes)?;
        let damaged = || io::Error::other("it is damaged; a built program must not be stripped");
        let (head, rest) = bytes.split_at(bytes.iter().position(|&byte| byte == 0).ok_or_else(damaged)?);
        Ok(Bundle {
            arguments: serde_json::from_slice(head).map_err(|_| damaged())?,
            source: rest[1..].to_vec(),
        })
    }

    /// A copy of this executable that runs the bundle.
    pub fn executable(&self) -> io::Result<Vec<u8>> {
        let (mut bytes, (tag, _)) = (std::fs::read(std::env::current_exe()?)?, marker());
        let found = bytes.windows(TAG_BYTES).position(|window| window == tag);
        let at = TAG_BYTES + found.ok_or_else(|| io::Error::other("it has been packed or changed"))?;
        let bundle = [&serde_json::to_vec(&self.arguments)?[..], &[0], &self.source].concat();
        bytes[at..at + 8].copy_from_slice(&(bundle.len() as u64).to_le_bytes());
        bytes.extend(bundle);
        Ok(bytes)
    }
}
