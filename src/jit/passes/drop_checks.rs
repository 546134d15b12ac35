//! Bounds-check elimination, and other uses of the ranges of values: a guard or a branch with a known
//! answer needs no code, a division of natural numbers needs no signs, and a difference that cannot
//! wrap need not be computed to be compared with 0.
//!
//! A guard that is dropped stays as a proof, which is tied to the guards that it rests on. Under the audit
//! each of the other changes leaves a proof too, so that it is tested.

use super::analysis::interval::Interval;
use super::analysis::premises::Grounds;
use super::analysis::ranges::{self, Ranges};
use crate::code::Comparison;
use crate::ir::profile::Speculation;
use crate::jit::Job;
use crate::jit::exit::Reason;
use crate::jit::remarks::{Condition, Rewrite};
use crate::jit::ssa::{Arith, BlockId, Cfg, Cursor, End, Graph, Node, Op, Test, Ty, Unary, Value};

pub fn run(job: Job, graph: &mut Graph) -> bool {
    let cfg = Cfg::new(graph);
    let mut findings =
        Findings { job, guards: Vec::new(), nodes: Vec::new(), answers: Vec::new(), proofs: Vec::new() };
    let bases =
        ranges::walk_with_bases(job, graph, &cfg, |at, ranges, value| findings.look_at(at, ranges, value));

    let Findings { guards, nodes, answers, proofs, .. } = findings;
    let has_changed = !guards.is_empty() || !nodes.is_empty() || !answers.is_empty();
    for guard in guards {
        graph.drop_check(guard);
    }
    for (value, better) in nodes {
        graph.nodes[value] = better;
    }
    bases.tie(job, graph, &cfg, proofs);
    for (block, answer) in answers {
        if let End::Branch { targets, .. } = graph.blocks[block].end {
            graph.blocks[block].end = End::Jump(targets[usize::from(!answer)], Vec::new());
        }
    }
    has_changed
}

/// The changes to make once the walk is over.
struct Findings<'a> {
    job: Job<'a>,
    /// The guards that cannot fail.
    guards: Vec<Value>,
    /// Operations with a cheaper form.
    nodes: Vec<(Value, Node)>,
    /// The blocks whose branch always gets this answer.
    answers: Vec<(BlockId, bool)>,
    proofs: Vec<(Value, Grounds)>,
}

impl Findings<'_> {
    fn look_at(&mut self, at: &mut Cursor, ranges: &Ranges, value: Value) {
        let node = at.graph[value].clone();
        if matches!(at.graph.blocks[at.block].end, End::Branch { test, .. } if test == value) {
            self.branch(at, ranges, value);
        }
        match (node.op, &node.args[..]) {
            (Op::Guard(_), _) => self.guard(at.graph, ranges, value),
            (Op::Arith(Arith::Div), _) if node.ty == Ty::Int => {
                self.division(at, ranges, value, Arith::NaturalDiv)
            }
            (Op::Arith(Arith::Rem), _) => self.division(at, ranges, value, Arith::NaturalRem),
            (Op::Unary(Unary::Wrap16), &[wide]) => self.wrap(at, ranges, value, wide),
            (Op::Test(Test::Int(_)), &[difference, zero]) if at.graph.as_int(zero) == Some(0) => {
                self.comparison(at, ranges, value, difference);
            }
            _ => {}
        }
    }

    fn guard(&mut self, graph: &Graph, ranges: &Ranges, guard: Value) {
        let (Op::Guard(exit), test) = (graph[guard].op, graph[guard].args[0]) else { return };
        let is_sure = ranges.decides(graph, test) == Some(true);
        let is_range_check = matches!(
            graph.exits[exit].reason,
            Reason::Fault | Reason::Misspeculated(Speculation::AddressSpan)
        );
        // No one expects ranges to prove the other guards, so there is nothing to remark on if they do not.
        if !is_sure && !is_range_check {
            return;
        }
        if self.job.remark(
            Rewrite::DropCheck,
            graph.origins[guard],
            &self.job.require(Condition::InRange, is_sure),
        ) {
            self.guards.push(guard);
            self.proofs.push((guard, ranges.grounds_of_test(graph, test)));
        }
    }

    fn branch(&mut self, at: &mut Cursor, ranges: &Ranges, test: Value) {
        let Some(answer) = ranges.decides(at.graph, test) else { return };
        self.job.did(Rewrite::DropBranch, at.origin);
        self.answers.push((at.block, answer));
        let node = at.graph[test].clone();
        let grounds = ranges.grounds_of_test(at.graph, test);
        // The test itself stands below the cursor, so only one that can be made again is audited.
        if node.op.is_pure() {
            self.leave_for_audit(at, grounds, |at| {
                let again = at.push(node.op, &node.args, node.ty);
                at.compare(again, if answer { Comparison::Ne } else { Comparison::Eq }, 0)
            });
        }
    }

    fn division(&mut self, at: &mut Cursor, ranges: &Ranges, value: Value, unsigned: Arith) {
        let node = at.graph[value].clone();
        let (dividend, divisor) = (node.args[0], node.args[1]);
        let are_natural =
            ranges.of(at.graph, dividend).is_natural() && ranges.of(at.graph, divisor).is_natural();
        if self.job.remark(
            Rewrite::DropSigns,
            at.origin,
            &self.job.require(Condition::NaturalOperands, are_natural),
        ) {
            self.nodes.push((value, Node { op: Op::Arith(unsigned), ..node }));
            self.leave_for_audit(at, ranges.grounds(at.graph, [dividend, divisor]), |at| {
                let signs = at.arith(Arith::BitOr, dividend, divisor);
                at.compare(signs, Comparison::Ge, 0)
            });
        }
    }

    fn wrap(&mut self, at: &mut Cursor, ranges: &Ranges, value: Value, wide: Value) {
        let fits = Interval::SHORT.contains(ranges.of(at.graph, wide));
        if self.job.remark(Rewrite::DropWrap, at.origin, &self.job.require(Condition::FitsSixteenBits, fits))
        {
            let args = [wide, at.graph.int(0)][..].into();
            self.nodes.push((value, Node { op: Op::Arith(Arith::Add), args, ty: Ty::Int }));
            self.leave_for_audit(at, ranges.grounds(at.graph, [wide]), |at| {
                at.within(wide, i16::MIN.into(), 1 << 16)
            });
        }
    }

    /// `value` compares `difference` with 0.
    fn comparison(&mut self, at: &mut Cursor, ranges: &Ranges, value: Value, difference: Value) {
        let Some((a, b)) = as_difference(at.graph, difference) else { return };
        let is_exact = ranges.of(at.graph, a).minus(ranges.of(at.graph, b)).fits();
        if self.job.remark(
            Rewrite::DropDifference,
            at.origin,
            &self.job.require(Condition::ExactDifference, is_exact),
        ) {
            self.nodes.push((value, Node { args: [a, b][..].into(), ..at.graph[value].clone() }));
            self.leave_for_audit(at, ranges.grounds(at.graph, [a, b]), |at| {
                let is_negative = at.compare(difference, Comparison::Lt, 0);
                let is_less = at.test(Test::Int(Comparison::Lt), a, b);
                at.test(Test::Int(Comparison::Eq), is_negative, is_less)
            });
        }
    }

    /// Under the audit, claims what `test` appends.
    fn leave_for_audit(
        &mut self,
        at: &mut Cursor,
        grounds: Grounds,
        test: impl FnOnce(&mut Cursor) -> Value,
    ) {
        if self.job.target.audits {
            let test = test(at);
            self.proofs.push((at.proven(test), grounds));
        }
    }
}

/// `a` and `b`, if `value` is `a - b`.
fn as_difference(graph: &mut Graph, value: Value) -> Option<(Value, Value)> {
    match graph.split_offset(value) {
        (_, 0) => graph.as_arith(value, Arith::Sub),
        (rest, offset) => Some((rest, graph.int(offset.checked_neg()?))),
    }
}
