//! Alias speculation: tells the frames that a program keeps in free memory from its other data there.
//!
//! A naive compiler reaches a local as a frame pointer plus an offset, and an array as a number plus an
//! index. Any store might then change any local. But the profile shows the locals close together, and far
//! from the rest. This adds guards that each access stays on its side. They take the place of its usual
//! check, which the ranges then prove, and give it an area that the other side does not overlap.

use pila_runtime::Address;
use rustc_hash::FxHashMap;

use super::analysis::interval::Interval;
use super::check_addresses::extent;
use crate::code::InstrId;
use crate::ir::profile::Speculation;
use crate::jit::Job;
use crate::jit::exit::{Exit, Reason};
use crate::jit::remarks::{Condition, Rewrite, Verdict};
use crate::jit::ssa::{Area, Graph, Op, Value};
use crate::jit::tuning::{FRAME_MARGIN, FRAME_WINDOW, MAX_CROSSING_ACCESSES, MIN_FRAME_ACCESSES};

/// An access that was last seen in free memory.
struct Site {
    check: Value,
    origin: InstrId,
    seen_at: Address,
    /// Its address less the constant part, and the cells that it touches from there.
    base: Value,
    offsets: Interval,
}

pub fn run(job: Job, graph: &mut Graph) -> bool {
    let (first, end) = (job.target.code.top().cells, job.target.layout.memory_cells);
    let free = Area::cells(first as Address, end.saturating_sub(first));
    let sites = sites(job, graph, free);
    !sites.is_empty() && job.remark(Rewrite::SeparateFrames, job.origin(), &separate(job, graph, free, sites))
}

fn separate(job: Job, graph: &mut Graph, free: Area, mut sites: Vec<Site>) -> Verdict {
    let unit = job.origin();
    job.require_trust(unit, Speculation::SeparateFrames)?;
    let count = sites.len();
    sites.retain(|site| job.may_speculate(site.origin, Speculation::SeparateFrames));
    job.require(Condition::Unrefuted, count - sites.len() <= MAX_CROSSING_ACCESSES)?;
    let frames = frames(&sites, free).ok_or(Condition::FramesSeen)?;
    let side = |site: &Site| match site.seen_at {
        below if below < frames.first => Area { last: frames.first - 1, ..free },
        above if above > frames.last => Area { first: frames.last + 1, ..free },
        _ => frames,
    };
    // All the locals of one frame share a guard.
    let mut locals: FxHashMap<Value, Interval> = FxHashMap::default();
    for site in sites.iter().filter(|site| side(site) == frames) {
        locals.entry(site.base).and_modify(|all| *all = all.join(site.offsets)).or_insert(site.offsets);
    }
    let sites: FxHashMap<Value, &Site> = sites.iter().map(|site| (site.check, site)).collect();
    for block in graph.blocks.keys() {
        for value in std::mem::take(&mut graph.blocks[block].body) {
            if let (Some(&site), Some(own)) = (sites.get(&value), graph[value].op.exit()) {
                // When the frames outgrow their area, each local in turn would have to fail.
                let (offsets, origin) = if side(site) == frames {
                    (locals[&site.base], unit)
                } else {
                    (site.offsets, site.origin)
                };
                let (area, reason) = (extent(side(site)), Reason::Misspeculated(Speculation::SeparateFrames));
                let exit = graph.exits.push(Exit { reason, origin, state: graph.exits[own].state });
                let (first, count) = (area.low - offsets.low, (area.width() - offsets.width() + 1).max(0));
                let mut at = graph.at_like(block, value);
                let is_inside = at.within(site.base, first as i32, count as u32);
                at.guard(is_inside, exit);
            }
            graph.blocks[block].body.push(value);
        }
    }
    Ok(())
}

/// By rising address.
fn sites(job: Job, graph: &Graph, free: Area) -> Vec<Site> {
    let operations = graph.blocks.values().flat_map(|block| &block.body);
    let sites = operations.filter_map(|&check| {
        let Op::CheckAddress(exit, cells) = graph[check].op else { return None };
        let ((base, offset), origin) = (graph.split_offset(graph[check].args[0]), graph.exits[exit].origin);
        let seen_at = job.target.profile[origin].last_address()?;
        let offsets = Interval::new(offset.into(), i64::from(offset) + i64::from(cells) - 1);
        (free.first..=free.last).contains(&seen_at).then_some(Site { check, origin, seen_at, base, offsets })
    });
    let mut sites: Vec<_> = sites.collect();
    sites.sort_by_key(|site| site.seen_at);
    sites
}

/// The part of `free` that holds the frames, if there seem to be any, and other data too.
fn frames(sites: &[Site], free: Area) -> Option<Area> {
    // An array that lies at a number has that number for its offset. A constant address has none.
    let mut locals: Vec<_> =
        sites.iter().filter(|site| site.offsets.low.abs() < FRAME_WINDOW.into()).collect();
    let middle = locals.get(locals.len() / 2)?.seen_at;
    locals.retain(|site| site.seen_at.abs_diff(middle) <= FRAME_WINDOW as u32);
    let (low, high) = (locals.first()?.seen_at, locals.last()?.seen_at);
    let below = sites.iter().map(|site| site.seen_at).rfind(|&address| address < low);
    let above = sites.iter().map(|site| site.seen_at).find(|&address| address > high);
    let is_apart = |other: Option<Address>, end: Address| {
        other.is_none_or(|other| other.abs_diff(end) > FRAME_WINDOW as u32)
    };
    let are_frames = locals.len() >= MIN_FRAME_ACCESSES && 3 * locals.len() >= sites.len();
    if !are_frames || below.or(above).is_none() || !is_apart(below, low) || !is_apart(above, high) {
        return None;
    }
    Some(Area {
        first: below.map_or(free.first, |below| low - FRAME_MARGIN.min((low - below) / 2)),
        last: above.map_or(free.last, |above| high + FRAME_MARGIN.min((above - high) / 2)),
        ..free
    })
}
