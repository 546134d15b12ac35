//! How a program is run.

use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use pila_runtime::Collection;
use pila_runtime::limits::DEFAULT_HEAP_BYTES;

use crate::interp::Witness;
use crate::jit::{Limits, Listing, Pass, Passes};
use crate::monitor::{Event, HotCounters, Listener, Policy};

/// A strategy of execution. Every mode gives the same output and the same errors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Mode {
    /// One stack instruction at a time: slow, and obviously right.
    Pure,
    /// The fast interpreter alone.
    Interp,
    /// Compile everything, then run.
    Eager,
    /// Stop and compile a unit when it is due; by default, when it is first reached.
    Jit,
    /// Interpret at once, compile what is hot on another thread, and switch in mid-loop.
    #[default]
    Continuous,
}

impl Mode {
    /// Every mode.
    pub const ALL: &[Mode] = &[Mode::Pure, Mode::Interp, Mode::Eager, Mode::Jit, Mode::Continuous];

    /// The name that `--mode` takes.
    pub fn name(self) -> &'static str {
        match self {
            Mode::Pure => "pure",
            Mode::Interp => "interp",
            Mode::Eager => "eager",
            Mode::Jit => "jit",
            Mode::Continuous => "continuous",
        }
    }
}

/// The settings of a [`Machine`](crate::Machine).
///
/// ```
/// use pila::{Config, Mode};
///
/// let config = Config::new().mode(Mode::Jit).threshold(100).max_steps(1_000_000);
/// ```
#[derive(Clone)]
#[must_use]
pub struct Config {
    pub(crate) mode: Mode,
    pub(crate) policy: Option<Arc<dyn Policy>>,
    pub(crate) compile_delay: Duration,
    /// How long each procedure takes to arrive.
    pub(crate) transfer_delay: Duration,
    /// The lag of a compiler thread that runs in lockstep with the program.
    pub(crate) lockstep: Option<u32>,
    pub(crate) compiler_threads: Option<usize>,
    pub(crate) passes: Passes,
    pub(crate) memory: Option<u32>,
    pub(crate) heap_limit: u64,
    pub(crate) starts_cramped: bool,
    pub(crate) collection: Collection,
    pub(crate) max_steps: Option<u64>,
    pub(crate) max_output: Option<u64>,
    pub(crate) timeout: Option<Duration>,
    /// When the timeout started, if not with the run.
    pub(crate) timed_from: Option<Instant>,
    /// For a single run that another thread looks after.
    pub(crate) witness: Option<Witness>,
    pub(crate) seed: Option<u64>,
    pub(crate) prompts: bool,
    pub(crate) flushes_by_line: bool,
    pub(crate) observes: bool,
    pub(crate) limits: Limits,
    pub(crate) verifies: bool,
    pub(crate) audits: bool,
    #[cfg(test)]
    pub(crate) forced: Option<crate::jit::remarks::Condition>,
    pub(crate) listing: Option<Listing>,
    pub(crate) listener: Option<Arc<Listener>>,
}

impl Default for Config {
    fn default() -> Self {
        Config {
            mode: Mode::default(),
            policy: None,
            compile_delay: Duration::ZERO,
            transfer_delay: Duration::ZERO,
            lockstep: None,
            compiler_threads: None,
            passes: Passes::ALL,
            memory: None,
            heap_limit: DEFAULT_HEAP_BYTES,
            starts_cramped: false,
            collection: Collection::WhenDue,
            max_steps: None,
            max_output: None,
            timeout: None,
            timed_from: None,
            witness: None,
            seed: None,
            prompts: false,
            flushes_by_line: false,
            observes: false,
            limits: Limits::default(),
            verifies: cfg!(debug_assertions),
            audits: false,
            #[cfg(test)]
            forced: None,
            listing: None,
            listener: None,
        }
    }
}

impl Config {
    /// Continuous compilation, with no limit on time or steps.
    pub fn new() -> Config {
        Config::default()
    }

    /// Sets the strategy of execution.
    pub fn mode(self, mode: Mode) -> Config {
        Config { mode, ..self }
    }

    /// Compiles what has been reached `threshold` times. Short for the policy [`HotCounters`].
    pub fn threshold(self, threshold: u32) -> Config {
        self.policy(HotCounters::new(threshold))
    }

    /// Sets what is compiled, when, and in what order.
    pub fn policy(self, policy: impl Policy + 'static) -> Config {
        Config { policy: Some(Arc::new(policy)), ..self }
    }

    /// Makes each compilation take `delay` longer, to imitate a slow compiler.
    pub fn compile_delay(self, delay: Duration) -> Config {
        Config { compile_delay: delay, ..self }
    }

    /// Turns an optimisation off.
    pub fn disable_pass(mut self, pass: Pass) -> Config {
        self.passes.remove(pass);
        self
    }

    /// Sets whether the compiler checks its own invariants after every pass, as a debug build does by
    /// default. A unit that fails stays interpreted, and an [`Event`] says why.
    ///
    /// Native code then also audits itself: it tests again each check that the optimiser has dropped. That
    /// makes it slower, and a failure ends the run with [`RunErrorKind::Audit`](crate::RunErrorKind::Audit).
    pub fn verify(self, verifies: bool) -> Config {
        Config { verifies, audits: verifies, ..self }
    }

    /// Sets the number of cells of memory. The default is 65,536, or what the globals need.
    pub fn memory(self, cells: u32) -> Config {
        Config { memory: Some(cells), ..self }
    }

    /// Sets the most bytes that objects may take. The default is 1 GiB.
    pub fn heap_limit(self, bytes: u64) -> Config {
        Config { heap_limit: bytes, ..self }
    }

    /// Sets whether garbage is collected before every allocation. That is very slow, and for testing.
    pub fn collect_always(self, always: bool) -> Config {
        Config { collection: if always { Collection::Always } else { Collection::WhenDue }, ..self }
    }

    /// Stops before the basic block that would take the run past `steps` stack instructions. That is
    /// the same place in every mode.
    pub fn max_steps(self, steps: u64) -> Config {
        Config { max_steps: Some(steps), ..self }
    }

    /// Stops a run that would print more than `bytes`, after the whole characters that fit.
    pub fn max_output(self, bytes: u64) -> Config {
        Config { max_output: Some(bytes), ..self }
    }

    /// Stops a run after `timeout`, in native code too. A read or a write that blocks is not cut short.
    pub fn timeout(self, timeout: Duration) -> Config {
        Config { timeout: Some(timeout), ..self }
    }

    /// Makes random numbers the same in every run.
    pub fn seed(self, seed: u64) -> Config {
        Config { seed: Some(seed), ..self }
    }

    /// Sets whether each read first prints `Value of x ?`.
    pub fn prompts(self, prompts: bool) -> Config {
        Config { prompts, ..self }
    }

    /// Sets whether each line of output is passed on at once, as a terminal wants. Otherwise output
    /// is passed on in large pieces, before any read that might wait, and when the run ends.
    pub fn flush_by_line(self, by_line: bool) -> Config {
        Config { flushes_by_line: by_line, ..self }
    }

    /// Sets whether [`Stats`](crate::Stats) get the time in each tier, the events and the timeline.
    /// That reads the clock at every change of tier.
    pub fn observe(self, observes: bool) -> Config {
        Config { observes, ..self }
    }

    /// Sets whether [`UnitStats`](crate::UnitStats) get Cranelift IR and machine code as text.
    pub fn keep_listings(self, keeps: bool) -> Config {
        Config { listing: keeps.then_some(Listing::Native), ..self }
    }

    /// Calls `listener` for each tiering event as it happens, on the program's thread.
    pub fn on_event(self, listener: impl Fn(&Event) + Send + Sync + 'static) -> Config {
        Config { listener: Some(Arc::new(listener)), ..self }
    }
}

impl fmt::Debug for Config {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Config").field("mode", &self.mode).finish_non_exhaustive()
    }
}
