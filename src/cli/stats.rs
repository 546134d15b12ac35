//! What `--stats`, `--stats-json` and `--log` write.

use std::time::Duration;

use pila::tools::testing::{self, Refused};
use pila::tools::{in_milliseconds, printable};
use pila::{Config, Mode, Program, Stats};
use serde_json::{Value, json};

use crate::failure::say;

pub fn milliseconds(time: Duration) -> String {
    format!("{:.3} ms", time.as_secs_f64() * 1e3)
}

/// `config`, set to print each tiering event of the program called `name`.
pub fn logged(config: Config, name: &str, mode: Mode) -> Config {
    if let Mode::Pure | Mode::Interp = mode {
        say(format_args!("not compiled: --mode {} only interprets", mode.name()));
    }
    let name = printable(name).into_owned();
    config.on_event(move |event| {
        say(format_args!("[{:>12}] {name}:{}: {event}", milliseconds(event.time), event.line))
    })
}

/// Says so if a run had to do without its compiler, or the compiler failed.
pub fn note_fallback(stats: &Stats) {
    if let Some(reason) = &stats.fallback {
        say(format_args!("note: {reason}; the program went on in the interpreter"));
    }
    if let Some(failed) = testing::refused(stats).iter().find(|refused| refused.is_failure) {
        let Refused { name, candidate, reason, .. } = failed;
        say(printable(&format!("note: the {name} at line {} stayed interpreted: {reason}", candidate.line)));
    }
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
    let waited = (!stats.wait_time.is_zero()).then(|| ("awaited modules", milliseconds(stats.wait_time)));
    let totals = rows.into_iter().chain(waited).map(|(name, value)| format!("{name:<18}{value:>16}"));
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

/// Programs rely on these names: `docs/comparing.md` lists them.
pub fn to_json(program: &Program, mode: Mode, stats: &Stats) -> Value {
    let units = stats.units.iter().map(|unit| {
        json!({
            "name": unit.name,
            "kind": unit.candidate.kind.name(),
            "line": unit.candidate.line,
            "size": unit.candidate.size,
            "code_bytes": unit.code.len(),
            "start_ms": in_milliseconds(unit.compiled.start),
            "compile_ms": in_milliseconds(unit.compiled.end - unit.compiled.start),
            "entries": unit.entries,
            "side_exits": unit.side_exits,
            "passes": Value::from_iter(unit.passes.iter().map(|pass| pass.name())),
        })
    });
    let events = stats.events.iter().map(|event| {
        json!({
            "time_ms": in_milliseconds(event.time),
            "kind": event.kind.name(),
            "line": event.line,
            "subject": event.subject,
            "reason": event.reason,
        })
    });
    json!({
        "format_version": 1,
        "program": program.name(),
        "mode": mode.name(),
        "total_ms": in_milliseconds(stats.total_time),
        "interpreter_ms": in_milliseconds(stats.interpreter_time),
        "native_ms": in_milliseconds(stats.native_time),
        "compile_ms": in_milliseconds(stats.compile_time),
        "pause_ms": in_milliseconds(stats.pause_time),
        "wait_ms": in_milliseconds(stats.wait_time),
        "first_output_ms": stats.first_output.map(in_milliseconds),
        "units_compiled": stats.units.len(),
        "loop_entries": stats.loop_entries,
        "call_entries": stats.call_entries,
        "side_exits": stats.side_exits,
        "code_bytes": stats.code_bytes,
        "collections": stats.collections,
        "fallback": stats.fallback,
        "units": Value::from_iter(units),
        "events": Value::from_iter(events),
    })
}
