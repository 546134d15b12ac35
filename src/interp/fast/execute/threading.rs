//! Threads the bytecode: each instruction holds the function that runs it and then calls the next.
//!
//! An optimising build makes those calls jumps. Rust does not promise to, so a burst of instructions
//! ends after a fixed number, and the host's stack stays shallow in any build.
//!
//! Two common instructions that follow each other make a *superinstruction*: the first one's function
//! runs both. The second keeps its own, so a jump or a side exit can still land on it.

use std::marker::PhantomData;

use super::cpu::{Cells, Context, Cpu};
use super::steps::{Step, Went};
use crate::interp::fast::bytecode::Instruction;

/// Why a burst ended. The context has the position.
#[derive(PartialEq)]
#[repr(u8)]
pub enum Pause {
    /// It was long enough.
    Rested,
    /// The instruction there has not run, and needs more than a step can do.
    Stuck,
}

pub struct Superinstruction<First, Second>(PhantomData<(First, Second)>);

impl<First: Step, Second: Step> Step for Superinstruction<First, Second> {
    #[inline(always)]
    fn run<const W: bool>(cpu: &mut Cpu) -> Option<Went> {
        if First::run::<W>(cpu)? == Went::On { Second::run::<W>(cpu) } else { Some(Went::Elsewhere) }
    }
}

macro_rules! handlers {
    ($abi:literal) => {
        /// Takes the instruction, the frame, memory, the context, and how many more functions may run.
        pub type Handler = extern $abi fn(*const Instruction, Cells, Cells, &mut Context, u32) -> Pause;

        pub extern $abi fn handle<const W: bool, S: Step>(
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
        extern $abi fn pause(
            at: *const Instruction,
            frame: Cells,
            memory: Cells,
            context: &mut Context,
            reason: Pause,
        ) -> Pause {
            context.position = Cpu { at, frame, memory, context }.position();
            // Otherwise the optimiser sees that this returns its argument, and keeps each caller's frame for it.
            std::hint::black_box(reason)
        }
    };
}

// Windows passes only four arguments in registers, and a call with a fifth does not become a jump.
#[cfg(all(windows, target_arch = "x86_64"))]
handlers!("sysv64-unwind");
#[cfg(not(all(windows, target_arch = "x86_64")))]
handlers!("Rust");

/// Makes all that depends on the list of bytecodes: the enum `Kind`, a [`Step`] for each, and the choice
/// of a [`Handler`]. `$w` is whether a profile is recorded.
macro_rules! bytecodes {
    (@first either $name:ident, $next:ident, $w:ident) => { followed_by::<$w, step::$name>($next) };
    (@first second $name:ident, $next:ident, $w:ident) => { handle::<$w, step::$name> };
    (@first alone $name:ident, $next:ident, $w:ident) => { handle::<$w, step::$name> };
    (@second alone $name:ident, $first:ident, $w:ident) => { handle::<$w, $first> };
    (@second $role:ident $name:ident, $first:ident, $w:ident) => {
        handle::<$w, Superinstruction<$first, step::$name>>
    };

    ($cpu:ident, $memory:ident, $w:ident;
     $($(#[$doc:meta])* $role:ident $name:ident { $($field:ident: $ty:ty),* } => $body:expr,)*) => {
        #[derive(Clone, Copy, Debug)]
        pub enum Kind {
            $($(#[$doc])* $name { $($field: $ty),* },)*
        }

        mod step {
            $(pub struct $name;)*
        }

        $(impl Step for step::$name {
            #[inline(always)]
            #[allow(unused_variables, clippy::unused_unit)]
            #[expect(unsafe_code, reason = "a step must not pay for testing the kind that it was chosen by")]
            fn run<const $w: bool>($cpu: &mut Cpu) -> Option<Went> {
                let Kind::$name { $($field),* } = $cpu.instruction().kind else {
                    // SAFETY: `handler` gives an instruction only the steps of its own kind and of the
                    // next one's.
                    unsafe { std::hint::unreachable_unchecked() }
                };
                let $memory = $cpu.memory;
                let went = Outcome::went($body);
                if went == Went::On {
                    $cpu.at = $cpu.at.wrapping_add(1);
                }
                Some(went)
            }
        })*

        /// The function for an instruction of this `kind` that `next` follows.
        pub fn handler<const $w: bool>(kind: &Kind, next: Option<&Kind>) -> Handler {
            match kind {
                $(Kind::$name { .. } => bytecodes!(@first $role $name, next, $w),)*
            }
        }

        fn followed_by<const $w: bool, First: Step>(next: Option<&Kind>) -> Handler {
            match next {
                $(Some(Kind::$name { .. }) => bytecodes!(@second $role $name, First, $w),)*
                None => handle::<$w, First>,
            }
        }
    };
}
pub(in crate::interp::fast) use bytecodes;
