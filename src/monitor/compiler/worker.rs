//! The compiler thread: takes the most urgent request, compiles it, and sends the result back.

use std::cell::Cell;
use std::io;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;

use super::placement::Elsewhere;
use super::queue::{Order, Queue};
use crate::ir::BlockRef;
use crate::jit::{self, Backend, Refusal, Request, Target, Unit};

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
    pub fn start(target: Arc<Target>, delay: Duration) -> io::Result<Worker> {
        let ((requests, inbox), (outbox, results)) = (channel(), channel());
        let thread =
            std::thread::Builder::new().name("pila-compiler".to_owned()).stack_size(COMPILER_STACK_BYTES);
        // Either thread may be the first to run, so both see to the move.
        let elsewhere = Elsewhere::find();
        let handle = thread.spawn(move || {
            elsewhere.inspect(|elsewhere| elsewhere.send(None));
            work(&target, delay, &inbox, &outbox);
        })?;
        elsewhere.inspect(|elsewhere| elsewhere.send(Some(&handle)));
        Ok(Worker { requests, results, shares_processor: elsewhere.is_none() })
    }
}

fn work(target: &Target, delay: Duration, inbox: &Receiver<Order>, outbox: &Sender<Option<Finished>>) {
    let mut backend = Backend::default();
    let mut waiting = Queue::default();
    // A candidate that is asked for ahead and again when it is hot is compiled only once.
    let mut done: FxHashSet<(BlockRef, u32)> = FxHashSet::default();
    loop {
        let awaited = if waiting.is_empty() { inbox.recv().ok() } else { None };
        awaited.into_iter().chain(inbox.try_iter()).for_each(|order| waiting.push(order));
        let Some(request) = waiting.pop() else { return };
        let is_new = done.insert((request.entry, request.attempt));
        if outbox.send(is_new.then(|| compile(&mut backend, target, request, delay))).is_err() {
            return;
        }
    }
}
