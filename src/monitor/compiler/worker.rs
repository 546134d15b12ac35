//! The compiler thread: takes the most urgent request, compiles it, and sends the result back.

use std::cell::Cell;
use std::io;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;

use super::placement::Elsewhere;
use super::queue::{Order, Queue};
use super::{Delivery, Timing};
use crate::ir::BlockRef;
use crate::jit::tuning::REVIEW_INTERVALS;
use crate::jit::{self, Backend, Pass, Refusal, Request, Target, Unit};

/// Ample for Cranelift, which recurses over expressions.
pub const COMPILER_STACK_BYTES: usize = 16 << 20;

pub struct Finished {
    pub request: Request,
    pub time: Range<Instant>,
    pub outcome: Result<Unit, Refusal>,
}

thread_local! {
    static IS_COMPILING: Cell<bool> = const { Cell::new(false) };
}

/// Whether this thread is in the compiler, where a panic is caught and reported as a refusal.
pub fn is_compiling() -> bool {
    IS_COMPILING.get()
}

/// Compiles one request, on whichever thread. A panic in the compiler is only a refusal.
pub fn compile(backend: &mut Backend, target: &Target, request: Request, delay: Duration) -> Finished {
    let start = Instant::now();
    std::thread::sleep(delay);
    IS_COMPILING.set(true);
    let outcome =
        catch_unwind(AssertUnwindSafe(|| jit::compile(backend, target, &request))).unwrap_or_else(|panic| {
            let message =
                panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Err(Refusal::Failed(message.unwrap_or("a panic").to_owned()))
        });
    IS_COMPILING.set(false);
    if outcome.is_err() {
        // It may have been left in the middle of a function.
        *backend = Backend::default();
    }
    Finished { request, time: start..Instant::now(), outcome }
}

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
        let thread =
            std::thread::Builder::new().name("pila-compiler".to_owned()).stack_size(COMPILER_STACK_BYTES);
        // Either thread may be the first to run, so both see to the move.
        let elsewhere = Elsewhere::find();
        let handle = thread.spawn(move || {
            elsewhere.inspect(|elsewhere| elsewhere.send(None));
            work(&target, delivery, &inbox, &outbox);
        })?;
        elsewhere.inspect(|elsewhere| elsewhere.send(Some(&handle)));
        Ok(Worker { requests, results, shares_processor: elsewhere.is_none() })
    }
}

fn work(target: &Target, delivery: Delivery, inbox: &Receiver<Order>, outbox: &Sender<Option<Finished>>) {
    let mut backend = Backend::default();
    let mut waiting = Queue::default();
    // A candidate that is asked for ahead and again when it is hot is compiled only once.
    let mut done: FxHashSet<(BlockRef, u32, u32)> = FxHashSet::default();
    let mut wants_reviews = false;
    loop {
        let awaited = match waiting.is_empty() {
            true if wants_reviews && delivery.timing == Timing::Background => {
                review_until_asked(target, inbox)
            }
            true => inbox.recv().ok(),
            false => None,
        };
        awaited.into_iter().chain(inbox.try_iter()).for_each(|order| waiting.push(order));
        let Some(request) = waiting.pop() else { return };
        let is_new = done.insert((request.entry, request.attempt, request.revision));
        let finished = is_new.then(|| compile(&mut backend, target, request, delivery.delay));
        if let Some(Finished { request, outcome: Ok(unit), .. }) = &finished {
            wants_reviews |=
                target.passes.contains(Pass::Reprofile) && (request.is_hurried || !unit.bets.is_empty());
        }
        if outbox.send(finished).is_err() {
            return;
        }
    }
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
