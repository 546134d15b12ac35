//! Threads the bytecode: each instruction holds the function that runs it and then calls the next.
//!
//! An optimising build makes those calls jumps. Rust does not promise to, so a burst of instructions
//! ends after a fixed number, and the host's stack stays shallow in any build.
//!
//! Where two common instructions follow each other, the first one's function runs both. The second
//! keeps its own, so a jump or a side exit can still land on it.

use std::marker::PhantomData;

use super::cpu::{Cells, Context, Cpu};
use super::steps::{self, Step, Went};
use crate::interp::fast::bytecode::{Instruction, Kind};

/// Why a burst ended. The context has the position.
#[derive(PartialEq)]
pub enum Pause {
    /// It was long enough.
    Rested,
    /// The instruction there has not run, and needs more than a step can do.
    Stuck,
}

/// Takes the instruction, the frame, memory, the context, and how many more functions may run.
pub type Handler = fn(*const Instruction, Cells, Cells, &mut Context, u32) -> Pause;

struct Pair<First, Second>(PhantomData<(First, Second)>);

impl<First: Step, Second: Step> Step for Pair<First, Second> {
    #[inline(always)]
    fn run<const W: bool>(cpu: &mut Cpu) -> Option<Went> {
        if First::run::<W>(cpu)? == Went::On { Second::run::<W>(cpu) } else { Some(Went::Elsewhere) }
    }
}

fn handle<const W: bool, S: Step>(
    at: *const Instruction,
    frame: Cells,
    memory: Cells,
    context: &mut Context,
    fuel: u32,
) -> Pause {
    let mut cpu = Cpu { at, frame, memory, context };
    match (S::run::<W>(&mut cpu), fuel.wrapping_sub(1)) {
        (None, _) => pause(cpu.at, cpu.frame, memory, cpu.context, Pause::Stuck),
        (_, 0) => pause(cpu.at, cpu.frame, memory, cpu.context, Pause::Rested),
        (_, fuel) => (cpu.instruction().handler)(cpu.at, cpu.frame, memory, cpu.context, fuel),
    }
}

#[cold]
#[inline(never)]
fn pause(at: *const Instruction, frame: Cells, memory: Cells, context: &mut Context, reason: Pause) -> Pause {
    context.position = Cpu { at, frame, memory, context }.position();
    // Otherwise the optimiser sees that this returns its argument, and keeps each caller's frame for it.
    std::hint::black_box(reason)
}

macro_rules! handlers {
    (first or second: $($both:ident)*; second only: $($second:ident)*; alone: $($alone:ident)*;) => {
        /// The function for an instruction of this `kind` that `next` follows. `W` records a profile.
        pub fn handler<const W: bool>(kind: &Kind, next: Option<&Kind>) -> Handler {
            match kind {
                $(Kind::$both { .. } => followed_by::<W, steps::$both>(next),)*
                $(Kind::$second { .. } => handle::<W, steps::$second>,)*
                $(Kind::$alone { .. } => handle::<W, steps::$alone>,)*
            }
        }

        fn followed_by<const W: bool, First: Step>(next: Option<&Kind>) -> Handler {
            match next {
                $(Some(Kind::$both { .. }) => handle::<W, Pair<First, steps::$both>>,)*
                $(Some(Kind::$second { .. }) => handle::<W, Pair<First, steps::$second>>,)*
                _ => handle::<W, First>,
            }
        }
    };
}

handlers! {
    first or second: Copy Get Set Add AddK Sub Mul MulK MulKAdd BoundedMulK DivK Bound Load BoundedLoad BoundedLoad2
        Store StoreK FloatAdd FloatSub FloatMul LoadFloat JumpIn JumpDifferenceIn JumpLess Count;
    second only: Load2 Store2 StoreFloat ModK Jump JumpAtMost Call Return ReturnInt;
    alone: CopyFloat Const ConstFloat GetFloat SetFloat SubFromK MulKAddK Div Mod Compare FloatDiv Unary LoadFloat2
        StoreFloat2 Field JumpFloat Dispatch Push Pop CheckStack Spend Poll Slow;
}
