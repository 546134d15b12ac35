//! The ways out of native code, and what the interpreter needs to take over at each.

use std::fmt;

use pila_runtime::{Type, Value};

use crate::code::{InstrId, ids};
use crate::ir::profile::Speculation;
use crate::ir::{Point, Reg};

ids! {
    ExitId = "exit";
    StateId = "state";
}

/// The transfer slot in which an exit leaves the address that missed its span.
pub const DETAIL_SLOT: usize = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// The loop is over. If a branch ended it, this is the side that it took.
    Left(Option<usize>),
    /// The code goes on in a block that the unit had no room for.
    Cut,
    /// The routine returns or the program ends.
    Finished,
    /// The instruction is about to fault.
    Fault,
    /// An interrupt is pending, or the fuel has run out.
    Limit,
    /// The interpreter is to sample the branches again.
    Review,
    /// Calls nest too deep for native code.
    Depth,
    /// A speculation has turned out wrong.
    Misspeculated(Speculation),
    /// A callee or a helper has stopped the program.
    Unwind,
}

impl Reason {
    /// The word for it in listings.
    pub fn name(self) -> &'static str {
        match self {
            Reason::Left(_) => "left",
            Reason::Cut => "cut",
            Reason::Finished => "finished",
            Reason::Fault => "fault",
            Reason::Limit => "limit",
            Reason::Review => "review",
            Reason::Depth => "depth",
            Reason::Unwind => "unwind",
            Reason::Misspeculated(Speculation::ColdBranch) => "cold-branch",
            Reason::Misspeculated(Speculation::AddressSpan) => "address-span",
            Reason::Misspeculated(Speculation::SteadyValue) => "steady-value",
            Reason::Misspeculated(Speculation::NonNegative) => "non-negative",
            Reason::Misspeculated(Speculation::Settled) => "settled",
            Reason::Misspeculated(Speculation::HoistedCheck) => "hoisted-check",
            Reason::Misspeculated(Speculation::WidenedCheck) => "widened-check",
            Reason::Misspeculated(Speculation::SeparateFrames) => "separate-frames",

            Reason::Misspeculated(Speculation::BriefLoop) => "brief-loop",
            Reason::Misspeculated(Speculation::EarlyCheck) => "early-check",
        }
    }

    /// What a guard with this reason takes to be true.
    pub fn assumption(self) -> &'static str {
        match self {
            Reason::Left(_) | Reason::Cut | Reason::Finished => "the code stays in this unit",
            Reason::Fault => "the instruction does not fault",
            Reason::Limit => "no limit on time or steps is near",
            Reason::Review => "no review of the branches is due",
            Reason::Depth => "the stacks have room for the call",
            Reason::Unwind => "the program has not stopped",
            Reason::Misspeculated(Speculation::ColdBranch) => "the branch goes the way that it always has",
            Reason::Misspeculated(Speculation::AddressSpan) => "the address stays where it has been",
            Reason::Misspeculated(Speculation::SteadyValue) => {
                "the divisor, class, type or procedure is the same as before"
            }
            Reason::Misspeculated(Speculation::NonNegative) => "no operand of the division is negative",
            Reason::Misspeculated(Speculation::Settled) => "the variable keeps its value",
            Reason::Misspeculated(Speculation::HoistedCheck) => {
                "a check passes in every iteration of the loop"
            }
            Reason::Misspeculated(Speculation::WidenedCheck) => "all accesses from the address are in range",
            Reason::Misspeculated(Speculation::SeparateFrames) => {
                "frames in memory stay apart from other data"
            }
            Reason::Misspeculated(Speculation::BriefLoop) => "the loop ends before any limit matters",
            Reason::Misspeculated(Speculation::EarlyCheck) => "a check passes on either side of the branch",
        }
    }

    /// Whether the unit is deoptimised: left in the middle, rather than at its natural end.
    pub fn is_side_exit(self) -> bool {
        matches!(self, Reason::Fault | Reason::Limit | Reason::Depth | Reason::Misspeculated(_))
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Reason::Left(_) => "the loop ended",
            Reason::Cut => "the code goes on outside this unit",
            Reason::Finished => "the code ended",
            Reason::Fault => "the program is about to fault",
            Reason::Depth => "calls nest too deep for native code",
            Reason::Review => "the interpreter samples the branches again",
            Reason::Unwind => "the program stopped",
            Reason::Limit => "a limit on time or steps must be looked at",
            Reason::Misspeculated(Speculation::WidenedCheck) => {
                "a check that stood for several accesses failed"
            }
            Reason::Misspeculated(Speculation::SeparateFrames) => {
                "an address crossed between frames and other data"
            }

            Reason::Misspeculated(Speculation::BriefLoop) => {
                "a loop is too long to check its limits only before it"
            }
            Reason::Misspeculated(Speculation::ColdBranch) => {
                "a branch went a way that it had not gone before"
            }
            Reason::Misspeculated(Speculation::AddressSpan) => {
                "a computed address left the span where it was expected"
            }
            Reason::Misspeculated(Speculation::SteadyValue) => {
                "a divisor, a class, an array's type or a procedure value changed"
            }
            Reason::Misspeculated(Speculation::NonNegative) => {
                "a division met an operand that is not positive"
            }
            Reason::Misspeculated(Speculation::Settled) => "a variable that was taken for constant changed",
            Reason::Misspeculated(Speculation::HoistedCheck) => {
                "a check that was moved before its loop failed"
            }
            Reason::Misspeculated(Speculation::EarlyCheck) => {
                "a check that was moved before its branch failed"
            }
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Exit {
    pub reason: Reason,
    /// The instruction that the reason is about.
    pub origin: InstrId,
    pub state: StateId,
}

/// Where the value of a register is after an exit.
#[derive(Clone, Copy, Debug)]
pub enum Saved {
    Const(Value),
    Transfer(usize, Type),
    /// In this transfer slot, as a word.
    Link(usize),
}

/// One activation: the unit's own, or that of an inlined call.
#[derive(Clone, Debug)]
pub struct Activation<V> {
    /// Where it resumes; for a caller, its call.
    pub point: Point,
    pub registers: Vec<(Reg, V)>,
    /// Its link, if tail calls may have advanced it.
    pub link: Option<V>,
}

impl<V> Activation<V> {
    pub fn values(&self) -> impl Iterator<Item = &V> {
        self.registers.iter().map(|(_, value)| value).chain(&self.link)
    }

    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut V> {
        self.registers.iter_mut().map(|(_, value)| value).chain(&mut self.link)
    }
}

/// The activations to rebuild, outermost first. Native code has written the globals back itself.
pub type SavedState = Vec<Activation<Saved>>;
