//! Removes from a block the checks that it has already made.
//!
//! `a[i][j] = a[i][j] + 1` checks both indices twice. The compiler would notice; this is for the
//! interpreter, which pays for every instruction.

use smallvec::SmallVec;

use super::{Block, Op, Operand, Var, Writes};
use crate::code::{BinaryOp, IntOp};

/// The most facts that are remembered, which keeps the work for each instruction constant.
const MOST_FACTS: usize = 16;

/// A variable plus a constant.
type Index = (Var, i32);

pub fn drop_repeated_checks(block: &mut Block) {
    // What temporaries hold, and the indices that are known to be below a length.
    let mut sums: SmallVec<[(Var, Index); MOST_FACTS]> = SmallVec::new();
    let mut checked: SmallVec<[(Index, i32); MOST_FACTS]> = SmallVec::new();
    block.insts.retain(|inst| {
        if let Op::Bound(Operand::Var(var), length) = inst.op {
            let index = sums.iter().find(|(holder, _)| *holder == var).map_or((var, 0), |&(_, sum)| sum);
            if checked.iter().any(|&(known, below)| known == index && below <= length) {
                return false;
            }
            checked.extend((checked.len() < MOST_FACTS).then_some((index, length)));
        }
        let may_store_anywhere = inst.op.side_effects().writes == Writes::AnyCell;
        let changes = |var: Var| inst.result == Some(var) || may_store_anywhere && var.reg().is_none();
        sums.retain(|&mut (holder, (var, _))| !changes(holder) && !changes(var));
        checked.retain(|&mut ((var, _), _)| !changes(var));
        if let (Some(holder), Op::Binary(BinaryOp::Int(IntOp::Add), Operand::Var(var), Operand::Const(k))) =
            (inst.result, &inst.op)
        {
            sums.extend((holder != *var && sums.len() < MOST_FACTS).then_some((holder, (*var, k.int()))));
        }
        true
    });
}
