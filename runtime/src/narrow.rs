//! Values that are packed into the bytes of an array.

use crate::{Address, Fault, Memory, Type, Value};

/// How a value lies in bytes: the lowest first, and at any offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Narrow {
    /// An integer from 0 to 255.
    Byte,
    /// A signed integer of 16 bits.
    Short,
    /// An integer of 32 bits.
    Word,
    /// An IEEE single.
    Single,
}

impl Narrow {
    /// The bits that every NaN is stored as. Which NaN an operation gives differs between the tiers.
    pub const NAN: u32 = 0xFFC0_0000;

    /// How many bytes it takes.
    #[inline]
    pub const fn bytes(self) -> u32 {
        match self {
            Narrow::Byte => 1,
            Narrow::Short => 2,
            Narrow::Word | Narrow::Single => 4,
        }
    }

    /// The type that it has on the stack.
    pub const fn ty(self) -> Type {
        if let Narrow::Single = self { Type::Float } else { Type::Int }
    }

    /// The value that `bytes` start with, if they are enough.
    pub fn read(self, bytes: &[u8]) -> Option<Value> {
        Some(match self {
            Narrow::Byte => Value::Int((*bytes.first()?).into()),
            Narrow::Short => Value::Int(i16::from_le_bytes(*bytes.first_chunk()?).into()),
            Narrow::Word => Value::Int(i32::from_le_bytes(*bytes.first_chunk()?)),
            Narrow::Single => Value::Float(f32::from_le_bytes(*bytes.first_chunk()?).into()),
        })
    }

    /// The bits that `x` is stored as.
    #[inline]
    pub fn single_bits(x: f64) -> u32 {
        if x.is_nan() { Narrow::NAN } else { (x as f32).to_bits() }
    }
}

/// The cells of an array, seen as bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bytes {
    /// The first cell.
    pub first: Address,
    /// How many cells.
    pub cells: u32,
}

impl Bytes {
    /// How many offsets a `narrow` value can have.
    #[inline]
    pub fn offsets(self, narrow: Narrow) -> u32 {
        4 * self.cells + 1 - narrow.bytes()
    }

    /// Faults unless all of a `narrow` value at `offset` is among them.
    pub fn check(self, narrow: Narrow, offset: i32) -> Result<usize, Fault> {
        if (offset as u32) < self.offsets(narrow) {
            return Ok(offset as usize);
        }
        Err(Fault::ByteAddress { address: offset, size: narrow.bytes(), bytes: 4 * self.cells })
    }
}

impl Memory {
    /// All the bytes of `array`.
    pub fn bytes(&self, array: Bytes) -> &[u8] {
        bytemuck::cast_slice(self.cells(array.first, array.cells))
    }

    /// The `narrow` value at `offset` in `array`.
    pub fn load_narrow(&self, array: Bytes, narrow: Narrow, offset: i32) -> Result<Value, Fault> {
        let bytes = &self.bytes(array)[array.check(narrow, offset)?..];
        Ok(narrow.read(bytes).expect("the offset has been checked"))
    }

    /// Writes as much of `value` as a `narrow` one holds.
    pub fn store_narrow(
        &mut self,
        array: Bytes,
        narrow: Narrow,
        offset: i32,
        value: Value,
    ) -> Result<(), Fault> {
        let (offset, size) = (array.check(narrow, offset)?, narrow.bytes() as usize);
        let bits =
            if narrow == Narrow::Single { Narrow::single_bits(value.float()) } else { value.int() as u32 };
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(self.cells_mut(array.first, array.cells));
        bytes[offset..offset + size].copy_from_slice(&bits.to_le_bytes()[..size]);
        Ok(())
    }
}
