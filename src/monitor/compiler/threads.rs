//! The compiler threads: each takes the most urgent request, compiles it, and sends the result back.

use std::cell::LazyCell;
use std::io;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashSet;

use super::compilation::{COMPILER_STACK_BYTES, Finished, compile, has_room_for_compiler};
use super::placement::Elsewhere;
use super::queue::{Order, Queue};
use super::{Delivery, Timing};
use crate::ir::BlockRef;
use crate::jit::tuning::{MAX_COMPILER_THREADS, REQUESTS_FOR_EACH_THREAD, REVIEW_INTERVALS};
use crate::jit::{Backend, Pass, Target};

/// The two channels to the thread. No one joins it: once these are dropped, it ends by itself after
/// the unit that it is working on.
pub struct Worker {
    pub requests: Sender<Order>,
    /// An answer to each request; `None` to one that repeats an earlier one.
    pub results: Receiver<Option<Finished>>,
    /// Whether it can only run while the program does not.
    pub shares_processor: bool,
}

impl Worker {
    pub fn start(target: Arc<Target>, delivery: Delivery) -> io::Result<Worker> {
        let ((requests, inbox), (outbox, results)) = (channel(), channel());
        // Either thread may be the first to run, so both see to the move.
        let elsewhere = Elsewhere::find();
        let handle = new_thread().spawn(move || {
            elsewhere.inspect(|elsewhere| elsewhere.send(None));
            let desk = Mutex::new(Desk { inbox, waiting: Queue::default(), done: FxHashSet::default() });
            let team =
                Team { target: &target, delivery, desk, outbox, wants_reviews: AtomicBool::new(false) };
            team.lead(|| elsewhere.map_or(1, |elsewhere| elsewhere.count()));
        })?;
        elsewhere.inspect(|elsewhere| elsewhere.send(Some(&handle)));
        Ok(Worker { requests, results, shares_processor: elsewhere.is_none() })
    }
}

/// What the compiler threads take turns at.
struct Desk {
    inbox: Receiver<Order>,
    waiting: Queue,
    /// A candidate that is asked for ahead and again when it is hot is compiled only once.
    done: FxHashSet<(BlockRef, u32, u32)>,
}

struct Team<'t> {
    target: &'t Target,
    delivery: Delivery,
    desk: Mutex<Desk>,
    outbox: Sender<Option<Finished>>,
    wants_reviews: AtomicBool,
}

impl Team<'_> {
    fn desk(&self) -> MutexGuard<'_, Desk> {
        self.desk.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The first thread's work. While there is a backlog it starts others, which end when that is gone.
    fn lead(&self, processors: impl Fn() -> usize) {
        let mut backend = Backend::default();
        let most =
            LazyCell::new(|| self.delivery.threads.unwrap_or_else(|| processors().min(MAX_COMPILER_THREADS)));
        while self.await_request().is_some() {
            let is_heard = std::thread::scope(|scope| {
                let mut threads = 1;
                loop {
                    if self.desk().waiting.len() > REQUESTS_FOR_EACH_THREAD * threads
                        && threads < *most
                        && has_room_for_compiler()
                    {
                        threads += 1;
                        // If it cannot start, there is only more to do here.
                        _ = new_thread().spawn_scoped(scope, || {
                            let mut backend = Backend::default();
                            while let Ok(true) = self.take_turn(&mut backend) {}
                        });
                    }
                    match self.take_turn(&mut backend) {
                        Ok(true) => {}
                        outcome => return outcome.is_ok(),
                    }
                }
            });
            if !is_heard {
                return;
            }
        }
    }

    /// `None` once the run has ended.
    fn await_request(&self) -> Option<()> {
        let mut desk = self.desk();
        if desk.waiting.is_empty() {
            let reviews = self.wants_reviews.load(Relaxed) && self.delivery.timing == Timing::Background;
            let order = if reviews {
                review_until_asked(self.target, &desk.inbox)?
            } else {
                desk.inbox.recv().ok()?
            };
            desk.waiting.push(order);
        }
        Some(())
    }

    /// Answers the most urgent request, and says whether there was one. An error if the run has ended.
    fn take_turn(&self, backend: &mut Backend) -> Result<bool, RunHasEnded> {
        let (request, is_new) = {
            let Desk { inbox, waiting, done } = &mut *self.desk();
            inbox.try_iter().for_each(|order| waiting.push(order));
            let Some(request) = waiting.pop() else { return Ok(false) };
            let is_new = done.insert((request.entry, request.attempt, request.revision));
            (request, is_new)
        };
        let finished = is_new.then(|| compile(backend, self.target, request, self.delivery.delay));
        if let Some(Finished { request, outcome: Ok(unit), .. }) = &finished
            && self.target.passes.contains(Pass::Reprofile)
        {
            self.wants_reviews.fetch_or(request.is_hurried || !unit.bets.is_empty(), Relaxed);
        }
        self.outbox.send(finished).map(|()| true).map_err(|_| RunHasEnded)
    }
}

struct RunHasEnded;

fn new_thread() -> std::thread::Builder {
    std::thread::Builder::new().name("pila-compiler".to_owned()).stack_size(COMPILER_STACK_BYTES)
}

/// Calls for a review at intervals, until the next request comes.
fn review_until_asked(target: &Target, inbox: &Receiver<Order>) -> Option<Order> {
    let (mut interval, longest) = REVIEW_INTERVALS;
    loop {
        match inbox.recv_timeout(interval) {
            Err(RecvTimeoutError::Timeout) => target.is_review_due.store(true, Relaxed),
            outcome => return outcome.ok(),
        }
        interval = longest.min(2 * interval);
    }
}
