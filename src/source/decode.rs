//! Turns the bytes of a file, however it was saved, into clean text.

use std::borrow::Cow;

use encoding_rs::{UTF_8, WINDOWS_1252};
use pila_runtime::text::{END_MARK, decode_narrow, sniff};
use unicode_normalization::UnicodeNormalization;

use super::MAX_SOURCE_BYTES;

/// The first bytes of the files that people hand in by mistake.
const SIGNATURES: &[(&[u8], &str)] = &[
    (b"\x7fELF", "an executable"),
    (b"MZ\x90", "an executable"),
    (b"\xca\xfe\xba\xbe", "a Java class"),
    (b"%PDF-", "a PDF document"),
    (b"PK\x03\x04", "a ZIP archive or an office document"),
    (b"\xd0\xcf\x11\xe0", "an office document"),
    (b"{\\rtf", "an RTF document"),
    (b"\x1f\x8b", "a gzip archive"),
    (b"\x89PNG", "a picture"),
    (b"\xff\xd8\xff", "a picture"),
];

/// Why a file holds no program text.
#[derive(Debug, thiserror::Error)]
pub enum NotText {
    #[error("the file is larger than the limit of {} MiB", MAX_SOURCE_BYTES >> 20)]
    TooLarge,
    #[error("this is a binary file, not plain text: it starts like {0}")]
    Format(&'static str),
    #[error("this is a binary file, not plain text: it holds a NUL byte")]
    Nul,
}

/// Decodes UTF-8, UTF-16 or Windows-1252, and evens out line breaks, spaces and accents.
///
/// Typographic quotes and dashes are left to the scanners, since a string may mean them.
pub fn decode(bytes: &[u8]) -> Result<String, NotText> {
    if bytes.len() > MAX_SOURCE_BYTES {
        return Err(NotText::TooLarge);
    }
    if let Some((_, format)) = SIGNATURES.iter().find(|(signature, _)| bytes.starts_with(signature)) {
        return Err(NotText::Format(format));
    }
    let mut text = match sniff(bytes) {
        Some((encoding, mark)) if encoding != UTF_8 => encoding.decode_without_bom_handling(&bytes[mark..]).0,
        _ => decode_utf8_or_legacy(bytes),
    };
    if text.contains('\0') {
        return Err(NotText::Nul);
    }
    if text.contains('\r') {
        text = Cow::Owned(text.replace("\r\n", "\n").replace('\r', "\n"));
    }
    if !text.is_ascii() {
        text = text.nfc().filter_map(plain_space).collect();
    }
    let content = text.trim_end().strip_suffix(END_MARK).unwrap_or(&text);
    Ok(content.trim_end_matches(END_MARK).to_owned())
}

fn decode_utf8_or_legacy(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return text.into();
    }
    // Legacy text has valid UTF-8 only by rare chance, and UTF-8 has bad bytes only by rare accident.
    let (good, bad) = bytes.utf8_chunks().fold((0, 0), |(good, bad), chunk| {
        (good + chunk.valid().chars().filter(|c| !c.is_ascii()).count(), bad + chunk.invalid().len())
    });
    if good < bad {
        return WINDOWS_1252.decode_without_bom_handling(bytes).0;
    }
    let mut text = String::new();
    decode_narrow(bytes, &mut text, true);
    text.into()
}

fn plain_space(c: char) -> Option<char> {
    match c {
        '\u{feff}' | '\u{200b}' | '\u{ad}' => None,
        '\u{a0}' | '\u{2007}' | '\u{202f}' => Some(' '),
        _ => Some(c),
    }
}
