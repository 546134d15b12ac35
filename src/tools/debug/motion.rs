//! Runs the program as far as a command asks.

use std::sync::atomic::Ordering;

use smallvec::SmallVec;

use super::command::Motion;
use super::session::Session;
use super::watch::Target;
use crate::code::InstrId;
use crate::interp::Stop;

/// Why the program is no longer running.
pub enum Pause {
    Arrived,
    /// At a breakpoint or a watchpoint, with the words that come before the place.
    Hit(String),
    Interrupted,
    Stopped(Stop),
}

impl Session<'_, '_, '_> {
    pub fn depth(&self) -> usize {
        self.mapl.as_ref().map_or(self.evaluator.callers.len(), |mapl| mapl.calls.len())
    }

    /// Runs what a compiler put before the user's first statement, so that variables have their first values.
    pub fn skip_prologue(&mut self) {
        let mut at = self.evaluator.current.at;
        // A jump back would be a loop that does nothing.
        while self.positions.is_glue(at) && self.step().is_none() && self.evaluator.current.at > at {
            at = self.evaluator.current.at;
        }
    }

    /// Nothing has arrived at the first instruction, so a breakpoint there is still to be met.
    pub fn first_hit(&mut self, motion: Motion) -> Option<Pause> {
        let is_first = !std::mem::replace(&mut self.has_started, true);
        if is_first && motion == Motion::Continue { self.breakpoint_hit() } else { None }
    }

    /// Makes one `motion`, but arrives at the time `limit` at the latest.
    pub fn advance(&mut self, motion: Motion, limit: u64) -> Pause {
        let start = self.evaluator.current.at;
        let mut depth = self.depth() - if motion == Motion::Finish { self.selected } else { 0 };
        let (mut has_looped, mut has_entered) = (false, false);
        while self.time < limit {
            if self.user.interrupt().load(Ordering::Relaxed) {
                return Pause::Interrupted;
            }
            let (before, depth_before) = (self.evaluator.current.at, self.depth());
            if let Some(pause) = self.watched_step().or_else(|| self.breakpoint_hit()) {
                return pause;
            }
            let (at, depth_now) = (self.evaluator.current.at, self.depth());
            // To the user, `main` is the top level.
            if self.positions.calls_main(before) {
                (depth, has_entered) = (depth_now, true);
            }
            // Each round of a loop on one line counts as a new line.
            has_looped |= at <= before && depth_before == depth && depth_now == depth;
            let is_new_line =
                || depth_now != depth || has_looped || has_entered || self.differ_in_line(start, at);
            let has_arrived = match motion {
                Motion::Instruction => true,
                Motion::NextInstruction => depth_now <= depth,
                Motion::Step => is_new_line() && !self.positions.is_glue(at),
                Motion::Next => depth_now <= depth && is_new_line() && !self.positions.is_glue(at),
                Motion::Finish => depth_now < depth,
                Motion::Continue => false,
            };
            if has_arrived {
                break;
            }
        }
        Pause::Arrived
    }

    fn differ_in_line(&self, a: InstrId, b: InstrId) -> bool {
        self.positions.stepped_line(a) != self.positions.stepped_line(b)
    }

    /// A condition that cannot be worked out stops the program too.
    pub fn breakpoint_hit(&self) -> Option<Pause> {
        self.breakpoints.at(self.evaluator.current.at).find_map(|(number, condition)| {
            match condition.map_or(Ok(true), |condition| self.scope(0).holds(condition)) {
                Ok(holds) => holds.then(|| Pause::Hit(format!("Breakpoint {number}"))),
                Err(reason) => {
                    Some(Pause::Hit(format!("The condition fails: {reason}\nBreakpoint {number}")))
                }
            }
        })
    }

    fn watched_step(&mut self) -> Option<Pause> {
        let stop = self.step();
        let change = self.change.take();
        stop.map(Pause::Stopped).or(change.map(|change| Pause::Hit(change + "\nStopped")))
    }

    /// Runs one of the user's instructions. If it faults, it gets its operands back, to be looked at.
    pub fn step(&mut self) -> Option<Stop> {
        let (start, below) = (self.evaluator.current.at, self.evaluator.stack.len().saturating_sub(3));
        let operands: SmallVec<[_; 3]> = SmallVec::from_slice(&self.evaluator.stack[below..]);
        loop {
            if let Some(stop) = self.step_machine() {
                if self.evaluator.stack.len() >= below {
                    self.evaluator.stack.splice(below.., operands);
                    self.evaluator.current.at = start;
                }
                return Some(stop);
            }
            if self.positions.instructions.starts_at(self.evaluator.current.at) {
                break;
            }
        }
        self.time += 1;
        self.calls_began.resize(self.depth() + 1, self.time);
        None
    }

    fn step_unwatched(&mut self) -> Option<Stop> {
        match &mut self.mapl {
            Some(mapl) => mapl.step(self.evaluator),
            None => self.evaluator.step(),
        }
    }

    fn target(&self) -> Option<Target> {
        let Some(mapl) = &self.mapl else {
            let (address, shape) = self.evaluator.target()?;
            return Some(Target { address, size: shape.cells(), is_scalar: shape.is_scalar() });
        };
        let at = self.program.mapl.as_ref()?.number_at(self.evaluator.current.at)?;
        let (address, kind) = mapl.target(at, mapl.view(self.evaluator))?;
        Some(Target { address, size: kind.size() as u32, is_scalar: true })
    }

    /// Runs one instruction of stack code or of MAPL, and notes what it does to a watched value.
    fn step_machine(&mut self) -> Option<Stop> {
        if self.breakpoints.watchpoints.is_empty() {
            return self.step_unwatched();
        }
        let mut snapshots = Vec::new();
        if let Some(target) = self.target() {
            for (&number, watchpoint) in &self.breakpoints.watchpoints {
                if watchpoint.call.is_none_or(|call| self.calls_began.get(call.depth) == Some(&call.began)) {
                    snapshots
                        .extend(watchpoint.snapshot(self.scope(0).reader(), target).map(|old| (number, old)));
                }
            }
        }
        let stop = self.step_unwatched();
        let reader = self.scope(0).reader();
        let changes: Vec<_> = snapshots
            .into_iter()
            .filter_map(|(number, old)| Some(format!("Watchpoint {number}: {}", old.change(reader)?)))
            .collect();
        if !changes.is_empty() {
            self.change = Some(changes.join("\n"));
        }
        stop
    }
}
