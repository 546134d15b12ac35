//! The operand stack in memory, as a whole.

use crate::layout::OPERAND_DEPTH;
use crate::{Address, Cell, Memory, Value};

impl Memory {
    /// The values on the operand stack, deepest first. It records no types, so each comes as a float.
    pub fn operands(&self) -> Vec<Value> {
        let word = |index| self.word(self.layout().operands + 2 * index);
        (0..self.get(OPERAND_DEPTH)).map(|index| Value::Float(f64::from_bits(word(index)))).collect()
    }

    /// Replaces the operand stack. The layout must have room for `values`.
    pub fn set_operands(&mut self, values: &[Value]) {
        assert!(values.len() <= self.layout().operand_capacity as usize);
        for (index, value) in values.iter().enumerate() {
            self.set_word(self.layout().operands + 2 * index as Address, value.float().to_bits());
        }
        self.set(OPERAND_DEPTH, values.len() as Cell);
    }
}
