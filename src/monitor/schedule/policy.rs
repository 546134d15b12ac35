//! What to compile, when, and in what order.

use crate::jit::tuning::DEFAULT_THRESHOLD;

/// The kind of code that a unit of compilation starts at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CandidateKind {
    /// The top-level code, from its start. It is reached once.
    Program,
    /// A procedure or a method. It is reached by each call.
    Procedure,
    /// A loop, with the loops inside it. It is reached by each iteration.
    Loop,
    /// A further piece of code that is too large for one unit.
    Piece,
}

impl CandidateKind {
    /// The word for it in messages.
    pub fn name(self) -> &'static str {
        match self {
            CandidateKind::Program => "program",
            CandidateKind::Procedure => "procedure",
            CandidateKind::Loop => "loop",
            CandidateKind::Piece => "piece",
        }
    }
}

/// Something that could be compiled.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Candidate {
    /// What it is.
    pub kind: CandidateKind,
    /// The source line where it starts.
    pub line: u32,
    /// How many three-address instructions it has; for a loop, from its header to its last jump back.
    pub size: u32,
}

/// A tiering policy. `examples/policy.rs` has one in a few lines.
///
/// `jit` and `continuous` ask it about each candidate; `eager` compiles everything anyway.
pub trait Policy: Send + Sync {
    /// How often `candidate` must be reached before it is compiled, or `None` for never. A short loop
    /// in a procedure that is called often is compiled with it, unless that has a higher threshold.
    fn threshold(&self, candidate: &Candidate) -> Option<u32>;

    /// Whether the compiler thread, when it is idle, should compile `candidate` before it is hot.
    fn compiles_ahead(&self, _candidate: &Candidate) -> bool {
        false
    }

    /// Among waiting candidates the highest goes first, and among equals the one that has kept the
    /// interpreter busiest. Hot ones always go before those that are compiled ahead.
    fn priority(&self, _candidate: &Candidate) -> i64 {
        0
    }
}

/// Compiles what has been reached a fixed number of times. This is the default policy.
#[derive(Clone, Copy, Debug)]
pub struct HotCounters {
    threshold: u32,
}

impl HotCounters {
    /// Compiles each loop and procedure on reaching it `threshold` times.
    pub fn new(threshold: u32) -> HotCounters {
        HotCounters { threshold }
    }
}

impl Default for HotCounters {
    fn default() -> Self {
        HotCounters::new(DEFAULT_THRESHOLD)
    }
}

impl Policy for HotCounters {
    fn threshold(&self, _: &Candidate) -> Option<u32> {
        Some(self.threshold)
    }
}

/// As [`HotCounters`], and uses the idle compiler thread on code that has not run yet, in the order
/// of the text. Such code is ready sooner, but is compiled without a profile.
#[derive(Clone, Copy, Debug, Default)]
pub struct CompileAhead {
    counters: HotCounters,
}

impl CompileAhead {
    /// What is reached `threshold` times goes to the front of the queue.
    pub fn new(threshold: u32) -> CompileAhead {
        CompileAhead { counters: HotCounters::new(threshold) }
    }
}

impl Policy for CompileAhead {
    fn threshold(&self, candidate: &Candidate) -> Option<u32> {
        self.counters.threshold(candidate)
    }

    fn compiles_ahead(&self, candidate: &Candidate) -> bool {
        candidate.kind != CandidateKind::Program
    }
}
