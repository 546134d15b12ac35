//! Imitates a program that comes over a slow line, one procedure at a time.
//!
//! No thread carries anything. The times of arrival are worked out whenever someone asks.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use cranelift_entity::{EntitySet, SecondaryMap};

use crate::code::{Callee, Code, Instr, ProcId};

/// A wait looks for an interrupt this often.
pub const LONGEST_NAP: Duration = Duration::from_millis(10);

pub struct Modules {
    delay: Duration,
    interrupt: Arc<AtomicBool>,
    /// The top level, what it calls, what those call, and then the rest.
    pub order: Vec<ProcId>,
    line: Mutex<Line>,
}

struct Line {
    /// What is sent whenever nothing is asked for.
    prefetched: VecDeque<ProcId>,
    free_from: Instant,
    arrivals: SecondaryMap<ProcId, Option<Instant>>,
    /// The transfers that have begun, and have not been reported.
    news: VecDeque<(ProcId, Range<Instant>)>,
}

impl Line {
    /// When `proc` arrives, if it is asked for at `asked` at the latest.
    fn send(&mut self, proc: ProcId, asked: Instant, delay: Duration) -> Instant {
        *self.arrivals[proc].get_or_insert_with(|| {
            let start = self.free_from.max(asked);
            self.free_from = start + delay;
            self.news.push_back((proc, start..self.free_from));
            self.free_from
        })
    }
}

impl Modules {
    pub fn new(code: &Code, delay: Duration, prefetches: bool, interrupt: Arc<AtomicBool>) -> Modules {
        let (order, now, mut arrivals) = (by_distance(code), Instant::now(), SecondaryMap::new());
        // What the user did not write belongs to the run-time system.
        code.procs.iter().filter(|(_, proc)| proc.is_helper).for_each(|(id, _)| arrivals[id] = Some(now));
        let prefetched = order.iter().copied().filter(|_| prefetches).collect();
        let line = Line { prefetched, free_from: now, arrivals, news: VecDeque::new() };
        Modules { delay, interrupt, order, line: Mutex::new(line) }
    }

    /// The line as it is at `now`.
    fn line(&self, now: Instant) -> MutexGuard<'_, Line> {
        let mut line = self.line.lock().unwrap_or_else(PoisonError::into_inner);
        while line.free_from <= now
            && let Some(proc) = line.prefetched.pop_front()
        {
            let idle_since = line.free_from;
            line.send(proc, idle_since, self.delay);
        }
        line
    }

    pub fn has_arrived(&self, proc: ProcId) -> bool {
        let now = Instant::now();
        self.line(now).arrivals[proc].is_some_and(|arrival| arrival <= now)
    }

    /// Has `proc` sent next, after any transfer that has begun.
    pub fn ask_for(&self, proc: ProcId) {
        let now = Instant::now();
        self.line(now).send(proc, now, self.delay);
    }

    /// Sleeps until `proc` has arrived, or the run is interrupted.
    pub fn wait_for(&self, proc: ProcId) {
        while !self.has_arrived(proc) && !self.interrupt.load(Ordering::Relaxed) {
            let now = Instant::now();
            let left = self.line(now).arrivals[proc].map_or(self.delay, |arrival| arrival - now);
            std::thread::sleep(left.min(LONGEST_NAP));
        }
    }

    /// The next transfer that has ended, and has not been reported.
    pub fn news(&self) -> Option<(ProcId, Range<Instant>)> {
        let now = Instant::now();
        self.line(now).news.pop_front_if(|(_, time)| time.end <= now)
    }
}

fn by_distance(code: &Code) -> Vec<ProcId> {
    let (mut order, mut is_listed, mut visited) = (Vec::new(), EntitySet::new(), 0);
    for root in code.procs.keys() {
        order.extend(is_listed.insert(root).then_some(root));
        while let Some(&caller) = order.get(visited) {
            visited += 1;
            let callees = code.procs[caller].instrs().filter_map(|at| match code.instrs[at] {
                Instr::Call(Callee::Proc(proc) | Callee::Super(_, proc) | Callee::Main(_, proc)) => {
                    Some(proc)
                }
                _ => None,
            });
            order.extend(callees.filter(|&callee| is_listed.insert(callee)));
        }
    }
    order
}
