//! Stores that go through a value where the address of a variable was meant.
//!
//! Any number is an address, so such a store is legal. It is taken for a slip if nothing else in the program
//! could make use of what it stores.

use std::collections::BTreeMap;

use cranelift_entity::EntitySet;
use pila_runtime::Type;

use super::accesses::{Accesses, Store};
use super::spelling;
use super::values::{Kind, Known};
use crate::code::{InstrId, VarId};
use crate::source::{Diagnostic, Diagnostics};
use crate::{Language, Program};

#[derive(Clone, Copy)]
pub struct Slip {
    /// The variable that it should have set.
    pub meant: Option<VarId>,
    is_swap: bool,
    /// What made the value that serves as the address.
    made_at: InstrId,
}

pub type Slips = BTreeMap<InstrId, Slip>;

impl Slip {
    /// The message for the store `at`.
    pub fn explain(self, program: &Program, at: InstrId) -> Diagnostic {
        let (code, store) = (&program.code, spelling(program, at));
        let (message, help) = match (self.meant, self.is_swap) {
            (Some(variable), false) => {
                let name = super::unset::name_of(program, variable);
                let help = match program.language() {
                    Language::Dragon => {
                        let given = spelling(program, self.made_at).to_lowercase();
                        let meant = match given.as_str() {
                            "`rvalue`" => "lvalue",
                            "`valeurd`" => "valeurg",
                            _ => "valori",
                        };
                        format!("{given} pushes a value; `{meant} {name}` pushes the address")
                    }
                    _ => format!("leave out the `LOAD`: `PUSHA {name}` alone pushes the address"),
                };
                (format!("{store} takes the value of `{name}` for an address"), help)
            }
            _ => (
                format!("the operands of {store} look swapped"),
                "push the address first, and then the value".to_owned(),
            ),
        };
        let mut diagnostic = Diagnostic::new(message, code.spans[at]);
        diagnostic.related(code.spans[self.made_at], "this value serves as the address").help(help);
        diagnostic
    }
}

pub fn slips(program: &Program) -> Slips {
    find(program, &Accesses::of(program, &mut Diagnostics::default()))
}

pub fn warn(program: &Program, accesses: &Accesses, warnings: &mut Diagnostics) -> Slips {
    let slips = find(program, accesses);
    // A float for an address has had its warning.
    let floats = accesses.stores.iter().filter(|store| store.address.map(Known::ty) == Some(Type::Float));
    let mut warned = EntitySet::new();
    warned.extend(floats.map(|store| store.at));
    for (&at, slip) in slips.iter().filter(|&(&at, _)| !warned.contains(at)) {
        warnings.add_warning(slip.explain(program, at));
    }
    slips
}

fn find(program: &Program, accesses: &Accesses) -> Slips {
    let mut slips = Slips::new();
    if program.language().has_stack() {
        find_swaps(program, accesses, &mut slips);
        find_values(program, accesses, &mut slips);
    }
    slips
}

/// The two operands, if `store` puts an address where a mere number says.
fn reversed(store: &Store) -> Option<(Known, Known)> {
    store.address.zip(store.value).filter(|(address, value)| !address.is_address() && value.is_address())
}

/// Such a store is of use only to a program that later goes through a pointer that it finds in such a cell.
fn find_swaps(program: &Program, accesses: &Accesses, slips: &mut Slips) {
    let stores = accesses.stores.iter().filter(|store| reversed(store).is_none());
    // These pointers are accounted for.
    let mut pointers = accesses.parameters.clone();
    let of_addresses = stores.clone().filter(|store| store.value.is_some_and(Known::is_address));
    pointers.extend(of_addresses.filter_map(|store| store.address?.base()));

    let (mut follows_pointers, mut computes_addresses) = (false, false);
    for address in accesses.loads.iter().copied().chain(stores.map(|store| store.address)) {
        match address.map(|address| address.kind) {
            Some(Kind::Loaded(Some(pointer))) if pointers.contains(pointer) => {}
            Some(Kind::Loaded(_)) | None => follows_pointers = true,
            Some(Kind::Integer) => computes_addresses = true,
            Some(_) => {}
        }
    }
    for store in &accesses.stores {
        let Some((address, value)) = reversed(store) else { continue };
        let is_scalar = value.base().is_none_or(|base| program.code.variables[base].shape.is_scalar());
        let is_plausible = follows_pointers || computes_addresses && !is_scalar;
        if !is_plausible || address.kind == Kind::Float {
            slips.insert(store.at, Slip { meant: value.base(), is_swap: true, made_at: address.made_at });
        }
    }
}

/// A store through the value of a variable is a slip if nothing sets that variable. Dragon cannot load through
/// an address, so there it is one unless some cell that is read could get its value in no other way.
fn find_values(program: &Program, accesses: &Accesses, slips: &mut Slips) {
    let through_values = accesses.stores.iter().filter_map(|store| match store.address? {
        Known { kind: Kind::Loaded(Some(variable)), made_at } => Some((store.at, variable, made_at)),
        _ => None,
    });
    let mut set = super::unset::maybe_set(program, accesses, slips);
    let unset: Vec<_> = through_values.clone().map(|(_, variable, _)| !set.contains(variable)).collect();

    set.extend(through_values.clone().map(|(_, variable, _)| variable));
    let mut read = accesses.loads.iter().flatten().filter_map(|address| address.base());
    let is_pointless = program.language() == Language::Dragon
        && !accesses.stores.iter().any(|store| store.value.is_none_or(Known::is_address))
        && read.all(|variable| set.contains(variable) || !program.code.variables[variable].hidden);
    for ((at, variable, made_at), is_unset) in through_values.zip(unset) {
        if is_unset || is_pointless {
            slips.entry(at).or_insert(Slip { meant: Some(variable), is_swap: false, made_at });
        }
    }
}
