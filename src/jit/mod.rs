//! The compiler: from a hot block of three-address code to native code.
//!
//! 1. [`plan`] chooses the blocks of the unit, and inlines calls.
//! 2. [`build`] turns them into [`ssa`] form, with a guard for each fault and each speculation.
//! 3. [`passes`] optimise it.
//! 4. [`emit`] translates it, block by block, to Cranelift IR.
//! 5. [`backend`] has Cranelift compile that, and [`native`] owns the result.
//!
//! Native code never raises a fault of its own. Where a guard fails it deoptimises: it writes its
//! state back and leaves through an [`exit`], and the interpreter does that instruction again. So a
//! fault reads the same in every tier, and a wrong speculation costs only time.

mod alignment;
mod backend;
mod build;
mod emit;
pub mod exit;
mod listing;
mod native;
mod passes;
mod plan;
mod ssa;
pub mod tuning;

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use cranelift_entity::{EntityRef, PrimaryMap};
use pila_runtime::{Address, Layout};
use rustc_hash::FxHashMap;

pub use backend::Backend;
pub use native::NativeCode;
pub use passes::{Pass, Passes};

use self::exit::{Exit, ExitId, SavedState, StateId};
use crate::code::{Code, InstrId, ids};
use crate::ir::profile::{Profile, Speculation};
use crate::ir::{self, BlockRef, RoutineId, Var};

ids! {
    /// One compilation. A loop that is compiled again gets a new one.
    UnitId = "unit";
}

/// The addresses of the functions that native code calls. `monitor/bridge.rs` has their signatures.
#[derive(Clone, Copy)]
pub struct Helpers {
    pub side_exit: usize,
    pub call: usize,
    pub serve: usize,
    pub allocate: usize,
    pub fill: usize,
    pub power: usize,
}

/// The native code of each routine, or 0 while it has none. Native calls go through this.
pub struct CallTable(Box<[AtomicUsize]>);

impl CallTable {
    pub fn new(routines: usize) -> CallTable {
        CallTable(std::iter::repeat_with(AtomicUsize::default).take(routines).collect())
    }

    pub fn publish(&self, routine: RoutineId, code: &NativeCode) {
        self.0[routine.index()].store(code.body().start, Ordering::Relaxed);
    }

    fn has(&self, routine: RoutineId) -> bool {
        self.0[routine.index()].load(Ordering::Relaxed) != 0
    }

    fn address(&self) -> usize {
        self.0.as_ptr().expose_provenance()
    }
}

/// The run that code is compiled for. Its addresses are built into the code.
pub struct Target {
    pub code: Arc<Code>,
    pub program: Arc<ir::Program>,
    pub profile: Arc<Profile>,
    pub layout: Layout,
    pub calls: CallTable,
    pub helpers: Helpers,
    /// The address of cell 0.
    pub memory: usize,
    /// The address of the byte that an interrupt sets.
    pub interrupt: usize,
    /// Below this stack pointer, calls are left to the interpreter, which needs no host stack for them.
    pub stack_limit: usize,
    pub passes: Passes,
    pub keeps_listings: bool,
}

/// What to compile, and what was known when it was asked for.
pub struct Request {
    pub id: UnitId,
    pub entry: BlockRef,
    /// How many times this entry has been compiled before.
    pub attempt: u32,
    /// What some integer variables held.
    pub values: FxHashMap<Var, i32>,
    /// The globals that a computed address has been seen to reach.
    pub aliased: Vec<Address>,
}

/// One compilation in progress.
#[derive(Clone, Copy)]
struct Job<'a> {
    target: &'a Target,
    request: &'a Request,
}

impl<'a> Job<'a> {
    fn program(self) -> &'a ir::Program {
        &self.target.program
    }

    fn runs(self, pass: Pass) -> bool {
        self.target.passes.contains(pass)
    }

    /// A unit that was wrong too often speculates no more, so that recompiling always comes to an end.
    fn is_cautious(self) -> bool {
        self.request.attempt >= tuning::SPECULATIVE_ATTEMPTS
    }

    fn may_speculate(self, at: InstrId, speculation: Speculation) -> bool {
        !self.is_cautious() && self.target.profile[at].allows(speculation)
    }
}

/// The text of a unit at each stage.
#[derive(Clone, Debug, Default)]
pub struct Listings {
    pub clif: String,
    pub assembly: String,
}

/// Native code for a loop, a procedure or a stretch of a large routine.
pub struct Unit {
    pub code: NativeCode,
    pub exits: PrimaryMap<ExitId, Exit>,
    pub states: PrimaryMap<StateId, SavedState>,
    /// The blocks that it covers, those of inlined calls too.
    pub blocks: Vec<BlockRef>,
    /// The routines that it calls without inlining them.
    pub callees: Vec<RoutineId>,
    /// The passes that changed something.
    pub applied: Passes,
    pub listings: Option<Listings>,
}

/// Why there is no native code. Each has a name that `--log` shows.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Refusal {
    #[error("this machine is not supported ({0})")]
    Host(String),
    #[error("executable memory was refused ({0})")]
    Memory(String),
    #[error("compilation failed ({0})")]
    Failed(String),
    #[error("the compiler thread is not running ({0})")]
    Thread(String),
    #[error("native code has reached its limit of {} MiB", tuning::MAX_CODE_BYTES >> 20)]
    Full,
}

impl Refusal {
    /// Whether no other unit can be compiled either.
    pub fn is_final(&self) -> bool {
        match self {
            Refusal::Host(_) | Refusal::Memory(_) | Refusal::Thread(_) | Refusal::Full => true,
            Refusal::Failed(_) => false,
        }
    }
}

/// Compiles the unit that `request` asks for.
pub fn compile(backend: &mut Backend, target: &Target, request: &Request) -> Result<Unit, Refusal> {
    let job = Job { target, request };
    let plan = plan::plan(job);
    let mut graph = build::build(job, &plan);
    passes::optimize(job, &mut graph);
    let (code, listings) = backend.compile(job, &graph)?;
    Ok(Unit {
        code,
        states: graph.saved_states(),
        blocks: plan.blocks(),
        callees: plan.callees(job),
        applied: graph.applied,
        exits: graph.exits,
        listings,
    })
}
