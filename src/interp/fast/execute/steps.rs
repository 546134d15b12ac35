//! What each instruction does when nothing is wrong. Anything else it leaves, undone, to `slow`.
#![expect(unsafe_code, reason = "a step must not pay for testing the kind that it was chosen by")]

use std::sync::atomic::{Ordering, compiler_fence};

use pila_runtime::layout::{OPERAND_DEPTH, STEPS_LEFT};
use pila_runtime::limits::MAX_OPERANDS;
use pila_runtime::{Link, Type};

use super::cpu::Cpu;
use crate::code::UnaryOp;
use crate::interp::fast::Position;
use crate::interp::fast::bytecode::{Callee, Instruction, Kind, Leap, Pc, Slot};

/// Whether control went on to the next instruction.
#[derive(PartialEq)]
pub enum Went {
    On,
    Elsewhere,
}

pub trait Step {
    /// Runs the current instruction and moves past it; or changes nothing, and gives `None`.
    fn run<const W: bool>(cpu: &mut Cpu) -> Option<Went>;
}

/// Makes a type for each kind of instruction. `$w` is whether a profile is recorded.
macro_rules! steps {
    ($cpu:ident, $memory:ident, $w:ident; $($name:ident { $($field:ident),* } => $body:expr,)*) => {$(
        pub struct $name;

        impl Step for $name {
            #[inline(always)]
            #[allow(unused_variables, clippy::unused_unit)]
            fn run<const $w: bool>($cpu: &mut Cpu) -> Option<Went> {
                let Kind::$name { $($field),* } = $cpu.instruction().kind else {
                    // SAFETY: `threading::handler` gives an instruction only the steps of its own kind and
                    // of the next one's.
                    unsafe { std::hint::unreachable_unchecked() }
                };
                let $memory = $cpu.memory;
                let went = Outcome::went($body);
                if went == Went::On {
                    $cpu.at = $cpu.at.wrapping_add(1);
                }
                Some(went)
            }
        }
    )*};
}

/// The result of a step's body: nothing, for one that always goes on.
trait Outcome {
    fn went(self) -> Went;
}

impl Outcome for () {
    #[inline(always)]
    fn went(self) -> Went {
        Went::On
    }
}

impl Outcome for Went {
    #[inline(always)]
    fn went(self) -> Went {
        self
    }
}

steps! { cpu, memory, W;
    Copy { to, from } => cpu.set(to, cpu.int(from)),
    CopyFloat { to, from } => cpu.set(to, cpu.float(from)),
    Const { to, value } => cpu.set(to, value),
    ConstFloat { to, bytes } => cpu.set(to, bytes),
    Get { to, address } => cpu.set(to, memory.get::<i32>(address)),
    GetFloat { to, address } => cpu.set(to, memory.get::<f64>(address)),
    Set { address, from } => memory.set(address, cpu.int(from)),
    SetFloat { address, from } => memory.set(address, cpu.float(from)),

    Add { to, a, b } => cpu.set(to, cpu.int(a).wrapping_add(cpu.int(b))),
    AddK { to, a, k } => cpu.set(to, cpu.int(a).wrapping_add(k)),
    Sub { to, a, b } => cpu.set(to, cpu.int(a).wrapping_sub(cpu.int(b))),
    SubFromK { to, k, b } => cpu.set(to, k.wrapping_sub(cpu.int(b))),
    Mul { to, a, b } => cpu.set(to, cpu.int(a).wrapping_mul(cpu.int(b))),
    MulK { to, a, k } => cpu.set(to, cpu.int(a).wrapping_mul(k)),
    MulKAdd { to, a, k, b } => cpu.set(to, cpu.int(a).wrapping_mul(k).wrapping_add(cpu.int(b))),
    MulKAddK { to, a, k, plus } => cpu.set(to, cpu.int(a).wrapping_mul(k).wrapping_add(plus)),
    BoundedMulK { to, a, k, length, check } => cpu.set(to, bounded(cpu.int(a), length)?.wrapping_mul(k)),
    Div { to, a, b } => cpu.set(to, cpu.int(a).wrapping_div(divisor::<W>(cpu, a, b)?)),
    Mod { to, a, b } => cpu.set(to, cpu.int(a).wrapping_rem(divisor::<W>(cpu, a, b)?)),
    DivK { to, a, k } => cpu.set(to, k.divide(dividend::<W>(cpu, a))),
    ModK { to, a, k } => cpu.set(to, k.remainder(dividend::<W>(cpu, a))),
    Compare { test, to, a, b } => cpu.set(to, i32::from(test.admits(cpu.int(a), cpu.int(b)))),
    FloatAdd { to, a, b } => cpu.set(to, cpu.float(a) + cpu.float(b)),
    FloatSub { to, a, b } => cpu.set(to, cpu.float(a) - cpu.float(b)),
    FloatMul { to, a, b } => cpu.set(to, cpu.float(a) * cpu.float(b)),
    FloatDiv { to, a, b } => cpu.set(to, cpu.float(a) / cpu.float(b)),
    Unary { op, to, a } => match op {
        UnaryOp::Not => cpu.set(to, i32::from(cpu.int(a) == 0)),
        UnaryOp::Neg => cpu.set(to, cpu.int(a).wrapping_neg()),
        UnaryOp::FloatNeg => cpu.set(to, -cpu.float(a)),
        UnaryOp::Sqrt => cpu.set(to, cpu.float(a).sqrt()),
        UnaryOp::ToFloat => cpu.set(to, f64::from(cpu.int(a))),
        UnaryOp::ToInt => cpu.set(to, cpu.float(a) as i32),
    },

    Bound { a, length } => _ = bounded(cpu.int(a), length)?,
    Load { to, a, offset } => cpu.set(to, memory.get::<i32>(cpu.address::<W, 1>(Type::Int, offset, [a])?)),
    Load2 { to, a, b, offset } => cpu.set(to, memory.get::<i32>(cpu.address::<W, 2>(Type::Int, offset, [a, b])?)),
    BoundedLoad { to, a, offset, length, check } => {
        bounded(cpu.int(a), length)?;
        cpu.set(to, memory.get::<i32>(cpu.address::<W, 1>(Type::Int, offset, [a])?))
    },
    BoundedLoad2 { to, a, b, offset, length, check } => {
        bounded(cpu.int(a), length)?;
        cpu.set(to, memory.get::<i32>(cpu.address::<W, 2>(Type::Int, offset, [a, b])?))
    },
    LoadFloat { to, a, offset } => cpu.set(to, memory.get::<f64>(cpu.address::<W, 1>(Type::Float, offset, [a])?)),
    LoadFloat2 { to, a, b, offset } => cpu.set(to, memory.get::<f64>(cpu.address::<W, 2>(Type::Float, offset, [a, b])?)),
    Store { from, a, offset } => memory.set(cpu.address::<W, 1>(Type::Int, offset, [a])?, cpu.int(from)),
    Store2 { from, a, b, offset } => memory.set(cpu.address::<W, 2>(Type::Int, offset, [a, b])?, cpu.int(from)),
    StoreK { value, a, offset } => memory.set(cpu.address::<W, 1>(Type::Int, offset, [a])?, value),
    StoreFloat { from, a, offset } => memory.set(cpu.address::<W, 1>(Type::Float, offset, [a])?, cpu.float(from)),
    StoreFloat2 { from, a, b, offset } => memory.set(cpu.address::<W, 2>(Type::Float, offset, [a, b])?, cpu.float(from)),
    Field { to, object, member } => {
        let (object, members) = (cpu.int(object), &cpu.context.world.code.classes.members);
        cpu.set(to, object + members.get(member)?.fields.get(cpu.tag(object)?)?.offset)
    },

    Jump { distance } => jump(cpu, distance),
    JumpIn { a, window, leap } => jump_if::<W>(cpu, window.contains(cpu.int(a)), leap),
    JumpDifferenceIn { a, b, window, leap } => jump_if::<W>(cpu, window.contains(cpu.int(a).wrapping_sub(cpu.int(b))), leap),
    JumpLess { a, b, leap } => jump_if::<W>(cpu, cpu.int(a) < cpu.int(b), leap),
    JumpAtMost { a, b, leap } => jump_if::<W>(cpu, cpu.int(a) <= cpu.int(b), leap),
    JumpFloat { test, a, b, leap } => jump_if::<W>(cpu, test.admits(cpu.float(a), cpu.float(b)), leap),

    Call { routine, callee, advance, resume } => call(cpu, callee, advance, resume)?,
    Dispatch { table, method, key, advance, resume } => {
        let key = if method.is_some() { cpu.tag(cpu.int(key))? } else { cpu.int(key) };
        cpu.observe::<W>(|seen| seen.see_value(key));
        let routine = cpu.context.program.dispatches.get(table)?.get(key)?;
        call(cpu, *cpu.context.bytecode.callees.get(routine)?, advance, resume)?
    },
    Return {} => leave(cpu)?,
    ReturnInt { from } => {
        let result = cpu.int(from);
        leave(cpu)?;
        // Every call with one integer result is followed by its `Get`, which is done here instead.
        let Kind::Get { to, .. } = cpu.instruction().kind else { return Some(Went::Elsewhere) };
        cpu.set(to, result);
        jump(cpu, size_of::<Instruction>() as i32)
    },
    Count { counter } => {
        let countdown = cpu.context.countdowns.get_mut(counter.as_u32() as usize)?;
        *countdown = countdown.checked_sub(1)?
    },

    Push { from } => {
        let depth = bounded(memory.get::<i32>(OPERAND_DEPTH), cpu.context.layout.operand_capacity as i32)?;
        memory.set(cpu.context.layout.operands + 2 * depth, [cpu.int(from), 0]);
        memory.set(OPERAND_DEPTH, depth + 1)
    },
    Pop { to } => {
        let depth = bounded(memory.get::<i32>(OPERAND_DEPTH) - 1, i32::MAX)?;
        cpu.set(to, memory.get::<i32>(cpu.context.layout.operands + 2 * depth));
        memory.set(OPERAND_DEPTH, depth)
    },
    CheckStack { held } => (memory.get::<i32>(OPERAND_DEPTH) as u32 + held <= MAX_OPERANDS).then_some(())?,
    Spend { steps } => memory.set(STEPS_LEFT, memory.get::<u64>(STEPS_LEFT).checked_sub(steps.into())?),
    Poll {} => (!cpu.context.world.interrupt.load(Ordering::Relaxed)).then_some(())?,
    Slow { slow } => None::<()>?,
}

#[inline(always)]
fn bounded(index: i32, length: i32) -> Option<i32> {
    ((index as u32) < length as u32).then_some(index)
}

#[inline(always)]
fn dividend<const W: bool>(cpu: &Cpu, slot: Slot) -> i32 {
    cpu.observe::<W>(|seen| seen.see_dividend(cpu.int(slot)));
    cpu.int(slot)
}

#[inline(always)]
fn divisor<const W: bool>(cpu: &Cpu, dividend_slot: Slot, slot: Slot) -> Option<i32> {
    dividend::<W>(cpu, dividend_slot);
    cpu.observe::<W>(|seen| seen.see_value(cpu.int(slot)));
    Some(cpu.int(slot)).filter(|&divisor| divisor != 0)
}

#[inline(always)]
fn jump(cpu: &mut Cpu, distance: i32) -> Went {
    cpu.at = cpu.at.wrapping_byte_offset(distance as isize);
    Went::Elsewhere
}

#[inline(always)]
fn jump_if<const W: bool>(cpu: &mut Cpu, condition: bool, Leap { distance, side }: Leap) -> Went {
    if condition {
        cpu.observe::<W>(|seen| seen.count_branch(side.into()));
        return jump(cpu, distance);
    }
    // Keeps this a branch: as a conditional move it would stall the next dispatch.
    compiler_fence(Ordering::SeqCst);
    cpu.observe::<W>(|seen| seen.count_branch((side ^ 1).into()));
    Went::On
}

#[inline(always)]
fn call(cpu: &mut Cpu, callee: Callee, advance: Slot, resume: Pc) -> Option<Went> {
    let link = cpu.context.position.link.plus(Link::step(callee.frame_cells));
    // Growing the list is left to `slow`, so that no step ever has to call a function.
    (link.fits(&cpu.context.layout) && cpu.context.callers.len() != cpu.context.callers.capacity())
        .then_some(())?;
    let caller = Position { pc: resume, registers: cpu.registers(), link: cpu.context.position.link };
    cpu.context.callers.push(caller);
    cpu.go_to(callee.entry, cpu.frame.from(advance), link);
    Some(Went::Elsewhere)
}

#[inline(always)]
fn leave(cpu: &mut Cpu) -> Option<Went> {
    let caller = (cpu.context.callers.len() > cpu.context.floor).then(|| cpu.context.callers.pop())??;
    cpu.go_to(caller.pc, cpu.memory.from(caller.registers), caller.link);
    Some(Went::Elsewhere)
}
