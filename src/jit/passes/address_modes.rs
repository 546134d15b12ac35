//! Splits each address into a row, a column and a constant, for the machine to add while it loads.
//!
//! Addresses wrap at 32 bits and pointers do not, so a part is split off only where ranges show that
//! the sum is exact. The row is what the innermost loop does not change, and so is added only once.

use super::analysis::interval::Interval;
use super::analysis::ranges;
use crate::jit::Job;
use crate::jit::remarks::{Condition, Rewrite};
use crate::jit::ssa::{Arith, Cfg, Graph, Op, Ty};

pub fn run(job: Job, graph: &mut Graph) -> bool {
    let cfg = Cfg::new(graph);
    let loops = cfg.loops(graph);
    let definitions: Vec<_> = loops.iter().map(|natural_loop| natural_loop.definitions(graph)).collect();
    let innermost = Cfg::innermost(&loops);

    let mut has_changed = false;
    ranges::walk(job, graph, &cfg, |at, ranges, access| {
        let (Op::Load(area) | Op::Store(area)) = at.graph[access].op else { return };
        let address = at.graph[access].args[0];
        if at.graph.as_int(address).is_some() {
            return;
        }
        let (rest, offset) = at.graph.split_offset(address);
        let reach = Interval::new(area.first.into(), area.last.into());
        let rest_fits = job.require(Condition::NarrowRest, reach.shifted(-i64::from(offset)).fits());
        let (rest, offset) = if rest_fits.is_ok() { (rest, offset) } else { (address, 0) };
        let reach = reach.shifted(-i64::from(offset));

        let varies = |value| innermost[at.block].is_none_or(|index| definitions[index].contains(value));
        let parts = at.graph.as_arith(rest, Arith::Add).map(|(a, b)| if varies(a) { (b, a) } else { (a, b) });
        let parts = parts.filter(|&(row, column)| !varies(row) && varies(column));
        let is_exact = |part| reach.minus(ranges.of(at.graph, part)).fits();
        let exact_row = job.require(
            Condition::ExactRow,
            parts.is_none_or(|(row, column)| is_exact(row) || is_exact(column)),
        );
        let (row, column) = match parts {
            Some((row, column)) if exact_row.is_ok() => (Some(row), column),
            _ => (None, rest),
        };
        job.remark(Rewrite::SplitAddress, at.graph.origins[access], &rest_fits.and(exact_row));

        let is_natural = ranges.of(at.graph, column).is_natural() || row.is_none() && reach.is_natural();
        let is_natural = job.meets(Condition::NaturalColumn, is_natural);
        let mut args = vec![at.push(Op::Widen { is_natural }, &[column], Ty::Word)];
        args.extend(row.map(|row| at.push(Op::Row(Op::base_of(offset)), &[row], Ty::Word)));
        at.graph.nodes[access].args[0] = at.push(Op::Pointer(offset), &args, Ty::Word);
        has_changed = true;
    });
    has_changed
}
