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
use crate::ir::profile::Speculation;
use crate::jit::Job;
use crate::jit::exit::{Exit, Reason};
use crate::jit::ssa::{Area, Arith, Cfg, Graph, Op, Ty, Value};

/// The most terms of an address that are told apart.
const MAX_TERMS: usize = 6;

/// A base, and the span that its accesses are expected in.
type Group = (Value, Area);

pub fn run(job: Job, graph: &mut Graph) -> bool {
    // A failure is blamed on the unit, or each access in turn would have to fail.
    let origin = job.origin();
    if !job.may_speculate(origin, Speculation::WidenedCheck) || !graph.has_address_checks() {
        return false;
    }
    let (cfg, spans) = (Cfg::new(graph), spans(job, graph));
    let mut groups: FxHashMap<Value, Group> = FxHashMap::default();
    let mut offsets: FxHashMap<Group, Interval> = FxHashMap::default();
    ranges::walk(job, graph, &cfg, |at, ranges, check| {
        let Op::CheckAddress(exit, cells) = at.graph[check].op else { return };
        let (address, origin) = (at.graph[check].args[0], at.graph.exits[exit].origin);
        let reach = ranges.of(at.graph, address);
        let Some(span) = expected_span(job, at.graph, &spans, address, reach, origin) else { return };
        // Only a profile shows that the base is one, and not an index whose range is unknown.
        if span == Area::HEAP
            || extent(span).contains(reach)
            || job.target.profile[origin].last_address().is_none()
        {
            return;
        }
        let (base, rest) = split_base(at.graph, ranges, address);
        let rest = Interval::new(rest.low, rest.high + i64::from(cells) - 1);
        if rest.width() <= extent(span).width() {
            groups.insert(check, (base, span));
            offsets.entry((base, span)).and_modify(|all| *all = all.join(rest)).or_insert(rest);
        }
    });
    // A base with just one offset would only get its check twice.
    offsets.retain(|&(_, span), all| (2..=extent(span).width()).contains(&all.width()));

    for &block in &cfg.flow.order {
        for value in std::mem::take(&mut graph.blocks[block].body) {
            if let Op::CheckAddress(own, _) = graph[value].op
                && let Some((&(base, span), all)) =
                    groups.get(&value).and_then(|group| offsets.get_key_value(group))
            {
                let reason = Reason::Misspeculated(Speculation::WidenedCheck);
                let exit = graph.exits.push(Exit { reason, origin, state: graph.exits[own].state });
                let (first, count) =
                    (i64::from(span.first) - all.low, extent(span).width() - all.width() + 1);
                let mut at = graph.at_like(block, value);
                let has_room = at.within(base, first as i32, count as u32);
                at.push(Op::Guard { exit, proven: false }, &[has_room], Ty::Nothing);
            }
            graph.blocks[block].body.push(value);
        }
    }
    !offsets.is_empty()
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
