//! The table that `--stats` prints.

use std::time::Duration;

use pila::tools::printable;
use pila::{Mode, Program, Stats};

pub fn milliseconds(time: Duration) -> String {
    format!("{:.3} ms", time.as_secs_f64() * 1e3)
}

pub fn describe(program: &Program, mode: Mode, stats: &Stats) -> String {
    let rows = [
        ("mode", mode.name().to_owned()),
        ("total time", milliseconds(stats.total_time)),
        ("interpreter time", milliseconds(stats.interpreter_time)),
        ("native time", milliseconds(stats.native_time)),
        ("compile time", milliseconds(stats.compile_time)),
        ("paused to compile", milliseconds(stats.pause_time)),
        ("units compiled", stats.units.len().to_string()),
        ("loop entries", stats.loop_entries.to_string()),
        ("call entries", stats.call_entries.to_string()),
        ("side exits", stats.side_exits.to_string()),
        ("code size", format!("{} bytes", stats.code_bytes)),
        ("collections", stats.collections.to_string()),
    ];
    let totals = rows.into_iter().map(|(name, value)| format!("{name:<18}{value:>16}"));
    let units = stats.units.iter().map(|unit| {
        format!(
            "{}:{}: {}: {} bytes in {}, entries {}, side exits {}",
            printable(program.name()),
            unit.candidate.line,
            unit.name,
            unit.code.len(),
            milliseconds(unit.compiled.end - unit.compiled.start),
            unit.entries,
            unit.side_exits,
        )
    });
    totals.chain(units).collect::<Vec<_>>().join("\n")
}
