//! Compares outputs by their lines. Line ends, blanks at the end of a line and empty lines at the end do not count.

use std::fmt::Write;

use pila_runtime::text::{END_MARK, decode_narrow, printable, sniff};
use similar::{Algorithm, ChangeTag, capture_diff_slices, group_diff_ops};

const CONTEXT_LINES: usize = 2;
/// How many lines from the first difference on are compared in detail.
const LINES_COMPARED: usize = 300;
const LINES_SHOWN: usize = 30;
const CHARACTERS_SHOWN: usize = 200;

/// The text of a `NAME.out`, however it was saved.
pub fn decode_output(bytes: &[u8]) -> String {
    let mut text = String::new();
    match sniff(bytes) {
        Some((encoding, mark)) => text += &encoding.decode_without_bom_handling(&bytes[mark..]).0,
        None => _ = decode_narrow(bytes, &mut text, true),
    }
    text
}

fn lines(text: &str) -> impl Iterator<Item = &str> {
    let text = text.trim_end_matches(END_MARK).trim_end();
    text.lines().flat_map(|line| line.trim_end().split('\r')).map(str::trim_end)
}

/// A unified diff, unless the two are alike.
pub fn between(expected: &str, actual: &str) -> Option<String> {
    if lines(expected).eq(lines(actual)) {
        return None;
    }
    let common = lines(expected).zip(lines(actual)).take_while(|(a, b)| a == b).count();
    let skipped = common.saturating_sub(CONTEXT_LINES);
    let [old, new]: [Vec<_>; 2] =
        [expected, actual].map(|text| lines(text).skip(skipped).take(LINES_COMPARED).collect());
    let mut text = String::from("--- expected\n+++ actual\n");
    for hunk in group_diff_ops(capture_diff_slices(Algorithm::Myers, &old, &new), CONTEXT_LINES) {
        _ = writeln!(text, "@@ line {} @@", skipped + hunk[0].old_range().start + 1);
        for change in hunk.iter().flat_map(|op| op.iter_changes(&old, &new)) {
            let sign = match change.tag() {
                ChangeTag::Equal => ' ',
                ChangeTag::Delete => '-',
                ChangeTag::Insert => '+',
            };
            _ = writeln!(text, "{sign}{}", change.value());
        }
    }
    Some(excerpt(&text))
}

/// The start of `text`, fit for a terminal.
pub fn excerpt(text: &str) -> String {
    let mut shown = String::new();
    for line in text.lines().take(LINES_SHOWN) {
        _ = writeln!(shown, "{}", printable(&shortened(line, CHARACTERS_SHOWN)));
    }
    if text.lines().nth(LINES_SHOWN).is_some() { shown + "…\n" } else { shown }
}

/// `line`, with an ellipsis in place of all but its first `characters`.
pub fn shortened(line: &str, characters: usize) -> String {
    match line.char_indices().nth(characters) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None => line.to_owned(),
    }
}
