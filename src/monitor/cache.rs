//! The code cache: keeps every unit of a run, and knows which blocks they cover.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use cranelift_entity::{EntityRef, SecondaryMap};
use pila_runtime::Room;
use rustc_hash::FxHashSet;

use super::schedule::CandidateId;
use crate::ir::BlockRef;
use crate::jit::exit::ExitId;
use crate::jit::{Request, Target, Unit, UnitId};

/// A unit that is in use, or has been. Old ones may still be running, so all are kept to the end.
pub struct Installed {
    pub unit: Unit,
    pub candidate: CandidateId,
    /// How many compilations of its candidate have failed their speculations before it.
    pub attempt: u32,
    pub was_hurried: bool,
    /// How much of the stacks it can use.
    pub room: Room,
    /// How often one of its speculations has failed.
    pub failures: u32,
    /// Its place in the statistics.
    pub record: usize,
    was_taken: SecondaryMap<ExitId, bool>,
}

impl Installed {
    /// Notes that the unit was left through `exit`, and says whether that was the first time.
    pub fn take_exit(&mut self, exit: ExitId) -> bool {
        !std::mem::replace(&mut self.was_taken[exit], true)
    }
}

pub struct CodeCache {
    target: Arc<Target>,
    /// By [`UnitId`]. A compilation that has not ended, or was refused, leaves a gap.
    units: Vec<Option<Installed>>,
    /// The blocks that are in a unit of their own routine.
    covered: FxHashSet<BlockRef>,
}

impl CodeCache {
    pub fn new(target: Arc<Target>) -> CodeCache {
        CodeCache { target, units: Vec::new(), covered: FxHashSet::default() }
    }

    /// Keeps `unit`, and lets other native code call it.
    pub fn install(
        &mut self,
        request: &Request,
        unit: Unit,
        candidate: CandidateId,
        record: usize,
    ) -> &mut Installed {
        // A block that is only inlined has no code of its own yet.
        self.covered.extend(unit.blocks.iter().filter(|block| block.routine == request.entry.routine));
        if request.entry.is_called() {
            self.target.calls.publish(request.entry.routine, &unit.code);
        }
        let (attempt, was_taken) = (request.attempt, SecondaryMap::new());
        self.units.resize_with(self.units.len().max(request.id.index() + 1), || None);
        self.units[request.id.index()].insert(Installed {
            unit,
            candidate,
            attempt,
            was_hurried: request.is_hurried,
            room: request.room,
            failures: 0,
            record,
            was_taken,
        })
    }

    /// Whether `block` is in a unit of its own routine.
    pub fn covers(&self, block: BlockRef) -> bool {
        self.covered.contains(&block)
    }

    /// The units, in the order in which they were asked for.
    pub fn units(&self) -> impl Iterator<Item = (UnitId, &Installed)> {
        self.units.iter().enumerate().filter_map(|(id, unit)| Some((UnitId::new(id), unit.as_ref()?)))
    }
}

impl Index<UnitId> for CodeCache {
    type Output = Installed;

    fn index(&self, unit: UnitId) -> &Installed {
        self.units[unit.index()].as_ref().expect("only installed units run")
    }
}

impl IndexMut<UnitId> for CodeCache {
    fn index_mut(&mut self, unit: UnitId) -> &mut Installed {
        self.units[unit.index()].as_mut().expect("only installed units run")
    }
}
