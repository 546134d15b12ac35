//! Chooses where in a cache line a unit starts.
//!
//! A processor fetches a short loop a line at a time, so one that straddles two lines can take twice
//! as long. Cranelift aligns no loops, but the whole function can be shifted to suit them.

use std::ops::Range;

use cranelift_codegen::CompiledCode;

pub const LINE_BYTES: usize = 64;

/// The padding before `code` with which its innermost loops touch the fewest lines.
pub fn padding(code: &CompiledCode) -> usize {
    let mut starts = code.bb_starts.clone();
    starts.sort_unstable();
    let end_of = |start: u32| *starts.get(starts.partition_point(|&next| next <= start)).unwrap_or(&start);
    let backward = code.bb_edges.iter().filter(|(from, to)| to <= from);
    let mut loops: Vec<Range<usize>> =
        backward.map(|&(from, to)| to as usize..end_of(from) as usize).collect();
    loops.retain(|span| !span.is_empty());
    loops.sort_unstable_by_key(|span| span.start);
    // A loop holds another if one that starts later ends no later.
    let (mut innermost, mut earliest_end) = (Vec::new(), usize::MAX);
    for same_start in loops.chunk_by(|a, b| a.start == b.start).rev() {
        innermost.extend(same_start.iter().filter(|span| span.end < earliest_end));
        earliest_end = same_start.iter().map(|span| span.end).fold(earliest_end, usize::min);
    }
    if innermost.is_empty() {
        return 0;
    }
    let cost = |padding: &usize| -> usize {
        let lines = |span: &Range<usize>| {
            (span.end + padding).div_ceil(LINE_BYTES) - (span.start + padding) / LINE_BYTES
        };
        // The shorter a loop is, the more one line means to it.
        innermost.iter().map(|span: &&Range<usize>| (lines(span) << 16) / span.len()).sum()
    };
    (0..LINE_BYTES).step_by(code.buffer.alignment as usize).min_by_key(cost).unwrap_or(0)
}
