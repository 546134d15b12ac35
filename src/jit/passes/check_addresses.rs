//! Chooses the test for each computed address, and so the area that its access can touch.
//!
//! The test must prove two things: that the cell exists, and that it is none of the globals held in
//! registers. One unsigned comparison against the span where the address is expected does both. Only
//! after that speculation fails is the address tested against every span.

use pila_runtime::Address;
use pila_runtime::layout::FRAMES;
use rustc_hash::FxHashMap;

use super::analysis::interval::Interval;
use super::analysis::ranges;
use crate::code::InstrId;
use crate::ir::profile::Speculation;
use crate::jit::Job;
use crate::jit::ssa::{Area, Arith, Cfg, Cursor, Graph, Node, Op, Phase, Test, Ty, Value};

pub fn run(job: Job, graph: &mut Graph) -> bool {
    graph.phase = Phase::Guarded;
    if !graph.has_address_checks() {
        return false;
    }
    let spans = spans(job, graph);
    let mut areas: FxHashMap<Value, Area> = FxHashMap::default();
    ranges::walk(job, graph, &Cfg::new(graph), |at, ranges, value| {
        if let Op::CheckAddress(exit, cells) = at.graph[value].op {
            let (address, origin) = (at.graph[value].args[0], at.graph.exits[exit].origin);
            let range = ranges.of(at.graph, address);
            let reach = Interval::new(range.low, range.high + i64::from(cells) - 1);
            let (test, area) = match expected_span(job, at.graph, &spans, address, reach, origin) {
                Some(span) => {
                    let area = narrow(span, reach);
                    (lies_in(at, address, cells, area), area)
                }
                None => (lies_in_any(at, address, cells, &spans), Area::ANY),
            };
            at.graph.nodes[value] =
                Node { op: Op::Guard(exit), args: [test, address][..].into(), ty: Ty::Guard };
            areas.insert(value, area);
        } else if let Node { op: Op::Load(area) | Op::Store(area), args, .. } = &mut at.graph.nodes[value]
            && let Some(&checked) = args.last().and_then(|guard| areas.get(guard))
        {
            *area = checked;
        }
    });
    true
}

/// The span that holds all of `reach`, or else the one that `address` is speculated to stay in.
pub fn expected_span(
    job: Job,
    graph: &Graph,
    spans: &[Area],
    address: Value,
    reach: Interval,
    origin: InstrId,
) -> Option<Area> {
    let holding = |wanted: Interval| spans.iter().copied().find(|&span| extent(span).contains(wanted));
    if let Some(certain) = holding(reach) {
        return Some(certain);
    }
    if !job.may_speculate(origin, Speculation::AddressSpan) {
        return None;
    }
    // Without a profile, an address is most likely near its constant part, or in free memory.
    let (_, offset) = graph.split_offset(address);
    let free = job.target.layout.memory_cells as Address - 1;
    let likely = job.target.profile[origin].last_address().unwrap_or(if offset > 0 { offset } else { free });
    holding(Interval::exactly(likely)).or_else(|| holding(Interval::exactly(free)))
}

/// The stretches of cells that an address may reach: memory between the promoted cells, the frames
/// and the heap.
pub(in crate::jit) fn spans(job: Job, graph: &Graph) -> Vec<Area> {
    let layout = job.target.layout;
    let starts = [0].into_iter().chain(graph.promoted.iter().map(|cell| cell + 1));
    let ends = graph.promoted.iter().copied().chain([layout.memory_cells as Address]);
    let between = starts.zip(ends).map(|(start, end)| Area::cells(start, (end - start) as u32));
    let heap = (layout.heap_slack > 0).then_some(Area::HEAP);
    between
        .chain([Area::cells(FRAMES, job.request.room.frame_cells)])
        .chain(heap)
        .filter(|span| span.first <= span.last)
        .collect()
}

pub fn extent(span: Area) -> Interval {
    Interval::new(span.first.into(), span.last.into())
}

/// The part of `span` that is in `reach`; the smaller an area is, the fewer others it overlaps.
fn narrow(span: Area, reach: Interval) -> Area {
    // The heap grows, so it has a test of its own.
    if span == Area::HEAP {
        return span;
    }
    extent(span).meet(reach).map_or(span, |both| Area {
        first: both.low as Address,
        last: both.high as Address,
        ..span
    })
}

fn lies_in_any(at: &mut Cursor, address: Value, cells: i32, spans: &[Area]) -> Value {
    let mut any = at.graph.int(0);
    for &span in spans {
        let test = lies_in(at, address, cells, span);
        any = at.arith(Arith::BitOr, any, test);
    }
    any
}

/// The test that all `cells` cells from `address` lie in `span`.
pub fn lies_in(at: &mut Cursor, address: Value, cells: i32, span: Area) -> Value {
    if span != Area::HEAP {
        return at.within(address, span.first, (span.last - span.first + 2 - cells).max(0) as u32);
    }
    let ends = [0, cells - 1].map(|offset| {
        let end = at.offset(address, offset);
        at.add(Op::Test(Test::InHeap), &[end], Ty::Int)
    });
    if cells == 1 { ends[0] } else { at.arith(Arith::BitAnd, ends[0], ends[1]) }
}
