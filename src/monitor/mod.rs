//! The monitor: decides what is compiled and when, and moves the program between the tiers.
//!
//! All of it runs on the interpreter's thread, except the loop in [`worker`]. Finished code comes
//! back over a channel and is installed at a gate, so nothing that runs is ever changed under it.

mod bridge;
mod compiler;
mod explain;
mod feedback;
mod handover;
mod install;
mod placement;
mod policy;
mod rebuild;
mod recorder;
mod sample;
mod schedule;
mod stats;
mod worker;

use std::sync::Arc;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use pila_runtime::Address;
use rustc_hash::{FxHashMap, FxHashSet};

pub use bridge::helpers;
pub use compiler::Delivery;
pub use policy::{Candidate, CandidateKind, CompileAhead, HotCounters, Policy};
pub use recorder::{Listener, Recorder};
pub use stats::{Event, EventKind, Lane, SiteStats, Stats, Stretch, UnitStats};
pub use worker::is_compiling;

use self::compiler::Compiler;
use crate::code::ids;
use crate::interp::Stop;
use crate::interp::fast::{GateId, Interpreter, Onward, Position, Tiers};
use crate::ir::{Head, Var};
use crate::jit::exit::ExitId;
use crate::jit::{Target, Unit, UnitId};

ids! {
    /// A head that native code can be entered at. The first are the gates, in their order.
    DoorId = "door";
}

/// What the monitor knows of one head.
struct Door {
    head: Head,
    candidate: Candidate,
    /// `None` if the policy never wants it compiled.
    threshold: Option<u32>,
    /// How often the interpreter has reached it, as of the last time that it told.
    reached: u64,
    /// What its countdown was last set to.
    armed: u32,
    /// How many compilations have been asked for.
    attempts: u32,
    awaited: Option<Awaited>,
    /// What the variables that look constant held when it became hot.
    values: FxHashMap<Var, i32>,
    unit: Option<UnitId>,
}

/// A compilation that has been asked for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Awaited {
    Ahead,
    Hot,
}

/// A unit that is in use, or has been. Old ones may still be running, so all are kept to the end.
struct Installed {
    unit: Unit,
    door: DoorId,
    attempt: u32,
    losses: u32,
    times_taken: SecondaryMap<ExitId, u64>,
    /// Its place in the statistics.
    record: usize,
}

pub struct Monitor<'a> {
    compiler: Compiler,
    policy: &'a dyn Policy,
    pub recorder: Recorder<'a>,
    target: Arc<Target>,
    doors: PrimaryMap<DoorId, Door>,
    door_ids: FxHashMap<Head, DoorId>,
    /// `None` until its compilation has ended.
    units: PrimaryMap<UnitId, Option<Installed>>,
    /// The blocks that are in a unit of their own routine.
    covered: FxHashSet<Head>,
    /// The globals that a computed address has been seen to reach.
    aliased: Vec<Address>,
    sampler: sample::Sampler,
    /// Where the registers of an activation that native code starts can go.
    free_registers: Address,
    /// Why the program stopped, while native frames are unwinding.
    stop: Option<Stop>,
}

/// The interpreter with a monitor over it.
pub type Engine<'a> = Interpreter<'a, Monitor<'a>>;

impl<'a> Monitor<'a> {
    pub fn new(target: Target, delivery: Delivery, policy: &'a dyn Policy, recorder: Recorder<'a>) -> Self {
        let target = Arc::new(target);
        Monitor {
            compiler: Compiler::new(Arc::clone(&target), delivery),
            policy,
            recorder,
            target,
            doors: PrimaryMap::new(),
            door_ids: FxHashMap::default(),
            units: PrimaryMap::new(),
            covered: FxHashSet::default(),
            aliased: Vec::new(),
            sampler: sample::Sampler::default(),
            free_registers: 0,
            stop: None,
        }
    }

    fn installed(&mut self, unit: UnitId) -> &mut Installed {
        self.units[unit].as_mut().expect("only installed units run")
    }
}

impl<'a> Tiers<'a> for Monitor<'a> {
    fn at_gate(engine: &mut Engine<'a>, gate: GateId, position: Position) -> Result<Onward, Stop> {
        engine.pass_door(DoorId::from_u32(gate.as_u32()), position)
    }
}
