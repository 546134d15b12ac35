//! The values that change by the same amount in each iteration of a loop, and how many iterations there are.
//!
//! Answers are values, computed at the end of the preheader. Those that no one uses are dead code.

use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;

use crate::code::Comparison;
use crate::jit::Job;
use crate::jit::remarks::{Condition, Verdict};
use crate::jit::ssa::{Arith, BlockId, Cfg, End, Graph, Loop, Op, Test, Ty, Value};

pub struct Induction<'l> {
    pub natural_loop: &'l Loop,
    pub latch: BlockId,
    defined: EntitySet<Value>,
    strides: FxHashMap<Value, Option<Value>>,
    firsts: FxHashMap<Value, Value>,
}

/// How often a loop jumps back, at most.
#[derive(Clone)]
pub struct Repeats {
    /// Unsigned.
    pub count: Value,
    /// Tests that must all hold for the count to be right.
    pub provided: Vec<Value>,
    /// Otherwise the count takes a real division.
    pub has_constant_stride: bool,
}

impl<'l> Induction<'l> {
    pub fn new(graph: &Graph, natural_loop: &'l Loop) -> Verdict<Self> {
        let &[latch] = &natural_loop.latches[..] else { return Err(Condition::OneWayBack.into()) };
        Ok(Induction {
            natural_loop,
            latch,
            defined: natural_loop.definitions(graph),
            strides: FxHashMap::default(),
            firsts: FxHashMap::default(),
        })
    }

    pub fn is_invariant(&self, value: Value) -> bool {
        !self.defined.contains(value)
    }

    /// What the parameter `param` of the header gets from the end of `from`.
    pub fn incoming(&self, graph: &Graph, param: Value, from: BlockId) -> Option<Value> {
        let index = graph.blocks[self.natural_loop.header].params.iter().position(|&other| other == param)?;
        Some(graph.jump_args(from)[index])
    }

    /// How much the integer `value` grows in each iteration, wrapping.
    pub fn stride(&mut self, graph: &mut Graph, value: Value) -> Option<Value> {
        if self.is_invariant(value) {
            return Some(graph.int(0));
        }
        if let Some(&known) = self.strides.get(&value) {
            return known;
        }
        let node = graph[value].clone();
        let stride = match (node.op, &node.args[..]) {
            _ if node.ty != Ty::Int => None,
            (Op::Param, _) => self.step(graph, value),
            (Op::Arith(arith @ (Arith::Add | Arith::Sub)), &[a, b]) => {
                let strides = self.stride(graph, a).and_then(|a| Some((a, self.stride(graph, b)?)));
                strides.map(|(a, b)| graph.at(self.natural_loop.preheader).arith(arith, a, b))
            }
            (Op::Arith(Arith::Mul), &[a, b]) if self.is_invariant(a) || self.is_invariant(b) => {
                let (varying, factor) = if self.is_invariant(b) { (a, b) } else { (b, a) };
                self.stride(graph, varying)
                    .map(|stride| graph.at(self.natural_loop.preheader).arith(Arith::Mul, stride, factor))
            }
            _ => None,
        };
        self.strides.insert(value, stride);
        stride
    }

    pub fn constant_stride(&mut self, graph: &mut Graph, value: Value) -> Option<i32> {
        self.stride(graph, value).and_then(|stride| graph.as_int(stride))
    }

    fn step(&self, graph: &mut Graph, param: Value) -> Option<Value> {
        let (next, offset) = graph.split_offset(self.incoming(graph, param, self.latch)?);
        let step = match (graph.as_arith(next, Arith::Add), graph.as_arith(next, Arith::Sub)) {
            _ if next == param => graph.int(0),
            (Some((a, b)), _) if a == param && self.is_invariant(b) => b,
            (Some((a, b)), _) if b == param && self.is_invariant(a) => a,
            (_, Some((a, b))) if a == param && self.is_invariant(b) => {
                graph.at(self.natural_loop.preheader).subtract_from(0, b)
            }
            _ => return None,
        };
        Some(graph.at(self.natural_loop.preheader).offset(step, offset))
    }

    /// What `value`, which has a stride, is in the first iteration.
    pub fn first(&mut self, graph: &mut Graph, value: Value) -> Value {
        if self.is_invariant(value) {
            return value;
        }
        if let Some(known) = self
            .firsts
            .get(&value)
            .copied()
            .or_else(|| self.incoming(graph, value, self.natural_loop.preheader))
        {
            return known;
        }
        let node = graph[value].clone();
        let args: Vec<_> = node.args.iter().map(|&arg| self.first(graph, arg)).collect();
        let first = graph.at(self.natural_loop.preheader).add(node.op, &args, node.ty);
        self.firsts.insert(value, first);
        first
    }

    /// Whether the profile shows at least `iterations` iterations for each entry, or has nothing to say.
    pub fn is_long(&self, graph: &Graph, cfg: &Cfg, iterations: u32) -> bool {
        let last = cfg.flow.predecessors[self.latch][0];
        let End::Branch { targets, counts, .. } = graph.blocks[last].end else { return false };
        let ends =
            self.natural_loop.exits(graph, cfg).fold(0u32, |ends, (.., count)| ends.saturating_add(count));
        counts[usize::from(targets[1] == self.latch)] / iterations >= ends
    }

    /// Counts the iterations, before the first of them.
    pub fn repeats(&mut self, job: Job, graph: &mut Graph, cfg: &Cfg) -> Verdict<Repeats> {
        let mut repeats = self.solve_last_test(graph, cfg).ok_or(Condition::Counted)?;
        if job.is_forced(Condition::CounterDoesNotWrap) {
            repeats.provided.clear();
        }
        Ok(repeats)
    }

    /// Solves the test at the end of the loop, if it compares a counter with something fixed.
    fn solve_last_test(&mut self, graph: &mut Graph, cfg: &Cfg) -> Option<Repeats> {
        let (test, holds) = cfg.entry_test(graph, self.latch)?;
        let (Op::Test(Test::Int(comparison)), &[a, b]) = (graph[test].op, &graph[test].args[..]) else {
            return None;
        };
        let comparison = if holds { comparison } else { comparison.negated() };
        let (counter, comparison, bound) =
            if self.is_invariant(b) { (a, comparison, b) } else { (b, comparison.mirrored(), a) };
        if !self.is_invariant(bound) {
            return None;
        }
        let stride = self.stride(graph, counter)?;
        let (first, known_stride) = (self.first(graph, counter), graph.as_int(stride));
        let mut at = graph.at(self.natural_loop.preheader);

        let (first, bound, stride) = match (comparison, known_stride) {
            (Comparison::Ne, Some(1)) => {
                return Some(Repeats {
                    count: at.arith(Arith::Sub, bound, first),
                    provided: Vec::new(),
                    has_constant_stride: true,
                });
            }
            (Comparison::Ne, Some(-1)) => {
                return Some(Repeats {
                    count: at.arith(Arith::Sub, first, bound),
                    provided: Vec::new(),
                    has_constant_stride: true,
                });
            }
            (Comparison::Lt | Comparison::Le, None | Some(1..)) => (first, bound, stride),
            // `-1 - n` reverses the order without ever wrapping.
            (Comparison::Gt | Comparison::Ge, None | Some(-0x7fff_ffff..0)) => {
                (at.subtract_from(-1, first), at.subtract_from(-1, bound), at.subtract_from(0, stride))
            }
            _ => return None,
        };
        let slack = i32::from(matches!(comparison, Comparison::Lt | Comparison::Gt));
        let goes_on =
            at.test(Test::Int(if slack == 1 { Comparison::Lt } else { Comparison::Le }), first, bound);
        let (last, zero) = (at.offset(bound, -slack), at.graph.int(0));
        let (distance, divisor) = (at.arith(Arith::Sub, last, first), at.arith_by(Arith::Max, stride, 1));
        let strides = at.arith(Arith::UnsignedDiv, distance, divisor);
        let count = at.offset(strides, 1);
        // The counter must not wrap on its way past the bound.
        let highest = at.subtract_from(i32::MAX, stride);
        let provided =
            vec![at.compare(stride, Comparison::Gt, 0), at.test(Test::Int(Comparison::Le), last, highest)];
        Some(Repeats {
            count: at.select(goes_on, count, zero),
            provided,
            has_constant_stride: known_stride.is_some(),
        })
    }
}
