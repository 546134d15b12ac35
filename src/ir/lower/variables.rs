//! Where variables live, and how loads and stores reach them.

use pila_runtime::{Type, Value};
use rustc_hash::FxHashSet;

use super::routine::Builder;
use super::stack::Entry;
use crate::code::effects::{MAX_ARGUMENTS, MAX_EVEN_DEPTH};
use crate::code::{Instr, PathId, Place, ProcId, VarId};
use crate::ir::liveness::MAX_REGISTERS;
use crate::ir::{Op, Operand, Sum, Var};

/// The most locals in registers.
const MAX_REGISTER_LOCALS: usize = 160;

// Beside them: the arguments, a receiver, the frame's address, and the temporaries. A stack entry holds
// up to two integer ones and a jump may copy it, or one float and its copy.
const _: () = assert!(MAX_REGISTER_LOCALS + MAX_ARGUMENTS + 2 + 6 * MAX_EVEN_DEPTH <= MAX_REGISTERS);

/// What an address on the stack turns out to be.
enum Location {
    Var(Var),
    Memory(Sum),
}

impl Builder<'_, '_> {
    fn fits_register(&self, variable: VarId) -> bool {
        self.code.variables[variable].shape.is_scalar()
            && !self.shared.program.escaped.contains(variable)
            && self.locals.len() < MAX_REGISTER_LOCALS
    }

    /// Makes the register in which an argument arrives the home of the local that it is bound for.
    pub fn adopt(&mut self, variable: VarId, argument: Var) -> bool {
        let is_free = self.fits_register(variable) && !self.locals.contains_key(&variable);
        if let Some(reg) = argument.reg().filter(|_| is_free) {
            self.registers[reg].variable = Some(variable);
            self.locals.insert(variable, argument);
        }
        is_free
    }

    /// Gives the remaining locals their homes, all unset.
    pub fn place_locals(&mut self) {
        if self.proc == ProcId::TOP {
            return;
        }
        let set_first = self.set_before_use();
        for &variable in &self.code.procs[self.proc].variables {
            let shape = self.code.variables[variable].shape;
            if self.locals.contains_key(&variable) {
                continue;
            } else if self.fits_register(variable) {
                let home = self.new_register(shape.ty(), Some(variable));
                self.locals.insert(variable, home);
            } else {
                self.need_frame();
            }
            if !set_first.contains(&variable) {
                self.fill(variable, shape.unset());
            }
        }
        self.clear_unused_cells();
    }

    /// Computes the address of the frame, unless that has been done.
    pub fn need_frame(&mut self) {
        if self.frame.is_none() {
            self.frame = Some(self.new_register(Type::Int, None));
            self.emit(self.frame, Op::Frame);
        }
    }

    /// The variables that the declarations at the start of the routine set.
    fn set_before_use(&self) -> FxHashSet<VarId> {
        let leading = self.code.procs[self.proc].instrs().map_while(|at| match self.code.instrs[at] {
            Instr::Declare(variable) | Instr::Param(variable) | Instr::Zero(variable) => Some(variable),
            _ => None,
        });
        leading.collect()
    }

    /// The address of `variable` as a number. A local must then live in the frame.
    pub fn escape(&mut self, variable: VarId) -> Sum {
        self.shared.program.escaped.insert(variable);
        self.is_stale |= self.locals.contains_key(&variable);
        Sum { is_trusted: false, ..self.address_of(variable) }
    }

    pub fn address_of(&self, variable: VarId) -> Sum {
        let variable = &self.code.variables[variable];
        let frame = self.frame.filter(|_| !variable.is_global());
        Sum { terms: [frame, None], offset: variable.offset, is_trusted: frame.is_some() }
    }

    fn locate(&mut self, address: Entry, ty: Type) -> Location {
        if let Entry::Address(variable) = address
            && let declared = &self.code.variables[variable]
            && declared.shape.ty() == ty
        {
            return match self.locals.get(&variable) {
                Some(&home) => Location::Var(home),
                None if declared.is_global() && declared.shape.is_scalar() => {
                    Location::Var(Var::Global(declared.offset, ty))
                }
                None => Location::Memory(self.address_of(variable)),
            };
        }
        let sum = self.sum(address);
        let global = self.code.global_at(sum.offset).map(|global| &self.code.variables[global]);
        match global.filter(|global| sum.terms[0].is_none() && global.offset == sum.offset) {
            Some(global) if global.shape.is_scalar() && global.shape.ty() == ty => {
                Location::Var(Var::Global(sum.offset, ty))
            }
            _ => Location::Memory(sum),
        }
    }

    pub fn load(&mut self, address: Entry, ty: Type) -> Operand {
        Operand::Var(match self.locate(address, ty) {
            Location::Var(var) => var,
            Location::Memory(address) => self.compute(ty, Op::Load(address)),
        })
    }

    pub fn store(&mut self, address: Entry, value: Operand) {
        match self.locate(address, value.ty()) {
            Location::Var(var) => {
                self.settle_readers(|read| read == var);
                self.emit(Some(var), Op::Copy(value));
            }
            Location::Memory(address) => {
                if !address.is_trusted {
                    self.settle_global_readers();
                }
                self.effect(Op::Store(address, value));
            }
        }
    }

    /// Sets every element of `variable`.
    pub fn fill(&mut self, variable: VarId, value: Value) {
        match self.code.variables[variable].shape {
            shape if shape.is_scalar() => self.store(Entry::Address(variable), Operand::Const(value)),
            array => self.effect(Op::Fill(self.address_of(variable), array.length(), value)),
        }
    }

    pub fn address(&mut self, place: Place) -> Entry {
        match place {
            Place::Variable(variable) => Entry::Address(variable),
            Place::Field(path) => {
                let object = self.object(path);
                self.trusted_address(Op::Field(object, self.code.paths[path].member))
            }
        }
    }

    /// The object that has the last member of `path`.
    pub fn object(&mut self, path: PathId) -> Operand {
        let path = &self.code.paths[path];
        let mut object = self.load(Entry::Address(path.root), Type::Int);
        if !path.through.is_empty() {
            // One temporary serves the whole chain, however long.
            let cursor = self.temporary(Type::Int);
            for &member in &path.through {
                self.scoped(|this| {
                    let field = this.trusted_address(Op::Field(object, member));
                    let next = this.load(field, Type::Int);
                    this.emit(Some(cursor), Op::Copy(next));
                });
                object = Operand::Var(cursor);
            }
        }
        object
    }

    /// The result of `op`, which checks the address that it gives.
    pub fn trusted_address(&mut self, op: Op) -> Entry {
        let address = self.compute(Type::Int, op);
        Entry::Int(Sum { terms: [Some(address), None], offset: 0, is_trusted: true })
    }
}
