//! Gets a request compiled, now or on the other thread. Nothing is set up before the first one.

use std::sync::Arc;
use std::sync::mpsc::TryRecvError;
use std::time::Duration;

use super::worker::{self, COMPILER_STACK_BYTES, Finished, Urgency, Worker};
use crate::jit::{Backend, Refusal, Request, Target};

/// How native code arrives.
#[derive(Clone, Copy)]
pub struct Delivery {
    /// Whether the program goes on meanwhile.
    pub in_background: bool,
    /// Added to each compilation, to imitate a slow compiler.
    pub delay: Duration,
}

enum State {
    Unused,
    /// The compiler of the program's own thread, and the result that waits to be collected.
    Here(Box<Backend>, Option<Box<Finished>>),
    Background(Worker),
    Closed,
}

pub struct Compiler {
    target: Arc<Target>,
    pub delivery: Delivery,
    state: State,
}

impl Compiler {
    pub fn new(target: Arc<Target>, delivery: Delivery) -> Compiler {
        Compiler { target, delivery, state: State::Unused }
    }

    pub fn is_open(&self) -> bool {
        !matches!(self.state, State::Closed)
    }

    /// Takes no more requests, and forgets those that wait.
    pub fn close(&mut self) {
        self.state = State::Closed;
    }

    /// Unless it runs in the background, the result must be collected before the next request.
    pub fn submit(&mut self, request: Request, urgency: Urgency) -> Result<(), Refusal> {
        let Delivery { in_background, delay } = self.delivery;
        if let State::Unused = self.state {
            self.state = if in_background {
                State::Background(
                    Worker::start(Arc::clone(&self.target), delay)
                        .map_err(|error| Refusal::Thread(error.to_string()))?,
                )
            } else {
                State::Here(Box::default(), None)
            };
        }
        match &mut self.state {
            State::Here(backend, result) => {
                // The program may be deep in its own recursion.
                let compile = || worker::compile(backend, &self.target, request, delay);
                *result =
                    Some(stacker::maybe_grow(COMPILER_STACK_BYTES / 8, COMPILER_STACK_BYTES, compile).into());
                Ok(())
            }
            State::Background(worker) => worker.requests.send((urgency, request)).map_err(|_| thread_ended()),
            State::Unused | State::Closed => Ok(()),
        }
    }

    /// With one processor for both threads, lets the compiler have it. Otherwise the program would
    /// use up its time slice interpreting what is about to be ten times as fast.
    pub fn give_way(&self) {
        if let State::Background(Worker { shares_processor: true, .. }) = self.state {
            std::thread::yield_now();
        }
    }

    /// A compilation that has ended, if there is one. It never waits.
    pub fn collect(&mut self) -> Result<Option<Finished>, Refusal> {
        match &mut self.state {
            State::Here(_, result) => Ok(result.take().map(|finished| *finished)),
            State::Background(worker) => match worker.results.try_recv() {
                Err(TryRecvError::Disconnected) => Err(thread_ended()),
                received => Ok(received.ok()),
            },
            State::Unused | State::Closed => Ok(None),
        }
    }
}

fn thread_ended() -> Refusal {
    Refusal::Thread("it ended".to_owned())
}
