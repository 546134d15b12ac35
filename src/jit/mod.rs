//! The compiler: from a hot block of three-address code to native code.
//!
//! 1. [`plan`] chooses the blocks of the unit, and inlines calls.
//! 2. [`build`] turns them into [`ssa`] form, with a guard for each fault and each speculation.
//! 3. [`passes`] optimise it.
//! 4. [`emit`] translates it, block by block, to Cranelift IR.
//! 5. [`backend`] has Cranelift compile that, and [`native`] owns the result.
//!
//! Each step counts against the unit's [`budget`], and leaves [`remarks`] on what it did or could not do.
//!
//! Native code never raises a fault of its own. Where a guard fails it deoptimises: it writes its
//! state back and leaves through an [`exit`], and the interpreter does that instruction again. So a
//! fault reads the same in every tier, and a wrong speculation costs only time.

mod addresses;
mod alignment;
pub mod audit;
mod backend;
mod bet;
mod budget;
mod build;
mod emit;
pub mod exit;
mod linkage;
mod listing;
mod modules;
mod native;
mod passes;
mod plan;
pub mod remarks;
mod ssa;
mod tables;
pub mod tuning;
mod unit;

use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use pila_runtime::{Address, Layout, Room};
use rustc_hash::FxHashMap;

pub use addresses::Helper;
pub use backend::Backend;
pub use bet::Bet;
pub use budget::{CodeSpace, Limits};
pub use linkage::CallTable;
pub use listing::{Guard, Listing, Listings, NO_LINE, Stage, Stages, announced_line};
pub use modules::{LONGEST_NAP, Modules};
pub use native::NativeCode;
pub use passes::{Pass, Passes, Step};
pub use tables::Tables;
pub use unit::{Refusal, Unit, UnitId};

use self::budget::Budget;
use self::remarks::{Condition, Remark};
use crate::code::{Code, InstrId};
use crate::ir::profile::{Profile, Speculation};
use crate::ir::{self, BlockRef, Footprint, Footprints, Var};
use crate::source::Source;

/// The run that code is compiled for. Its addresses are built into the code.
pub struct Target {
    pub source: Arc<Source>,
    pub code: Arc<Code>,
    pub program: Arc<ir::Program>,
    pub profile: Arc<Profile>,
    pub layout: Layout,
    pub calls: CallTable,
    pub tables: Tables,
    /// Found when a unit first has a call.
    pub footprints: OnceLock<Footprints>,
    pub space: CodeSpace,
    /// The address of each helper.
    pub helpers: fn(Helper) -> usize,
    /// The address of cell 0.
    pub memory: usize,
    /// Set by another thread to stop the program.
    pub interrupt: Arc<AtomicBool>,
    /// The idle compiler thread sets it now and then.
    pub is_review_due: AtomicBool,
    /// Below this stack pointer, calls are left to the interpreter, which needs no host stack for them.
    pub stack_limit: usize,
    pub passes: Passes,
    pub limits: Limits,
    /// Whether the graph is verified after each pass, and the Cranelift IR too.
    pub verifies: bool,
    /// Whether native code tests again what the optimiser has claimed: the [`audit`].
    pub audits: bool,
    /// A condition that is taken to hold everywhere, to show what goes wrong without it.
    #[cfg(test)]
    pub forced: Option<Condition>,
    pub listing: Option<Listing>,
    /// Which procedures have arrived, if they are not all there from the start.
    pub modules: Option<Arc<Modules>>,
}

impl Target {
    pub fn is_interrupted(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
    }
}

/// What to compile, and what was known when it was asked for.
pub struct Request {
    pub id: UnitId,
    pub entry: BlockRef,
    /// How many times this entry has been compiled again because speculations failed.
    pub attempt: u32,
    /// How many times because of a review, or for more room.
    pub revision: u32,
    /// Whether compile time matters more than the last bit of speed, because much else is waiting.
    pub is_hurried: bool,
    /// What some integer variables held.
    pub values: FxHashMap<Var, i32>,
    /// The globals that a computed address has been seen to reach.
    pub aliased: Vec<Address>,
    /// How much of the stacks was usable. The unit leaves rather than go beyond that.
    pub room: Room,
}

/// One compilation in progress.
#[derive(Clone, Copy)]
struct Job<'a> {
    target: &'a Target,
    request: &'a Request,
    budget: &'a Budget,
    /// `None` unless someone will read them.
    remarks: Option<&'a RefCell<Vec<Remark>>>,
}

impl<'a> Job<'a> {
    fn program(self) -> &'a ir::Program {
        &self.target.program
    }

    fn runs(self, pass: Pass) -> bool {
        self.target.passes.contains(pass) && !(self.request.is_hurried && pass.copies_code())
    }

    fn has_vectors(self) -> bool {
        self.target.limits.allows_vectors && backend::host_has_vectors()
    }

    fn has_arrived(self, routine: ir::RoutineId) -> bool {
        self.target
            .modules
            .as_ref()
            .is_none_or(|modules| modules.has_arrived(self.program().routines[routine].proc))
    }

    /// The instruction that is blamed when a speculation fails which is about the whole unit.
    fn origin(self) -> InstrId {
        self.program().block(self.request.entry).start
    }

    /// The globals that a call of `callee` can reach.
    fn footprint(self, callee: ir::Target) -> Footprint {
        if !self.runs(Pass::KeepGlobals) {
            return Footprint::EVERYTHING;
        }
        if self.is_forced(Condition::CallLeavesGlobal) {
            return Footprint::default();
        }
        self.target
            .footprints
            .get_or_init(|| Footprints::new(&self.target.code, self.program()))
            .of_call(callee)
    }

    /// A unit that was wrong too often speculates no more, so that recompiling always comes to an end.
    fn is_cautious(self) -> bool {
        self.request.attempt >= tuning::SPECULATIVE_ATTEMPTS
    }

    fn may_speculate(self, at: InstrId, speculation: Speculation) -> bool {
        !self.is_cautious() && self.target.profile[at].allows(speculation)
    }
}

/// Compiles the unit that `request` asks for.
pub fn compile(backend: &mut Backend, target: &Target, request: &Request) -> Result<Unit, Refusal> {
    let budget = Budget::new(target.limits);
    let remarks = (target.listing == Some(Listing::Remarks)).then(RefCell::default);
    let job = Job { target, request, budget: &budget, remarks: remarks.as_ref() };
    let plan = plan::plan(job);
    let mut graph = build::build(job, &plan)?;
    let mut listings = Listings::default();
    passes::optimize(job, &mut graph, &mut listings)?;
    listings.remarks = job.remarks.map(RefCell::take).unwrap_or_default();
    let code = backend.compile(job, &graph, &mut listings)?;
    let unit = Unit {
        code,
        states: graph.saved_states(),
        blocks: plan.blocks(),
        calls: plan.real_calls(job),
        deepest_link: plan.deepest_link(),
        applied: graph.applied,
        bets: graph.bets,
        exits: graph.exits,
        listings,
    };
    backend.make_callable(job, &unit.calls)?;
    target.space.claim(unit.footprint())?;
    Ok(unit)
}
