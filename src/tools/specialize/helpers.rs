//! The stack code that a residual program needs besides what is left of the original.
//!
//! When only the run can tell which static value is next, each input needs a cursor. No cell of
//! memory can hold it, since a computed address may reach any. So the cursors are locals of a
//! procedure around the whole program, and every call passes their address on top of its arguments.

use pila_runtime::{Fault, Type, Value};

use crate::code::print::quoted;

pub fn push(value: Value) -> String {
    match value {
        Value::Int(n) => format!("PUSHC {n}"),
        Value::Float(_) => format!("PUSHF {value}"),
    }
}

pub fn store(ty: Type) -> &'static str {
    match ty {
        Type::Int => "STORE",
        Type::Float => "FSTORE",
    }
}

/// `address` and `offset` cells more.
pub fn plus(address: &str, offset: i32) -> String {
    if offset == 0 { address.to_owned() } else { format!("{address} PUSHC {offset} ADD") }
}

pub fn end_of_input() -> String {
    format!("FAULT {}", quoted(&Fault::EndOfInput.to_string()))
}

/// Pushes the value that the cursor at `cursor` has come to, advances the cursor, and returns.
pub fn next_value(cursor: &str, values: &[Value]) -> Vec<String> {
    let mut lines = vec![format!("{cursor} LOAD"), format!("DUP PUSHC 1 ADD {cursor} SWAP STORE")];
    // A search by halves, in which the place after the last value stands for the end.
    let mut parts = vec![(0, values.len())];
    while let Some((first, last)) = parts.pop() {
        if first > 0 {
            lines.push(format!("LABEL from_{first}"));
        }
        let mut last = last;
        while first < last {
            let middle = (first + last).div_ceil(2);
            lines.push(format!("DUP PUSHC {middle} LE JMPNZ from_{middle}"));
            parts.push((middle, last));
            last = middle - 1;
        }
        lines.push(
            values.get(first).map_or_else(end_of_input, |&value| format!("POP {} RETURN", push(value))),
        );
    }
    lines
}

/// Makes the global array `name` unset from inside a procedure, where declaring it would make a local.
pub fn unset_global(name: &str, cells: u32, unset: Value, label: &str) -> [String; 4] {
    let (step, store) = (unset.ty().cells(), store(unset.ty()));
    [
        format!("PUSHC {cells}"),
        format!("LABEL {label}"),
        format!("PUSHC -{step} ADD DUP PUSHA {name} ADD {} {store}", push(unset)),
        format!("DUP JMPGZ {label} POP"),
    ]
}
