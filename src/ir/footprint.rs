//! Which globals a call can read or set, so that its caller can keep the others in registers.

use cranelift_entity::SecondaryMap;
use pila_runtime::Address;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Block, DispatchId, Op, Program, RoutineId, Target, Terminator, Var};
use crate::code::Code;

/// Some globals, and perhaps others: addresses that are equal modulo 128 share a bit.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Globals(u128);

impl Globals {
    pub const ALL: Globals = Globals(u128::MAX);

    /// The machine's own cells, at negative addresses, are in every set.
    pub fn contains(self, address: Address) -> bool {
        address < 0 || self.0 >> (address as u32 % u128::BITS) & 1 != 0
    }

    fn insert(&mut self, var: Var) {
        if let Var::Global(address, _) = var {
            self.0 |= 1 << (address as u32 % u128::BITS);
        }
    }
}

/// It speaks only of the globals whose address is never used as a number.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Footprint {
    /// Those that it may read or set.
    pub touched: Globals,
    pub written: Globals,
}

impl Footprint {
    pub const EVERYTHING: Footprint = Footprint { touched: Globals::ALL, written: Globals::ALL };

    pub fn union(self, other: Footprint) -> Footprint {
        Footprint {
            touched: Globals(self.touched.0 | other.touched.0),
            written: Globals(self.written.0 | other.written.0),
        }
    }

    /// What `block` does by itself.
    fn of(code: &Code, block: &Block) -> Footprint {
        let mut own = Footprint::default();
        for inst in &block.insts {
            inst.op.reads().into_iter().chain(inst.result).for_each(|var| own.touched.insert(var));
            inst.result.into_iter().for_each(|var| own.written.insert(var));
            match inst.op {
                Op::Store(address, _) if !address.is_trusted && !code.stays_in_bounds => {
                    return Footprint::EVERYTHING;
                }
                Op::Load(address) if !address.is_trusted && !code.stays_in_bounds => {
                    own.touched = Globals::ALL
                }
                // The collector reads all of memory.
                Op::New(..) | Op::NewArray(..) => own.touched = Globals::ALL,
                _ => {}
            }
        }
        block.terminator.reads().into_iter().for_each(|var| own.touched.insert(var));
        own
    }
}

/// The footprint of each routine, with those of all that it can call.
#[derive(Default)]
pub struct Footprints {
    routines: SecondaryMap<RoutineId, Footprint>,
    dispatches: SecondaryMap<DispatchId, Footprint>,
}

/// What a call names: one routine, or a table of them.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Callable {
    Routine(RoutineId),
    Dispatch(DispatchId),
}

impl From<Target> for Callable {
    fn from(target: Target) -> Callable {
        match target {
            Target::Direct(routine) => Callable::Routine(routine),
            Target::Method(_, table) | Target::Indirect(_, table) => Callable::Dispatch(table),
        }
    }
}

impl Footprints {
    pub fn new(code: &Code, program: &Program) -> Footprints {
        let mut callers: FxHashMap<Callable, SmallVec<[Callable; 2]>> = FxHashMap::default();
        let mut pending: Vec<(Callable, Footprint)> = Vec::new();
        for (id, routine) in program.routines.iter().filter(|&(id, _)| id != RoutineId::TOP) {
            let mut own = Footprint::default();
            for block in routine.layout.iter().map(|&block| &routine.blocks[block]) {
                own = own.union(Footprint::of(code, block));
                if let Terminator::Call(call) = &block.terminator {
                    callers.entry(call.target.into()).or_default().push(Callable::Routine(id));
                }
            }
            pending.push((Callable::Routine(id), own));
        }
        for (id, table) in program.dispatches.iter() {
            for &(_, routine) in &table.0 {
                callers.entry(Callable::Routine(routine)).or_default().push(Callable::Dispatch(id));
            }
        }
        // A footprint only grows, and has few bits, so this takes linear time.
        let mut all = Footprints::default();
        while let Some((callable, more)) = pending.pop() {
            let known = match callable {
                Callable::Routine(routine) => &mut all.routines[routine],
                Callable::Dispatch(table) => &mut all.dispatches[table],
            };
            if known.union(more) != *known {
                *known = known.union(more);
                pending.extend(callers.get(&callable).into_iter().flatten().map(|&caller| (caller, *known)));
            }
        }
        all
    }

    pub fn of_call(&self, target: Target) -> Footprint {
        match target.into() {
            Callable::Routine(routine) => self.routines[routine],
            Callable::Dispatch(table) => self.dispatches[table],
        }
    }
}
