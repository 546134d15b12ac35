//! Gets a request compiled, now or on the other thread. Nothing is set up before the first one.

mod compilation;
mod placement;
mod queue;
mod threads;

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::TryRecvError;
use std::time::Duration;

pub use compilation::{Finished, is_compiling};
pub use queue::{Heat, Order, Urgency};

use self::compilation::{COMPILER_STACK_BYTES, has_room_for_compiler};
use self::threads::Worker;
use crate::jit::tuning::{LOCKSTEP_REVIEW_INTERVAL, POLL_INTERVAL};
use crate::jit::{Backend, Pass, Refusal, Target};

/// How native code arrives.
#[derive(Clone, Copy)]
pub struct Delivery {
    pub timing: Timing,
    /// Added to each compilation, to imitate a slow compiler.
    pub delay: Duration,
    /// The most compiler threads, if not one for each spare processor.
    pub threads: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Timing {
    /// The program's own thread compiles.
    AtOnce,
    /// The compiler thread does, while the program goes on.
    Background,
    /// The same without the race, for tests. The program waits for the thread, and then goes on as if
    /// the code were not ready until it has come `lag` times to a candidate that awaits code.
    Lockstep { lag: u32 },
}

enum State {
    Unused,
    Here(Box<Backend>),
    Thread(Worker),
    Closed,
}

pub struct Compiler {
    target: Arc<Target>,
    delivery: Delivery,
    state: State,
    /// The results that the program's thread already has, each with the tick from which it counts.
    ready: VecDeque<(u64, Finished)>,
    ticks: u64,
    arrivals: u64,
}

impl Compiler {
    pub fn new(target: Arc<Target>, delivery: Delivery) -> Compiler {
        Compiler { target, delivery, state: State::Unused, ready: VecDeque::new(), ticks: 0, arrivals: 0 }
    }

    pub fn timing(&self) -> Timing {
        self.delivery.timing
    }

    /// How often the interpreter may pass a candidate between two looks for its code.
    pub fn poll_interval(&self) -> u32 {
        if self.timing() == Timing::Background { POLL_INTERVAL } else { 0 }
    }

    pub fn is_open(&self) -> bool {
        !matches!(self.state, State::Closed)
    }

    /// Takes no more requests, and forgets those that wait.
    pub fn close(&mut self) {
        self.state = State::Closed;
        self.ready.clear();
    }

    pub fn submit(&mut self, order: Order) -> Result<(), Refusal> {
        let Delivery { timing, delay, .. } = self.delivery;
        if let State::Unused = self.state {
            self.state = if timing == Timing::AtOnce {
                State::Here(Box::default())
            } else if !has_room_for_compiler() {
                return Err(Refusal::Thread("memory is too short".to_owned()));
            } else {
                let worker = Worker::start(Arc::clone(&self.target), self.delivery);
                State::Thread(worker.map_err(|error| Refusal::Thread(error.to_string()))?)
            };
        }
        match &mut self.state {
            State::Here(backend) => {
                // The program may be deep in its own recursion.
                let compile = || compilation::compile(backend, &self.target, order.request, delay);
                let finished = match stacker::remaining_stack() {
                    Some(left) if left >= COMPILER_STACK_BYTES / 8 => compile(),
                    _ if has_room_for_compiler() => stacker::grow(COMPILER_STACK_BYTES, compile),
                    _ => return Err(Refusal::Shortage),
                };
                self.ready.push_back((self.ticks, finished));
            }
            State::Thread(worker) => {
                worker.requests.send(order).map_err(|_| thread_ended())?;
                if let Timing::Lockstep { lag } = timing
                    && let Some(finished) = worker.results.recv().map_err(|_| thread_ended())?
                {
                    self.ready.push_back((self.ticks + u64::from(lag), finished));
                }
            }
            State::Unused | State::Closed => {}
        }
        Ok(())
    }

    /// Notes that the program has come to a candidate that awaits code.
    ///
    /// With one processor for both threads, a hot one lets the compiler have it. Otherwise the program
    /// would use up its time slice interpreting what is about to be ten times as fast.
    pub fn keep_pace(&mut self, is_hot: bool) {
        self.ticks += 1;
        if is_hot && let State::Thread(Worker { shares_processor: true, .. }) = self.state {
            std::thread::yield_now();
        }
    }

    /// Notes that the program has come to any candidate. In lockstep, that is the clock of the reviews.
    #[inline]
    pub fn tick_review_clock(&mut self) {
        if let Timing::Lockstep { .. } = self.delivery.timing {
            self.arrivals += 1;
            if self.arrivals.is_multiple_of(LOCKSTEP_REVIEW_INTERVAL)
                && self.target.passes.contains(Pass::Reprofile)
            {
                self.target.is_review_due.store(true, Relaxed);
            }
        }
    }

    /// A compilation that has ended, if there is one. It never waits.
    pub fn collect(&mut self) -> Result<Option<Finished>, Refusal> {
        if let Some((_, finished)) = self.ready.pop_front_if(|(due, _)| *due <= self.ticks) {
            return Ok(Some(finished));
        }
        let State::Thread(worker) = &self.state else { return Ok(None) };
        loop {
            match worker.results.try_recv() {
                Ok(Some(finished)) => return Ok(Some(finished)),
                Ok(None) => {}
                Err(TryRecvError::Empty) => return Ok(None),
                Err(TryRecvError::Disconnected) => return Err(thread_ended()),
            }
        }
    }
}

fn thread_ended() -> Refusal {
    Refusal::Thread("it ended".to_owned())
}
