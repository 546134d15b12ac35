//! The optimisations that run before Cranelift, one file each, and their order.
//!
//! They replace Cranelift's own optimiser, which knows nothing of the profile, of guards, or of which
//! cells an access can touch. Cranelift selects instructions and allocates registers.

mod address_modes;
mod analysis;
mod carry_singles;
mod carry_stores;
mod check_addresses;
mod dead_code;
mod drop_checks;
mod forward_loads;
mod front_loop;
mod if_convert;
mod jam;
mod jump_tables;
mod lanewise;
mod licm;
mod list;
mod loop_tests;
mod orient;
mod predicate;
mod promote_cells;
mod reassociate;
mod remainders;
mod reprofile;
mod separate_frames;
mod simplify;
mod unroll;
mod vectorize;
mod widen_checks;

pub(super) use check_addresses::spans;
pub use list::{Pass, Passes, Step};

use super::remarks::{Rewrite, Verdict};
use super::ssa::{self, Cfg, Graph, Loop, Phase};
use super::{Job, Listings, Refusal};

pub(super) fn optimize(job: Job, graph: &mut Graph, listings: &mut Listings) -> Result<(), Refusal> {
    let mut pipeline = Pipeline { job, graph, listings };
    pipeline.always(Step::Build, |_, _| {})?;
    pipeline.always(Step::Simplify, simplify::run)?;
    pipeline.run(Pass::CarrySingles, carry_singles::run)?;
    pipeline.run(Pass::SeparateFrames, separate_frames::run)?;
    pipeline.run(Pass::WidenChecks, widen_checks::run)?;
    pipeline.tidied(Step::CheckAddresses, check_addresses::run)?;

    pipeline.run(Pass::ForwardLoads, forward_loads::run)?;
    pipeline.run(Pass::Remainders, remainders::recognize)?;
    // Each run can turn the arms of an outer branch into straight code.
    while pipeline.run(Pass::SelectBranches, if_convert::run)? {
        pipeline.run(Pass::ForwardLoads, forward_loads::run)?;
    }
    pipeline.run(Pass::HoistInvariants, licm::run)?;
    pipeline.run(Pass::PromoteCells, promote_cells::run)?;
    pipeline.run(Pass::DropChecks, drop_checks::run)?;
    pipeline.run(Pass::PredicateChecks, predicate::run)?;
    pipeline.run(Pass::Reprofile, reprofile::run)?;

    pipeline.always(Step::PinGuards, |job, graph| dead_code::enter(job, graph, Phase::Pinned))?;
    pipeline.run(Pass::UnrollAndJam, jam::run)?;
    pipeline.run(Pass::Vectorize, vectorize::run)?;
    pipeline.run(Pass::CarryStores, carry_stores::run)?;
    pipeline.run(Pass::Unroll, unroll::run)?;
    pipeline.run(Pass::AddressModes, address_modes::run)?;
    pipeline.run(Pass::Remainders, remainders::share_quotients)?;
    pipeline.run(Pass::HoistInvariants, licm::run)?;
    pipeline.run(Pass::Reassociate, reassociate::run)?;
    pipeline.run(Pass::JumpTables, jump_tables::run)?;

    // Last, because simplifying would undo them.
    pipeline.always(Step::LoopTests, loop_tests::run)?;
    pipeline.always(Step::Orient, |_, graph| orient::run(graph))?;
    pipeline.always(Step::DeadCode, |job, graph| dead_code::enter(job, graph, Phase::Final))
}

/// Lets `work` change each loop, inner ones first, and says whether it changed any.
fn for_each_loop(graph: &mut Graph, mut work: impl FnMut(&mut Graph, &Cfg, &Loop) -> bool) -> bool {
    if !graph.may_have_loops() {
        return false;
    }
    let cfg = Cfg::new(graph);
    let mut has_changed = false;
    for natural_loop in cfg.loops(graph) {
        has_changed |= work(graph, &cfg, &natural_loop);
    }
    has_changed
}

/// Tries `rewrite` on each loop that no pass has split yet, and says whether it made any.
fn rewrite_each_loop(
    job: Job,
    graph: &mut Graph,
    rewrite: Rewrite,
    work: fn(Job, &mut Graph, &Cfg, &Loop) -> Verdict,
) -> bool {
    for_each_loop(graph, |graph, cfg, natural_loop| {
        !graph.blocks[natural_loop.header].is_split
            && job.remark(rewrite, natural_loop.place, &work(job, graph, cfg, natural_loop))
    })
}

/// Runs each step within the budget, verifies what it leaves, and lists that.
struct Pipeline<'a> {
    job: Job<'a>,
    graph: &'a mut Graph,
    listings: &'a mut Listings,
}

impl Pipeline<'_> {
    fn always(&mut self, step: Step, work: fn(Job, &mut Graph)) -> Result<(), Refusal> {
        work(self.job, self.graph);
        self.check(step)?;
        self.listings.note(self.job, self.graph, step, true);
        Ok(())
    }

    /// Runs `pass` unless it is turned off, and says whether it changed something.
    fn run(&mut self, pass: Pass, work: fn(Job, &mut Graph) -> bool) -> Result<bool, Refusal> {
        let has_changed =
            self.tidied(Step::Pass(pass), if self.job.runs(pass) { work } else { |_, _| false })?;
        if has_changed {
            self.graph.applied.insert(pass);
        }
        Ok(has_changed)
    }

    /// Runs `work`, and tidies up if it says that it changed something.
    fn tidied(&mut self, step: Step, work: fn(Job, &mut Graph) -> bool) -> Result<bool, Refusal> {
        let has_changed = work(self.job, self.graph);
        if has_changed {
            self.graph.apply_replacements();
        }
        self.check(step)?;
        if has_changed {
            simplify::run(self.job, self.graph);
            self.check(Step::Simplify)?;
        }
        self.listings.note(self.job, self.graph, step, has_changed);
        Ok(has_changed)
    }

    fn check(&self, step: Step) -> Result<(), Refusal> {
        self.job.budget.spend(self.graph.size());
        self.job.budget.check(self.graph)?;
        if self.job.target.is_interrupted() {
            return Err(Refusal::Interrupted);
        }
        if self.job.target.verifies {
            ssa::verify(self.job, self.graph).map_err(|problem| {
                Refusal::Failed(format!("after {}, the verifier says: {problem}", step.name()))
            })?;
        }
        Ok(())
    }
}
