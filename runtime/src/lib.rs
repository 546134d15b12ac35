//! Everything that running Pila code touches: cells, stacks, the heap, I/O and faults.
//!
//! This crate knows nothing of Cranelift or of any syntax. It is an internal part of the `pila`
//! crate, which pins its exact version; nothing here is a stable interface.

#![deny(missing_docs)]

#[cfg(not(target_pointer_width = "64"))]
compile_error!("Pila needs a 64-bit host: a machine reserves up to 8 GiB of address space");

#[cfg(target_endian = "big")]
compile_error!("Pila needs a little-endian host: programs read the bytes of a cell in the host's order");

mod array;
mod console;
mod fault;
mod heap;
mod input;
pub mod layout;
pub mod limits;
mod link;
mod mapping;
mod memory;
mod narrow;
mod operands;
mod output;
mod room;
pub mod text;
mod value;

pub use array::Array;
pub use console::{Console, Format};
pub use fault::Fault;
pub use heap::{Collection, Heap, Pool, SizeClass};
pub use layout::Layout;
pub use link::Link;
pub use mapping::{is_available, reserve};
pub use memory::Memory;
pub use narrow::{Bytes, Narrow};
pub use output::Pending;
pub use room::Room;
pub use value::{Address, Cell, Type, UNSET, Value};
