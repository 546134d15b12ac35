//! Variables that are read and never set.

use std::collections::BTreeMap;

use cranelift_entity::EntitySet;

use super::accesses::Accesses;
use super::stores::Slips;
use super::values::Kind;
use crate::code::{Instr, Place, ProcId, Shape, VarId};
use crate::source::Diagnostics;
use crate::{Language, Program};

/// The name of a variable, or the number of one of Dragon's data addresses.
pub fn name_of(program: &Program, variable: VarId) -> String {
    let variable = &program.code.variables[variable];
    if variable.hidden { variable.offset.to_string() } else { variable.name.clone() }
}

/// The variables that may get a value other than by a computed address: all whose address is not just loaded from.
pub fn maybe_set(program: &Program, accesses: &Accesses, slips: &Slips) -> EntitySet<VarId> {
    let code = &program.code;
    let mut only_loaded = EntitySet::new();
    let addresses = accesses.loads.iter().flatten();
    only_loaded.extend(addresses.filter(|address| address.base().is_some()).map(|address| address.made_at));

    let mut set = accesses.set_by_name.clone();
    set.extend(accesses.copied.iter());
    set.extend(slips.values().filter_map(|slip| slip.meant));
    set.extend(code.procs.values().filter_map(|proc| Some(proc.method_of?.1)));
    for (at, &instr) in code.instrs.iter() {
        if let Instr::PushAddress(Place::Variable(variable)) = instr
            && !only_loaded.contains(at)
        {
            set.insert(variable);
        }
    }
    for store in accesses.stores.iter().filter(|store| !slips.contains_key(&store.at)) {
        match store.address.map(|address| (address.kind, address.base())) {
            Some((Kind::Constant(address), _)) => set.extend(code.global_at(address)),
            Some((_, base)) => set.extend(base),
            None => {}
        }
    }
    set
}

/// Whether some store may hit any global that a number can reach.
fn stores_by_number(program: &Program, accesses: &Accesses, slips: &Slips) -> bool {
    let mut stores = accesses.stores.iter().filter(|store| !slips.contains_key(&store.at));
    stores.any(|store| match store.address.map(|address| address.kind) {
        Some(Kind::Address(_) | Kind::Constant(_) | Kind::Float) => false,
        Some(Kind::Near(base)) => program.code.variables[base].shape.is_scalar(),
        Some(Kind::Loaded(Some(pointer))) => !accesses.parameters.contains(pointer),
        Some(Kind::Loaded(None) | Kind::Integer) | None => true,
    })
}

pub fn warn(program: &Program, accesses: &Accesses, slips: &Slips, warnings: &mut Diagnostics) {
    let code = &program.code;
    let set = maybe_set(program, accesses, slips);
    let is_exposed = stores_by_number(program, accesses, slips);
    let is_unset = |id: VarId| {
        let variable = &code.variables[id];
        let is_numbered = variable.is_global() && (variable.offset as u32) < code.numbered_cells;
        let is_reachable = is_numbered || variable.is_global() && program.language() == Language::Stack;
        // A reference that is never set is the way to write null.
        let is_exempt = variable.shape == Shape::Ref || code.dynamics[id].is_some();
        let is_the_users = !variable.hidden || is_numbered;
        is_the_users && !(set.contains(id) || is_exempt || is_exposed && is_reachable)
    };

    let loads =
        accesses.loads.iter().flatten().filter_map(|address| Some((address.base()?, address.made_at)));
    let shown = code.instrs.iter().filter_map(|(at, &instr)| match instr {
        Instr::Output(Place::Variable(variable)) => Some((variable, at)),
        _ => None,
    });
    let mut first_reads = BTreeMap::new();
    for (variable, at) in loads.chain(shown).filter(|&(variable, _)| is_unset(variable)) {
        first_reads.entry(variable).and_modify(|first| *first = at.min(*first)).or_insert(at);
    }
    for (variable, at) in first_reads {
        let (name, owner) = (name_of(program, variable), code.proc_at(at));
        let visible = [owner, ProcId::TOP].into_iter().flat_map(|proc| &code.procs[proc].variables);
        let others = visible.filter(|&&other| set.contains(other)).map(|&other| &code.variables[other]);
        let near = warnings.nearest(&name, others.filter(|other| !other.hidden).map(|other| &*other.name));
        let start = if program.language() == Language::Stack { -1 } else { 0 };
        warnings
            .warning(format!("`{name}` is read, but never set"), code.spans[at])
            .label(format!("it is always {start}"))
            .help("give it a value first")
            .suggest(near);
    }
}
