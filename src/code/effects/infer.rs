//! Finds the stack effect of one procedure by running it on types instead of values.

use std::collections::hash_map::Entry;

use pila_runtime::Type;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Effect, Effects, MAX_ARGUMENTS, MAX_EVEN_DEPTH, MAX_RESULTS, Signature, StackUse};
use crate::code::{Code, Instr, InstrId, LabelId, ProcId};

/// Why a walk stopped.
enum Obstacle {
    /// The procedure pops one more argument than was thought, of this type.
    Argument(Type),
    Uneven,
}

#[derive(Clone, PartialEq)]
struct Stack(SmallVec<[Type; MAX_EVEN_DEPTH]>);

impl Stack {
    /// Pops a value of any type. An argument that is only moved about counts as an integer.
    fn pop_any(&mut self) -> Result<Type, Obstacle> {
        self.0.pop().ok_or(Obstacle::Argument(Type::Int))
    }

    fn apply(&mut self, pops: &[Type], pushes: &[Type]) -> Result<(), Obstacle> {
        for &wanted in pops.iter().rev() {
            if self.0.pop().ok_or(Obstacle::Argument(wanted))? != wanted {
                return Err(Obstacle::Uneven);
            }
        }
        self.0.extend_from_slice(pushes);
        if self.0.len() > MAX_EVEN_DEPTH { Err(Obstacle::Uneven) } else { Ok(()) }
    }
}

/// The effect of `proc`, given what is `known` of its callees.
pub fn effect(code: &Code, proc: ProcId, known: &Effects) -> Effect {
    let mut arguments = Vec::new();
    loop {
        match results(code, proc, known, &arguments) {
            Ok(results) => return Effect::Even(Signature { arguments, results }),
            Err(Obstacle::Argument(ty)) if proc != ProcId::TOP && arguments.len() < MAX_ARGUMENTS => {
                arguments.insert(0, ty);
            }
            Err(_) => return Effect::Uneven,
        }
    }
}

/// What `proc` leaves on a stack that holds `arguments`.
fn results(
    code: &Code,
    proc: ProcId,
    known: &Effects,
    arguments: &[Type],
) -> Result<Option<Vec<Type>>, Obstacle> {
    let mut at_labels: FxHashMap<LabelId, Stack> = FxHashMap::default();
    let mut at_return: Option<Stack> = None;
    let mut pending: Vec<(InstrId, Stack)> = vec![(code.procs[proc].body.start, Stack(arguments.into()))];
    while let Some((mut at, mut stack)) = pending.pop() {
        loop {
            let instr = code.instrs[at];
            match instr {
                Instr::Label(label) => match at_labels.entry(label) {
                    Entry::Vacant(first) => _ = first.insert(stack.clone()),
                    Entry::Occupied(earlier) if *earlier.get() == stack => break,
                    Entry::Occupied(_) => return Err(Obstacle::Uneven),
                },
                Instr::Return
                    if stack.0.len() > MAX_RESULTS || *at_return.get_or_insert(stack.clone()) != stack =>
                {
                    return Err(Obstacle::Uneven);
                }
                Instr::Call(callee) => {
                    step(code, instr, &mut stack)?;
                    let Signature { arguments, results } =
                        match &known.effects[known.graph.target(code, callee)] {
                            Effect::Unknown => break,
                            Effect::Uneven => return Err(Obstacle::Uneven),
                            Effect::Even(signature) => signature,
                        };
                    stack.apply(arguments, results.as_deref().unwrap_or_default())?;
                    if results.is_none() {
                        break;
                    }
                }
                _ => step(code, instr, &mut stack)?,
            }
            if let Instr::Goto(label) | Instr::JumpIf(_, label) = instr {
                pending.push((code.labels[label].at, stack.clone()));
            }
            if !instr.falls_through() {
                break;
            }
            at = at.next();
        }
    }
    Ok(at_return.map(|stack| stack.0.into_vec()))
}

fn step(code: &Code, instr: Instr, stack: &mut Stack) -> Result<(), Obstacle> {
    match StackUse::of(code, instr) {
        StackUse::Computes { pops, pushes } => stack.apply(pops, pushes.as_slice()),
        StackUse::Shuffles { pops, pushes } => {
            let mut popped = [Type::Int; 3];
            for slot in popped[..pops].iter_mut().rev() {
                *slot = stack.pop_any()?;
            }
            pushes.iter().try_for_each(|&number| stack.apply(&[], &[popped[number]]))
        }
    }
}
