//! The range of each integer at each place.
//!
//! A walk down the dominator tree computes ranges, and narrows them by each branch and guard that it
//! passes. Loop parameters start from what enters the loop and are widened until walks agree.
//!
//! A pass that drops checks must also know which guards each range rests on: see [`premises`](super::premises).

use cranelift_entity::SecondaryMap;
use pila_runtime::Narrow;
use pila_runtime::layout::{FRAMES, HEAP};

use super::interval::Interval;
use super::premises::{Bases, Basis, BasisId, Grounds};
use crate::code::Comparison;
use crate::jit::Job;
use crate::jit::ssa::{Arith, Cfg, Cursor, End, Graph, Op, Test, Ty, Unary, Value};

/// After this many walks, a parameter that still grows gets the full range.
const PATIENT_WALKS: u32 = 8;
/// After this many, every parameter of a loop does. Growth can take a walk for each level of a nest.
const MOST_WALKS: u32 = 24;

/// What is known of one value.
#[derive(Clone, Copy, Default)]
struct Fact {
    range: Interval,
    /// What tests alone have shown. A loop's counter is widened to this, and so stops at its bound.
    limit: Interval,
    /// What the range rests on, if that is being noted and is any guard.
    basis: Option<BasisId>,
}

impl Fact {
    fn new(range: Interval, basis: Option<BasisId>) -> Fact {
        Fact { range, limit: Interval::FULL, basis }
    }
}

/// What is known at one place.
pub struct Ranges {
    facts: SecondaryMap<Value, Fact>,
    /// The earlier facts of the values that tests have narrowed.
    undo: Vec<(Value, Fact)>,
    params: SecondaryMap<Value, Option<Interval>>,
    frame_cells: u32,
    /// `None` unless they are being noted.
    bases: Option<Bases>,
}

/// Calls `visit` for each operation, with the ranges that hold just before it. What `visit` adds
/// through the cursor goes in front of the operation.
pub fn walk(job: Job, graph: &mut Graph, cfg: &Cfg, mut visit: impl FnMut(&mut Cursor, &Ranges, Value)) {
    Ranges::new(job, graph, cfg).sweep(graph, cfg, &mut visit);
}

/// The same for a pass that proves something, and so asks for [`Ranges::grounds`].
pub fn walk_with_bases(
    job: Job,
    graph: &mut Graph,
    cfg: &Cfg,
    mut visit: impl FnMut(&mut Cursor, &Ranges, Value),
) -> Bases {
    let mut ranges = Ranges { bases: Some(Bases::default()), ..Ranges::new(job, graph, cfg) };
    let arriving = ranges.sweep(graph, cfg, &mut visit);
    let mut bases = ranges.bases.unwrap_or_default();
    for (param, fact) in arriving.iter() {
        if let Some(Fact { basis: Some(basis), .. }) = fact {
            bases.arrivals[param] = Some(*basis);
        }
    }
    bases
}

impl Ranges {
    /// Knows only the ranges of the parameters of loops so far.
    fn new(job: Job, graph: &mut Graph, cfg: &Cfg) -> Ranges {
        let mut ranges = Ranges {
            facts: SecondaryMap::new(),
            undo: Vec::new(),
            params: SecondaryMap::new(),
            frame_cells: job.request.room.frame_cells,
            bases: None,
        };
        ranges.facts.resize(graph.nodes.len());
        if cfg.flow.order.iter().any(|&block| cfg.flow.is_loop_header(block)) {
            ranges.solve_loops(job, graph, cfg);
        }
        ranges
    }

    pub fn of(&self, graph: &Graph, value: Value) -> Interval {
        self.fact(graph, value).range
    }

    /// What the ranges of `values` rest on.
    pub fn grounds(&self, graph: &Graph, values: impl IntoIterator<Item = Value>) -> Grounds {
        let with_roots = values.into_iter().flat_map(|value| [value, graph.split_offset(value).0]);
        with_roots.filter_map(|value| self.facts[value].basis).collect()
    }

    /// The same for the answer of `test`.
    pub fn grounds_of_test(&self, graph: &Graph, test: Value) -> Grounds {
        let compared = if let Op::Test(_) = graph[test].op { &graph[test].args[..] } else { &[] };
        self.grounds(graph, compared.iter().copied().chain([test]))
    }

    /// One basis for the ranges of all `values`, and for `more`.
    fn basis_of(&mut self, graph: &Graph, values: &[Value], more: Option<BasisId>) -> Option<BasisId> {
        self.bases.as_ref()?;
        let grounds = self.grounds(graph, values.iter().copied());
        grounds.into_iter().fold(more, |all, basis| self.both(all, Some(basis)))
    }

    fn both(&mut self, a: Option<BasisId>, b: Option<BasisId>) -> Option<BasisId> {
        self.bases.as_mut()?.both(a, b)
    }

    fn note(&mut self, basis: Basis) -> Option<BasisId> {
        Some(self.bases.as_mut()?.add(basis))
    }

    /// The answer that `test` is sure to give, if any.
    pub fn decides(&self, graph: &Graph, test: Value) -> Option<bool> {
        let operands = || [0, 1].map(|index| self.of(graph, graph[test].args[index]));
        match graph[test].op {
            Op::Test(Test::Int(comparison)) => operands()[0].decides(comparison, operands()[1]),
            Op::Test(Test::Unsigned(comparison)) if operands().iter().all(|range| range.is_natural()) => {
                operands()[0].decides(comparison, operands()[1])
            }
            _ => None,
        }
        .or_else(|| self.of(graph, test).decides(Comparison::Ne, Interval::exactly(0)))
    }

    fn fact(&self, graph: &Graph, value: Value) -> Fact {
        if let Some(n) = graph.as_int(value) {
            return Fact::new(Interval::exactly(n), None);
        }
        // A test of `i + 1` says something about `i + 2` as well.
        let (own, (root, offset)) = (self.facts[value], graph.split_offset(value));
        let narrow = |own: Interval, root: Interval| own.meet(root.shifted(offset.into())).unwrap_or(own);
        let (root, fits) = (self.facts[root], self.facts[root].range.shifted(offset.into()).fits());
        if fits {
            Fact { range: narrow(own.range, root.range), limit: narrow(own.limit, root.limit), ..own }
        } else {
            own
        }
    }

    /// Finds ranges for the parameters of loops that hold in every iteration.
    fn solve_loops(&mut self, job: Job, graph: &mut Graph, cfg: &Cfg) {
        for walks in 0..MOST_WALKS {
            job.budget.spend(graph.nodes.len());
            let arriving = self.sweep(graph, cfg, &mut |_, _, _| {});
            if !self.widen(graph, cfg, &arriving, walks < PATIENT_WALKS) {
                // What the back edges really bring may be less than the widening allowed for.
                arriving.iter().for_each(|(param, fact)| self.params[param] = fact.map(|fact| fact.range));
                return;
            }
        }
        self.params.values_mut().for_each(|range| *range = Some(Interval::FULL));
    }

    /// One walk. Returns what the jumps bring to each parameter.
    fn sweep(
        &mut self,
        graph: &mut Graph,
        cfg: &Cfg,
        visit: &mut dyn FnMut(&mut Cursor, &Ranges, Value),
    ) -> SecondaryMap<Value, Option<Fact>> {
        let mut arriving: SecondaryMap<Value, Option<Fact>> = SecondaryMap::new();
        let mut marks = Vec::new();
        for &(block, depth) in &cfg.preorder {
            self.forget(marks.get(depth).copied().unwrap_or(self.undo.len()));
            marks.truncate(depth);
            marks.push(self.undo.len());

            let is_loop_header = cfg.flow.is_loop_header(block);
            for &param in &graph.blocks[block].params {
                let entering = arriving[param].map(|fact| fact.range);
                if is_loop_header {
                    self.params[param] =
                        entering.into_iter().chain(self.params[param]).reduce(Interval::join);
                }
                let range = if is_loop_header { self.params[param] } else { entering };
                let range = range.unwrap_or_default();
                let basis = match arriving[param] {
                    _ if range == Interval::FULL => None,
                    _ if is_loop_header => self.note(Basis::Arrivals(param)),
                    fact => fact.and_then(|fact| fact.basis),
                };
                self.facts[param] = Fact::new(range, basis);
            }
            if let Some((test, holds)) = cfg.entry_test(graph, block) {
                self.assume(graph, test, holds, None);
            }
            for value in std::mem::take(&mut graph.blocks[block].body) {
                visit(&mut graph.at_like(block, value), self, value);
                graph.blocks[block].body.push(value);
                self.pass(graph, value);
            }
            if let End::Jump(target, args) = &graph.blocks[block].end {
                let has_several_latches = cfg.flow.latches(*target).count() > 1;
                for (&param, &arg) in graph.blocks[*target].params.iter().zip(args) {
                    let new = self.fact(graph, arg);
                    let old = arriving[param].unwrap_or(new);
                    arriving[param] = Some(Fact {
                        range: old.range.join(new.range),
                        limit: if has_several_latches { old.limit.join(new.limit) } else { new.limit },
                        basis: self.basis_of(graph, &[arg], old.basis),
                    });
                }
            }
        }
        self.forget(0);
        arriving
    }

    /// Learns what holds after `operation`.
    fn pass(&mut self, graph: &Graph, operation: Value) {
        let node = &graph[operation];
        if let Op::Guard(_) | Op::Proven = node.op {
            let test = node.args[0];
            // A guard that is sure to pass tells nothing that its operands did not.
            let is_news = self.bases.is_some() && self.decides(graph, test) != Some(true);
            let cause = if is_news { self.note(Basis::Guard(operation)) } else { None };
            return self.assume(graph, test, true, cause);
        }
        let range = self.compute(graph, operation);
        let uses_operands = matches!(node.op, Op::Arith(_) | Op::Select | Op::Unary(Unary::Wrap16));
        let basis = if uses_operands && range != Interval::FULL {
            self.basis_of(graph, &node.args, None)
        } else {
            None
        };
        self.facts[operation] = Fact::new(range, basis);
    }

    /// Undoes all but the first `kept` narrowings.
    fn forget(&mut self, kept: usize) {
        for (value, fact) in self.undo.drain(kept..).rev() {
            self.facts[value] = fact;
        }
    }

    /// Widens the loop parameters that more arrives at than was assumed, and says whether any was.
    fn widen(
        &mut self,
        graph: &Graph,
        cfg: &Cfg,
        arriving: &SecondaryMap<Value, Option<Fact>>,
        is_patient: bool,
    ) -> bool {
        let mut has_grown = false;
        let headers = cfg.flow.order.iter().filter(|&&block| cfg.flow.is_loop_header(block));
        for &param in headers.flat_map(|&header| &graph.blocks[header].params) {
            let Some((assumed, Fact { range, limit, .. })) = self.params[param].zip(arriving[param]) else {
                continue;
            };
            if !assumed.contains(range) {
                let reach = if is_patient { limit.join(range) } else { Interval::FULL };
                let low = if range.low >= assumed.low {
                    assumed.low
                } else if range.low >= 0 && is_patient {
                    reach.low.max(0)
                } else {
                    reach.low
                };
                let high = if range.high <= assumed.high { assumed.high } else { reach.high };
                self.params[param] = Some(Interval::new(low, high));
                has_grown = true;
            }
        }
        has_grown
    }

    fn compute(&self, graph: &Graph, value: Value) -> Interval {
        let node = &graph[value];
        let arg = |index: usize| self.of(graph, node.args[index]);
        match node.op {
            _ if node.ty != Ty::Int => Interval::FULL,
            Op::Arith(arith) => arg(0).apply(arith, arg(1)),
            Op::Test(_) => Interval::BOOLEAN,
            Op::Unary(Unary::Wrap16) if Interval::SHORT.contains(arg(0)) => arg(0),
            Op::Unary(Unary::Wrap16) | Op::LoadNarrow(Narrow::Short, _) => Interval::SHORT,
            Op::LoadNarrow(Narrow::Byte, _) => Interval::new(0, u8::MAX.into()),
            Op::Select => arg(1).join(arg(2)),
            Op::Frame(cells) => {
                Interval::new(0, self.frame_cells.saturating_sub(cells).into()).shifted(FRAMES.into())
            }
            Op::Allocate(..) | Op::NewArray(..) => Interval::new(HEAP.into(), i32::MAX.into()),
            _ => Interval::FULL,
        }
    }

    /// Takes it as known that `test` gave `holds`. `cause` is the guard that says so, if one does.
    fn assume(&mut self, graph: &Graph, test: Value, holds: bool, cause: Option<BasisId>) {
        let oriented = |comparison: Comparison| if holds { comparison } else { comparison.negated() };
        let Op::Test(kind) = graph[test].op else { return };
        match (kind, &graph[test].args[..]) {
            (Test::Int(comparison), &[a, b]) => self.assume_order(graph, [a, b], oriented(comparison), cause),
            (Test::Unsigned(comparison), &[a, b])
                if oriented(comparison) == Comparison::Lt && self.of(graph, b).is_natural() =>
            {
                let cause = self.basis_of(graph, &[b], cause);
                self.narrow(graph, a, Interval::new(0, self.of(graph, b).high - 1), cause);
            }
            _ => {}
        }
        // Without a guard or a branch, the answer came from the operands.
        let cause = cause.or_else(|| self.basis_of(graph, &graph[test].args, None));
        self.narrow(graph, test, Interval::exactly(holds.into()), cause);
    }

    fn assume_order(
        &mut self,
        graph: &Graph,
        [a, b]: [Value; 2],
        comparison: Comparison,
        cause: Option<BasisId>,
    ) {
        let (left, right) = (self.of(graph, a), self.of(graph, b));
        let cause = self.basis_of(graph, &[a, b], cause);
        self.narrow(graph, a, right.admitted(comparison, left), cause);
        self.narrow(graph, b, left.admitted(comparison.mirrored(), right), cause);
        // The base machine compares by subtracting, which is the same only while nothing wraps.
        if let Some((minuend, subtrahend)) = graph.as_arith(a, Arith::Sub)
            && graph.as_int(b) == Some(0)
            && graph.as_arith(minuend, Arith::Sub).is_none()
            && self.of(graph, minuend).minus(self.of(graph, subtrahend)).fits()
        {
            self.assume_order(graph, [minuend, subtrahend], comparison, cause);
        }
    }

    fn narrow(&mut self, graph: &Graph, value: Value, admitted: Interval, cause: Option<BasisId>) {
        if graph.as_int(value).is_some() {
            return;
        }
        self.restrict(value, Fact { range: admitted, limit: admitted, basis: cause });
        let (root, offset) = graph.split_offset(value);
        if root != value && graph.as_int(root).is_none() {
            // The sum may have wrapped either way.
            let unwrapped = admitted.shifted(-i64::from(offset));
            let pieces = [0, 1 << 32, -1 << 32]
                .into_iter()
                .filter_map(|wrap| self.facts[root].range.meet(unwrapped.shifted(wrap)));
            if let Some(hull) = pieces.reduce(Interval::join) {
                self.restrict(root, Fact { range: hull, limit: unwrapped, basis: cause });
            }
        }
    }

    /// Adds `more` to what is known of `value`.
    fn restrict(&mut self, value: Value, more: Fact) {
        let old = self.facts[value];
        self.undo.push((value, old));
        // An empty range means that this place is never reached, and then any fact is true.
        let range = old.range.meet(more.range).unwrap_or(old.range);
        let limit = old.limit.meet(more.limit).unwrap_or(old.limit);
        let basis = if range == old.range { old.basis } else { self.both(old.basis, more.basis) };
        self.facts[value] = Fact { range, limit, basis };
    }
}
