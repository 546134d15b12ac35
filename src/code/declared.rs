//! Variables as a source language declares them, for the debugger. To the machine they are just cells.

use super::ids;

ids! {
    RecordId = "record";
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    Int,
    /// An integer in all but name.
    Bool,
    Real,
}

#[derive(Clone, Copy, Debug)]
pub enum SourceType {
    Scalar(Scalar),
    Array(Scalar, u32),
    /// Rows and columns of integers.
    Matrix(u32, u32),
    Record(RecordId),
}

#[derive(Clone, Copy, Debug)]
pub struct Declared {
    pub ty: SourceType,
    /// Whether the variable holds the address of the value.
    pub is_reference: bool,
}

#[derive(Clone, Debug)]
pub struct RecordLayout {
    /// The name, the offset and the type of each field, in order.
    pub fields: Vec<(String, u32, SourceType)>,
    pub cells: u32,
}
