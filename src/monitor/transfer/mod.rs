//! Moves a running program between the tiers: into native code by [`osr`], and back by [`deopt`].

mod bridge;
mod deopt;
mod osr;

use std::any::Any;

use pila_runtime::Address;

pub use bridge::address_of_helper;

use super::Monitor;
use super::schedule::CandidateId;
use crate::interp::Stop;
use crate::interp::fast::{CounterId, Interpreter, Onward, Position, Tiers};

/// The interpreter with a monitor over it.
pub type Engine<'a> = Interpreter<'a, Monitor<'a>>;

/// What the interpreter leaves for native code, and native code for the interpreter.
#[derive(Default)]
pub struct Crossing {
    /// Where the registers of an activation that native code starts can go.
    free_registers: Address,
    /// Why the program stopped, while native frames are unwinding.
    stop: Option<Stop>,
    /// The same for a panic, which cannot pass through them by itself.
    panic: Option<Box<dyn Any + Send>>,
}

impl Crossing {
    fn take_stop(&mut self) -> Stop {
        self.stop.take().expect("a helper that fails leaves its reason")
    }
}

/// Where an exit has left the program.
struct Landing {
    position: Position,
    /// The candidate that it is at, if native code may be entered there at once.
    candidate: Option<CandidateId>,
}

impl<'a> Tiers<'a> for Monitor<'a> {
    fn countdowns(&mut self) -> &mut [u32] {
        self.scheduler.countdowns()
    }

    fn at_counter(engine: &mut Engine<'a>, counter: CounterId, position: Position) -> Result<Onward, Stop> {
        engine.run_natively(CandidateId::from_u32(counter.as_u32()), position)
    }
}
