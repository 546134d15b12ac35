//! Emits the loads and stores of bytes.

use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, types};
use pila_runtime::Narrow;

use super::Emitter;
use super::memory::CHECKED;
use crate::jit::ssa::{Area, Value};

/// A constant part of an offset up to this size cannot have made it wrap.
const MAX_DISPLACEMENT: u32 = 1 << 20;

impl Emitter<'_> {
    pub fn load_narrow(&mut self, narrow: Narrow, area: Area, offset: Value) -> clif::Value {
        let (pointer, bytes) = self.byte(area, offset);
        let ins = self.builder.ins();
        match narrow {
            Narrow::Byte => ins.uload8(types::I32, CHECKED, pointer, bytes),
            Narrow::Short => ins.sload16(types::I32, CHECKED, pointer, bytes),
            Narrow::Word => ins.load(types::I32, CHECKED, pointer, bytes),
            Narrow::Single => ins.load(types::F32, CHECKED, pointer, bytes),
        }
    }

    pub fn store_narrow(
        &mut self,
        narrow: Narrow,
        area: Area,
        offset: Value,
        value: Value,
    ) -> Option<clif::Value> {
        let ((pointer, bytes), mut value) = (self.byte(area, offset), self.value(value));
        if narrow == Narrow::Single {
            let (bits, nan) = (self.same_bits(types::I32, value), self.int(Narrow::NAN as i32));
            let is_nan = self.builder.ins().fcmp(FloatCC::Unordered, value, value);
            value = self.builder.ins().select(is_nan, nan, bits);
        }
        let ins = self.builder.ins();
        match narrow {
            Narrow::Byte => ins.istore8(CHECKED, value, pointer, bytes),
            Narrow::Short => ins.istore16(CHECKED, value, pointer, bytes),
            Narrow::Word | Narrow::Single => ins.store(CHECKED, value, pointer, bytes),
        };
        None
    }

    /// A register and a displacement that reach the byte at `offset` in `area`.
    pub fn byte(&mut self, area: Area, offset: Value) -> (clif::Value, i32) {
        let (pointer, start) = self.near(area.first);
        let is_small =
            |part: i32| part.unsigned_abs() < MAX_DISPLACEMENT && start.checked_add(part).is_some();
        let (index, part) = match (self.graph.as_int(offset), self.graph.split_offset(offset)) {
            (Some(whole), _) if is_small(whole) => return (pointer, start + whole),
            (None, (index, part)) if is_small(part) => (index, part),
            _ => (offset, 0),
        };
        let index = self.value(index);
        let index = self.widen(index, part <= 0);
        (self.builder.ins().iadd(pointer, index), start + part)
    }
}
