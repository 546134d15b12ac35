//! Puts the tiers together for one run.

use std::hash::{BuildHasher, RandomState};
use std::io::{Read, Write};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use cranelift_entity::SecondaryMap;
use pila_runtime::layout::{Demand, Need, STEPS_LEFT};
use pila_runtime::limits::{DEFAULT_MEMORY_CELLS, MAX_HEAP_BYTES, MAX_MEMORY_CELLS, MAX_OPERANDS};
use pila_runtime::{Console, Fault, Heap, Layout, Memory, Type, Value};

use super::host_stack::{self, Calls};
use super::{Config, Mode, Program, RunError, RunErrorKind};
use crate::code::effects::MAX_EVEN_DEPTH;
use crate::code::{InstrId, ProcId};
use crate::interp::fast::{self, Alone, Bytecode, Interpreter};
use crate::interp::pure::Evaluator;
use crate::interp::{Stop, World};
use crate::ir::profile::Profile;
use crate::ir::{self, Checks};
use crate::jit::{CallTable, CodeSpace, Modules, Tables, Target};
use crate::monitor::{self, Delivery, Engine, HotCounters, Monitor, Policy, Recorder, Stats, Timing};

/// One run that is about to start.
#[derive(Clone, Copy)]
pub(crate) struct Launch<'a> {
    pub program: &'a Program,
    pub config: &'a Config,
    pub interrupt: &'a Arc<AtomicBool>,
    /// Whether anyone can set `interrupt`.
    pub polls: bool,
    pub started: Instant,
    pub purpose: Purpose,
    pub resume: Option<&'a dyn Resume>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    Run,
    /// Stop once `eager` has compiled everything.
    Compile,
    /// Run and then, if nothing has become hot, compile everything from the profile.
    Profile,
}

/// What an earlier run left, for a run that goes on from there.
pub(crate) trait Resume {
    /// The operand stack to start with, deepest first; `None` if none passes between the runs.
    fn stack(&self) -> Option<&[Value]>;

    /// Fills the fresh memory and heap of `world`.
    fn restore(&self, world: &mut World) -> Result<(), Fault>;
}

/// What a run leaves behind.
pub(crate) struct Ending {
    pub outcome: Result<(), RunError>,
    /// The instruction that faulted.
    pub faulted_at: Option<InstrId>,
    pub memory: Memory,
    pub heap: Heap,
    /// The operand stack of the pure evaluator. The other tiers keep theirs in `memory`.
    pub pure_stack: Option<Vec<Value>>,
    pub stats: Stats,
}

impl<'a> Launch<'a> {
    /// Runs the program. The outer error is for a run that could not start.
    pub fn run(self, input: &mut dyn Read, output: &mut dyn Write) -> Result<Ending, RunError> {
        let calls = if self.program.code.hosts.is_empty() { Calls::None } else { Calls::Shallow };
        host_stack::run(calls, || self.run_in_mode(input, output))
    }

    fn run_in_mode(self, input: &mut dyn Read, output: &mut dyn Write) -> Result<Ending, RunError> {
        let Program { code, effects, .. } = self.program;
        let checks = Checks { steps: self.config.max_steps.is_some(), interrupts: self.polls };
        if self.config.mode == Mode::Pure {
            return self.evaluate(input, output, |evaluator| evaluator.run());
        }
        let mut lowered = ir::lower(code, effects, checks);
        lowered.uses_stack |= self.resumed_stack().is_some();
        let lowered = Arc::new(lowered);
        let world = self.world(Some(&lowered), input, output)?;
        let bytecode = Bytecode::new(&lowered, world.memory.layout(), self.config.mode != Mode::Interp);
        if self.config.mode == Mode::Interp {
            let (no_profile, recorder) = (Profile::new(0), self.recorder());
            let mut interpreter = Interpreter::new(world, &lowered, &bytecode, &no_profile, Alone);
            let outcome = interpreter.run(interpreter.start(), 0);
            return Ok(self.end(outcome, interpreter.world, recorder));
        }
        let calls = if effects.has_recursion() {
            Calls::Recursive
        } else if lowered.routines.len() > 1 {
            Calls::Shallow
        } else {
            Calls::None
        };
        Ok(host_stack::run(calls, || self.run_tiered(world, &lowered, &bytecode)))
    }

    /// Runs the program on the pure evaluator, whose steps `drive` takes.
    pub fn evaluate(
        self,
        input: &mut dyn Read,
        output: &mut dyn Write,
        drive: impl FnOnce(&mut Evaluator) -> Stop,
    ) -> Result<Ending, RunError> {
        let (mut world, recorder) = (self.world(None, input, output)?, self.recorder());
        let mut evaluator =
            Evaluator::new(&mut world, &self.program.effects, self.config.max_steps.is_some());
        evaluator.stack.extend(self.resumed_stack().unwrap_or_default());
        let stop = drive(&mut evaluator);
        let pure_stack = Some(evaluator.stack);
        Ok(Ending { pure_stack, ..self.end(Err(stop), world, recorder) })
    }

    fn run_tiered(self, world: World, lowered: &Arc<ir::Program>, bytecode: &Bytecode) -> Ending {
        let (config, code) = (self.config, &self.program.code);
        let (profile, recorder) = (Arc::new(Profile::new(code.instrs.len())), self.recorder());
        let target = Target {
            source: Arc::clone(&self.program.source),
            code: Arc::clone(code),
            program: Arc::clone(lowered),
            profile: Arc::clone(&profile),
            layout: *world.memory.layout(),
            calls: CallTable::new(lowered.routines.len()),
            tables: Tables::default(),
            footprints: Default::default(),
            space: CodeSpace::new(config.limits),
            helpers: monitor::address_of_helper,
            memory: world.memory.base().expose_provenance(),
            interrupt: Arc::clone(self.interrupt),
            is_review_due: AtomicBool::new(false),
            stack_limit: if lowered.routines.len() > 1 { host_stack::limit() } else { 0 },
            passes: config.passes,
            limits: config.limits,
            verifies: config.verifies,
            audits: config.audits,
            #[cfg(test)]
            forced: config.forced,
            listing: config.listing,
            modules: recorder.modules.clone(),
        };
        let (at_once, when_hot) = (HotCounters::new(1), HotCounters::default());
        let policy: &dyn Policy = match (config.mode, &config.policy) {
            (Mode::Eager, _) | (Mode::Jit, None) => &at_once,
            (_, Some(policy)) => policy.as_ref(),
            (_, None) => &when_hot,
        };
        let timing = match (config.mode, config.lockstep) {
            (Mode::Continuous, None) => Timing::Background,
            (Mode::Continuous, Some(lag)) => Timing::Lockstep { lag },
            _ => Timing::AtOnce,
        };
        let delivery = Delivery { timing, delay: config.compile_delay, threads: config.compiler_threads };
        let mut monitor = Monitor::new(target, delivery, policy, recorder, world.witness.clone());
        if config.mode == Mode::Eager {
            monitor.compile_everything();
        }
        let mut engine = Engine::new(world, lowered, bytecode, &profile, monitor);
        let outcome = if self.purpose == Purpose::Compile { Ok(()) } else { engine.run_program() };
        if self.purpose == Purpose::Profile && engine.tiers.recorder.stats.units.is_empty() {
            engine.tiers.compile_everything();
        }
        engine.tiers.finish();
        self.end(outcome, engine.world, engine.tiers.recorder)
    }

    fn resumed_stack(self) -> Option<&'a [Value]> {
        self.resume?.stack()
    }

    /// A mode that needs the whole program gets it only once all has arrived.
    fn recorder(self) -> Recorder<'a> {
        let Launch { program, config, started, .. } = self;
        let mut recorder = Recorder::new(
            &program.source,
            &program.code,
            started,
            config.observes,
            config.listener.as_deref(),
        );
        if !config.transfer_delay.is_zero() {
            let (prefetches, interrupt) = (config.mode != Mode::Jit, Arc::clone(self.interrupt));
            recorder.modules =
                Some(Arc::new(Modules::new(&program.code, config.transfer_delay, prefetches, interrupt)));
        }
        if !matches!(config.mode, Mode::Jit | Mode::Continuous) {
            recorder.await_all_modules();
        }
        recorder
    }

    /// Fresh memory and a console, with room for the interpreter of `lowered` if there is one.
    pub fn world<'w>(
        self,
        lowered: Option<&ir::Program>,
        input: &'w mut dyn Read,
        output: &'w mut dyn Write,
    ) -> Result<World<'w>, RunError>
    where
        'a: 'w,
    {
        let (config, code) = (self.config, &*self.program.code);
        let layout = Layout::new(&self.demand(lowered)?);
        let names_all_it_uses =
            self.resume.is_none() && lowered.is_some_and(|lowered| !lowered.computes_addresses());
        let reachable = if names_all_it_uses { code.top().cells } else { layout.memory_cells };
        let refused = |fault| RunError::new(self.program, &fault, &[]);
        let mut memory = Memory::with_unset(layout, reachable).map_err(refused)?;
        for global in code.top().variables.iter().map(|&global| &code.variables[global]) {
            if global.shape.ty() == Type::Float {
                memory.fill(global.offset, global.shape.length(), global.shape.unset());
            }
        }
        memory.set_word(STEPS_LEFT, config.max_steps.unwrap_or(u64::MAX));
        let seed = config.seed.unwrap_or_else(|| RandomState::new().hash_one(0));
        let witness = config.witness.clone().unwrap_or_default();
        let mut console = Console::new(input, output, Arc::clone(&witness.output), seed);
        console.set_interrupt(self.interrupt);
        console.set_output_limit(config.max_output.unwrap_or(u64::MAX));
        console.set_prompts(config.prompts);
        console.set_flush_by_line(config.flushes_by_line);
        if let Some(stack) = self.resumed_stack().filter(|_| lowered.is_some()) {
            memory.set_operands(stack).map_err(refused)?;
        }
        let heap = Heap::new(&code.classes.pool_sizes, config.collection);
        let mut world = World { code, memory, heap, console, interrupt: self.interrupt, witness };
        world.refuel();
        if let Some(resume) = self.resume {
            resume.restore(&mut world).map_err(refused)?;
        }
        Ok(world)
    }

    fn demand(self, lowered: Option<&ir::Program>) -> Result<Demand, RunError> {
        let (config, Program { code, effects, .. }) = (self.config, self.program);
        let (globals, refuse) = (code.top().cells, |message| {
            Err(RunError::placeless(self.program, RunErrorKind::Config, message))
        });
        let memory_cells = config.memory.unwrap_or(globals.max(DEFAULT_MEMORY_CELLS));
        if !(globals..=MAX_MEMORY_CELLS).contains(&memory_cells) {
            return refuse(format!(
                "a memory of {memory_cells} cells is out of range: the globals need {globals}, and the limit is {MAX_MEMORY_CELLS}"
            ));
        }
        if config.heap_limit > MAX_HEAP_BYTES {
            return refuse(format!("the heap's limit can be at most {} MiB", MAX_HEAP_BYTES >> 20));
        }
        // The most that all active calls need together, if a call of a routine needs `cells`, and some are `spare`.
        let peak = |cells: fn(&ir::Routine) -> u32, spare: u32| {
            let mut needs: SecondaryMap<ProcId, u32> = SecondaryMap::new();
            for routine in lowered.iter().flat_map(|lowered| lowered.routines.values()) {
                needs[routine.proc] = needs[routine.proc].max(cells(routine));
            }
            let need = effects.peak(code, |proc| needs[proc]);
            Need { fixed: need.fixed + u64::from(needs[ProcId::TOP] + spare), ..need }
        };
        // The stack of an even procedure has no limit but the depth of calls.
        let held_by_calls =
            |routine: &ir::Routine| if routine.stacks_unchecked { MAX_EVEN_DEPTH as u32 } else { 0 };
        // Between two checks of the stack's limit, each instruction can run once and push its results.
        let unchecked = code.procs.values().map(|proc| proc.instrs().count() as u32).max().unwrap_or(0) * 4;
        Ok(Demand {
            memory_cells,
            frame_cells: effects.peak(code, |proc| code.procs[proc].cells).most(),
            register_cells: peak(fast::frame_size, fast::ARGUMENT_CELLS),
            root_cells: if code.classes.pool_sizes.is_empty() {
                Need::default()
            } else {
                peak(ir::Routine::root_cells, 0)
            },
            operands: if lowered.is_some_and(|lowered| lowered.uses_stack) {
                let resumed = self.resumed_stack().map_or(0, |stack| stack.len() as u32);
                peak(held_by_calls, MAX_OPERANDS + unchecked + resumed).most() as u32
            } else {
                0
            },
            pool_sizes: code.classes.pool_sizes.clone(),
            has_recursion: effects.has_recursion(),
            heap_bytes: config.heap_limit,
            starts_cramped: config.starts_cramped,
        })
    }

    pub fn end(self, outcome: Result<(), Stop>, mut world: World, recorder: Recorder) -> Ending {
        let faulted_at =
            if let Err(Stop::Fault { trace, .. }) = &outcome { trace.first().copied() } else { None };
        world.witness.set_busy_at(faulted_at);
        let flushed = world.console.flush();
        // Output that was lost comes before whatever stopped the program later.
        let outcome = match (flushed, outcome) {
            (Err(fault), _) => Err(RunError::new(self.program, &fault, &[])),
            (_, Err(Stop::Fault { fault, trace })) => Err(RunError::new(self.program, &fault, &trace)),
            (_, Ok(()) | Err(Stop::Halt)) => Ok(()),
        };
        let first_output = world.console.first_output().map(|instant| recorder.since_start(instant));
        let stats = Stats { first_output, collections: world.heap.collections(), ..recorder.finish() };
        Ending { outcome, faulted_at, memory: world.memory, heap: world.heap, pure_stack: None, stats }
    }
}
