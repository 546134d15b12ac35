//! How much of the machine's stacks is usable. They start small, and grow as a program goes deeper.

use crate::limits::CALL_DEPTH;
use crate::{Layout, Link};

/// About the cells that each kind of stack starts with.
const FIRST_CELLS: u32 = 1 << 18;
/// The same for tests, whose small programs are to outgrow that.
const CRAMPED_CELLS: u32 = 4;

/// The usable part of the stacks. It only grows, so what fits an earlier one still fits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Room {
    /// Calls may nest fewer than this many deep. It is a power of two.
    pub depth: u32,
    /// Cells of locals: one less than a power of two, or all that the layout has.
    pub frame_cells: u32,
    /// Values on the operand stack.
    pub operands: u32,
}

impl Room {
    pub(crate) const NONE: Room = Room { depth: 0, frame_cells: 0, operands: 0 };

    /// What a run starts with.
    pub fn first(layout: &Layout) -> Room {
        let cells = if layout.starts_cramped { CRAMPED_CELLS } else { FIRST_CELLS };
        let depth = cells.checked_div(layout.cells_per_call()).unwrap_or(CALL_DEPTH);
        Room {
            depth: 1 << depth.max(2).ilog2(),
            frame_cells: layout.frame_cells.min(cells - 1),
            operands: layout.operand_capacity.min(cells / 4),
        }
    }

    /// Whether the call at `link` fits.
    #[inline]
    pub fn holds(self, link: Link) -> bool {
        link.depth() < self.depth && link.frame_end() <= self.frame_cells.into()
    }

    /// Bits of a link, such that a call fits if none of them is set. Native code needs just that one test.
    pub fn excess_bits(self, layout: &Layout) -> u64 {
        let too_deep = (1 << Link::FRAME_SHIFT) - u64::from(self.depth);
        if self.frame_cells == layout.frame_cells && !layout.frames_can_overflow {
            return too_deep;
        }
        too_deep | u64::MAX << (Link::FRAME_SHIFT + (self.frame_cells + 1).ilog2())
    }

    /// This room, grown to hold `wanted`, which is within `layout`. What grows gets `factor` times the least.
    pub(crate) fn grown(self, wanted: Room, factor: u32, layout: &Layout) -> Room {
        let grow = |now: u32, wanted: u32, most: u32| {
            if wanted <= now { now } else { most.min(factor * wanted.next_power_of_two()) }
        };
        Room {
            depth: grow(self.depth, wanted.depth, CALL_DEPTH),
            frame_cells: grow(self.frame_cells + 1, wanted.frame_cells + 1, layout.frame_cells + 1) - 1,
            operands: grow(self.operands, wanted.operands, layout.operand_capacity),
        }
    }
}
