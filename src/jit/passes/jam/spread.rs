//! How each value of a nest differs from one lane to the next.

use rustc_hash::FxHashMap;

use super::nest::Nest;
use crate::jit::Job;
use crate::jit::passes::analysis::induction::Induction;
use crate::jit::remarks::{Condition, Verdict};
use crate::jit::ssa::{Arith, Cfg, End, Graph, Op, Ty, Value};

#[derive(Clone, Copy, PartialEq)]
enum Spread {
    /// Each lane has this much more than the one before, wrapping. With 0, all lanes are the same.
    Step(i32),
    Irregular,
    /// It is not known until the lane before has ended.
    Serial,
}

/// A value that is not listed comes from outside the nest.
pub struct Spreads(FxHashMap<Value, Spread>);

impl Spreads {
    /// All lanes must be able to start at once, and run their inner loops equally long.
    pub fn of(
        job: Job,
        graph: &mut Graph,
        cfg: &Cfg,
        nest: &Nest,
        along: &mut Induction,
    ) -> Verdict<Spreads> {
        let mut spreads = Spreads(FxHashMap::default());
        for (index, param) in graph.blocks[nest.outer.header].params.clone().into_iter().enumerate() {
            let next = graph.jump_args(nest.outer.latches[0])[index];
            let step = growth(job, graph, cfg, along, param, next);
            spreads.0.insert(param, step.map_or(Spread::Serial, Spread::Step));
        }
        let [before, inside, after] = nest.parts(graph);
        before.iter().for_each(|&value| spreads.add(graph, value));
        spreads.solve_inner_loop(graph, nest);
        for &block in &nest.after {
            spreads.0.extend(graph.blocks[block].params.iter().map(|&param| (param, Spread::Serial)));
        }
        for value in after {
            // It follows the stores of the lanes before.
            if graph.is_safe_anywhere(value) {
                spreads.add(graph, value);
            } else {
                spreads.0.insert(value, Spread::Serial);
            }
        }

        let effects = before.iter().chain(&inside).filter(|&&value| !graph[value].op.is_pure());
        let tests = nest.before.iter().flat_map(|&block| graph.blocks[block].end.args());
        let inner_header = &graph.blocks[nest.inner.header];
        let mut needed = effects.chain(tests).chain(&inner_header.params);
        job.require(
            Condition::LanesStartTogether,
            needed.all(|&value| spreads.get(value) != Spread::Serial),
        )?;
        let End::Branch { test, .. } = inner_header.end else { return Err(Condition::SimpleNest.into()) };
        job.require(Condition::SameInnerCount, spreads.step(test) == Some(0))?;
        Ok(spreads)
    }

    /// How much more each lane of `value` has than the one before, if that is a constant.
    pub fn step(&self, value: Value) -> Option<i32> {
        if let Spread::Step(step) = self.get(value) { Some(step) } else { None }
    }

    pub fn is_outside(&self, value: Value) -> bool {
        !self.0.contains_key(&value)
    }

    /// Starts from what enters the loop, and gives up each step that an iteration does not keep.
    fn solve_inner_loop(&mut self, graph: &Graph, nest: &Nest) {
        let header = &graph.blocks[nest.inner.header];
        for (&param, &first) in header.params.iter().zip(graph.jump_args(nest.inner.preheader)) {
            self.0.insert(param, self.get(first));
        }
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            header.body.iter().for_each(|&value| self.add(graph, value));
            for (&param, &next) in header.params.iter().zip(graph.jump_args(nest.inner.latches[0])) {
                let both = match (self.get(param), self.get(next)) {
                    (first, next) if first == next => first,
                    (Spread::Serial, _) | (_, Spread::Serial) => Spread::Serial,
                    _ => Spread::Irregular,
                };
                has_changed |= self.0.insert(param, both) != Some(both);
            }
        }
    }

    fn get(&self, value: Value) -> Spread {
        self.0.get(&value).copied().unwrap_or(Spread::Step(0))
    }

    /// Works out `value` from its operands.
    pub fn add(&mut self, graph: &Graph, value: Value) {
        use Spread::{Irregular, Serial, Step};
        let node = &graph[value];
        let operands: Vec<_> = graph.operands(value).map(|operand| self.get(operand)).collect();
        let spread = match (node.op, &operands[..]) {
            _ if operands.contains(&Serial) => Serial,
            _ if operands.iter().all(|&operand| operand == Step(0)) => Step(0),
            (Op::Arith(Arith::Add), &[Step(a), Step(b)]) => Step(a.wrapping_add(b)),
            (Op::Arith(Arith::Sub), &[Step(a), Step(b)]) => Step(a.wrapping_sub(b)),
            (Op::Arith(Arith::Mul), &[Step(a), _]) if let Some(factor) = graph.as_int(node.args[1]) => {
                Step(a.wrapping_mul(factor))
            }
            _ => Irregular,
        };
        self.0.insert(value, spread);
    }
}

/// How much more `next` is than `param`, if that is a constant. The way from one to the other may lead through
/// a counter of the inner loop, as that of the fuel does.
fn growth(
    job: Job,
    graph: &mut Graph,
    cfg: &Cfg,
    along: &mut Induction,
    param: Value,
    next: Value,
) -> Option<i32> {
    let (root, late) = graph.split_offset(next);
    if root == param {
        return (graph[param].ty == Ty::Int).then_some(late);
    }
    let (first, early) = graph.split_offset(along.incoming(graph, root, along.natural_loop.preheader)?);
    let (stride, repeats) = (along.constant_stride(graph, root)?, along.repeats(job, graph, cfg).ok()?);
    let is_sure = repeats.provided.iter().all(|&test| graph.as_int(test) == Some(1));
    let travel = stride.wrapping_mul(graph.as_int(repeats.count)?);
    (first == param && is_sure).then_some(early.wrapping_add(travel).wrapping_add(late))
}
