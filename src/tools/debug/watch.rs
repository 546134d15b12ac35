//! Watchpoints: cells whose changes stop the program.

use pila_runtime::{Address, Cell, Value};

use super::cells::{Cells, Form, Reader};

/// One call: its depth, and the time at which it began.
#[derive(Clone, Copy)]
pub struct Call {
    pub depth: usize,
    pub began: u64,
}

pub struct Watchpoint {
    pub name: String,
    pub cells: Cells,
    /// For cells in a frame: it watches them only while this call is active.
    pub call: Option<Call>,
}

/// What an instruction is about to write.
#[derive(Clone, Copy)]
pub struct Target {
    pub address: Address,
    pub size: u32,
    pub is_scalar: bool,
}

/// A watched value that an instruction is about to write, as it was.
pub struct Snapshot {
    name: String,
    cells: Cells,
    text: String,
    /// Two objects of one class have the same text.
    value: Option<[Cell; 2]>,
}

impl Watchpoint {
    /// `None` if writing `target` cannot change it.
    pub fn snapshot(&self, reader: Reader, Target { address, size, is_scalar }: Target) -> Option<Snapshot> {
        // In a replay, the heap and the frames have yet to grow.
        let whole = reader.at(self.cells.address, self.cells.form).ok()?;
        let end = address.saturating_add(size as Address);
        let overlaps = address < whole.address + reader.size(whole.form) as Address && whole.address < end;
        let (path, cells) = match whole.form {
            // Its parts are several variables.
            Form::Dynamic(_) => (String::new(), whole),
            _ if !overlaps => return None,
            _ if is_scalar => reader.scalar_at(whole, address.max(whole.address)),
            _ => (String::new(), whole),
        };
        Some(Snapshot {
            name: format!("{}{path}", self.name),
            cells,
            text: reader.text_of(cells, false),
            value: reader.value(cells).map(Value::cells),
        })
    }
}

impl Snapshot {
    /// How the value has changed since, if it has.
    pub fn change(self, reader: Reader) -> Option<String> {
        let text = reader.text_of(self.cells, false);
        let has_changed = text != self.text || reader.value(self.cells).map(Value::cells) != self.value;
        has_changed.then(|| format!("{} changed from {} to {text}", self.name, self.text))
    }
}
