//! The interpreter's loop.
//!
//! It reads instructions and registers through raw pointers. That is sound because the encoder only
//! makes jumps that stay in the bytecode and slots that lie in the frame, and because the layout has
//! room for the frames of every chain of calls that [`Link::check`] lets through.
#![expect(unsafe_code, reason = "checking each register access would halve the interpreter's speed")]

use std::hint::cold_path;

use cranelift_entity::EntityRef;
use pila_runtime::layout::{FRAMES, OPERAND_DEPTH, STEPS_LEFT};
use pila_runtime::limits::MAX_OPERANDS;
use pila_runtime::{Address, Cell, Fault, Link, Type};

use super::bytecode::{Instruction, Kind, Leap, Pc, Slot};
use super::{Interpreter, Onward, Position, Tiers};
use crate::code::{InstrId, IntOp, UnaryOp};
use crate::interp::Stop;
use crate::ir::profile::Site;

/// Cells from some base, reached without checks: a frame's registers, or all of memory.
#[derive(Clone, Copy)]
struct Cells(*mut Cell);

impl Cells {
    #[inline(always)]
    fn get<V: Copy>(self, slot: Slot) -> V {
        // SAFETY: callers pass a slot of the current frame or an address that has been checked.
        unsafe { self.0.offset(slot as isize).cast::<V>().read_unaligned() }
    }

    #[inline(always)]
    fn set<V: Copy>(self, slot: Slot, value: V) {
        // SAFETY: as in `get`.
        unsafe { self.0.offset(slot as isize).cast::<V>().write_unaligned(value) }
    }

    #[inline(always)]
    fn int(self, slot: Slot) -> i32 {
        self.get(slot)
    }

    #[inline(always)]
    fn float(self, slot: Slot) -> f64 {
        self.get(slot)
    }

    #[inline(always)]
    fn from(self, start: Address) -> Cells {
        Cells(self.0.wrapping_offset(start as isize))
    }
}

impl<'a, T: Tiers<'a>> Interpreter<'a, T> {
    #[inline(never)]
    pub(super) fn execute(&mut self, start: Position, floor: usize) -> Result<(), Stop> {
        let code = self.bytecode.instructions.values().as_slice().as_ptr();
        let sites = self.profile.sites().as_ptr();
        let memory = Cells(self.world.memory.base());
        let memory_cells = self.world.memory.layout().memory_cells;

        let mut next: *const Instruction = code.wrapping_add(start.pc.index());
        let mut frame = memory.from(start.registers);
        let mut link = start.link;

        macro_rules! position {
            () => {
                Position {
                    pc: Pc::new((next.addr() - code.addr()) / size_of::<Instruction>()),
                    registers: ((frame.0.addr() as isize - memory.0.addr() as isize) >> 2) as Address,
                    link,
                }
            };
        }
        macro_rules! resume {
            ($position:expr) => {{
                let position: Position = $position;
                (next, frame, link) =
                    (code.wrapping_add(position.pc.index()), memory.from(position.registers), position.link);
            }};
        }
        macro_rules! leave {
            () => {
                match (self.callers.len() > floor).then(|| self.callers.pop()).flatten() {
                    Some(caller) => resume!(caller),
                    None => return Ok(()),
                }
            };
        }

        loop {
            // SAFETY: every block ends in a jump, a return or a halt, so `next` stays in the bytecode.
            let current = unsafe { &*next };
            next = next.wrapping_add(1);

            let observe = |record: &dyn Fn(&Site)| {
                if T::WATCHES {
                    // SAFETY: `Interpreter::new` checked that there is a site for every instruction.
                    record(unsafe { &*sites.add(current.origin.index()) });
                }
            };
            macro_rules! or_stop {
                ($result:expr) => {
                    $result.map_err(|fault| Stop::at(current.origin, fault))?
                };
            }
            // The sum of an offset and registers, checked as the address of a value of the given type.
            macro_rules! address {
                ($ty:expr, $offset:expr $(, $term:expr)+) => {{
                    let address: Address = $offset $(.wrapping_add(frame.int($term)))+;
                    if u64::from(address as u32) + $ty.cells() as u64 > u64::from(memory_cells)
                        && !self.is_local(address, $ty)
                    {
                        cold_path();
                        or_stop!(self.world.memory.check(address, $ty));
                    }
                    observe(&|site| site.see_address(address));
                    address
                }};
            }
            macro_rules! jump_if {
                ($condition:expr, $leap:expr) => {{
                    let Leap { distance, side } = $leap;
                    if $condition {
                        observe(&|site| site.count_branch(side.into()));
                        next = std::ptr::from_ref(current).wrapping_byte_offset(distance as isize);
                    } else {
                        // Keeps this a branch: as a conditional move it would stall the next dispatch.
                        std::sync::atomic::compiler_fence(std::sync::atomic::Ordering::SeqCst);
                        observe(&|site| site.count_branch((side ^ 1).into()));
                    }
                }};
            }
            macro_rules! divide {
                ($op:expr, $to:expr, $a:expr, $b:expr) => {{
                    let (dividend, divisor) = (frame.int($a), frame.int($b));
                    observe(&|site| {
                        site.see_dividend(dividend);
                        site.see_value(divisor);
                    });
                    frame.set($to, or_stop!($op.apply(dividend, divisor)))
                }};
            }
            macro_rules! call {
                ($routine:expr, $advance:expr) => {{
                    let callee = self.bytecode.callees[$routine];
                    let inner = link.plus(Link::step(callee.frame_cells));
                    or_stop!(inner.check(self.world.memory.layout()));
                    self.callers.push(position!());
                    (next, frame, link) =
                        (code.wrapping_add(callee.entry.index()), frame.from($advance), inner);
                }};
            }

            match current.kind {
                Kind::Copy { to, from } => frame.set(to, frame.int(from)),
                Kind::CopyFloat { to, from } => frame.set(to, frame.float(from)),
                Kind::Const { to, value } => frame.set(to, value),
                Kind::ConstFloat { to, bytes } => frame.set(to, bytes),
                Kind::Get { to, address } => frame.set(to, memory.int(address)),
                Kind::GetFloat { to, address } => frame.set(to, memory.float(address)),
                Kind::Set { address, from } => memory.set(address, frame.int(from)),
                Kind::SetFloat { address, from } => memory.set(address, frame.float(from)),

                Kind::Add { to, a, b } => frame.set(to, frame.int(a).wrapping_add(frame.int(b))),
                Kind::AddK { to, a, k } => frame.set(to, frame.int(a).wrapping_add(k)),
                Kind::Sub { to, a, b } => frame.set(to, frame.int(a).wrapping_sub(frame.int(b))),
                Kind::SubFromK { to, k, b } => frame.set(to, k.wrapping_sub(frame.int(b))),
                Kind::Mul { to, a, b } => frame.set(to, frame.int(a).wrapping_mul(frame.int(b))),
                Kind::MulK { to, a, k } => frame.set(to, frame.int(a).wrapping_mul(k)),
                Kind::MulKAdd { to, a, k, b } => {
                    frame.set(to, frame.int(a).wrapping_mul(k).wrapping_add(frame.int(b)))
                }
                Kind::MulKAddK { to, a, k, plus } => {
                    frame.set(to, frame.int(a).wrapping_mul(k).wrapping_add(plus))
                }
                Kind::BoundedMulK { to, a, k, length, check } => {
                    bound(frame.int(a), length, check)?;
                    frame.set(to, frame.int(a).wrapping_mul(k));
                }
                Kind::Div { to, a, b } => divide!(IntOp::Div, to, a, b),
                Kind::Mod { to, a, b } => divide!(IntOp::Mod, to, a, b),
                Kind::DivK { to, a, k } => {
                    observe(&|site| site.see_dividend(frame.int(a)));
                    frame.set(to, frame.int(a) / k.max(1));
                }
                Kind::ModK { to, a, k } => {
                    observe(&|site| site.see_dividend(frame.int(a)));
                    frame.set(to, frame.int(a) % k.max(1));
                }
                Kind::Compare { test, to, a, b } => {
                    frame.set(to, i32::from(test.holds(frame.int(a), frame.int(b))))
                }
                Kind::FloatAdd { to, a, b } => frame.set(to, frame.float(a) + frame.float(b)),
                Kind::FloatSub { to, a, b } => frame.set(to, frame.float(a) - frame.float(b)),
                Kind::FloatMul { to, a, b } => frame.set(to, frame.float(a) * frame.float(b)),
                Kind::FloatDiv { to, a, b } => frame.set(to, frame.float(a) / frame.float(b)),
                Kind::Unary { op, to, a } => match op {
                    UnaryOp::Not => frame.set(to, i32::from(frame.int(a) == 0)),
                    UnaryOp::Neg => frame.set(to, frame.int(a).wrapping_neg()),
                    UnaryOp::FloatNeg => frame.set(to, -frame.float(a)),
                    UnaryOp::Sqrt => frame.set(to, frame.float(a).sqrt()),
                    UnaryOp::ToFloat => frame.set(to, f64::from(frame.int(a))),
                    UnaryOp::ToInt => frame.set(to, frame.float(a) as i32),
                },

                Kind::Bound { a, length } => bound(frame.int(a), length, current.origin)?,
                Kind::Load { to, a, offset } => frame.set(to, memory.int(address!(Type::Int, offset, a))),
                Kind::Load2 { to, a, b, offset } => {
                    frame.set(to, memory.int(address!(Type::Int, offset, a, b)))
                }
                Kind::BoundedLoad { to, a, offset, length, check } => {
                    bound(frame.int(a), length, check)?;
                    frame.set(to, memory.int(address!(Type::Int, offset, a)));
                }
                Kind::BoundedLoad2 { to, a, b, offset, length, check } => {
                    bound(frame.int(a), length, check)?;
                    frame.set(to, memory.int(address!(Type::Int, offset, a, b)));
                }
                Kind::LoadFloat { to, a, offset } => {
                    frame.set(to, memory.float(address!(Type::Float, offset, a)))
                }
                Kind::LoadFloat2 { to, a, b, offset } => {
                    frame.set(to, memory.float(address!(Type::Float, offset, a, b)))
                }
                Kind::Store { from, a, offset } => {
                    memory.set(address!(Type::Int, offset, a), frame.int(from))
                }
                Kind::Store2 { from, a, b, offset } => {
                    memory.set(address!(Type::Int, offset, a, b), frame.int(from))
                }
                Kind::StoreK { value, a, offset } => memory.set(address!(Type::Int, offset, a), value),
                Kind::StoreFloat { from, a, offset } => {
                    memory.set(address!(Type::Float, offset, a), frame.float(from))
                }
                Kind::StoreFloat2 { from, a, b, offset } => {
                    memory.set(address!(Type::Float, offset, a, b), frame.float(from))
                }
                Kind::Field { to, object, member } => {
                    frame.set(to, or_stop!(self.world.field(frame.int(object), member)).0)
                }

                Kind::Jump { distance } => {
                    next = std::ptr::from_ref(current).wrapping_byte_offset(distance as isize)
                }
                Kind::JumpIn { a, window, leap } => jump_if!(window.contains(frame.int(a)), leap),
                Kind::JumpDifferenceIn { a, b, window, leap } => {
                    jump_if!(window.contains(frame.int(a).wrapping_sub(frame.int(b))), leap)
                }
                Kind::JumpLess { a, b, leap } => jump_if!(frame.int(a) < frame.int(b), leap),
                Kind::JumpAtMost { a, b, leap } => jump_if!(frame.int(a) <= frame.int(b), leap),
                Kind::JumpFloat { test, wanted, a, b, leap } => {
                    jump_if!(test.holds(frame.float(a), frame.float(b)) == wanted, leap)
                }

                Kind::Call { routine, advance } => call!(routine, advance),
                Kind::Dispatch { table, method, key, advance } => {
                    let (key, routine) = or_stop!(self.dispatch(table, method, frame.int(key)));
                    observe(&|site| site.see_value(key));
                    call!(routine, advance);
                }
                Kind::Return => leave!(),
                Kind::Gate(gate) if T::WATCHES && self.countdowns[gate] == 0 => {
                    match T::at_gate(self, gate, position!())? {
                        Onward::Resume(position) => resume!(position),
                        Onward::Return => leave!(),
                    }
                }
                Kind::Gate(gate) => self.countdowns[gate] -= 1,

                Kind::Push { from } => memory.set(or_stop!(self.grow_stack()), [frame.int(from), 0]),
                Kind::Pop { to } => frame.set(to, memory.int(or_stop!(self.shrink_stack()))),
                Kind::CheckStack { held } => {
                    if memory.int(OPERAND_DEPTH) as u32 + held > MAX_OPERANDS {
                        return Err(Stop::at(current.origin, Fault::OperandOverflow));
                    }
                }
                Kind::Spend(steps) => {
                    let left = memory.get::<u64>(STEPS_LEFT).checked_sub(steps.into());
                    memory.set(STEPS_LEFT, left.ok_or_else(|| Stop::at(current.origin, Fault::StepLimit))?);
                }
                Kind::Poll => or_stop!(self.world.poll()),
                Kind::Slow(ref slow) => self.slow(slow, current.origin, position!())?,
            }
        }
    }

    #[inline(always)]
    fn is_local(&self, address: Address, ty: Type) -> bool {
        u64::from(address.wrapping_sub(FRAMES) as u32) + ty.cells() as u64
            <= self.world.memory.layout().frame_cells.into()
    }
}

#[inline(always)]
fn bound(index: i32, length: i32, at: InstrId) -> Result<(), Stop> {
    if (index as u32) < length as u32 { Ok(()) } else { Err(Stop::at(at, Fault::Index { index, length })) }
}
