//! The quads for loads and stores.

use pila_runtime::Value;

use super::translate::Translator;
use super::{Op, Operand};
use crate::code::{Place, VarId};

impl Translator<'_> {
    /// The place that `address` is the address of, unless that is a whole array.
    fn scalar_at(&self, address: &Operand) -> Option<Place> {
        match *address {
            Operand::Address(Place::Variable(id)) if !self.program.code.variables[id].shape.is_scalar() => {
                None
            }
            Operand::Address(place) => Some(place),
            _ => None,
        }
    }

    pub fn load(&mut self) {
        let address = self.out.pop();
        match (self.scalar_at(&address), address) {
            (Some(place), _) => {
                self.distant_loads.push((self.out.at, place));
                self.out.push(Operand::Place(place));
            }
            (None, Operand::Address(array)) => {
                self.out.push_computed(Op::LoadElement, [Operand::Place(array), Operand::literal(0)])
            }
            (None, address) => self.out.push_computed(Op::Load, [address]),
        }
    }

    pub fn store(&mut self, address: Operand, value: Operand) {
        let place = self.scalar_at(&address);
        self.out.before_assigning(place);
        match (place, address) {
            (Some(place), _) => self.out.emit(Op::Copy, [value], Operand::Place(place)),
            (None, Operand::Address(array)) => {
                self.out.emit(Op::StoreElement, [value, Operand::literal(0)], Operand::Place(array))
            }
            (None, address) => self.out.emit(Op::Store, [value], address),
        }
    }

    pub fn fill(&mut self, id: VarId, value: i32) {
        let shape = self.program.code.variables[id].shape;
        let value = Operand::literal(Value::whole(shape.ty(), value));
        if shape.is_scalar() {
            self.store(Operand::Address(Place::Variable(id)), value);
        } else {
            self.out.emit(Op::Word("fill"), [Operand::Place(Place::Variable(id)), value], None);
        }
    }

    pub fn load_element(&mut self) {
        let (index, array) = (self.out.pop(), self.out.pop());
        if let Operand::Address(array) = array {
            self.out.push_computed(Op::LoadElement, [Operand::Place(array), index]);
        } else {
            self.out.push_computed(Op::Infix("+"), [array, index]);
            self.load();
        }
    }

    pub fn store_element(&mut self) {
        let (value, index, array) = (self.out.pop(), self.out.pop(), self.out.pop());
        if let Operand::Address(array) = array {
            self.out.before_assigning(None);
            self.out.emit(Op::StoreElement, [value, index], Operand::Place(array));
        } else {
            let address = self.out.compute(Op::Infix("+"), [array, index]);
            self.store(address, value);
        }
    }
}
