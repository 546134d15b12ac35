//! Arrays in the heap: a tag that gives the type of the elements, the length, and then the elements.

use crate::layout::HEAP;
use crate::{Address, Cell, Fault, Memory, Type};

/// An array whose elements all lie in the heap.
#[derive(Clone, Copy, Debug)]
pub struct Array {
    /// The address of the first element.
    pub first: Address,
    /// The type of the elements.
    pub element: Type,
    /// How many there are.
    pub length: i32,
}

impl Array {
    /// The distance of the length from the tag.
    pub const LENGTH_OFFSET: Address = 1;
    /// The cells before the first element.
    pub const HEADER_CELLS: Address = 2;
    /// The bits of a length. Without the others, not even a forged one can make an address wrap.
    pub const LENGTH_BITS: Cell = (1 << 29) - 1;
    /// A tag is this plus the cells of one element. No class has such a tag.
    pub const TAG_BASE: Cell = -0x4152_0000;

    /// The first cell of an array of `element`.
    pub const fn tag(element: Type) -> Cell {
        Array::TAG_BASE + element.cells()
    }

    /// The type of the elements, if `tag` is that of an array.
    #[inline(always)]
    pub fn element_for(tag: Cell) -> Option<Type> {
        [Type::Int, Type::Float].into_iter().find(|&element| Array::tag(element) == tag)
    }

    /// The array that `reference` refers to, if any. `cell` reads the heap, and one cell past its end.
    #[inline(always)]
    pub fn find(reference: Cell, heap_cells: u32, cell: impl Fn(Address) -> Cell) -> Option<Array> {
        let is_in_heap = |address: Address| (address.wrapping_sub(HEAP) as u32) < heap_cells;
        if !is_in_heap(reference) {
            return None;
        }
        let element = Array::element_for(cell(reference))?;
        let (first, length) =
            (reference + Array::HEADER_CELLS, cell(reference + Array::LENGTH_OFFSET) & Array::LENGTH_BITS);
        let last = first.wrapping_add(length * element.cells() - 1);
        if is_in_heap(last) { Some(Array { first, element, length }) } else { None }
    }

    /// The address of element number `index`.
    pub fn element_at(self, index: i32) -> Result<Address, Fault> {
        if (0..self.length).contains(&index) {
            Ok(self.first + index * self.element.cells())
        } else {
            Err(Fault::Index { index, length: self.length })
        }
    }
}

impl Memory {
    /// The array that `reference` refers to.
    pub fn array(&self, reference: Cell) -> Result<Array, Fault> {
        Array::find(reference, self.heap_cells(), |address| self.get(address))
            .ok_or_else(|| Fault::bad_reference(reference, "an array"))
    }
}
