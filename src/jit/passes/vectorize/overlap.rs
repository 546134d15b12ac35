//! Shows that no iteration depends on one of the few just before it, or says what must be tested.
//!
//! A vector makes each access for all its lanes before it makes the next. So an access that comes later in the
//! body is overtaken by the earlier ones of the lanes that follow, and must touch none of their cells.

use super::walk::{Access, Walk};
use crate::jit::Job;
use crate::jit::passes::analysis::available::may_conflict;
use crate::jit::passes::analysis::dependence::Extent;
use crate::jit::passes::analysis::induction::Induction;
use crate::jit::remarks::{Condition, Obstacle, Verdict};
use crate::jit::ssa::{Arith, Cursor, Graph, Value};
use crate::jit::tuning::{MAX_OVERLAP_CHECKS, MIN_STORE_DISTANCE};

/// Tests that must all hold before the loop, which jumps back at most `repeats` times.
pub fn tests(
    job: Job,
    graph: &mut Graph,
    walk: &Walk,
    induction: &mut Induction,
    repeats: Value,
) -> Verdict<Vec<Value>> {
    let mut tests = Vec::new();
    if job.is_forced(Condition::Independent) {
        return Ok(tests);
    }
    for (position, &later) in walk.accesses.iter().enumerate() {
        for &earlier in &walk.accesses[..position] {
            if !may_conflict(graph, earlier.operation, later.operation) {
                continue;
            }
            let pair = [earlier, later].map(|access| Start::of(graph, induction, access));
            let mut at = graph.at(induction.natural_loop.preheader);
            let test = test_pair(job, &mut at, walk, pair, repeats)?;
            if graph.as_int(test).is_none() {
                tests.push(test);
            }
        }
    }
    job.require(Condition::FewOverlapTests, tests.len() <= MAX_OVERLAP_CHECKS)?;
    Ok(tests)
}

/// An access as the first iteration makes it.
#[derive(Clone, Copy)]
struct Start {
    access: Access,
    address: Value,
    is_store: bool,
}

impl Start {
    fn of(graph: &mut Graph, induction: &mut Induction, access: Access) -> Start {
        let address = induction.first(graph, graph[access.operation].args[0]);
        Start { access, address, is_store: graph[access.operation].op.writes() }
    }

    fn extent(self) -> Extent {
        Extent::of(self.address, self.access.cells.ty.cells())
    }

    /// Its cells in the `count` iterations that come next, if it moves by `stride`.
    fn next_iterations(self, at: &mut Cursor, stride: i32, count: i32) -> Extent {
        let second = Start { address: at.offset(self.address, stride), ..self };
        let steps = at.graph.int(count - 1);
        second.extent().repeated(at, stride, steps)
    }
}

/// The test for two accesses, of which at least one stores. It is never sure to fail.
fn test_pair(
    job: Job,
    at: &mut Cursor,
    walk: &Walk,
    [earlier, later]: [Start; 2],
    repeats: Value,
) -> Verdict<Value> {
    let stride = walk.stride();
    let (store, other) = if earlier.is_store { (earlier, later) } else { (later, earlier) };
    let culprit = at.graph.origins[other.access.operation];
    let require = |at: &Cursor, obstacle: Obstacle, test: Value| {
        job.require(obstacle, at.graph.as_int(test) != Some(0))
    };

    let is_independent = if other.access.moves {
        // Both move alike, so what holds for the first vector holds for all.
        let overtaking = earlier.next_iterations(at, stride, walk.lanes() - 1);
        overtaking.is_apart_from(at, later.extent())
    } else {
        let all_stored = store.extent().repeated(at, stride, repeats);
        all_stored.is_apart_from(at, other.extent())
    };
    require(at, Condition::Independent.blaming(culprit), is_independent)?;
    if other.is_store || !other.access.moves {
        return Ok(is_independent);
    }

    // A load that overlaps a recent store must wait for it, which is slower than scalar code.
    let recent = (MIN_STORE_DISTANCE as i32 - 1) / walk.element.cells();
    let is_far = other.next_iterations(at, stride, recent).is_apart_from(at, store.extent());
    require(at, Condition::FarFromStores.blaming(culprit), is_far)?;
    // If the load comes first, that is the test of independence again, with more iterations.
    Ok(if later.is_store { is_far } else { at.arith(Arith::BitAnd, is_independent, is_far) })
}
