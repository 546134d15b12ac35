//! A step runs one instruction. These are the parts that the steps of the instruction set share.

use std::sync::atomic::{Ordering, compiler_fence};

use pila_runtime::Link;

use super::cpu::Cpu;
use crate::interp::fast::Position;
use crate::interp::fast::bytecode::{Callee, Leap, Pc, Slot};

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

/// The result of a step's body: nothing, for one that always goes on.
pub trait Outcome {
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

#[inline(always)]
pub fn require(condition: bool) -> Option<()> {
    if condition { Some(()) } else { None }
}

#[inline(always)]
pub fn bounded(index: i32, length: i32) -> Option<i32> {
    ((index as u32) < length as u32).then_some(index)
}

/// The fuel is read with its sign, so that a mistake which makes it negative still stops the program.
#[inline(always)]
pub fn fuel_after(fuel: i32, steps: u32) -> Option<i32> {
    if fuel >= steps as i32 { Some(fuel - steps as i32) } else { None }
}

#[inline(always)]
pub fn shift_right(value: i32, by: i32, keeps_sign: bool) -> i32 {
    if keeps_sign { value.wrapping_shr(by as u32) } else { (value as u32).wrapping_shr(by as u32) as i32 }
}

#[inline(always)]
pub fn dividend<const W: bool>(cpu: &Cpu, slot: Slot) -> i32 {
    cpu.observe::<W>(|seen| seen.see_dividend(cpu.int(slot)));
    cpu.int(slot)
}

#[inline(always)]
pub fn divisor<const W: bool>(cpu: &Cpu, dividend_slot: Slot, slot: Slot) -> Option<i32> {
    dividend::<W>(cpu, dividend_slot);
    cpu.observe::<W>(|seen| seen.see_value(cpu.int(slot)));
    Some(cpu.int(slot)).filter(|&divisor| divisor != 0)
}

#[inline(always)]
pub fn jump(cpu: &mut Cpu, distance: i32) -> Went {
    cpu.at = cpu.at.wrapping_byte_offset(distance as isize);
    Went::Elsewhere
}

#[inline(always)]
pub fn jump_if<const W: bool>(cpu: &mut Cpu, condition: bool, Leap { distance, side }: Leap) -> Went {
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
pub fn call(cpu: &mut Cpu, callee: Callee, advance: Slot, resume: Pc) -> Option<Went> {
    let link = cpu.context.position.link.plus(Link::step(callee.frame_cells));
    // Making room is left to `slow`, so that no step ever has to call a function.
    if !cpu.context.room.holds(link) || cpu.context.callers.len() == cpu.context.callers.capacity() {
        return None;
    }
    let caller = Position { pc: resume, registers: cpu.registers(), link: cpu.context.position.link };
    cpu.context.callers.push(caller);
    cpu.go_to(callee.entry, cpu.frame.from(advance), link);
    Some(Went::Elsewhere)
}

#[inline(always)]
pub fn leave(cpu: &mut Cpu) -> Option<Went> {
    if cpu.context.callers.len() <= cpu.context.floor {
        return None;
    }
    let caller = cpu.context.callers.pop()?;
    cpu.go_to(caller.pc, cpu.memory.from(caller.registers), caller.link);
    Some(Went::Elsewhere)
}
