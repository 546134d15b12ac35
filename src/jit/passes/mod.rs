//! The optimisations that run before Cranelift, one file each, and their order.
//!
//! They replace Cranelift's own optimiser, which knows nothing of the profile, of guards, or of which
//! cells an access can touch. Cranelift selects instructions and allocates registers.

mod address_modes;
mod analysis;
mod carry_stores;
mod check_addresses;
mod dead_code;
mod drop_checks;
mod forward_loads;
mod front_loop;
mod if_convert;
mod licm;
mod list;
mod loop_tests;
mod orient;
mod predicate;
mod remainders;
mod simplify;
mod unroll;
mod vectorize;

pub use list::{Pass, Passes};

use self::dead_code::Keep;
use super::Job;
use super::ssa::Graph;

pub(super) fn optimize(job: Job, graph: &mut Graph) {
    // Runs a pass unless it is turned off, and tidies up if it says that it changed something.
    let run = |graph: &mut Graph, pass, keep, work: fn(Job, &mut Graph) -> bool| {
        let has_changed = job.runs(pass) && work(job, graph);
        if has_changed {
            graph.applied.insert(pass);
            simplify::run(graph, keep);
        }
        has_changed
    };
    simplify::run(graph, Keep::Checkpoints);
    check_addresses::run(job, graph);
    simplify::run(graph, Keep::Checkpoints);

    run(graph, Pass::ForwardLoads, Keep::Checkpoints, forward_loads::run);
    run(graph, Pass::Remainders, Keep::Checkpoints, remainders::recognize);
    // Each run can turn the arms of an outer branch into straight code.
    while run(graph, Pass::SelectBranches, Keep::Checkpoints, if_convert::run) {
        run(graph, Pass::ForwardLoads, Keep::Checkpoints, forward_loads::run);
    }
    run(graph, Pass::HoistInvariants, Keep::Checkpoints, licm::run);
    run(graph, Pass::DropChecks, Keep::Checkpoints, drop_checks::run);
    run(graph, Pass::PredicateChecks, Keep::Checkpoints, predicate::run);

    // No guard moves from here on, so the states that were kept for that can go.
    dead_code::run(graph, Keep::Facts);
    run(graph, Pass::Vectorize, Keep::Facts, vectorize::run);
    run(graph, Pass::CarryStores, Keep::Facts, carry_stores::run);
    run(graph, Pass::Unroll, Keep::Facts, unroll::run);
    run(graph, Pass::AddressModes, Keep::Facts, address_modes::run);
    run(graph, Pass::Remainders, Keep::Facts, remainders::share_quotients);
    run(graph, Pass::HoistInvariants, Keep::Facts, licm::arithmetic);
    // Last, because simplifying would undo them.
    loop_tests::run(job, graph);
    orient::run(graph);
    dead_code::run(graph, Keep::Nothing);
}
