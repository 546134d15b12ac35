//! Guard widening: checks once for all the accesses that start from one address.
//!
//! A matrix that is passed by reference, or a frame that a program keeps in memory, is reached as one
//! unknown base plus offsets whose range is known. This adds a guard that the base leaves room for all
//! of them. Each access keeps its own check, which the ranges then prove.
//!
//! The guard also covers accesses that the program may never reach, so it is a speculation.

use rustc_hash::FxHashMap;

use super::analysis::interval::Interval;
use super::analysis::ranges::{self, Ranges};
use super::check_addresses::{expected_span, extent, spans};
use crate::code::InstrId;
use crate::ir::profile::Speculation;
use crate::jit::Job;
use crate::jit::exit::{Exit, Reason};
use crate::jit::remarks::{Condition, Rewrite, Verdict};
use crate::jit::ssa::{Area, Arith, Cfg, Graph, Op, Value};

/// The most terms of an address that are told apart.
const MAX_TERMS: usize = 6;

/// A base, and the span that its accesses are expected in.
type Group = (Value, Area);

pub fn run(job: Job, graph: &mut Graph) -> bool {
    // A failure is blamed on the unit, or each access in turn would have to fail.
    let origin = job.origin();
    if !graph.has_address_checks() {
        return false;
    }
    if let refuted @ Err(_) = job.require_trust(origin, Speculation::WidenedCheck) {
        return job.remark(Rewrite::WidenCheck, origin, &refuted);
    }
    let (cfg, spans) = (Cfg::new(graph), spans(job, graph));
    let mut groups: FxHashMap<Value, Group> = FxHashMap::default();
    let mut offsets: FxHashMap<Group, Interval> = FxHashMap::default();
    ranges::walk(job, graph, &cfg, |at, ranges, check| {
        let Op::CheckAddress(exit, cells) = at.graph[check].op else { return };
        let (address, origin) = (at.graph[check].args[0], at.graph.exits[exit].origin);
        let reach = ranges.of(at.graph, address);
        let Some(span) = expected_span(job, at.graph, &spans, address, reach, origin) else { return };
        if extent(span).contains(reach) {
            return;
        }
        let (base, rest) = split_base(at.graph, ranges, address);
        let rest = Interval::new(rest.low, rest.high + i64::from(cells) - 1);
        match can_join_group(job, origin, span, rest) {
            Ok(()) => {
                groups.insert(check, (base, span));
                offsets.entry((base, span)).and_modify(|all| *all = all.join(rest)).or_insert(rest);
            }
            stopped => _ = job.remark(Rewrite::WidenCheck, origin, &stopped),
        }
    });

    let mut has_changed = false;
    for &block in &cfg.flow.order {
        for value in std::mem::take(&mut graph.blocks[block].body) {
            if let Op::CheckAddress(own, _) = graph[value].op
                && let Some(&(base, span)) = groups.get(&value)
                && let all = offsets[&(base, span)]
                && job.remark(Rewrite::WidenCheck, graph.exits[own].origin, &pays(job, span, all))
            {
                let reason = Reason::Misspeculated(Speculation::WidenedCheck);
                let exit = graph.exits.push(Exit { reason, origin, state: graph.exits[own].state });
                let first = i64::from(span.first) - all.low;
                let count = extent(span).width() - all.width() + 1;
                let mut at = graph.at_like(block, value);
                let has_room = at.within(base, first as i32, count as u32);
                at.guard(has_room, exit);
                has_changed = true;
            }
            graph.blocks[block].body.push(value);
        }
    }
    has_changed
}

/// Whether the access at `origin`, which adds `offsets` to its base, can share a check.
fn can_join_group(job: Job, origin: InstrId, span: Area, offsets: Interval) -> Verdict {
    job.require(Condition::OutsideHeap, span != Area::HEAP)?;
    // Only a profile shows that the base is one, and not an index whose range is unknown.
    job.require(Condition::Profiled, job.target.profile[origin].last_address().is_some())?;
    job.require(Condition::OffsetsFit, offsets.width() <= extent(span).width())
}

/// Whether a base with all these `offsets` is worth a guard of its own.
fn pays(job: Job, span: Area, offsets: Interval) -> Verdict {
    // A base with just one offset would only get its check twice.
    job.require(Condition::SeveralOffsets, offsets.width() > 1)?;
    job.require(Condition::OffsetsFit, offsets.width() <= extent(span).width())
}

/// The term of `address` whose range is the widest, and the range of all the others together.
fn split_base(graph: &Graph, ranges: &Ranges, address: Value) -> (Value, Interval) {
    let (mut base, mut rest) = (address, Interval::exactly(0));
    for _ in 1..MAX_TERMS {
        let Some((a, b)) = graph.as_arith(base, Arith::Add) else { break };
        let (left, right) = (ranges.of(graph, a), ranges.of(graph, b));
        let (wider, narrower) = if left.width() >= right.width() { (a, right) } else { (b, left) };
        if narrower == Interval::FULL {
            break;
        }
        (base, rest) = (wider, Interval::new(rest.low + narrower.low, rest.high + narrower.high));
    }
    (base, rest)
}
