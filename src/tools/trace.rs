//! An observed run as Chrome trace events, which Perfetto opens.

use std::io::{self, Write};
use std::ops::Range;
use std::time::Duration;

use serde_json::{Value, json};

use crate::{Event, Lane, Mode, Program, Stats, UnitStats};

const PROCESS: u32 = 1;

#[derive(Clone, Copy)]
enum Thread {
    Program = 1,
    Compiler = 2,
    Transfer = 3,
}

pub fn write(mut out: impl Write, program: &Program, mode: Mode, stats: &Stats) -> io::Result<()> {
    let mut events = vec![
        metadata("process_name", Thread::Program, &format!("pila {} ({})", program.name(), mode.name())),
        metadata("thread_name", Thread::Program, "program"),
    ];
    let compiler = if mode == Mode::Continuous { Thread::Compiler } else { Thread::Program };
    if let Thread::Compiler = compiler {
        events.push(metadata("thread_name", compiler, "compiler"));
    }
    events.extend(tiers(stats).into_iter().map(|(name, time)| slice(name, "tier", Thread::Program, &time)));
    events.extend(stats.units.iter().map(|unit| compilation(unit, compiler)));
    let mut transfers = stats.timeline.iter().filter(|stretch| stretch.lane == Lane::Transfer).peekable();
    events.extend(transfers.peek().map(|_| metadata("thread_name", Thread::Transfer, "transfer")));
    events.extend(transfers.map(|stretch| slice("module", "transfer", Thread::Transfer, &stretch.time)));
    events.extend(stats.events.iter().map(tiering));
    events.extend(stats.first_output.map(|time| instant("first output", "output", time)));
    serde_json::to_writer(&mut out, &json!({ "displayTimeUnit": "ms", "traceEvents": events }))?;
    writeln!(out).and_then(|()| out.flush())
}

/// What the program's thread ran, and when. In a run that changes tier very often, the recorder
/// joins close stretches, so that the two tiers overlap; slices of one track must not.
fn tiers(stats: &Stats) -> Vec<(&'static str, Range<Duration>)> {
    let mut stretches: Vec<_> = stats
        .timeline
        .iter()
        .filter(|stretch| matches!(stretch.lane, Lane::Interpreter | Lane::Native))
        .collect();
    stretches.sort_by_key(|stretch| (stretch.time.start, stretch.time.end));
    let mut slices: Vec<(_, Range<Duration>)> = Vec::new();
    for stretch in stretches {
        match slices.last_mut().filter(|(_, time)| stretch.time.start < time.end) {
            Some((name, time)) => {
                (*name, time.end) = ("interpreter and native", time.end.max(stretch.time.end))
            }
            None if stretch.lane == Lane::Native => slices.push(("native", stretch.time.clone())),
            None => slices.push(("interpreter", stretch.time.clone())),
        }
    }
    slices
}

fn compilation(unit: &UnitStats, thread: Thread) -> Value {
    let name = format!("compile {} at line {}", unit.name, unit.candidate.line);
    let mut event = slice(&name, "compile", thread, &unit.compiled);
    event["args"] = json!({
        "line": unit.candidate.line,
        "code_bytes": unit.code.len(),
        "entries": unit.entries,
        "side_exits": unit.side_exits,
        "passes": Value::from_iter(unit.passes.iter().map(|pass| pass.name())),
    });
    event
}

fn tiering(Event { time, kind, line, subject, reason }: &Event) -> Value {
    let mut event = instant(kind.name(), "tiering", *time);
    event["args"] = json!({ "line": line, "subject": subject, "reason": reason });
    event
}

fn metadata(kind: &str, thread: Thread, name: &str) -> Value {
    json!({ "name": kind, "ph": "M", "pid": PROCESS, "tid": thread as u32, "args": { "name": name } })
}

fn slice(name: &str, category: &str, thread: Thread, time: &Range<Duration>) -> Value {
    json!({
        "name": name, "cat": category, "ph": "X", "pid": PROCESS, "tid": thread as u32,
        "ts": microseconds(time.start), "dur": microseconds(time.end) - microseconds(time.start),
    })
}

fn instant(name: &str, category: &str, time: Duration) -> Value {
    json!({
        "name": name, "cat": category, "ph": "i", "s": "t", "pid": PROCESS, "tid": Thread::Program as u32,
        "ts": microseconds(time),
    })
}

/// In whole eighths, which are exact both as floats and as nanoseconds. However a viewer rounds a start and
/// a duration, slices that meet then do not overlap.
fn microseconds(time: Duration) -> f64 {
    (time.as_nanos() / 125) as f64 / 8.0
}
