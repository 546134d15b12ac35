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
use crate::ir::profile::Speculation;
use crate::jit::Job;
use crate::jit::ssa::{Area, Arith, Cfg, Cursor, Graph, Node, Op, Test, Ty, Value};

pub fn run(job: Job, graph: &mut Graph) {
    let spans = spans(job, graph);
    let mut areas: FxHashMap<Value, Area> = FxHashMap::default();
    ranges::walk(job, graph, &Cfg::new(graph), |at, ranges, value| match at.graph[value].op {
        Op::CheckAddress(exit, cells) => {
            let (address, origin) = (at.graph[value].args[0], at.graph.exits[exit].origin);
            let range = ranges.of(at.graph, address);
            let reach = Interval::new(range.low, range.high + i64::from(cells) - 1);
            let holding =
                |wanted: Interval| spans.iter().copied().find(|span| extent(*span).contains(wanted));

            // Without a profile, an address is most likely near its constant part, or in free memory.
            let offset = Some(at.graph.split_offset(address).1).filter(|&offset| offset > 0);
            let likely = job.target.profile[origin]
                .last_address()
                .or(offset)
                .and_then(|seen| holding(Interval::exactly(seen)));
            let free = || holding(Interval::exactly(job.target.layout.memory_cells as Address - 1));
            let expected = holding(reach)
                .or(likely.or_else(free).filter(|_| job.may_speculate(origin, Speculation::AddressSpan)));

            let narrowed = expected.map(|span| if span == Area::HEAP { span } else { narrow(span, reach) });
            let tests: Vec<_> = narrowed
                .as_ref()
                .map_or(&spans[..], std::slice::from_ref)
                .iter()
                .map(|&span| lies_in(at, address, cells, span))
                .collect();
            let test = tests
                .into_iter()
                .reduce(|a, b| at.arith(Arith::BitOr, a, b))
                .unwrap_or_else(|| at.graph.int(0));
            at.graph.nodes[value] = Node {
                op: Op::Guard { exit, proven: false },
                args: [test, address][..].into(),
                ty: Ty::Nothing,
            };
            areas.insert(value, narrowed.unwrap_or(Area::ANY));
        }
        Op::Load(_) | Op::Store(_) => {
            let Node { op: Op::Load(area) | Op::Store(area), args, .. } = &mut at.graph.nodes[value] else {
                return;
            };
            *area = args.last().and_then(|guard| areas.get(guard)).copied().unwrap_or(*area);
        }
        _ => {}
    });
}

/// The stretches of cells that an address may reach: memory between the promoted cells, the frames
/// and the heap.
fn spans(job: Job, graph: &Graph) -> Vec<Area> {
    let layout = job.target.layout;
    let starts = [0].into_iter().chain(graph.promoted.iter().map(|cell| cell + 1));
    let ends = graph.promoted.iter().copied().chain([layout.memory_cells as Address]);
    let between = starts.zip(ends).map(|(start, end)| Area::cells(start, (end - start) as u32));
    let heap = (layout.heap_slack > 0).then_some(Area::HEAP);
    between
        .chain([Area::cells(FRAMES, layout.frame_cells)])
        .chain(heap)
        .filter(|span| span.first <= span.last)
        .collect()
}

fn extent(span: Area) -> Interval {
    Interval::new(span.first.into(), span.last.into())
}

/// The part of `span` that is in `reach`; the smaller an area is, the fewer others it overlaps.
fn narrow(span: Area, reach: Interval) -> Area {
    extent(span).meet(reach).map_or(span, |both| Area {
        first: both.low as Address,
        last: both.high as Address,
        ..span
    })
}

/// The test that all `cells` cells from `address` lie in `span`.
fn lies_in(at: &mut Cursor, address: Value, cells: i32, span: Area) -> Value {
    if span != Area::HEAP {
        return at.within(address, span.first, (span.last - span.first + 2 - cells).max(0) as u32);
    }
    let ends = [0, cells - 1].map(|offset| {
        let end = at.offset(address, offset);
        at.add(Op::Test(Test::InHeap), &[end], Ty::Int)
    });
    if cells == 1 { ends[0] } else { at.arith(Arith::BitAnd, ends[0], ends[1]) }
}
