//! What a run tells about its tiers.

use std::fmt;
use std::ops::Range;
use std::time::Duration;

use cranelift_entity::SecondaryMap;

use crate::jit::exit::{ExitId, Reason};
use crate::jit::remarks::Remark;
use crate::jit::{Pass, Stage};
use crate::monitor::Candidate;

/// The counts and times of one run. Times are measured from its start.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// The whole run, from setting up memory to the last output.
    pub total_time: Duration,
    /// Time in an interpreter. Without [`Config::observe`](crate::Config::observe), native time
    /// is counted here too.
    pub interpreter_time: Duration,
    /// Time in native code, and in the helpers that it calls.
    pub native_time: Duration,
    /// Time spent on the compilations that ended, on whichever thread.
    pub compile_time: Duration,
    /// Time for which the program stood still, waiting for the compiler.
    pub pause_time: Duration,
    /// Time for which it stood still, waiting for a module under `--transfer-delay`.
    pub wait_time: Duration,
    /// When the program first printed.
    pub first_output: Option<Duration>,
    /// How often the interpreter entered native code at the header of a loop: on-stack replacements.
    pub loop_entries: u64,
    /// How often the interpreter entered native code anywhere else, as by calling a procedure.
    pub call_entries: u64,
    /// How often native code handed over to the interpreter because a guard failed: deoptimisations.
    pub side_exits: u64,
    /// Bytes of machine code.
    pub code_bytes: usize,
    /// How often the garbage collector ran.
    pub collections: u64,
    /// The units that were compiled, in that order.
    pub units: Vec<UnitStats>,
    /// Each loop and procedure, compiled or not. Needs [`Config::observe`](crate::Config::observe).
    pub sites: Vec<SiteStats>,
    /// The tiering events. Needs [`Config::observe`](crate::Config::observe).
    pub events: Vec<Event>,
    /// When each tier and the compiler were at work. Needs [`Config::observe`](crate::Config::observe).
    pub timeline: Vec<Stretch>,
    /// Why compiling stopped, if it did. The program then went on in the interpreter.
    pub fallback: Option<String>,
    pub(crate) refused: Vec<Refused>,
}

/// A unit that the compiler has refused. All others are compiled as usual.
#[derive(Clone, Debug)]
pub struct Refused {
    /// What it starts at.
    pub candidate: Candidate,
    /// Its name in messages.
    pub name: String,
    /// Why it was refused.
    pub reason: String,
    /// Whether the compiler is at fault, rather than the unit too large.
    pub is_failure: bool,
}

/// One compiled unit.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct UnitStats {
    /// What it starts at.
    pub candidate: Candidate,
    /// Its name in messages, such as ``loop in `sort` ``.
    pub name: String,
    /// The source lines that it has code for, those of inlined calls too.
    pub lines: Vec<u32>,
    /// When it was being compiled.
    pub compiled: Range<Duration>,
    /// The addresses of its machine code.
    pub code: Range<usize>,
    /// How often the interpreter entered it.
    pub entries: u64,
    /// How often it was left by a side exit.
    pub side_exits: u64,
    /// The optimisations that changed it.
    pub passes: Vec<Pass>,
    /// Its Cranelift IR. Needs [`Config::keep_listings`](crate::Config::keep_listings).
    pub clif: Option<String>,
    /// Its machine code as text. Needs [`Config::keep_listings`](crate::Config::keep_listings).
    pub assembly: Option<String>,
    pub(crate) ssa: Vec<Stage>,
    pub(crate) remarks: Vec<Remark>,
    /// The reason of each side exit that was ever taken.
    pub(crate) failed_guards: Vec<Reason>,
    /// How often it was left through each exit, if its graphs are kept.
    pub(crate) exits_taken: SecondaryMap<ExitId, u64>,
}

/// One loop or procedure.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SiteStats {
    /// What it is.
    pub candidate: Candidate,
    /// Its name in messages.
    pub name: String,
    /// How often the interpreter reached it. Iterations and calls inside native code are not counted.
    pub reached: u64,
    /// The newest unit that has its code, as an index into [`Stats::units`].
    pub unit: Option<usize>,
}

/// A row of the timeline.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Lane {
    /// The interpreter.
    Interpreter,
    /// Native code.
    Native,
    /// The compiler.
    Compiler,
    /// The line over which modules arrive, under `--transfer-delay`.
    Transfer,
}

/// A time for which one lane was at work. In a run with very many, close ones are joined.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stretch {
    /// Who worked.
    pub lane: Lane,
    /// From when to when.
    pub time: Range<Duration>,
}

/// The kinds of [`Event`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum EventKind {
    /// A compilation was asked for.
    Requested,
    /// Native code was installed.
    Compiled,
    /// A unit was entered for the first time.
    Entered,
    /// A unit was left at its natural end, for the first time at that place.
    Left,
    /// A unit was left by a side exit, for the first time at that place.
    SideExit,
    /// Something stayed interpreted, or the compiler refused it.
    NotCompiled,
    /// The program needed a module that had not arrived.
    Awaited,
    /// A module arrived.
    Arrived,
}

impl EventKind {
    /// The word for it in the log.
    pub fn name(self) -> &'static str {
        match self {
            EventKind::Requested => "requested",
            EventKind::Compiled => "compiled",
            EventKind::Entered => "entered",
            EventKind::Left => "left",
            EventKind::SideExit => "side exit",
            EventKind::NotCompiled => "not compiled",
            EventKind::Awaited => "awaited",
            EventKind::Arrived => "arrived",
        }
    }
}

/// One step of tiering.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Event {
    /// When it happened.
    pub time: Duration,
    /// What happened.
    pub kind: EventKind,
    /// The source line that it is about.
    pub line: u32,
    /// The name of the loop or procedure.
    pub subject: String,
    /// Why, or with what outcome.
    pub reason: String,
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}: {}", self.kind.name(), self.subject, self.reason)
    }
}
