//! Specialises loads, stores and declarations.

use pila_runtime::{Address, Bytes, Type, Value};

use super::flow::Specializer;
use super::known::{Base, Known, Location, Reach, Space};
use super::residual::Op;
use super::state::{Access, Entry, Fact, MAX_FACTS};
use crate::code::{Instr, VarId};

/// The elements of a longer array become known only as they are stored one by one.
const MAX_FILLED: u32 = 256;

impl Specializer<'_> {
    pub fn address_of(&self, variable: VarId) -> Known {
        let is_global = self.code.variables[variable].is_global();
        Known::at(if is_global { Base::Global(variable) } else { Base::Local(self.frame, variable) }, 0)
    }

    fn location_of(&self, variable: VarId) -> Location {
        match &self.code.variables[variable] {
            global if global.is_global() => Location { space: Space::Memory, offset: global.offset },
            _ => Location { space: Space::Local(self.frame, variable), offset: 0 },
        }
    }

    /// Notes what a variable holds when its procedure starts.
    pub fn assume_unset(&mut self, variable: VarId) {
        self.assume_filled(variable, self.code.variables[variable].shape.unset());
    }

    fn assume_filled(&mut self, variable: VarId, value: Value) {
        let (first, length) = (self.location_of(variable), self.code.variables[variable].shape.length());
        self.out.work += 1;
        // Half the room is kept for what the program stores.
        if length <= MAX_FILLED && self.state.facts.len() < MAX_FACTS / 2 {
            self.out.charge(4 * length as usize);
            for offset in (0..length as Address).map(|index| first.offset + index * value.ty().cells()) {
                self.state
                    .facts
                    .insert(Location { offset, ..first }, Fact { value: Known::of(value), dormant: None });
            }
        }
    }

    /// A declaration or `ZERO`.
    pub fn fill(&mut self, instr: Instr, variable: VarId, value: Value) {
        let (first, shape) = (self.location_of(variable), self.code.variables[variable].shape);
        if shape.is_scalar() {
            return self.assign(first, Known::of(value));
        }
        self.state.overwrite(
            first.space,
            first.offset..first.offset + shape.cells() as Address,
            &mut self.out,
        );
        self.emit(instr, []);
        self.assume_filled(variable, value);
    }

    pub fn param(&mut self, variable: VarId) {
        let (argument, shape) = (self.pop(), self.code.variables[variable].shape);
        if let Some(value) = storable(argument, shape.ty()) {
            self.discard(argument);
            self.assign(self.location_of(variable), value);
        } else {
            self.overwrite_first(variable);
            self.emit(Instr::Param(variable), [argument]);
        }
    }

    pub fn load(&mut self, ty: Type) {
        let address = self.pop();
        let reach = Reach::of(address.known, ty, self.code);
        if let Reach::Exactly(location) = reach
            && let Some(fact) = self.state.facts.get(&location).filter(|fact| fact.value.ty() == ty)
        {
            return self.fold([address], fact.value);
        }
        let address = self.for_one_access(address, &reach);
        self.keep(Instr::Load(ty), [address], None);
        self.state.expose(reach, ty, Access::Read, &mut self.out);
    }

    pub fn store(&mut self, ty: Type) {
        let [value, address] = [self.pop(), self.pop()];
        let reach = Reach::of(address.known, ty, self.code);
        if let (Reach::Exactly(location), Some(known)) = (&reach, storable(value, ty)) {
            self.discard(value);
            self.discard(address);
            return self.assign(*location, known);
        }
        let address = self.for_one_access(address, &reach);
        self.emit(Instr::Store(ty), [value, address]);
        match reach {
            Reach::Exactly(location) => self.overwrite(location, ty),
            reach => self.state.expose(reach, ty, Access::Change, &mut self.out),
        }
    }

    /// Makes an exact address real without letting its local escape: it is used up at once.
    fn for_one_access(&mut self, address: Entry, reach: &Reach) -> Entry {
        let (Reach::Exactly(_), Some(slot)) = (reach, address.dormant) else { return address };
        self.out.wake(slot);
        Entry::default()
    }

    pub fn assign(&mut self, location: Location, value: Known) {
        let earlier = self.state.facts.get(&location).map(|fact| fact.value);
        if earlier == Some(value) {
            return;
        }
        self.overwrite(location, value.ty());
        let slot = self.out.defer(Op::Assign(location, value));
        let has_room = earlier.is_some() || self.state.facts.len() < MAX_FACTS;
        // Whether a free cell exists depends on `--memory`, so the first store to it may fault.
        let is_free = location.space == Space::Memory
            && location.offset + value.ty().cells() > self.code.top().cells as Address;
        if !has_room || is_free && earlier.is_none_or(|earlier| earlier.ty() != value.ty()) {
            self.out.wake(slot);
        }
        if has_room {
            self.state.facts.insert(location, Fact { value, dormant: Some(slot) });
        }
    }

    fn overwrite(&mut self, Location { space, offset }: Location, ty: Type) {
        self.state.overwrite(space, offset..offset + ty.cells(), &mut self.out);
    }

    /// Prepares for the run to set a scalar, or the first element of an array.
    pub fn overwrite_first(&mut self, variable: VarId) {
        self.overwrite(self.location_of(variable), self.code.variables[variable].shape.ty());
    }

    /// Prepares for the run to read a scalar, or the first element of an array.
    pub fn expose_variable(&mut self, variable: VarId) {
        let (reach, shape) =
            (Reach::Exactly(self.location_of(variable)), self.code.variables[variable].shape);
        self.state.expose(reach, shape.ty(), Access::Read, &mut self.out);
    }

    /// Prepares for the run to reach any cell of the global `array`, which may be a scalar too.
    pub fn expose_array(&mut self, array: VarId, access: Access) {
        let Bytes { first, cells } = self.code.variables[array].bytes();
        self.state.expose_cells(Space::Memory, first..first + cells as Address, access, &mut self.out);
    }

    /// Gives the program's own globals their values.
    pub fn expose_final_state(&mut self) {
        let code = self.code;
        self.out.work += code.top().variables.len();
        for &global in code.top().variables.iter().filter(|&&global| !code.variables[global].hidden) {
            self.expose_array(global, Access::Read);
        }
    }
}

/// What a cell is known to hold after `entry` is stored in it. The address of a local is not
/// followed there, since another call could load it.
fn storable(entry: Entry, ty: Type) -> Option<Known> {
    entry.known.filter(|known| known.is_exact() && known.ty() == ty && known.local().is_none())
}
