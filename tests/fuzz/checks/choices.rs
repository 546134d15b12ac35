//! Reads the fuzzer's bytes as choices, so that a small change to them is a small change to the case.

/// Integers at which arithmetic, addresses and optimisations change their behaviour.
const EDGES: &[i32] = &[0, 1, -1, 2, 3, 7, 16, 999, 1000, 65_536, 1 << 30, i32::MAX, i32::MIN, i32::MIN + 1];

/// Past their end, the bytes are zeros.
pub struct Choices<'a>(pub &'a [u8]);

impl Choices<'_> {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn bytes<const N: usize>(&mut self) -> [u8; N] {
        std::array::from_fn(|_| self.0.split_off_first().copied().unwrap_or(0))
    }

    /// A number below `count`, which is from 1 to 65,536.
    pub fn below(&mut self, count: usize) -> usize {
        let number =
            if count <= 256 { self.bytes::<1>()[0].into() } else { u16::from_le_bytes(self.bytes()) };
        usize::from(number) % count
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    pub fn integer(&mut self) -> i32 {
        match self.below(4) {
            0 => self.pick(EDGES),
            1 => i32::from_le_bytes(self.bytes()),
            _ => i8::from_le_bytes(self.bytes()).into(),
        }
    }
}
