//! Removes the slack that lowering leaves in a block: dead code, copies and tested comparisons.
//!
//! It only ever shortens the life of a register, so liveness computed before it stays safe.

use super::liveness::RegSet;
use super::{Block, Inst, Op, Operand, Terminator, Var};
use crate::code::{BinaryOp, Comparison};

/// Tidies `block`, after which the registers in `live` still matter.
pub fn tidy(block: &mut Block, mut live: RegSet) {
    super::reuse::drop_repeated_checks(block);
    while fuse_comparison(block, &live) {}
    live.insert_all(block.terminator.reads());

    let mut kept = Vec::with_capacity(block.insts.len());
    while let Some(inst) = block.insts.pop() {
        if inst.op.is_pure() && inst.result.is_some_and(|result| is_dead(result, &live)) {
            continue;
        }
        if let Op::Copy(Operand::Var(source)) = inst.op {
            if Some(source) == inst.result {
                continue;
            }
            // `t = a + b; x = t` becomes `x = a + b`.
            if let Some(producer) = last_producer(&mut block.insts, source, &live) {
                producer.result = inst.result;
                continue;
            }
        }
        live.step_back(&inst);
        kept.push(inst);
    }
    kept.reverse();
    block.insts = kept;
}

fn is_dead(var: Var, live: &RegSet) -> bool {
    var.reg().is_some_and(|reg| !live.contains(reg))
}

/// The last of `insts`, if it computes `var` and `var` has no later use.
fn last_producer<'a>(insts: &'a mut [Inst], var: Var, live: &RegSet) -> Option<&'a mut Inst> {
    insts.last_mut().filter(|last| last.result == Some(var) && is_dead(var, live))
}

/// Turns `t = a < b; if t != 0` into `if a < b`, and says whether it did.
fn fuse_comparison(block: &mut Block, live: &RegSet) -> bool {
    let Terminator::Branch { test, left, right, targets } = &mut block.terminator else { return false };
    if let BinaryOp::Compare(against_zero @ (Comparison::Eq | Comparison::Ne)) = *test
        && let Some(tested) = left.var().filter(|_| *right == Operand::int(0))
        && let Some(producer) = last_producer(&mut block.insts, tested, live)
        && let Op::Binary(inner @ (BinaryOp::Compare(_) | BinaryOp::FloatCompare(_)), a, b) = producer.op
    {
        (*test, *left, *right) = (inner, a, b);
        if against_zero == Comparison::Eq {
            targets.reverse();
        }
        block.insts.pop();
        return true;
    }
    false
}
