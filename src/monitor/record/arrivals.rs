//! Waits for the modules of a program that comes over a slow line, and records their arrivals.

use std::time::Duration;

use super::{Event, EventKind, Lane, Recorder};
use crate::code::ProcId;

impl Recorder<'_> {
    /// Returns once `proc` is there to be run.
    #[inline]
    pub fn await_module(&mut self, proc: ProcId) {
        if self.modules.is_some() {
            self.fetch(proc);
        }
    }

    pub fn await_all_modules(&mut self) {
        let order = self.modules.as_ref().map(|modules| modules.order.clone());
        order.into_iter().flatten().for_each(|proc| self.fetch(proc));
    }

    #[cold]
    fn fetch(&mut self, proc: ProcId) {
        let Some(modules) = self.modules.clone().filter(|modules| !modules.has_arrived(proc)) else { return };
        modules.ask_for(proc);
        self.note_arrivals();
        self.tell_of_module(
            EventKind::Awaited,
            proc,
            self.started.elapsed(),
            "the program stands still".to_owned(),
        );
        let lane = self.switch_to(Lane::Transfer);
        modules.wait_for(proc);
        self.switch_to(lane);
        self.note_arrivals();
    }

    /// Comes before any other event is told, so that all are in the order of their times.
    pub(super) fn note_arrivals(&mut self) {
        while let Some((proc, time)) = self.modules.as_ref().and_then(|modules| modules.news()) {
            let time = self.since_start(time.start)..self.since_start(time.end);
            let reason = format!("its transfer began at {:.3} ms", time.start.as_secs_f64() * 1e3);
            self.tell_of_module(EventKind::Arrived, proc, time.end, reason);
            self.add_stretch(Lane::Transfer, time);
        }
    }

    fn tell_of_module(&mut self, kind: EventKind, proc: ProcId, time: Duration, reason: String) {
        let (subject, line) = match proc {
            ProcId::TOP => ("program".to_owned(), 1),
            _ => (
                format!("procedure `{}`", self.code.proc_name(proc)),
                self.source.line_of(self.code.procs[proc].span),
            ),
        };
        self.publish(Event { time, kind, line, subject, reason });
    }
}
