//! How calls reach compiled procedures, and how compiled code reaches the procedures that are not.
//!
//! Native code calls through a table. Until a routine has code, its slot holds an adapter that calls the
//! interpreter, so no call has to test for that. The interpreter calls through an adapter too.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Mutex, PoisonError};

use cranelift_entity::{EntityRef, EntitySet};
use pila_runtime::Type;
use rustc_hash::FxHashMap;

use super::{NativeCode, Refusal};
use crate::ir::{DispatchId, Routine, RoutineId};

/// Passes a call from one tier's convention to the other's. All routines of one signature share it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Adapter {
    pub direction: Direction,
    pub arguments: Vec<Type>,
    pub results: Vec<Type>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Direction {
    ToNative,
    ToInterpreter,
}

impl Adapter {
    pub fn of(routine: &Routine, direction: Direction) -> Adapter {
        Adapter { direction, arguments: routine.arguments.clone(), results: routine.results.clone() }
    }
}

pub struct CallTable {
    /// What a call of each routine jumps to; 0 as long as no native code calls it.
    slots: Box<[AtomicUsize]>,
    is_compiled: Box<[AtomicBool]>,
    adapters: Mutex<FxHashMap<Adapter, NativeCode>>,
    /// The dispatch tables whose routines all have something in their slots.
    callable: Mutex<EntitySet<DispatchId>>,
}

impl CallTable {
    pub fn new(routines: usize) -> CallTable {
        CallTable {
            slots: std::iter::repeat_with(AtomicUsize::default).take(routines).collect(),
            is_compiled: std::iter::repeat_with(AtomicBool::default).take(routines).collect(),
            adapters: Mutex::default(),
            callable: Mutex::default(),
        }
    }

    pub fn publish(&self, routine: RoutineId, code: &NativeCode) {
        self.slots[routine.index()].store(code.body().start, Relaxed);
        self.is_compiled[routine.index()].store(true, Relaxed);
    }

    pub(super) fn is_compiled(&self, routine: RoutineId) -> bool {
        self.is_compiled[routine.index()].load(Relaxed)
    }

    pub(super) fn address(&self) -> usize {
        self.slots.as_ptr().expose_provenance()
    }

    /// The address of `adapter`, which `compile` makes the first time. It lasts as long as this table.
    pub(super) fn adapter(
        &self,
        adapter: Adapter,
        compile: impl FnOnce(&Adapter) -> Result<NativeCode, Refusal>,
    ) -> Result<usize, Refusal> {
        let mut adapters = self.adapters.lock().unwrap_or_else(PoisonError::into_inner);
        if !adapters.contains_key(&adapter) {
            adapters.insert(adapter.clone(), compile(&adapter)?);
        }
        Ok(adapters[&adapter].body().start)
    }

    /// Puts what `adapter` gives in the slot of `routine`, unless something is there.
    pub(super) fn fill_slot(
        &self,
        routine: RoutineId,
        adapter: impl FnOnce() -> Result<usize, Refusal>,
    ) -> Result<(), Refusal> {
        let slot = &self.slots[routine.index()];
        if slot.load(Relaxed) == 0 {
            // The program's thread may have published real code meanwhile.
            _ = slot.compare_exchange(0, adapter()?, Relaxed, Relaxed);
        }
        Ok(())
    }

    /// Has `fill` see to the slots of the routines in `table`, unless that has been done.
    pub(super) fn fill_slots(
        &self,
        table: DispatchId,
        fill: impl FnOnce() -> Result<(), Refusal>,
    ) -> Result<(), Refusal> {
        let mut callable = self.callable.lock().unwrap_or_else(PoisonError::into_inner);
        if !callable.contains(table) {
            fill()?;
            callable.insert(table);
        }
        Ok(())
    }
}
