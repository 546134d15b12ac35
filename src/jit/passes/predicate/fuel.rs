//! Bounds the fuel that one iteration spends, so that a loop can check before it starts that the fuel lasts.
//!
//! The bound is read off the graph. The amount that a check asks for is no such bound: it only reaches to the
//! next check, and an iteration has several once an inner loop has been folded into it.

use rustc_hash::FxHashMap;

use crate::code::Comparison;
use crate::jit::Job;
use crate::jit::passes::analysis::induction::Induction;
use crate::jit::passes::analysis::interval::Interval;
use crate::jit::remarks::{Condition, Verdict};
use crate::jit::ssa::{Arith, Cfg, End, Graph, Op, Test, Ty, Value};

/// Tests that the fuel passes `test` in every iteration, if the loop jumps back at most `repeats` times.
pub fn lasts(
    job: Job,
    graph: &mut Graph,
    cfg: &Cfg,
    induction: &Induction,
    test: Value,
    repeats: Value,
) -> Verdict<Vec<Value>> {
    let preheader = induction.natural_loop.preheader;
    let (fuel, reserve) = as_check(graph, test).ok_or(Condition::FuelAtHeader)?;
    let first = induction.incoming(graph, fuel, preheader).ok_or(Condition::FuelAtHeader)?;
    let most_spent = if job.is_forced(Condition::BoundedSpending) {
        reserve
    } else {
        most_spent(graph, cfg, induction, fuel).ok_or(Condition::BoundedSpending)?
    };

    let stride = graph.int(-most_spent);
    let naturals = graph.int(i32::MIN);
    let mut at = graph.at_like(preheader, test);
    let spare = at.offset(first, -reserve);
    let ends_well = at.push(Op::Test(Test::EndsBelow), &[spare, stride, repeats, naturals], Ty::Int);
    Ok(vec![at.compare(first, Comparison::Ge, reserve), ends_well])
}

/// The fuel, and the amount that `test` asks it to have.
fn as_check(graph: &Graph, test: Value) -> Option<(Value, i32)> {
    let (Op::Test(Test::Int(Comparison::Ge)), &[fuel, reserve]) = (graph[test].op, &graph[test].args[..])
    else {
        return None;
    };
    Some((fuel, graph.as_int(reserve)?))
}

/// What is known of a value in the loop: it is the fuel at the header times `fuels`, plus one of `more`.
#[derive(Clone, Copy)]
struct Amount {
    fuels: i64,
    more: Interval,
}

impl Amount {
    fn plus(self, other: Amount) -> Option<Amount> {
        let more = Interval::new(self.more.low + other.more.low, self.more.high + other.more.high);
        let sum = Amount { fuels: self.fuels + other.fuels, more };
        (sum.fuels <= 1 && more.fits()).then_some(sum)
    }

    fn or(self, other: Amount) -> Option<Amount> {
        (self.fuels == other.fuels).then_some(Amount { more: self.more.join(other.more), ..self })
    }
}

/// The most by which the header's parameter `fuel` falls in one iteration. An inner loop or a call makes
/// that unknown.
fn most_spent(graph: &Graph, cfg: &Cfg, induction: &Induction, fuel: Value) -> Option<i32> {
    let natural_loop = induction.natural_loop;
    if natural_loop.has_inner_loop(cfg) {
        return None;
    }
    // `None` stands for a value that can be anything.
    let mut amounts: FxHashMap<Value, Option<Amount>> = FxHashMap::default();
    amounts.insert(fuel, Some(Amount { fuels: 1, more: Interval::exactly(0) }));
    let amount_of = |amounts: &FxHashMap<Value, Option<Amount>>, value: Value| match graph.as_int(value) {
        Some(n) => Some(Amount { fuels: 0, more: Interval::exactly(n) }),
        None => *amounts.get(&value)?,
    };
    for &id in &natural_loop.blocks {
        let block = &graph.blocks[id];
        for &value in &block.body {
            let node = &graph[value];
            let arg = |index: usize| amount_of(&amounts, node.args[index]);
            let amount = match node.op {
                Op::Arith(Arith::Add) => arg(0).zip(arg(1)).and_then(|(a, b)| a.plus(b)),
                Op::Select => arg(1).zip(arg(2)).and_then(|(a, b)| a.or(b)),
                Op::Test(_) => Some(Amount { fuels: 0, more: Interval::BOOLEAN }),
                _ => None,
            };
            amounts.insert(value, amount);
        }
        if let End::Jump(target, args) = &block.end
            && *target != natural_loop.header
        {
            for (&param, &arg) in graph.blocks[*target].params.iter().zip(args) {
                let new = amount_of(&amounts, arg);
                let old = amounts.get(&param).copied().unwrap_or(new);
                amounts.insert(param, old.zip(new).and_then(|(old, new)| old.or(new)));
            }
        }
    }
    let next = amount_of(&amounts, induction.incoming(graph, fuel, induction.latch)?)?;
    if next.fuels != 1 || next.more.high > 0 {
        return None;
    }
    i32::try_from(-next.more.low).ok()
}
