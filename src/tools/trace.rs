//! An observed run as Chrome trace events, which Perfetto opens.

use std::io::{self, Write};
use std::ops::Range;
use std::time::Duration;

use serde_json::{Value, json};

use crate::{Event, Lane, Mode, Program, Stats, UnitStats};

const PROCESS: u32 = 1;

/// A row of the viewer. Perfetto drops a slice that overlaps another of its track without lying inside it.
#[derive(Clone, Copy)]
enum Track {
    Program,
    Transfer,
    /// They are counted from 0.
    Compiler(usize),
}

impl Track {
    fn thread_id(self) -> usize {
        match self {
            Track::Program => 1,
            Track::Compiler(0) => 2,
            Track::Transfer => 3,
            Track::Compiler(index) => 3 + index,
        }
    }

    /// The event that gives it its name.
    fn heading(self) -> Value {
        let name = match self {
            Track::Program => "program".to_owned(),
            Track::Transfer => "transfer".to_owned(),
            Track::Compiler(0) => "compiler".to_owned(),
            Track::Compiler(index) => format!("compiler {}", index + 1),
        };
        metadata("thread_name", self, &name)
    }
}

pub fn write(mut out: impl Write, program: &Program, mode: Mode, stats: &Stats) -> io::Result<()> {
    let mut events = vec![
        metadata("process_name", Track::Program, &format!("pila {} ({})", program.name(), mode.name())),
        Track::Program.heading(),
    ];
    events.extend(tiers(stats).into_iter().map(|(name, time)| slice(name, "tier", Track::Program, &time)));
    if mode == Mode::Continuous {
        events.extend(compiler_tracks(&stats.units));
    } else {
        events.extend(stats.units.iter().map(|unit| compilation(unit, Track::Program)));
    }
    let mut transfers = stats.timeline.iter().filter(|stretch| stretch.lane == Lane::Transfer).peekable();
    events.extend(transfers.peek().map(|_| Track::Transfer.heading()));
    events.extend(transfers.map(|stretch| slice("module", "transfer", Track::Transfer, &stretch.time)));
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

/// Puts each compilation on the first track that is free when it starts. So there are as many tracks
/// as threads have compiled at once.
fn compiler_tracks(units: &[UnitStats]) -> Vec<Value> {
    let mut units: Vec<_> = units.iter().collect();
    units.sort_by_key(|unit| unit.compiled.start);
    let mut events = Vec::new();
    let mut busy_until = vec![Duration::ZERO];
    for unit in units {
        let free_track = busy_until.iter().position(|&end| end <= unit.compiled.start);
        let index = free_track.unwrap_or(busy_until.len());
        if free_track.is_none() {
            busy_until.push(Duration::ZERO);
        }
        busy_until[index] = unit.compiled.end;
        events.push(compilation(unit, Track::Compiler(index)));
    }
    let headings = (0..busy_until.len()).map(|index| Track::Compiler(index).heading());
    headings.chain(events).collect()
}

fn compilation(unit: &UnitStats, track: Track) -> Value {
    let name = format!("compile {} at line {}", unit.name, unit.candidate.line);
    let mut event = slice(&name, "compile", track, &unit.compiled);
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

fn metadata(kind: &str, track: Track, name: &str) -> Value {
    json!({ "name": kind, "ph": "M", "pid": PROCESS, "tid": track.thread_id(), "args": { "name": name } })
}

fn slice(name: &str, category: &str, track: Track, time: &Range<Duration>) -> Value {
    json!({
        "name": name, "cat": category, "ph": "X", "pid": PROCESS, "tid": track.thread_id(),
        "ts": microseconds(time.start), "dur": microseconds(time.end) - microseconds(time.start),
    })
}

fn instant(name: &str, category: &str, time: Duration) -> Value {
    json!({
        "name": name, "cat": category, "ph": "i", "s": "t", "pid": PROCESS, "tid": Track::Program.thread_id(),
        "ts": microseconds(time),
    })
}

/// In whole eighths, which are exact both as floats and as nanoseconds. However a viewer rounds a start and
/// a duration, slices that meet then do not overlap.
fn microseconds(time: Duration) -> f64 {
    (time.as_nanos() / 125) as f64 / 8.0
}
