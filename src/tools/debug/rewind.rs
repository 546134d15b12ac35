//! Going back. A run is repeatable, so it starts again in silence: once to find the time to go to, and once to get there.

use std::collections::VecDeque;
use std::sync::atomic::Ordering;

use super::command::Motion;
use super::motion::Pause;
use super::session::Session;

/// What a new run is for. A time is a count of the user's instructions.
pub enum Purpose {
    Start,
    /// To find where `times` of `motion` lead backwards from the time `from`, when calls were `depth` deep.
    Search {
        motion: Motion,
        times: usize,
        from: u64,
        depth: usize,
    },
    /// To stop at `time`, and say `heading` there.
    Return {
        time: u64,
        heading: String,
        motion: Motion,
    },
}

impl Session<'_, '_, '_> {
    /// Runs up to the time `from`, and chooses among the places where going forward would have stopped.
    pub fn search(&mut self, motion: Motion, times: usize, from: u64, depth: usize) -> Purpose {
        let (first, mut stops) = (self.time, VecDeque::new());
        let at_start = Purpose::Return { time: first, heading: "At the start".to_owned(), motion };
        if motion == Motion::Instruction {
            let time = from.checked_sub(times as u64).filter(|&time| time > first);
            return time.map_or(at_start, |time| Purpose::Return {
                time,
                heading: "Stopped".to_owned(),
                motion,
            });
        }
        let (mut pause, mut depth_before) = (self.breakpoint_hit(), 0);
        while self.time < from {
            // A return lands in the middle of a line.
            let starts_line = self.depth() >= depth_before;
            let heading = match pause {
                Some(Pause::Hit(heading)) => Some(heading),
                Some(Pause::Interrupted | Pause::Stopped(_)) => {
                    self.user.interrupt().store(false, Ordering::Relaxed);
                    return Purpose::Return { time: self.time, heading: "Interrupted".to_owned(), motion };
                }
                Some(Pause::Arrived) if motion != Motion::Next || starts_line && self.depth() <= depth => {
                    Some("Stopped".to_owned())
                }
                _ => None,
            };
            stops.extend(heading.map(|heading| (self.time, heading)));
            if stops.len() > times {
                stops.pop_front();
            }
            depth_before = self.depth();
            pause = Some(self.advance(if motion == Motion::Next { Motion::Step } else { motion }, from));
        }
        let has_enough = stops.len() == times;
        stops.pop_front().filter(|_| has_enough).map_or(at_start, |(time, heading)| Purpose::Return {
            time,
            heading,
            motion,
        })
    }

    /// Runs up to `time`, and says whether it got there before an interrupt.
    pub fn replay(&mut self, time: u64) -> bool {
        while self.time < time && !self.user.interrupt().load(Ordering::Relaxed) && self.step().is_none() {}
        self.time >= time
    }
}
