//! Builds the loads and stores of bytes.

use pila_runtime::{Bytes, Narrow};

use super::Builder;
use crate::ir::{Operand, Sum};
use crate::jit::exit::Reason;
use crate::jit::ssa::{Area, Op, Ty, Unary, Value};

impl Builder<'_> {
    pub fn load_narrow(&mut self, narrow: Narrow, array: Bytes, offset: Sum) -> Value {
        let (load, args) = (Op::LoadNarrow(narrow, area(array)), self.checked_offset(narrow, array, offset));
        let value = self.cursor().push(load, &args, narrow.into());
        if narrow == Narrow::Single {
            self.cursor().unary(Unary::FromSingle, value, Ty::Float)
        } else {
            value
        }
    }

    pub fn store_narrow(&mut self, narrow: Narrow, array: Bytes, offset: Sum, value: Operand) {
        let (mut value, [offset, guard]) = (self.operand(value), self.checked_offset(narrow, array, offset));
        if narrow == Narrow::Single {
            value = self.cursor().unary(Unary::ToSingle, value, Ty::Single);
        }
        self.cursor().push(Op::StoreNarrow(narrow, area(array)), &[offset, value, guard], Ty::Nothing);
    }

    /// The offset, and its guard.
    fn checked_offset(&mut self, narrow: Narrow, array: Bytes, offset: Sum) -> [Value; 2] {
        let offset = self.sum(offset);
        let is_inside = self.cursor().within(offset, 0, array.offsets(narrow));
        [offset, self.guard(is_inside, Reason::Fault)]
    }
}

fn area(array: Bytes) -> Area {
    Area::cells(array.first, array.cells)
}
