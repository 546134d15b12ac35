//! Counts how often each instruction runs, by stepping the pure evaluator. The tiers' own counters
//! cannot tell, because native code does not count.

use std::io;
use std::time::{Duration, Instant};

use cranelift_entity::SecondaryMap;
use pila_runtime::Fault;

use crate::code::{InstrId, ProcId};
use crate::interp::Stop;
use crate::interp::pure::Evaluator;
use crate::tools::compare::Bench;
use crate::{Machine, Mode, RunError};

/// Counting stops after this long.
const BUDGET: Duration = Duration::from_secs(10);
const STEPS_BETWEEN_CLOCK_READS: u64 = 1 << 10;

#[derive(Default)]
pub struct Heat {
    pub runs: SecondaryMap<InstrId, u64>,
    pub calls: SecondaryMap<ProcId, u64>,
    pub steps: u64,
    /// Whether the time ran out before the program did.
    pub is_partial: bool,
}

impl Heat {
    pub fn measure(bench: &mut Bench) -> Result<Heat, RunError> {
        bench.announce("counting instructions", 0, 1);
        let (program, config) = (bench.program, bench.config(Mode::Pure));
        let (machine, mut input, mut output) =
            (Machine::new(program, &config), bench.tape.replay(), io::sink());
        let mut world = machine.launch().world(None, &mut input, &mut output)?;
        let mut evaluator = Evaluator::new(&mut world, &program.effects, config.max_steps.is_some());
        let deadline = Instant::now() + config.timeout.map_or(BUDGET, |timeout| timeout.min(BUDGET));
        let mut heat = Heat::default();
        while !heat.is_partial {
            let (at, depth) = (evaluator.current.at, evaluator.callers.len());
            let stop = evaluator.step();
            // The limit strikes before an instruction, and all else that stops a program, in one.
            if !matches!(stop, Some(Stop::Fault { fault: Fault::StepLimit, .. })) {
                heat.runs[at] += 1;
                heat.steps += 1;
            }
            if stop.is_some() {
                break;
            }
            if evaluator.callers.len() > depth {
                heat.calls[evaluator.current.proc] += 1;
            }
            heat.is_partial =
                heat.steps.is_multiple_of(STEPS_BETWEEN_CLOCK_READS) && Instant::now() > deadline;
        }
        Ok(heat)
    }

    /// `steps` as a percentage of all.
    pub fn share(&self, steps: u64) -> f64 {
        100.0 * steps as f64 / self.steps.max(1) as f64
    }
}
