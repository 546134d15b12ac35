//! The state as `:vars` and `:stack` show it.

use pila_runtime::text::printable;
use pila_runtime::{Address, Cell, UNSET, Value};

use super::state::State;
use crate::code::{Shape, VarId};

/// The most elements that are shown of an array or of the stack.
const SHOWN: usize = 20;

pub fn variables(state: &State) -> String {
    let variables = &state.code.variables;
    let mut globals = state.code.top().variables.clone();
    globals.retain(|&global| !variables[global].hidden);
    globals.sort_by_key(|&global| variables[global].span);
    let line = |global| format!("{} = {}\n", variables[global].name, printable(&value(state, global)));
    globals.into_iter().map(line).collect()
}

pub fn stack(values: &[Value]) -> String {
    let hidden = values.len().saturating_sub(SHOWN);
    let shown = values[hidden..].iter().map(Value::to_string);
    list(omission(hidden).into_iter().chain(shown)) + "\n"
}

fn value(state @ State { code, memory, .. }: &State, global: VarId) -> String {
    let start = code.variables[global].offset;
    match code.variables[global].shape {
        Shape::Array(ty, length) => {
            let element = |index| memory.value(start + index * ty.cells(), ty).to_string();
            let shown = (0..length as Address).take(SHOWN).map(element);
            list(shown.chain(omission((length as usize).saturating_sub(SHOWN))))
        }
        Shape::Ref => reference(state, memory.get(start)),
        _ => code.text_of(global, memory),
    }
}

fn reference(State { code, memory, .. }: &State, cell: Cell) -> String {
    match code.classes.tag_of(memory, cell) {
        Ok(tag) => format!("<{}>", code.classes[code.classes.by_tag[tag as usize - 1]].name),
        Err(_) if let Ok(array) = memory.array(cell) => format!("<array of {}>", array.length),
        Err(_) if cell == UNSET => "null".to_owned(),
        Err(_) => cell.to_string(),
    }
}

fn omission(count: usize) -> Option<String> {
    (count > 0).then(|| format!("... {count} more"))
}

fn list(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", items.collect::<Vec<_>>().join(", "))
}
