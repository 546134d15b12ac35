//! Checks the invariants of a graph, so that a broken pass is named instead of giving a wrong answer.

mod states;
mod types;

use cranelift_entity::SecondaryMap;
use pila_runtime::layout::FRAMES;

use super::{Arith, BlockId, Cfg, End, Graph, Op, Phase, Ty, Value};
use crate::jit::Job;
use crate::jit::exit::StateId;

type Verdict = Result<(), String>;

macro_rules! ensure {
    ($condition:expr, $($complaint:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err(format!($($complaint)+));
        }
    };
}
use ensure;

/// A position in a block: 0 for its parameters, then one for each operation, then its end.
#[derive(Clone, Copy)]
struct Place {
    block: BlockId,
    index: usize,
}

/// What last changed the machine on the way to some place.
#[derive(Clone, Copy, PartialEq)]
enum Epoch {
    /// Whatever came before this block, where paths meet.
    Start(BlockId),
    After(Value),
}

struct Verifier<'a> {
    job: Job<'a>,
    graph: &'a Graph,
    cfg: Cfg,
    definitions: SecondaryMap<Value, Option<Place>>,
    /// The epoch in which each state was first met.
    epochs: SecondaryMap<StateId, Option<Epoch>>,
}

/// Says what is wrong with the part of `graph` that can be reached, if anything is.
pub(in crate::jit) fn verify(job: Job, graph: &Graph) -> Verdict {
    let cfg = Cfg::new(graph);
    let order = cfg.flow.order.clone();
    let mut verifier =
        Verifier { job, graph, cfg, definitions: SecondaryMap::new(), epochs: SecondaryMap::new() };
    ensure!(verifier.cfg.flow.predecessors[Graph::ENTRY].is_empty(), "something jumps to the entry");
    for &block in &order {
        verifier.define(block).map_err(|problem| format!("{block}: {problem}"))?;
    }
    let mut at_end: SecondaryMap<BlockId, Option<Epoch>> = SecondaryMap::new();
    for &block in &order {
        let inherited =
            if let [only] = verifier.cfg.flow.predecessors[block][..] { at_end[only] } else { None };
        let epoch = verifier.block(block, inherited.unwrap_or(Epoch::Start(block)));
        at_end[block] = Some(epoch.map_err(|problem| format!("{block}: {problem}"))?);
    }
    Ok(())
}

impl Verifier<'_> {
    fn define(&mut self, id: BlockId) -> Verdict {
        let block = &self.graph.blocks[id];
        let params = block.params.iter().map(|&param| (param, 0));
        for (value, index) in params.chain(block.body.iter().copied().zip(1..)) {
            ensure!((self.graph[value].op == Op::Param) == (index == 0), "{value} is in the wrong list");
            ensure!(self.definitions[value].is_none(), "{value} is defined twice");
            self.definitions[value] = Some(Place { block: id, index });
        }
        Ok(())
    }

    /// Checks a block that starts in `epoch`, and returns the epoch at its end.
    fn block(&mut self, id: BlockId, mut epoch: Epoch) -> Result<Epoch, String> {
        let (graph, block) = (self.graph, &self.graph.blocks[id]);
        self.state(graph.state_at_start(block), Place { block: id, index: 1 }, epoch)?;
        for (&value, index) in block.body.iter().zip(1..) {
            self.operation(value, Place { block: id, index }, epoch)
                .map_err(|problem| format!("{value}: {problem}"))?;
            if graph[value].op.writes() {
                epoch = Epoch::After(value);
            }
        }
        let place = Place { block: id, index: block.body.len() + 1 };
        block.end.args().iter().try_for_each(|&arg| self.use_of(arg, place))?;
        self.state(graph.state_at_end(block), place, epoch)?;
        self.end(&block.end)?;
        Ok(epoch)
    }

    fn operation(&mut self, value: Value, place: Place, epoch: Epoch) -> Verdict {
        let (graph, node) = (self.graph, &self.graph[value]);
        node.args.iter().try_for_each(|&arg| self.use_of(arg, place))?;
        ensure!(types::is_well_typed(self.job, graph, node), "the types do not fit {:?}", node.op);
        let is_allowed = match node.op {
            Op::Argument(_) | Op::Register(_) | Op::EntryLink => place.block == Graph::ENTRY,
            Op::CheckAddress(..) => graph.phase == Phase::Built,
            Op::Proven => graph.phase < Phase::Final || self.job.target.audits,
            Op::Widen { .. } | Op::Row(_) | Op::Pointer(_) => graph.phase >= Phase::Pinned,
            _ => graph.phase >= Phase::Pinned || !matches!(node.ty, Ty::Ints | Ty::Floats),
        };
        ensure!(is_allowed, "{:?} may not stand here in phase {:?}", node.op, graph.phase);
        let is_tied = graph.ties(value).next().is_some();
        ensure!(is_tied || !needs_a_guard(graph, value), "{:?} is tied to no guard", node.op);
        // These are written out by their guard, and have no value for anything else.
        let is_condition =
            |&arg: &Value| matches!(graph[arg].op, Op::HasRoom | Op::HasStack | Op::MayGoOn(_));
        ensure!(
            matches!(node.op, Op::Guard(_)) || !node.args.iter().any(is_condition),
            "only a guard may test that"
        );
        if let (Some(exit), Some(state)) = (node.op.exit(), graph.state_of(value)) {
            states::check_completeness(self.job, graph, &graph.states[state], graph.exits[exit].reason)?;
        }
        self.state(graph.state_of(value), place, epoch)
    }

    fn use_of(&self, value: Value, place: Place) -> Verdict {
        if self.graph.as_constant(value).is_some() || self.graph[value].op == Op::Passed {
            return Ok(());
        }
        let Some(definition) = self.definitions[value] else {
            return Err(format!("{value} is used but not defined"));
        };
        let dominates = if definition.block == place.block {
            definition.index < place.index
        } else {
            self.cfg.dominates(definition.block, place.block)
        };
        ensure!(dominates, "the definition of {value} does not dominate its use");
        Ok(())
    }

    fn state(&mut self, id: Option<StateId>, place: Place, epoch: Epoch) -> Verdict {
        let Some(id) = id else { return Ok(()) };
        let state = &self.graph.states[id];
        let checked = state.values().try_for_each(|value| self.use_of(value, place));
        checked.map_err(|problem| format!("{id}: {problem}"))?;
        match self.epochs[id].replace(epoch) {
            Some(earlier) => {
                ensure!(earlier == epoch, "{id} is used on both sides of an effect");
                Ok(())
            }
            None => {
                states::check_shape(self.job, self.graph, state).map_err(|problem| format!("{id}: {problem}"))
            }
        }
    }

    fn end(&self, end: &End) -> Verdict {
        let (graph, entry) = (self.graph, self.job.request.entry);
        let types = |values: &[Value]| values.iter().map(|&value| graph[value].ty).collect::<Vec<_>>();
        match end {
            End::Jump(target, args) => {
                ensure!(
                    types(args) == types(&graph.blocks[*target].params),
                    "the arguments do not fit {target}"
                );
            }
            End::Branch { test, .. } | End::Switch { value: test, .. } => {
                if let End::Switch { cases, .. } = end {
                    ensure!(cases.is_sorted_by(|a, b| a.0 < b.0), "the keys do not rise");
                    ensure!(graph.phase >= Phase::Pinned, "a switch has no checkpoint");
                }
                ensure!(graph[*test].ty == Ty::Int, "the test is no integer");
                for target in end.successors() {
                    let is_private = self.cfg.flow.predecessors[target].len() == 1;
                    ensure!(
                        is_private && graph.blocks[target].params.is_empty(),
                        "{target} is shared by a branch"
                    );
                }
            }
            End::Return(results) => {
                let wanted =
                    self.job.program().routines[entry.routine].results.iter().map(|&ty| Ty::from(ty));
                ensure!(
                    entry.is_called() && wanted.eq(types(results)),
                    "the results do not fit the procedure"
                );
            }
            End::Exit(exit) => {
                let exit = graph.exits[*exit];
                states::check_completeness(self.job, graph, &graph.states[exit.state], exit.reason)?;
            }
            End::Unreachable => {}
        }
        Ok(())
    }
}

/// Whether `value` could trap or reach outside its area. Locals and new objects are safe without a guard, so
/// this cannot be said of the accesses to frames and to the heap.
fn needs_a_guard(graph: &Graph, value: Value) -> bool {
    let node = &graph[value];
    let is_computed = |index: usize| graph.as_int(node.args[index]).is_none();
    match node.op {
        _ if graph.phase == Phase::Final => false,
        // Only counts of iterations use it, and they keep the divisor above 0.
        Op::Arith(Arith::UnsignedDiv) => false,
        Op::Arith(arith) => arith.divides() && node.ty == Ty::Int && is_computed(1),
        Op::Load(area) | Op::Store(area) => area.first < FRAMES && is_computed(0),
        Op::LoadNarrow(..) | Op::StoreNarrow(..) | Op::Lookup(_) => is_computed(0),
        _ => false,
    }
}

#[cfg(test)]
mod tests;
