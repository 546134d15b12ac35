//! The tables that native code indexes by a class tag or a procedure value.
//!
//! Each is made once for a run, when a unit first needs it, and all units share it.

use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::{Refusal, Target};
use crate::code::{ByClass, MemberId};
use crate::ir::{DispatchId, RoutineId};

/// The entry for a key that means nothing.
const MISSING: i32 = -1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Table {
    Routines(DispatchId),
    FieldOffsets(MemberId),
}

pub struct Lookup {
    /// From the first key to the last.
    pub keys: Range<i32>,
    /// What all those keys mean, if that is one thing.
    pub only: Option<i32>,
    /// Whether some of those keys mean nothing.
    pub has_gaps: bool,
    /// Of a table of routines, one whose signature stands for all.
    pub model: Option<RoutineId>,
    rows: ByClass<i32>,
    entries: OnceLock<Box<[i32]>>,
}

#[derive(Default)]
pub struct Tables(Mutex<FxHashMap<Table, Arc<Lookup>>>);

impl Target {
    pub(super) fn lookup(&self, table: Table) -> Arc<Lookup> {
        let mut tables = self.tables.0.lock().unwrap_or_else(PoisonError::into_inner);
        Arc::clone(tables.entry(table).or_insert_with(|| Arc::new(Lookup::new(self, table))))
    }

    /// The address of the entry of the first key. It stays valid as long as the target does.
    pub(super) fn address_of_table(&self, table: Table) -> Result<usize, Refusal> {
        let lookup = self.lookup(table);
        if lookup.entries.get().is_none() {
            self.space.claim(lookup.keys.len() * size_of::<i32>())?;
        }
        Ok(lookup.entries.get_or_init(|| lookup.spell_out()).as_ptr().expose_provenance())
    }
}

impl Lookup {
    fn new(target: &Target, table: Table) -> Lookup {
        let (rows, model): (Vec<_>, _) = match table {
            Table::Routines(id) => {
                let choices = &target.program.dispatches[id].0;
                // One that never returns has no results to speak of, so it is no model for the others.
                let routines = choices.iter().map(|&(_, routine)| routine);
                let model = routines.max_by_key(|&routine| target.program.routines[routine].results.len());
                (
                    choices.iter().map(|(keys, routine)| (keys.clone(), routine.as_u32() as i32)).collect(),
                    model,
                )
            }
            Table::FieldOffsets(member) => {
                let fields = &target.code.classes.members[member].fields.0;
                (fields.iter().map(|(tags, field)| (tags.clone(), field.offset)).collect(), None)
            }
        };
        let is_uniform =
            rows.windows(2).all(|pair| pair[0].0.end == pair[1].0.start && pair[0].1 == pair[1].1);
        let only = is_uniform.then(|| rows.first().map_or(0, |&(_, meaning)| meaning));
        let (mut has_gaps, mut end) = (false, rows.first().map_or(0, |(keys, _)| keys.start));
        for (keys, _) in &rows {
            has_gaps |= keys.start > end;
            end = end.max(keys.end);
        }
        let rows = ByClass(rows);
        Lookup { keys: rows.keys(), only, has_gaps, model, rows, entries: OnceLock::new() }
    }

    fn spell_out(&self) -> Box<[i32]> {
        // The rows that hold the current key, the innermost last.
        let mut open: Vec<&(Range<i32>, i32)> = Vec::new();
        let mut rows = self.rows.0.iter().peekable();
        let entries = self.keys.clone().map(|key| {
            while let Some(row) = rows.next_if(|(keys, _)| keys.start <= key) {
                open.push(row);
            }
            while open.pop_if(|(keys, _)| keys.end <= key).is_some() {}
            open.last().map_or(MISSING, |&&(_, meaning)| meaning)
        });
        entries.collect()
    }
}
