//! Runs a program, and holds what the run leaves behind.

use std::fmt;
use std::io::{Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use pila_runtime::Memory;
use pila_runtime::layout::{FUEL, STEPS_LEFT};

use super::launch::{Ending, Launch, Purpose};
use super::{Config, Program, RunError, RunErrorKind, Value};
use crate::code::VarId;
use crate::interp::Stop;
use crate::interp::pure::Evaluator;
use crate::lang::{Language, mapl};
use crate::monitor::Stats;

const ALARM_STACK_BYTES: usize = 64 << 10;

/// One program with its settings. Each run starts afresh.
pub struct Machine {
    program: Program,
    config: Config,
    interrupt: Arc<AtomicBool>,
    is_interruptible: bool,
    /// As the last run left it.
    memory: Option<Memory>,
    stats: Stats,
}

/// Stops a [`Machine`] from another thread.
///
/// ```
/// use pila::{Config, Machine, Program, RunErrorKind};
///
/// let program = Program::compile("spin.pila", "LABEL again GOTO again")?;
/// let mut machine = Machine::new(&program, &Config::new());
/// let interrupter = machine.interrupter();
/// std::thread::spawn(move || interrupter.interrupt());
///
/// let error = machine.run(std::io::empty(), std::io::sink()).unwrap_err();
/// assert_eq!(error.kind(), RunErrorKind::Interrupted);
/// # Ok::<(), pila::CompileError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Interrupter(Arc<AtomicBool>);

impl Interrupter {
    /// Stops the run in progress or, if there is none, the next.
    pub fn interrupt(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Machine {
    /// A machine that is ready to run `program`. Nothing is set up until it does.
    pub fn new(program: &Program, config: &Config) -> Machine {
        let (program, config) = (program.clone(), config.clone());
        Machine {
            program,
            config,
            interrupt: Arc::default(),
            is_interruptible: false,
            memory: None,
            stats: Stats::default(),
        }
    }

    /// A handle that stops this machine. From now on its loops look for that, at a small cost.
    pub fn interrupter(&mut self) -> Interrupter {
        self.is_interruptible = true;
        Interrupter(Arc::clone(&self.interrupt))
    }

    /// Runs the program to its end. All that it printed has been written when this returns, with an
    /// error too. The input is read ahead, in large pieces.
    ///
    /// A panic in `input`, `output`, a listener or a policy ends the run and reaches the caller, from every tier.
    pub fn run(&mut self, mut input: impl Read, mut output: impl Write) -> Result<(), RunError> {
        self.run_on(&mut input, &mut output)
    }

    fn run_on(&mut self, input: &mut dyn Read, output: &mut dyn Write) -> Result<(), RunError> {
        self.run_by(|launch| launch.run(input, output))
    }

    /// A run in which `drive` takes the steps of the pure evaluator, whatever the mode.
    pub(crate) fn evaluate(
        &mut self,
        input: &mut dyn Read,
        output: &mut dyn Write,
        drive: impl FnOnce(&mut Evaluator) -> Stop,
    ) -> Result<(), RunError> {
        self.run_by(|launch| launch.evaluate(input, output, drive))
    }

    fn run_by(&mut self, run: impl FnOnce(Launch) -> Result<Ending, RunError>) -> Result<(), RunError> {
        (self.memory, self.stats) = (None, Stats::default());
        let launch @ Launch { program, config, started, .. } = self.launch();
        let (ending, has_timed_out) = match config.timeout {
            Some(timeout) => {
                let left = timeout.saturating_sub(config.timed_from.unwrap_or(started).elapsed());
                self.with_alarm(left, || run(launch))?
            }
            None => (run(launch), false),
        };
        self.interrupt.store(false, Ordering::Relaxed);
        let ending = ending?;
        let outcome = ending.outcome.map_err(|error| {
            match config.timeout.filter(|_| has_timed_out && error.kind() == RunErrorKind::Interrupted) {
                Some(timeout) => RunError::timeout(program, timeout, ending.faulted_at),
                None => error,
            }
        });
        self.memory = Some(ending.memory);
        self.stats = Stats { total_time: started.elapsed(), ..ending.stats };
        outcome
    }

    pub(crate) fn launch(&self) -> Launch<'_> {
        let Machine { program, config, interrupt, .. } = self;
        let polls = self.is_interruptible || config.timeout.is_some();
        Launch {
            program,
            config,
            interrupt,
            polls,
            started: Instant::now(),
            purpose: Purpose::Run,
            resume: None,
        }
    }

    /// Does what a run does before its first instruction.
    pub(crate) fn compile_only(&self) -> Result<Stats, RunError> {
        Ok(Launch { purpose: Purpose::Compile, ..self.launch() }
            .run(&mut std::io::empty(), &mut std::io::sink())?
            .stats)
    }

    /// A run for the sake of the units that it compiles. Its output is dropped.
    pub(crate) fn profile(&mut self, input: &mut dyn Read) -> Result<(), RunError> {
        self.run_by(|launch| Launch { purpose: Purpose::Profile, ..launch }.run(input, &mut std::io::sink()))
    }

    /// Runs `work` beside a thread that interrupts it after `timeout`, and says whether that happened.
    fn with_alarm<R>(&self, timeout: Duration, work: impl FnOnce() -> R) -> Result<(R, bool), RunError> {
        let (interrupter, (done, wait)) = (Interrupter(Arc::clone(&self.interrupt)), mpsc::channel::<()>());
        let alarm = std::thread::Builder::new()
            .name("pila-timeout".to_owned())
            .stack_size(ALARM_STACK_BYTES)
            .spawn(move || {
                (wait.recv_timeout(timeout) == Err(RecvTimeoutError::Timeout))
                    .then(|| interrupter.interrupt())
                    .is_some()
            });
        let alarm = alarm.map_err(|error| {
            RunError::placeless(
                &self.program,
                RunErrorKind::Config,
                format!("cannot start the timer: {error}"),
            )
        })?;
        let result = work();
        drop(done);
        Ok((result, alarm.join().unwrap_or(false)))
    }

    /// What the global scalar `name` held when the last run ended or stopped.
    pub fn variable(&self, name: &str) -> Option<Value> {
        if self.program.language() == Language::Mapl {
            return self
                .mapl_globals()
                .into_iter()
                .find(|global| global.name == name)
                .map(|global| Value::from_inner(global.value));
        }
        let code = &self.program.code;
        let global = self.globals().find(|&global| code.variables[global].name == name)?;
        Some(Value::from_inner(code.value_of(global, self.memory.as_ref()?)))
    }

    /// Each global scalar as the last run left it, one `x = 5` a line, in the order of declaration.
    pub fn state(&self) -> String {
        if self.program.language() == Language::Mapl {
            return self
                .mapl_globals()
                .iter()
                .map(|global| format!("{} = {}\n", global.name, global.text))
                .collect();
        }
        let code = &self.program.code;
        let line = |global| {
            Some(format!(
                "{} = {}\n",
                code.variables[global].name,
                code.text_of(global, self.memory.as_ref()?)
            ))
        };
        self.globals().filter_map(line).collect()
    }

    /// The counts and times of the last run.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }

    /// How many instructions the last run was charged for, if it had a limit on them.
    pub(crate) fn steps_taken(&self) -> Option<u64> {
        let memory = self.memory.as_ref()?;
        self.config.max_steps?.checked_sub(memory.word(STEPS_LEFT))?.checked_sub(memory.get(FUEL) as u64)
    }

    fn mapl_globals(&self) -> Vec<mapl::Global> {
        let Program { source, code, .. } = &self.program;
        self.memory.as_ref().map(|memory| mapl::globals(source.text(), code, memory)).unwrap_or_default()
    }

    fn globals(&self) -> impl Iterator<Item = VarId> {
        let code = &self.program.code;
        let is_shown =
            |&global: &VarId| code.variables[global].shape.is_scalar() && !code.variables[global].hidden;
        code.top().variables.iter().copied().filter(is_shown)
    }
}

impl fmt::Debug for Machine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Machine")
            .field("program", &self.program)
            .field("config", &self.config)
            .finish_non_exhaustive()
    }
}
