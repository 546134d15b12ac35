//! What was last written to each cell, and by which instruction.

use pila_runtime::layout::{FRAMES, HEAP};
use pila_runtime::{Address, Fault, Type, reserve};
use rustc_hash::FxHashMap;

use super::Tag;
use crate::code::InstrId;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Content {
    /// Nothing, since its declaration.
    #[default]
    Unset,
    /// It was set with the rest of its variable or by bytes, and can be read as either type.
    Zero,
    Number,
    Address,
    Float,
    SecondHalfOfFloat,
}

#[derive(Clone, Copy, Default)]
pub struct Note {
    pub content: Content,
    pub written_at: InstrId,
}

#[derive(Default)]
pub struct Shadow {
    /// Memory, the frames and the heap, each up to its last cell that was written.
    spaces: [Vec<Note>; 3],
    /// For the cells that hold an address. Entries for other cells are stale.
    addresses: FxHashMap<Address, Tag>,
}

/// The space that `address` lies in, and its place there.
fn place(address: Address) -> (usize, usize) {
    let space = usize::from(address >= FRAMES) + usize::from(address >= HEAP);
    (space, address.wrapping_sub([0, FRAMES, HEAP][space]) as u32 as usize)
}

impl Shadow {
    pub fn get(&self, address: Address) -> Note {
        let (space, index) = place(address);
        self.spaces[space].get(index).copied().unwrap_or_default()
    }

    /// The tag of the address that the cell holds, if it holds one.
    pub fn address_in(&self, address: Address) -> Option<Tag> {
        if self.get(address).content == Content::Address {
            self.addresses.get(&address).copied()
        } else {
            None
        }
    }

    pub fn store(&mut self, address: Address, ty: Type, tag: Tag, written_at: InstrId) -> Result<(), Fault> {
        let contents: &[_] = match (ty, tag.provenance) {
            (Type::Float, _) => &[Content::Float, Content::SecondHalfOfFloat],
            (Type::Int, None) => &[Content::Number],
            (Type::Int, Some(_)) => {
                let bytes = self.addresses.capacity() * size_of::<Tag>();
                self.addresses.try_reserve(1).map_err(|_| Fault::MemoryRefused { bytes })?;
                self.addresses.insert(address, tag);
                &[Content::Address]
            }
        };
        (address..)
            .zip(contents)
            .try_for_each(|(cell, &content)| self.fill(cell, 1, Note { content, written_at }))
    }

    pub fn fill(&mut self, start: Address, cells: u32, note: Note) -> Result<(), Fault> {
        let (space, first) = place(start);
        let (notes, end) = (&mut self.spaces[space], first + cells as usize);
        if note.content != Content::Unset && notes.len() < end {
            reserve(notes, end - notes.len())?;
            notes.resize(end, Note::default());
        }
        notes.iter_mut().take(end).skip(first).for_each(|slot| *slot = note);
        Ok(())
    }
}
