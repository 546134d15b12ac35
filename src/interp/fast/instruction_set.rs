//! The one list of the interpreter's bytecodes: their operands, and what each does when nothing is
//! wrong. Where a `?` fails, the instruction is left undone for `slow.rs`.
//!
//! The first word says where a bytecode may stand in a superinstruction: in `either` half, only as
//! the `second`, or in none (`alone`). In the names, `K` marks a constant operand, `2` an address of
//! two variables, and `Bounded` a check of the first variable, which faults at `check`.

use std::sync::atomic::Ordering;

use pila_runtime::layout::{FUEL, OPERAND_DEPTH};
use pila_runtime::limits::MAX_OPERANDS;
use pila_runtime::{Address, Array, Bytes, Narrow, Type};

use super::bytecode::{Callee, CounterId, Instruction, Leap, Pc, Slot, Slow};
use super::execute::cpu::Cpu;
use super::execute::steps::{
    Outcome, Step, Went, bounded, call, dividend, divisor, fuel_after, jump, jump_if, leave, require,
    shift_right,
};
use super::execute::threading::{Handler, Superinstruction, bytecodes, handle};
use super::operands::{Outcomes, Window};
use crate::code::{InstrId, MemberId, UnaryOp};
use crate::divisor::Divisor;
use crate::ir::{DispatchId, RoutineId};

bytecodes! { cpu, memory, W;
    either Copy { to: Slot, from: Slot } => cpu.set(to, cpu.int(from)),
    alone  CopyFloat { to: Slot, from: Slot } => cpu.set(to, cpu.float(from)),
    alone  Const { to: Slot, value: i32 } => cpu.set(to, value),
    /// As bytes, which keep the instructions small by needing no alignment.
    alone  ConstFloat { to: Slot, bytes: [u8; 8] } => cpu.set(to, bytes),
    either Get { to: Slot, address: Address } => cpu.set(to, memory.get::<i32>(address)),
    alone  GetFloat { to: Slot, address: Address } => cpu.set(to, memory.get::<f64>(address)),
    either Set { address: Address, from: Slot } => memory.set(address, cpu.int(from)),
    alone  SetFloat { address: Address, from: Slot } => memory.set(address, cpu.float(from)),

    either Add { to: Slot, a: Slot, b: Slot } => cpu.set(to, cpu.int(a).wrapping_add(cpu.int(b))),
    either AddK { to: Slot, a: Slot, k: i32 } => cpu.set(to, cpu.int(a).wrapping_add(k)),
    either Sub { to: Slot, a: Slot, b: Slot } => cpu.set(to, cpu.int(a).wrapping_sub(cpu.int(b))),
    alone  SubFromK { to: Slot, k: i32, b: Slot } => cpu.set(to, k.wrapping_sub(cpu.int(b))),
    either Mul { to: Slot, a: Slot, b: Slot } => cpu.set(to, cpu.int(a).wrapping_mul(cpu.int(b))),
    either MulK { to: Slot, a: Slot, k: i32 } => cpu.set(to, cpu.int(a).wrapping_mul(k)),
    either MulKAdd { to: Slot, a: Slot, k: i32, b: Slot }
        => cpu.set(to, cpu.int(a).wrapping_mul(k).wrapping_add(cpu.int(b))),
    alone  MulKAddK { to: Slot, a: Slot, k: i32, plus: i32 }
        => cpu.set(to, cpu.int(a).wrapping_mul(k).wrapping_add(plus)),
    either BoundedMulK { to: Slot, a: Slot, k: i32, length: i32, check: InstrId }
        => cpu.set(to, bounded(cpu.int(a), length)?.wrapping_mul(k)),
    alone  Div { to: Slot, a: Slot, b: Slot }
        => cpu.set(to, cpu.int(a).wrapping_div(divisor::<W>(cpu, a, b)?)),
    alone  Mod { to: Slot, a: Slot, b: Slot }
        => cpu.set(to, cpu.int(a).wrapping_rem(divisor::<W>(cpu, a, b)?)),
    either DivK { to: Slot, a: Slot, k: Divisor } => cpu.set(to, k.divide(dividend::<W>(cpu, a))),
    second ModK { to: Slot, a: Slot, k: Divisor } => cpu.set(to, k.remainder(dividend::<W>(cpu, a))),
    alone  BitAnd { to: Slot, a: Slot, b: Slot } => cpu.set(to, cpu.int(a) & cpu.int(b)),
    either BitAndK { to: Slot, a: Slot, k: i32 } => cpu.set(to, cpu.int(a) & k),
    second BitOr { to: Slot, a: Slot, b: Slot } => cpu.set(to, cpu.int(a) | cpu.int(b)),
    either BitXor { to: Slot, a: Slot, b: Slot } => cpu.set(to, cpu.int(a) ^ cpu.int(b)),
    alone  BitXorK { to: Slot, a: Slot, k: i32 } => cpu.set(to, cpu.int(a) ^ k),
    alone  ShiftLeft { to: Slot, a: Slot, b: Slot } => cpu.set(to, cpu.int(a).wrapping_shl(cpu.int(b) as u32)),
    /// The bits that it brings in are the sign's, or else zeros.
    alone  ShiftRight { keeps_sign: bool, to: Slot, a: Slot, b: Slot }
        => cpu.set(to, shift_right(cpu.int(a), cpu.int(b), keeps_sign)),
    either ShiftRightK { keeps_sign: bool, to: Slot, a: Slot, k: i32 }
        => cpu.set(to, shift_right(cpu.int(a), k, keeps_sign)),
    alone  Compare { test: Outcomes, to: Slot, a: Slot, b: Slot }
        => cpu.set(to, i32::from(test.admits(cpu.int(a), cpu.int(b)))),
    either FloatAdd { to: Slot, a: Slot, b: Slot } => cpu.set(to, cpu.float(a) + cpu.float(b)),
    either FloatSub { to: Slot, a: Slot, b: Slot } => cpu.set(to, cpu.float(a) - cpu.float(b)),
    either FloatMul { to: Slot, a: Slot, b: Slot } => cpu.set(to, cpu.float(a) * cpu.float(b)),
    alone  FloatDiv { to: Slot, a: Slot, b: Slot } => cpu.set(to, cpu.float(a) / cpu.float(b)),
    alone  Unary { op: UnaryOp, to: Slot, a: Slot } => match op {
        UnaryOp::Not => cpu.set(to, i32::from(cpu.int(a) == 0)),
        UnaryOp::BitNot => cpu.set(to, !cpu.int(a)),
        UnaryOp::Neg => cpu.set(to, cpu.int(a).wrapping_neg()),
        UnaryOp::FloatNeg => cpu.set(to, -cpu.float(a)),
        UnaryOp::Sqrt => cpu.set(to, cpu.float(a).sqrt()),
        UnaryOp::ToFloat => cpu.set(to, f64::from(cpu.int(a))),
        UnaryOp::ToInt => cpu.set(to, cpu.float(a) as i32),
        UnaryOp::Wrap16 => cpu.set(to, i32::from(cpu.int(a) as i16)),
        UnaryOp::RoundToSingle => cpu.set(to, f64::from(cpu.float(a) as f32)),
    },

    either Bound { a: Slot, length: i32 } => _ = bounded(cpu.int(a), length)?,
    either Load { to: Slot, a: Slot, offset: i32 }
        => cpu.set(to, memory.get::<i32>(cpu.address::<W, 1>(Type::Int, offset, [a])?)),
    second Load2 { to: Slot, a: Slot, b: Slot, offset: i32 }
        => cpu.set(to, memory.get::<i32>(cpu.address::<W, 2>(Type::Int, offset, [a, b])?)),
    either BoundedLoad { to: Slot, a: Slot, offset: i32, length: i32, check: InstrId } => {
        bounded(cpu.int(a), length)?;
        cpu.set(to, memory.get::<i32>(cpu.address::<W, 1>(Type::Int, offset, [a])?))
    },
    either BoundedLoad2 { to: Slot, a: Slot, b: Slot, offset: i32, length: i32, check: InstrId } => {
        bounded(cpu.int(a), length)?;
        cpu.set(to, memory.get::<i32>(cpu.address::<W, 2>(Type::Int, offset, [a, b])?))
    },
    either LoadFloat { to: Slot, a: Slot, offset: i32 }
        => cpu.set(to, memory.get::<f64>(cpu.address::<W, 1>(Type::Float, offset, [a])?)),
    alone  LoadFloat2 { to: Slot, a: Slot, b: Slot, offset: i32 }
        => cpu.set(to, memory.get::<f64>(cpu.address::<W, 2>(Type::Float, offset, [a, b])?)),
    either Store { from: Slot, a: Slot, offset: i32 }
        => memory.set(cpu.address::<W, 1>(Type::Int, offset, [a])?, cpu.int(from)),
    second Store2 { from: Slot, a: Slot, b: Slot, offset: i32 }
        => memory.set(cpu.address::<W, 2>(Type::Int, offset, [a, b])?, cpu.int(from)),
    either StoreK { value: i32, a: Slot, offset: i32 }
        => memory.set(cpu.address::<W, 1>(Type::Int, offset, [a])?, value),
    second StoreFloat { from: Slot, a: Slot, offset: i32 }
        => memory.set(cpu.address::<W, 1>(Type::Float, offset, [a])?, cpu.float(from)),
    alone  StoreFloat2 { from: Slot, a: Slot, b: Slot, offset: i32 }
        => memory.set(cpu.address::<W, 2>(Type::Float, offset, [a, b])?, cpu.float(from)),
    alone  LoadNarrow { narrow: Narrow, to: Slot, a: Slot, offset: i32, array: Bytes } => {
        let place = memory.byte(array, narrow, cpu.int(a).wrapping_add(offset))?;
        match narrow {
            Narrow::Byte => cpu.set(to, i32::from(place.get::<u8>(0))),
            Narrow::Short => cpu.set(to, i32::from(place.get::<i16>(0))),
            Narrow::Word => cpu.set(to, place.get::<i32>(0)),
            Narrow::Single => cpu.set(to, f64::from(place.get::<f32>(0))),
        }
    },
    alone  StoreNarrow { narrow: Narrow, from: Slot, a: Slot, offset: i32, array: Bytes } => {
        let place = memory.byte(array, narrow, cpu.int(a).wrapping_add(offset))?;
        match narrow {
            Narrow::Byte => place.set(0, cpu.int(from) as u8),
            Narrow::Short => place.set(0, cpu.int(from) as i16),
            Narrow::Word => place.set(0, cpu.int(from)),
            Narrow::Single => place.set(0, Narrow::single_bits(cpu.float(from))),
        }
    },
    alone  Frame { to: Slot, cells: u32 } => cpu.set(to, cpu.context.position.link.frame(cells)),
    alone  Field { to: Slot, object: Slot, member: MemberId } => {
        let (object, members) = (cpu.int(object), &cpu.context.world.code.classes.members);
        cpu.set(to, object + members.get(member)?.fields.get(cpu.tag(object)?)?.offset)
    },
    alone  Length { to: Slot, array: Slot } => cpu.set(to, cpu.array::<W>(array)?.length),
    either Index { to: Slot, array: Slot, index: Slot } => {
        let Array { first, element, length } = cpu.array::<W>(array)?;
        cpu.set(to, first + bounded(cpu.int(index), length)? * element.cells())
    },

    second Jump { distance: i32 } => jump(cpu, distance),
    either JumpIn { a: Slot, window: Window, leap: Leap }
        => jump_if::<W>(cpu, window.contains(cpu.int(a)), leap),
    either JumpDifferenceIn { a: Slot, b: Slot, window: Window, leap: Leap }
        => jump_if::<W>(cpu, window.contains(cpu.int(a).wrapping_sub(cpu.int(b))), leap),
    either JumpLess { a: Slot, b: Slot, leap: Leap } => jump_if::<W>(cpu, cpu.int(a) < cpu.int(b), leap),
    second JumpAtMost { a: Slot, b: Slot, leap: Leap } => jump_if::<W>(cpu, cpu.int(a) <= cpu.int(b), leap),
    alone  JumpFloat { test: Outcomes, a: Slot, b: Slot, leap: Leap }
        => jump_if::<W>(cpu, test.admits(cpu.float(a), cpu.float(b)), leap),

    /// The arguments are already in the callee's registers, which start at `advance`. `resume` is
    /// the next instruction.
    second Call { routine: RoutineId, callee: Callee, advance: Slot, resume: Pc }
        => call(cpu, callee, advance, resume)?,
    /// A call chosen by the value in `key`: by its class if there is a `method` name.
    alone  Dispatch { table: DispatchId, method: Option<MemberId>, key: Slot, advance: Slot, resume: Pc } => {
        let key = if method.is_some() { cpu.tag(cpu.int(key))? } else { cpu.int(key) };
        cpu.observe::<W>(|seen| seen.see_value(key));
        let routine = cpu.context.program.dispatches.get(table)?.get(key)?;
        call(cpu, *cpu.context.bytecode.callees.get(routine)?, advance, resume)?
    },
    /// The results are already in the transfer cells.
    second Return {} => leave(cpu)?,
    second ReturnInt { from: Slot } => {
        let result = cpu.int(from);
        leave(cpu)?;
        // Every call with one integer result is followed by its `Get`, which is done here instead.
        let Kind::Get { to, .. } = cpu.instruction().kind else { return Some(Went::Elsewhere) };
        cpu.set(to, result);
        jump(cpu, size_of::<Instruction>() as i32)
    },
    either Count { counter: CounterId } => {
        let countdown = cpu.context.countdowns.get_mut(counter.as_u32() as usize)?;
        *countdown = countdown.checked_sub(1)?
    },

    alone  Push { from: Slot } => {
        let depth = bounded(memory.get::<i32>(OPERAND_DEPTH), cpu.context.room.operands as i32)?;
        memory.set(cpu.context.layout.operands + 2 * depth, [cpu.int(from), 0]);
        memory.set(OPERAND_DEPTH, depth + 1)
    },
    alone  Pop { to: Slot } => {
        let depth = bounded(memory.get::<i32>(OPERAND_DEPTH) - 1, i32::MAX)?;
        cpu.set(to, memory.get::<i32>(cpu.context.layout.operands + 2 * depth));
        memory.set(OPERAND_DEPTH, depth)
    },
    alone  CheckStack { held: u32 }
        => require(memory.get::<i32>(OPERAND_DEPTH) as u32 + held <= MAX_OPERANDS)?,
    alone  Spend { steps: u32 }
        => memory.set(FUEL, fuel_after(memory.get(FUEL), steps)?),
    alone  Poll {} => require(!cpu.context.world.interrupt.load(Ordering::Relaxed))?,
    alone  Slow { slow: Slow } => require(false)?,
}
