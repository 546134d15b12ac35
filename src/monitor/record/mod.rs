//! Keeps the statistics of a run. Clocks are read, and events worded, only if someone is looking.

mod arrivals;
mod explain;
mod stats;

use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

pub use explain::describe_heat;
pub use stats::{Event, EventKind, Lane, Refused, SiteStats, Stats, Stretch, UnitStats};

use super::{Candidate, CandidateKind};
use crate::code::{Code, InstrId};
use crate::ir::{BlockId, BlockRef, Program, RoutineId};
use crate::jit::Modules;
use crate::source::Source;

/// With more stretches than this, close ones are joined.
const MAX_STRETCHES: usize = 20_000;

/// Hears of each event as it happens.
pub type Listener = dyn Fn(&Event) + Send + Sync;

pub struct Recorder<'a> {
    pub stats: Stats,
    source: &'a Source,
    code: &'a Code,
    started: Instant,
    observes: bool,
    listener: Option<&'a Listener>,
    /// What the program's thread is doing, and since when.
    lane: (Lane, Duration),
    /// Stretches of one lane that are closer than this are joined.
    grain: Duration,
    pub modules: Option<Arc<Modules>>,
}

impl<'a> Recorder<'a> {
    pub fn new(
        source: &'a Source,
        code: &'a Code,
        started: Instant,
        observes: bool,
        listener: Option<&'a Listener>,
    ) -> Self {
        let lane = (Lane::Interpreter, started.elapsed());
        Recorder {
            stats: Stats::default(),
            source,
            code,
            started,
            observes,
            listener,
            lane,
            grain: Duration::ZERO,
            modules: None,
        }
    }

    /// Whether events have anywhere to go.
    fn has_audience(&self) -> bool {
        self.observes || self.listener.is_some()
    }

    pub fn since_start(&self, instant: Instant) -> Duration {
        instant.saturating_duration_since(self.started)
    }

    fn line(&self, at: InstrId) -> u32 {
        self.source.line_of(self.code.spans[at])
    }

    pub fn describe(&self, program: &Program, entry: BlockRef) -> Candidate {
        let routine = &program.routines[entry.routine];
        let end_of = |block: BlockId| routine.size_before[block] + routine.blocks[block].size() as u32;
        let size_to =
            |last: Option<u32>| last.unwrap_or(0).max(end_of(entry.block)) - routine.size_before[entry.block];
        let (whole, start) =
            (size_to(routine.layout.last().copied().map(end_of)), self.line(program.block(entry).start));
        let (kind, line, size) = match entry.block {
            BlockId::ENTRY if entry.routine == RoutineId::TOP => (CandidateKind::Program, start, whole),
            BlockId::ENTRY => {
                (CandidateKind::Procedure, self.source.line_of(self.code.procs[routine.proc].span), whole)
            }
            block if routine.flow.is_loop_header(block) => {
                (CandidateKind::Loop, start, size_to(routine.flow.latches(block).map(end_of).max()))
            }
            _ => (CandidateKind::Piece, start, size_to(None)),
        };
        Candidate { kind, line, size }
    }

    /// Notes that the program's thread turns to `lane`, and returns the lane that it was in.
    #[inline]
    pub fn switch_to(&mut self, lane: Lane) -> Lane {
        let is_pause = |lane| matches!(lane, Lane::Compiler | Lane::Transfer);
        let previous = self.lane.0;
        if self.observes || is_pause(lane) || is_pause(previous) {
            self.close_stretch();
        }
        self.lane.0 = lane;
        previous
    }

    fn close_stretch(&mut self) {
        let ((lane, since), now) = (self.lane, self.started.elapsed());
        self.lane.1 = now;
        match lane {
            // The stretches of these two are added as units and modules arrive.
            Lane::Compiler => return self.stats.pause_time += now - since,
            Lane::Transfer => return self.stats.wait_time += now - since,
            Lane::Native if self.observes => self.stats.native_time += now - since,
            Lane::Native | Lane::Interpreter => self.stats.interpreter_time += now - since,
        }
        self.add_stretch(lane, since..now);
    }

    fn add_stretch(&mut self, lane: Lane, time: Range<Duration>) {
        if !self.observes {
            return;
        }
        join_or_push(&mut self.stats.timeline, Stretch { lane, time }, self.grain);
        while self.stats.timeline.len() > MAX_STRETCHES {
            self.grain = (2 * self.grain).max(Duration::from_nanos(250));
            for stretch in std::mem::take(&mut self.stats.timeline) {
                join_or_push(&mut self.stats.timeline, stretch, self.grain);
            }
        }
    }

    pub fn finish(mut self) -> Stats {
        self.note_arrivals();
        self.close_stretch();
        self.stats
    }
}

fn join_or_push(timeline: &mut Vec<Stretch>, stretch: Stretch, grain: Duration) {
    let earlier = timeline.iter_mut().rev().take(3).find(|earlier| earlier.lane == stretch.lane);
    match earlier.filter(|earlier| stretch.time.start < earlier.time.end + grain) {
        Some(earlier) => earlier.time.end = earlier.time.end.max(stretch.time.end),
        None => timeline.push(stretch),
    }
}
