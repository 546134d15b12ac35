//! The operand stack in memory, as a whole.

use crate::layout::OPERAND_DEPTH;
use crate::{Address, Cell, Fault, Memory, Value};

impl Memory {
    /// The values on the operand stack, deepest first. It records no types, so each comes as a float.
    pub fn operands(&self) -> Vec<Value> {
        let word = |index| self.word(self.layout().operands + 2 * index);
        (0..self.get(OPERAND_DEPTH)).map(|index| Value::Float(f64::from_bits(word(index)))).collect()
    }

    /// Replaces the operand stack.
    pub fn set_operands(&mut self, values: &[Value]) -> Result<(), Fault> {
        self.make_room_for_operands(values.len() as u32)?;
        for (index, value) in values.iter().enumerate() {
            self.set_word(self.layout().operands + 2 * index as Address, value.float().to_bits());
        }
        self.set(OPERAND_DEPTH, values.len() as Cell);
        Ok(())
    }
}
