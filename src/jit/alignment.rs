//! Chooses where in a cache line a unit starts.
//!
//! A processor fetches a short loop a line at a time, so one that straddles two lines can take twice
//! as long. Cranelift aligns no loops, but the whole function can be shifted to suit them.

use std::ops::Range;

use cranelift_codegen::CompiledCode;

pub const LINE_BYTES: usize = 64;

/// The padding before `code` with which its innermost loops touch the fewest lines.
pub fn padding(code: &CompiledCode) -> usize {
    let end_of =
        |start: u32| code.bb_starts.iter().copied().filter(|&next| next > start).min().unwrap_or(start);
    let backward = code.bb_edges.iter().filter(|(from, to)| to <= from);
    let loops: Vec<Range<usize>> = backward
        .map(|&(from, to)| to as usize..end_of(from) as usize)
        .filter(|span| !span.is_empty())
        .collect();
    let holds_another =
        |outer: &Range<usize>| loops.iter().any(|inner| outer.start < inner.start && inner.end <= outer.end);
    let innermost: Vec<_> = loops.iter().filter(|span| !holds_another(span)).collect();
    let cost = |padding: &usize| -> usize {
        let lines = |span: &Range<usize>| {
            (span.end + padding).div_ceil(LINE_BYTES) - (span.start + padding) / LINE_BYTES
        };
        // The shorter a loop is, the more one line means to it.
        innermost.iter().map(|span| (lines(span) << 16) / span.len()).sum()
    };
    (0..LINE_BYTES).step_by(code.buffer.alignment as usize).min_by_key(cost).unwrap_or(0)
}
