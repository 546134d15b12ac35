//! Gets operands into slots, and results out of them.

use pila_runtime::layout::transfer;
use pila_runtime::{Address, Type, Value};

use super::Encoder;
use crate::interp::fast::bytecode::{Kind, SCRATCH_CELLS, Slot, first_slot, register_slot};
use crate::ir::{Operand, RoutineId, Sum, Var};

impl Encoder<'_> {
    /// The slot of `var`, unless it is a global that a procedure's frame does not reach.
    fn home(&self, var: Var) -> Result<Slot, Address> {
        match var {
            Var::Reg(reg, _) => Ok(register_slot(self.program, self.routine, reg)),
            Var::Global(address, _) if self.routine == RoutineId::TOP => Ok(address),
            Var::Global(address, _) => Err(address),
        }
    }

    /// A spare slot. They are handed out in a circle, as no instruction holds more than all of them.
    fn scratch(&mut self) -> Slot {
        let slot = self.program.routines[self.routine].register_cells + self.scratch_used % SCRATCH_CELLS;
        self.scratch_used += 2;
        first_slot(self.routine) + slot as Slot
    }

    /// A slot that holds `operand`.
    pub fn read(&mut self, operand: Operand) -> Slot {
        operand.var().and_then(|var| self.home(var).ok()).unwrap_or_else(|| {
            let scratch = self.scratch();
            self.copy(scratch, operand);
            scratch
        })
    }

    pub fn copy(&mut self, to: Slot, operand: Operand) {
        self.emit(match operand {
            Operand::Const(Value::Int(value)) => Kind::Const { to, value },
            Operand::Const(Value::Float(value)) => Kind::ConstFloat { to, bytes: value.to_ne_bytes() },
            Operand::Var(var) => match (self.home(var), var.ty()) {
                (Ok(from), Type::Int) => Kind::Copy { to, from },
                (Ok(from), Type::Float) => Kind::CopyFloat { to, from },
                (Err(address), ty) => get(to, address, ty),
            },
        });
    }

    /// Lets `compute` write `result` through a slot.
    pub fn write(&mut self, result: Option<Var>, compute: impl FnOnce(&mut Self, Slot)) {
        let direct_argument =
            self.direct_argument.filter(|&(var, _)| Some(var) == result).map(|(_, slot)| Ok(slot));
        let home = result.map(|result| (direct_argument.unwrap_or_else(|| self.home(result)), result.ty()));
        let to = if let Some((Ok(slot), _)) = home { slot } else { self.scratch() };
        compute(self, to);
        if let Some((Err(address), ty)) = home {
            self.emit(set(address, to, ty));
        }
    }

    /// The slots of the variables in `address`. A constant address gets a zero for its first.
    pub fn terms(&mut self, address: Sum) -> (Slot, Option<Slot>) {
        let first = self.read(address.terms[0].map_or(Operand::int(0), Operand::Var));
        (first, address.terms[1].map(|var| self.read(Operand::Var(var))))
    }

    /// Puts `values` in the transfer cells.
    pub fn transfer(&mut self, values: &[Operand]) {
        for (slot, &value) in values.iter().enumerate() {
            let from = self.read(value);
            self.emit(set(transfer(slot), from, value.ty()));
        }
    }
}

pub fn get(to: Slot, address: Address, ty: Type) -> Kind {
    match ty {
        Type::Int => Kind::Get { to, address },
        Type::Float => Kind::GetFloat { to, address },
    }
}

fn set(address: Address, from: Slot, ty: Type) -> Kind {
    match ty {
        Type::Int => Kind::Set { address, from },
        Type::Float => Kind::SetFloat { address, from },
    }
}
