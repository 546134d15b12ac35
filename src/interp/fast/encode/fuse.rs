//! Fuses pairs of three-address instructions, and tests with their jumps, as one.
//!
//! The first of a pair never has an effect, so native code never needs to resume between the two.

use pila_runtime::{Type, Value};

use super::Encoder;
use crate::code::{BinaryOp, Comparison, IntOp};
use crate::interp::fast::bytecode::{Kind, Leap, Slot, frame_advance};
use crate::interp::fast::operands::{Outcomes, Window};
use crate::ir::liveness::RegSet;
use crate::ir::{BlockId, Inst, Op, Operand, Terminator, Var};

/// The variable and the constant of `op`, if it applies the commutative `wanted` to one of each.
fn with_constant(op: &Op, wanted: IntOp) -> Option<(Operand, i32)> {
    match *op {
        Op::Binary(op, other, Operand::Const(k)) | Op::Binary(op, Operand::Const(k), other) => {
            (op == BinaryOp::Int(wanted)).then_some((other, k.int()))
        }
        _ => None,
    }
}

impl Encoder<'_> {
    pub fn live_after_each(&self, id: BlockId) -> Vec<RegSet> {
        let routine = &self.program.routines[self.routine];
        let insts = &routine.blocks[id].insts;
        let mut live = routine.live_before(id, insts.len());
        let mut sets = vec![live; insts.len()];
        for (inst, after) in insts.iter().zip(&mut sets).rev() {
            *after = live;
            live.step_back(inst);
        }
        sets
    }

    /// Encodes `first` and `second` as one if they pair up, and says whether they did.
    pub fn fused(&mut self, first: &Inst, second: &Inst, live_after: &RegSet) -> bool {
        let check = first.origin;
        if let Op::Bound(index @ Operand::Var(checked), length) = first.op {
            if let Op::Load(mut address) = second.op
                && address.terms.contains(&Some(checked))
                && second.result.is_some_and(|result| result.ty() == Type::Int)
            {
                if address.terms[0] != Some(checked) {
                    address.terms.reverse();
                }
                let offset = address.offset;
                return self.pair(second, |this, to| match this.terms(address) {
                    (a, None) => Kind::BoundedLoad { to, a, offset, length, check },
                    (a, Some(b)) => Kind::BoundedLoad2 { to, a, b, offset, length, check },
                });
            }
            if let Some((_, k)) = with_constant(&second.op, IntOp::Mul).filter(|&(factor, _)| factor == index)
            {
                return self.pair(second, |this, to| Kind::BoundedMulK {
                    to,
                    a: this.read(index),
                    k,
                    length,
                    check,
                });
            }
        }
        if let Some((factor, k)) = with_constant(&first.op, IntOp::Mul)
            && let Some(product @ Var::Reg(reg, _)) = first.result
            && (!live_after.contains(reg) || second.result == first.result)
            && let Op::Binary(BinaryOp::Int(IntOp::Add), a, b) = second.op
            && (a.var() == Some(product)) != (b.var() == Some(product))
        {
            return self.pair(second, |this, to| match if a.var() == Some(product) { b } else { a } {
                Operand::Const(plus) => Kind::MulKAddK { to, a: this.read(factor), k, plus: plus.int() },
                addend => Kind::MulKAdd { to, a: this.read(factor), k, b: this.read(addend) },
            });
        }
        false
    }

    fn pair(&mut self, second: &Inst, kind: impl FnOnce(&mut Self, i32) -> Kind) -> bool {
        self.origin = second.origin;
        self.write(second.result, |this, to| {
            let kind = kind(this, to);
            this.emit(kind);
        });
        true
    }

    /// If all that the last instruction of the block does is to compute one argument of its call: that
    /// argument, and its slot in the callee.
    pub fn last_argument(&self, id: BlockId) -> Option<(Var, Slot)> {
        let routine = &self.program.routines[self.routine];
        let block = &routine.blocks[id];
        let Terminator::Call(call) = &block.terminator else { return None };
        let result =
            block.insts.last().filter(|last| last.op.is_pure() || matches!(last.op, Op::Load(_)))?.result?;
        let is_used_once = block.terminator.reads().iter().filter(|&&read| read == result).count() == 1;
        result.reg().filter(|&reg| is_used_once && !routine.surviving(id).contains(reg))?;
        let position = call.arguments.iter().position(|argument| argument.var() == Some(result))?;
        let before: i32 = call.arguments[..position].iter().map(|argument| argument.ty().cells()).sum();
        Some((result, frame_advance(self.program, self.routine, self.layout) + before))
    }

    /// If the block ends with `t = a - b; if t test k` and needs `t` no more: `a` and `b`.
    /// The base machine has no other way to compare.
    pub fn tested_difference(&self, id: BlockId) -> Option<[Operand; 2]> {
        let routine = &self.program.routines[self.routine];
        let block = &routine.blocks[id];
        let Terminator::Branch { test: BinaryOp::Compare(_), left, right: Operand::Const(_), .. } =
            block.terminator
        else {
            return None;
        };
        let last = block.insts.last().filter(|last| last.result == left.var())?;
        last.result?.reg().filter(|&reg| !routine.surviving(id).contains(reg))?;
        match last.op {
            Op::Binary(BinaryOp::Int(IntOp::Sub), a, b) => Some([a, b]),
            ref op => with_constant(op, IntOp::Add).map(|(a, k)| [a, Operand::int(k.wrapping_neg())]),
        }
    }

    /// Jumps to `target` if the outcome of the test is that of the branch's `side`.
    pub fn branch(
        &mut self,
        test: BinaryOp,
        [left, right]: [Operand; 2],
        difference: Option<[Operand; 2]>,
        side: usize,
        target: BlockId,
    ) {
        let leap = Leap { distance: 0, side: side as u8 };
        let kind = match test {
            BinaryOp::Compare(test) => {
                let test = if side == 0 { test } else { test.negated() };
                let Some(kind) = self.integer_jump(test, left, right, difference, leap) else { return };
                kind
            }
            BinaryOp::FloatCompare(test) => Kind::JumpFloat {
                test: Outcomes::of(test, side == 0),
                a: self.read(left),
                b: self.read(right),
                leap,
            },
            _ => unreachable!("a branch tests a comparison"),
        };
        self.emit_jump(kind, target);
    }

    /// `None` if the jump is never taken.
    fn integer_jump(
        &mut self,
        test: Comparison,
        left: Operand,
        right: Operand,
        difference: Option<[Operand; 2]>,
        leap: Leap,
    ) -> Option<Kind> {
        let (k, [minuend, subtrahend]) = match (left, right, test) {
            (_, Operand::Const(k), _) => (k.int(), difference.unwrap_or([left, Operand::int(0)])),
            (Operand::Const(_), ..) => return self.integer_jump(test.mirrored(), right, left, None, leap),
            (.., Comparison::Eq | Comparison::Ne) => (0, [left, right]),
            (.., Comparison::Lt) => {
                return Some(Kind::JumpLess { a: self.read(left), b: self.read(right), leap });
            }
            (.., Comparison::Le) => {
                return Some(Kind::JumpAtMost { a: self.read(left), b: self.read(right), leap });
            }
            (.., Comparison::Gt | Comparison::Ge) => {
                return self.integer_jump(test.mirrored(), right, left, None, leap);
            }
        };
        let window @ Window { first, span } = Window::of(test, k)?;
        Some(match (minuend, subtrahend) {
            (_, Operand::Const(Value::Int(shift))) => Kind::JumpIn {
                a: self.read(minuend),
                window: Window { first: first.wrapping_add(shift), span },
                leap,
            },
            (Operand::Const(Value::Int(from)), _) => {
                let first = from.wrapping_sub(first).wrapping_sub(span as i32);
                Kind::JumpIn { a: self.read(subtrahend), window: Window { first, span }, leap }
            }
            _ => Kind::JumpDifferenceIn { a: self.read(minuend), b: self.read(subtrahend), window, leap },
        })
    }
}
