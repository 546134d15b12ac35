//! Finds the function that each instruction belongs to, and rejects a program in which that is not clear.

use super::assembly::{Assembly, Number, Op, Owner};
use crate::lang::scan::excerpt;
use crate::source::Diagnostics;

pub fn find_owners(assembly: &mut Assembly, errors: &mut Diagnostics) {
    check_jumps_and_calls(assembly, errors);
    if !errors.is_empty() {
        return;
    }
    // Each function has its first instruction from the start, so that it is the one falling in that is blamed.
    let functions = assembly.functions.keys().map(|id| (Owner::Function(id), assembly.mark_of(id).at));
    let starts: Vec<_> = [(Owner::Start, Number::FIRST)].into_iter().chain(functions).collect();
    let starts: Vec<_> =
        starts.into_iter().filter(|&(owner, at)| claim(assembly, owner, at, at, errors)).collect();
    for (owner, start) in starts {
        let mut pending = vec![start];
        while let Some(from) = pending.pop() {
            pending.extend(assembly.successors(from).filter(|&to| claim(assembly, owner, from, to, errors)));
        }
    }
    for (at, instruction) in assembly.instructions.iter() {
        if let (Op::Ret(_), Owner::Function(function)) = (instruction.op, assembly.owners[at]) {
            assembly.functions[function].returns.push(at);
        }
    }
}

fn check_jumps_and_calls(assembly: &Assembly, errors: &mut Diagnostics) {
    for (at, instruction) in assembly.instructions.iter() {
        match instruction.op {
            Op::Jump(_, mark) if assembly.marks[mark].function.is_some() => {
                let function = &assembly.marks[mark];
                errors
                    .error(
                        format!("a jump cannot go to the function `{}`", excerpt(&function.name)),
                        instruction.span,
                    )
                    .related(function.span, "a `call` or a `#func` makes this a function");
            }
            Op::Call(_) if at.next().as_u32() > u16::MAX.into() => {
                errors.error(
                    "this `call` comes too late: its return address does not fit 2 bytes",
                    instruction.span,
                );
            }
            _ => {}
        }
    }
}

/// Gives `to`, which is reached from `from`, to `owner`. Says whether it had none.
fn claim(assembly: &mut Assembly, owner: Owner, from: Number, to: Number, errors: &mut Diagnostics) -> bool {
    let earlier = assembly.owners[to];
    // Any function may run past the last instruction.
    if to == assembly.end() || earlier == owner {
        return false;
    } else if earlier == Owner::Nothing {
        assembly.owners[to] = owner;
        return true;
    }
    let name = |owner| match owner {
        Owner::Function(function) => format!("the function `{}`", excerpt(&assembly.mark_of(function).name)),
        Owner::Start | Owner::Nothing => "the start of the program".to_owned(),
    };
    let message = format!("this instruction is reached from both {} and {}", name(earlier), name(owner));
    let error = errors.error(message, assembly.instructions[to].span);
    if from != to {
        error.related(assembly.instructions[from].span, format!("{} gets there from here", name(owner)));
    }
    if from.next() == to {
        error.help(if owner == Owner::Start { "is a `halt` missing?" } else { "is a `ret` missing?" });
    }
    false
}
