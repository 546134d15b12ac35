//! Text as people really save it. Source files and input data share these rules.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The end-of-file mark of old editors (Ctrl-Z).
pub const END_MARK: char = '\u{1a}';

/// The encoding that the first bytes of a file declare or betray, and the length of its mark.
/// `None` stands for UTF-8 or a legacy code page, which only later bytes can tell apart.
pub fn sniff(head: &[u8]) -> Option<(&'static Encoding, usize)> {
    Encoding::for_bom(head).or_else(|| {
        // Programs and numbers are mostly ASCII, so in UTF-16 every other byte is mostly zero.
        let (units, _) = head[..head.len().min(4096)].as_chunks::<2>();
        let mostly = |narrow: fn(&&[u8; 2]) -> bool| 2 * units.iter().filter(narrow).count() > units.len();
        if mostly(|[low, high]| *low != 0 && *high == 0) {
            Some((UTF_16LE, 0))
        } else {
            mostly(|[high, low]| *low != 0 && *high == 0).then_some((UTF_16BE, 0))
        }
    })
}

/// Appends `bytes` to `text` as UTF-8, taking each byte that is not valid there as Windows-1252.
/// Returns how many it used: unless they are the last, a character that is cut short is left over.
pub fn decode_narrow(bytes: &[u8], text: &mut String, are_last: bool) -> usize {
    let mut used = 0;
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        used += chunk.valid().len();
        if used + chunk.invalid().len() < bytes.len() || are_last {
            text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
            used += chunk.invalid().len();
        }
    }
    used
}

/// Whether `c` is the ASCII minus or one of the dashes that word processors put in its place.
pub fn is_minus(c: char) -> bool {
    matches!(c, '-' | '\u{2010}'..='\u{2014}' | '\u{2212}' | '\u{fe63}' | '\u{ff0d}')
}

/// Whether `c` separates words.
pub fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}')
}

/// Whether a terminal would obey `c`, or reorder text for it, instead of showing it.
pub fn is_hazard(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` with each hazard but tab and line feed replaced by one visible character, so that
/// columns stay as they were.
pub fn printable(text: &str) -> Cow<'_, str> {
    // XML does not allow the last two characters of the first plane.
    let is_hidden = |c| is_hazard(c) && !matches!(c, '\t' | '\n') || matches!(c, '\u{fffe}' | '\u{ffff}');
    let picture = |c| match c {
        '\0'..='\u{1f}' => char::from_u32(0x2400 + c as u32).unwrap_or(char::REPLACEMENT_CHARACTER),
        _ => char::REPLACEMENT_CHARACTER,
    };
    if text.contains(is_hidden) {
        text.chars().map(|c| if is_hidden(c) { picture(c) } else { c }).collect()
    } else {
        text.into()
    }
}
