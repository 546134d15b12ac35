//! Corrects the profile by the exits that native code takes, so that no speculation is made for ever.

use pila_runtime::Address;

use crate::code::VarId;
use crate::ir::profile::Speculation;
use crate::jit::Target;
use crate::jit::exit::{Exit, Reason};

/// Returns the global that a computed address has reached, if that was the cause of `exit`.
pub fn learn(
    target: &Target,
    aliased: &mut Vec<Address>,
    exit: Exit,
    attempt: u32,
    detail: i32,
) -> Option<VarId> {
    let (code, seen) = (&target.code, &target.profile[exit.origin]);
    match exit.reason {
        Reason::Left(Some(side)) => seen.mark_branch(side),
        Reason::Misspeculated(Speculation::AddressSpan) => {
            let reached = code.global_at(detail).filter(|&global| code.variables[global].shape.is_scalar());
            match reached.map(|global| code.variables[global].offset) {
                Some(address) if !aliased.contains(&address) => aliased.push(address),
                // A first compilation may have had no profile to choose the span by.
                _ if attempt > 0 => seen.forbid(Speculation::AddressSpan),
                _ => {}
            }
            return reached;
        }
        Reason::Misspeculated(speculation) => seen.forbid(speculation),
        Reason::Left(None)
        | Reason::Cut
        | Reason::Finished
        | Reason::Fault
        | Reason::Limit
        | Reason::Review
        | Reason::Depth
        | Reason::Unwind => {}
    }
    None
}
