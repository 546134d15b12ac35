//! Runs the program as far as a command asks.

use std::sync::atomic::Ordering;

use smallvec::SmallVec;

use super::command::Motion;
use super::session::Session;
use crate::code::InstrId;
use crate::interp::Stop;

/// Why the program is no longer running.
pub enum Pause {
    Arrived,
    Breakpoint(usize),
    Interrupted,
    Stopped(Stop),
}

impl Session<'_, '_, '_> {
    pub fn depth(&self) -> usize {
        self.evaluator.callers.len()
    }

    /// Runs the declarations that a compiler put first, so that variables have their first values.
    pub fn skip_prologue(&mut self) {
        let mut at = self.evaluator.current.at;
        // These cannot fault at the top level. A jump back would be a loop that does nothing.
        while self.positions.is_glue(at) && self.evaluator.step().is_none() && self.evaluator.current.at > at
        {
            at = self.evaluator.current.at;
        }
    }

    pub fn advance(&mut self, motion: Motion) -> Pause {
        let start = self.evaluator.current.at;
        // Nothing has arrived at the first instruction, so a breakpoint there is still to be met.
        if !std::mem::replace(&mut self.has_started, true)
            && let (Motion::Continue, Some(number)) = (motion, self.breakpoints.at(start))
        {
            return Pause::Breakpoint(number);
        }
        let depth = self.depth() - if motion == Motion::Finish { self.selected } else { 0 };
        let mut has_looped = false;
        loop {
            if self.user.interrupt().load(Ordering::Relaxed) {
                return Pause::Interrupted;
            }
            let (before, depth_before) = (self.evaluator.current.at, self.depth());
            if let Some(stop) = self.step() {
                return Pause::Stopped(stop);
            }
            let (at, depth_now) = (self.evaluator.current.at, self.depth());
            if let Some(number) = self.breakpoints.at(at) {
                return Pause::Breakpoint(number);
            }
            // Each round of a loop on one line counts as a new line.
            has_looped |= at <= before && depth_before == depth && depth_now == depth;
            let is_new_line = || depth_now != depth || has_looped || self.differ_in_line(start, at);
            let has_arrived = match motion {
                Motion::Instruction => true,
                Motion::Step => is_new_line() && !self.positions.is_glue(at),
                Motion::Next => depth_now <= depth && is_new_line() && !self.positions.is_glue(at),
                Motion::Finish => depth_now < depth,
                Motion::Continue => false,
            };
            if has_arrived {
                return Pause::Arrived;
            }
        }
    }

    fn differ_in_line(&self, a: InstrId, b: InstrId) -> bool {
        self.positions.line(a) != self.positions.line(b)
    }

    /// Runs one instruction. If it faults, it gets its operands back, to be looked at.
    fn step(&mut self) -> Option<Stop> {
        let below = self.evaluator.stack.len().saturating_sub(2);
        let operands: SmallVec<[_; 2]> = SmallVec::from_slice(&self.evaluator.stack[below..]);
        let stop = self.evaluator.step()?;
        if self.evaluator.stack.len() >= below {
            self.evaluator.stack.splice(below.., operands);
        }
        Some(stop)
    }
}
