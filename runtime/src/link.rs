//! The position of one call in the chain of calls.

use crate::layout::FRAMES;
use crate::limits::CALL_DEPTH;
use crate::{Address, Fault, Layout};

/// A call's depth and the end of its frame, packed so that native code passes both in one register
/// and advances both with one addition. All tiers count alike, so they overflow at the same call.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct Link(pub u64);

impl Link {
    /// The bit that is set once calls nest too deep.
    pub const TOO_DEEP: u64 = CALL_DEPTH as u64;

    /// Where the end of the frame starts, just above [`Link::TOO_DEEP`].
    pub const FRAME_SHIFT: u32 = CALL_DEPTH.trailing_zeros() + 1;

    /// What one call with `frame_cells` of locals adds to its caller's link.
    #[inline]
    pub const fn step(frame_cells: u32) -> Link {
        Link((frame_cells as u64) << Link::FRAME_SHIFT | 1)
    }

    /// The link after `step`.
    #[inline]
    pub const fn plus(self, step: Link) -> Link {
        Link(self.0 + step.0)
    }

    /// The link before `step`.
    #[inline]
    pub const fn minus(self, step: Link) -> Link {
        Link(self.0 - step.0)
    }

    /// The smallest step that is as deep, and has as many cells, as each of two.
    #[inline]
    pub fn covering(self, other: Link) -> Link {
        Link(
            self.frame_end().max(other.frame_end()) << Link::FRAME_SHIFT
                | u64::from(self.depth().max(other.depth())),
        )
    }

    /// The first cell of this call's frame, which has `frame_cells` cells.
    #[inline]
    pub const fn frame(self, frame_cells: u32) -> Address {
        FRAMES + (self.frame_end() as u32 - frame_cells) as Address
    }

    /// How many calls are active.
    #[inline]
    pub const fn depth(self) -> u32 {
        self.0 as u32 & ((1 << Link::FRAME_SHIFT) - 1)
    }

    /// How many frame cells this call and its callers use.
    #[inline]
    pub const fn frame_end(self) -> u64 {
        self.0 >> Link::FRAME_SHIFT
    }

    /// Faults if this call is past a limit.
    pub(crate) fn check(self, layout: &Layout) -> Result<(), Fault> {
        if self.0 & Link::TOO_DEEP != 0 {
            Err(Fault::CallOverflow)
        } else if self.frame_end() > layout.frame_cells.into() {
            Err(Fault::FrameOverflow)
        } else {
            Ok(())
        }
    }
}
