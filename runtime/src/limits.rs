//! The limits of a running machine. `docs/limits.md` states them for users.

/// Cells of memory when neither `--memory` nor the globals ask for more.
pub const DEFAULT_MEMORY_CELLS: u32 = 1 << 16;

/// The most cells of memory (2 GiB).
pub const MAX_MEMORY_CELLS: u32 = 1 << 29;

/// The most values on the operand stack.
pub const MAX_OPERANDS: u32 = 1 << 24;

/// Calls nest fewer than this many deep.
pub const CALL_DEPTH: u32 = 1 << 20;

/// The most cells that the locals of all active calls take together (1 GiB).
pub const MAX_FRAME_CELLS: u32 = 1 << 28;

/// The heap's limit when none is configured, in bytes.
pub const DEFAULT_HEAP_BYTES: u64 = 1 << 30;

/// The highest limit that the heap can be given, in bytes.
pub const MAX_HEAP_BYTES: u64 = 1536 << 20;

/// The most cells in the fields of one object (256 MiB).
pub const MAX_OBJECT_CELLS: u32 = 1 << 26;

/// The most bytes in one word of input.
pub const MAX_INPUT_WORD: usize = 4096;

/// The most bytes of white space that the test for the end of the input looks past.
pub const MAX_INPUT_AHEAD: usize = 1 << 24;
