//! Decompiles loads and stores, and keeps track of what is passed by reference.

use pila_runtime::Type;

use super::decompile::{Decompiler, FOREIGN};
use super::expression::Expr;
use super::operands::Operand;
use super::{Reference, Routine, Written};
use crate::code::VarId;
use crate::tools::specialize::known::{Base, Known, Location, Space};
use crate::tools::specialize::statics::InputId;

impl Decompiler<'_, '_> {
    pub fn reference(&self, variable: VarId) -> Option<Reference> {
        self.program.signatures[&self.routine].references.get(&variable).copied()
    }

    pub fn element_type(&self, variable: VarId) -> Type {
        self.reference(variable)
            .map_or(self.program.code.variables[variable].shape.ty(), |reference| reference.ty)
    }

    pub fn is_array(&self, variable: VarId) -> bool {
        self.reference(variable)
            .map_or(!self.program.code.variables[variable].shape.is_scalar(), |it| it.is_indexed)
    }

    pub fn note_indexed(&mut self, variable: VarId) {
        let references = &mut self.program.signatures.entry(self.routine).or_default().references;
        references.entry(variable).and_modify(|reference| reference.is_indexed = true);
    }

    /// The address of `variable` itself, even if it is a parameter by reference.
    pub fn own_address(&mut self, variable: VarId, cells: i32) -> Operand {
        if self.reference(variable).is_some() {
            Operand::Pointer(variable)
        } else {
            self.address(variable, cells)
        }
    }

    pub fn known(&mut self, known: Known) -> Written<Operand> {
        match known {
            Known::Int { base: Base::Global(variable) | Base::Local(_, variable), low, .. } => {
                Ok(self.own_address(variable, low))
            }
            _ => known
                .value(self.program.code)
                .map(|value| Operand::Value(Expr::constant(value)))
                .ok_or(FOREIGN),
        }
    }

    pub fn assign(&mut self, Location { space, offset }: Location, value: Known) -> Written {
        let (code, value) = (self.program.code, self.known(value)?);
        let address = match space {
            Space::Local(_, local) => self.address(local, offset),
            Space::Memory => code
                .global_at(offset)
                .map(|id| self.address(id, offset - code.variables[id].offset))
                .ok_or(FOREIGN)?,
            Space::Cursors if !self.program.has_cursors => return Ok(()),
            Space::Cursors => {
                self.settle();
                let (cursor, value) =
                    (self.program.cursor(InputId::from_u32(offset as u32)), self.value(value)?);
                self.emit(format!("{cursor} := {}", value.text));
                return Ok(());
            }
        };
        [address, value].into_iter().for_each(|operand| self.push(operand));
        self.store()
    }

    pub fn store(&mut self) -> Written {
        let [address, value] = <[Operand; 2]>::try_from(self.take(2)?).map_err(|_| FOREIGN)?;
        if let (&Operand::Address(parameter, None), Operand::Address(_, index)) = (&address, &value) {
            let is_constant = index.as_ref().is_none_or(|index| index.text.parse::<i32>().is_ok());
            let is_only = *self.aliases.entry(parameter).or_insert(value.clone()) == value;
            return (is_constant && is_only).then_some(()).ok_or("it keeps an address in a variable");
        }
        let (place, value) = (self.place(address)?, self.value(value)?);
        if !(self.is_fresh
            && matches!(&*value.text, "0" | "0.0")
            && !place.text.contains('[')
            && self.routine == Routine::Top)
        {
            self.emit(format!("{} := {}", place.text, value.text));
        }
        Ok(())
    }

    pub fn zero(&mut self, variable: VarId) -> Written {
        let shape = self.program.code.variables[variable].shape;
        if self.is_fresh {
            return Ok(());
        }
        self.settle();
        let name = self.program.variables[variable].clone();
        let counter = (!shape.is_scalar()).then(|| self.temporary(Type::Int).text);
        self.emit(counter.map_or(format!("{name} := 0"), |i| {
            format!("for {i} := 0 to {} do {name}[{i}] := 0", shape.length() - 1)
        }));
        Ok(())
    }

    pub fn load(&mut self) -> Written {
        match self.pop()? {
            Operand::Pointer(parameter) => {
                self.push(Operand::Address(parameter, None));
                Ok(())
            }
            Operand::Address(variable, None) if let Some(alias) = self.aliases.get(&variable) => {
                self.push(alias.clone());
                Ok(())
            }
            address => self.place(address).and_then(|place| self.push_value(Some(place))),
        }
    }
}
