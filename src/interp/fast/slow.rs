//! What the steps leave to safe code: faults, counters, and the instructions that are rare or long.

use pila_runtime::layout::{OPERAND_DEPTH, transfer};
use pila_runtime::{Address, Cell, Fault, Memory, Type, Value, reserve};
use smallvec::SmallVec;

use super::bytecode::{Bytecode, Instruction, Kind, Pc, Slow, register_slot};
use super::{Interpreter, Onward, Position, Tiers};
use crate::code::{MemberId, Service};
use crate::interp::{Stop, World};
use crate::ir::{DispatchId, Operand, Program, Root, RoutineId, Var};

impl<'a, T: Tiers<'a>> Interpreter<'a, T> {
    /// Sees to the instruction at `position`, which its step could not run.
    pub(super) fn unstick(
        &mut self,
        position: Position,
        bad_access: Option<(Address, Type)>,
    ) -> Result<Onward, Stop> {
        let Instruction { kind, origin, .. } = self.bytecode.instructions[position.pc];
        let past = Position { pc: Pc::from_u32(position.pc.as_u32() + 1), ..position };
        let int = |slot| self.world.memory.get(position.registers + slot);
        let outcome = match kind {
            _ if let Some((address, ty)) = bad_access => {
                self.world.memory.reach(address, ty).map(|()| position)
            }
            Kind::Return {} => return Ok(Onward::Return),
            Kind::ReturnInt { from } => {
                self.world.memory.set(transfer(0), int(from));
                return Ok(Onward::Return);
            }
            Kind::Count { counter } => return T::at_counter(self, counter, past),
            Kind::Slow { slow: Slow::Halt } => return Err(Stop::Halt),
            Kind::Slow { slow } => {
                self.world.witness.set_busy_at(Some(origin));
                let outcome = self.result_of(slow, past);
                self.world.witness.set_busy_at(None);
                if let Ok(Some((to, value))) = outcome {
                    self.world.memory.set_value(past.registers + to, value);
                }
                outcome.map(|_| past)
            }
            Kind::Call { routine, .. } => self.make_room(routine, position),
            Kind::Dispatch { table, method, key, .. } => {
                self.dispatch(table, method, int(key)).and_then(|routine| self.make_room(routine, position))
            }
            Kind::BoundedMulK { a, length, check, .. }
            | Kind::BoundedLoad { a, length, check, .. }
            | Kind::BoundedLoad2 { a, length, check, .. } => {
                return Err(Stop::at(check, Fault::Index { index: int(a), length }));
            }
            Kind::Bound { a, length } => Err(Fault::Index { index: int(a), length }),
            Kind::LoadNarrow { narrow, a, offset, array, .. }
            | Kind::StoreNarrow { narrow, a, offset, array, .. } => {
                array.check(narrow, int(a).wrapping_add(offset)).map(|_| position)
            }
            Kind::Field { object, member, .. } => self.world.field(int(object), member).map(|_| position),
            Kind::Length { array, .. } => self.world.memory.array(int(array)).map(|_| position),
            Kind::Index { array, index, .. } => self
                .world
                .memory
                .array(int(array))
                .and_then(|array| array.element_at(int(index)))
                .map(|_| position),
            Kind::Div { .. } | Kind::Mod { .. } => Err(Fault::DivisionByZero),
            Kind::Push { .. } => self.make_room_to_push().map(|_| position),
            Kind::CheckStack { .. } => Err(Fault::OperandOverflow),
            Kind::Pop { .. } => Err(Fault::StackUnderflow),
            Kind::Spend { steps } => self.world.spend(steps).map(|()| past),
            Kind::Poll {} => Err(Fault::Interrupted),
            _ => unreachable!("{kind:?} is stuck for no reason"),
        };
        outcome.map(Onward::Resume).map_err(|fault| Stop::at(origin, fault))
    }

    /// Lets the call of `routine` at `position` be tried again, unless it is one too many.
    fn make_room(&mut self, routine: RoutineId, position: Position) -> Result<Position, Fault> {
        self.world.memory.make_room(position.link.plus(self.program.routines[routine].step()))?;
        reserve(&mut self.callers, 1)?;
        Ok(position)
    }

    /// Runs `instruction`, which `position` is just past. Returns the slot that it writes, and the value.
    #[inline]
    fn result_of(&mut self, instruction: Slow, position: Position) -> Result<Option<(i32, Value)>, Fault> {
        let read = |this: &Self, slot, ty| this.world.memory.value(position.registers + slot, ty);
        Ok(match instruction {
            Slow::Binary { op, to, a, b } => {
                Some((to, op.apply(read(self, a, op.operand_type()), read(self, b, op.operand_type()))?))
            }
            Slow::Reinterpret { from, into, to, a } => Some((to, read(self, a, from).reinterpret(into))),
            Slow::PushFloat { from } => {
                let top = self.grow_stack()?;
                self.world.memory.set_value(top, read(self, from, Type::Float));
                None
            }
            Slow::PopFloat { to } => {
                let top = self.shrink_stack()?;
                Some((to, self.world.memory.value(top, Type::Float)))
            }
            Slow::Fill { ty, from, a, offset, count } => {
                self.world.poll()?;
                let (start, value) = (read(self, a, Type::Int).int() + offset, read(self, from, ty));
                self.world.memory.fill(start, count, value);
                None
            }
            Slow::New { to, class } => {
                let (world, roots) = self.with_roots(Some(position));
                Some((to, Value::Int(world.new_object(class, position.link, roots)?)))
            }
            Slow::NewArray { element, to, length } => {
                let length = read(self, length, Type::Int).int();
                let (world, roots) = self.with_roots(Some(position));
                Some((to, Value::Int(world.new_array(element, length, position.link, roots)?)))
            }
            Slow::Service { service, to } => self.serve(service)?.map(|result| (to, result)),
            Slow::Fault(text) => return Err(Fault::Raised(self.world.code.texts[text].clone())),
            Slow::Halt => None,
        })
    }

    /// Performs `service` on the arguments in the transfer cells.
    #[inline]
    pub fn serve(&mut self, service: Service) -> Result<Option<Value>, Fault> {
        let types = service.params(self.world.code).iter().enumerate();
        let arguments: SmallVec<[Value; 4]> =
            types.map(|(slot, &ty)| self.world.memory.value(transfer(slot), ty)).collect();
        self.world.serve(service, &arguments)
    }

    /// The world, and the roots that an allocation must give it: for the interpreted activation at `current`,
    /// or else for native code.
    pub fn with_roots(
        &mut self,
        current: Option<Position>,
    ) -> (&mut World<'a>, impl FnOnce(&Memory) -> Vec<Cell>) {
        let (program, bytecode, activations) =
            (self.program, self.bytecode, self.callers.iter().copied().chain(current));
        (&mut self.world, move |memory: &Memory| roots(program, bytecode, memory, activations))
    }

    /// The routine that a dynamic call finds for `value`.
    fn dispatch(&self, table: DispatchId, method: Option<MemberId>, value: Cell) -> Result<RoutineId, Fault> {
        let code = self.world.code;
        let key = if method.is_some() { code.classes.tag_of(&self.world.memory, value)? } else { value };
        match (self.program.dispatches[table].get(key), method) {
            (Some(routine), _) => Ok(routine),
            (None, Some(method)) => Err(code.classes.missing(key, "method", method)),
            (None, None) => Err(Fault::bad_reference(value, "a procedure")),
        }
    }

    /// Returns the depth of the real stack.
    #[inline]
    fn make_room_to_push(&mut self) -> Result<i32, Fault> {
        let depth = self.world.memory.get(OPERAND_DEPTH);
        self.world.memory.make_room_for_operands(depth as u32 + 1).map(|()| depth)
    }

    /// Makes the real stack one deeper, and returns the address of the new top.
    #[inline]
    fn grow_stack(&mut self) -> Result<Address, Fault> {
        let depth = self.make_room_to_push()?;
        self.world.memory.set(OPERAND_DEPTH, depth + 1);
        Ok(self.world.memory.layout().operands + 2 * depth)
    }

    /// Drops the top of the real stack, and returns the address where it still is.
    #[inline]
    fn shrink_stack(&mut self) -> Result<Address, Fault> {
        let memory = &mut self.world.memory;
        let depth = memory.get(OPERAND_DEPTH) - 1;
        if depth < 0 {
            return Err(Fault::StackUnderflow);
        }
        memory.set(OPERAND_DEPTH, depth);
        Ok(memory.layout().operands + 2 * depth)
    }
}

/// The cells of the [`Roots`](crate::ir::Roots) of `activations`, each of which is at a safepoint.
fn roots(
    program: &Program,
    bytecode: &Bytecode,
    memory: &Memory,
    activations: impl Iterator<Item = Position>,
) -> Vec<Cell> {
    let mut cells = Vec::new();
    for Position { pc, registers, .. } in activations {
        let point = bytecode.safepoints[&pc];
        let read = |var| match var {
            Var::Reg(reg, ty) => memory.value(registers + register_slot(program, point.routine, reg), ty),
            Var::Global(address, ty) => memory.value(address, ty),
        };
        let roots = program.block(point.block_ref()).roots(point.index).expect("a safepoint has roots");
        let values = roots.iter().map(|root| match root {
            Root::Sum(sum) => {
                Value::Int(sum.vars().fold(sum.offset, |total, var| total.wrapping_add(read(var).int())))
            }
            Root::Operand(Operand::Var(var)) => read(var),
            Root::Operand(Operand::Const(value)) => value,
        });
        cells.extend(values.filter(|value| value.could_be_reference()).flat_map(Value::cells));
    }
    cells
}
