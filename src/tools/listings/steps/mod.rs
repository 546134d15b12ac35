//! Stack code in the order of the textbooks, where the left operand is the lower one.
//!
//! All the course listings start here. Declarations are set apart, code that cannot run is left out,
//! and operands change places, where that changes nothing else, so that few `SWAP`s remain.

mod reorder;

use cranelift_entity::EntityRef;
use rustc_hash::FxHashSet;

use crate::Program;
use crate::code::{BinaryOp, Code, Instr, InstrId, Place, ProcId, VarId};

#[derive(Clone, Copy, PartialEq)]
pub enum Step {
    /// Pushes what the place holds.
    Value(Place),
    /// Pushes the address of a place that is about to be assigned.
    Target(Place),
    /// Reads the next value of the input into the place.
    Read(Place),
    /// Pops the right operand, then the left.
    Operator(BinaryOp),
    /// Pops an index and an array, and pushes the element.
    LoadElement,
    /// Pops a value, an index and an array.
    StoreElement,
    /// Any instruction that is no binary operator.
    Other(Instr),
}

/// One procedure, or the top level.
#[derive(Clone, Default)]
pub struct Routine {
    /// The variables that the leading `PARAM`s pop into, the top of the stack first.
    pub parameters: Vec<VarId>,
    /// The variables that the leading declarations set to 0.
    pub zeroed: Vec<VarId>,
    /// The rest, each with the instruction that it comes from.
    pub steps: Vec<(Step, InstrId)>,
}

impl Routine {
    pub fn new(program: &Program, proc: ProcId) -> Routine {
        let code = &*program.code;
        let mut routine = Routine::default();
        let mut is_set = FxHashSet::default();
        let body = reachable(program, proc).into_iter().skip_while(|&at| match code.instrs[at] {
            Instr::Declare(variable) => !is_set.contains(&variable),
            Instr::Param(variable) if is_set.insert(variable) => {
                routine.parameters.push(variable);
                true
            }
            Instr::Zero(variable) if code.variables[variable].owner == proc && is_set.insert(variable) => {
                routine.zeroed.push(variable);
                true
            }
            _ => false,
        });
        let body: Vec<_> = body.filter(|&at| !is_overwritten(code, at)).collect();
        routine.steps = reorder::left_first(program, &body);
        routine
    }
}

/// Whether the instruction `at` is a declaration whose -1 is never read: `ZERO` follows, or a compiler
/// made the variable, and sets it first.
fn is_overwritten(code: &Code, at: InstrId) -> bool {
    matches!(code.instrs[at], Instr::Declare(variable) 
        if code.variables[variable].hidden || code.instrs[at.next()] == Instr::Zero(variable))
}

/// The instructions of `proc` that can run, in the order of the text.
fn reachable(program: &Program, proc: ProcId) -> Vec<InstrId> {
    let code = &*program.code;
    let body = &code.procs[proc];
    let position = |at: InstrId| at.index() - body.body.start.index();
    let mut is_reached = vec![false; position(body.body.end)];
    let mut pending = vec![body.body.start];
    while let Some(at) = pending.pop() {
        if std::mem::replace(&mut is_reached[position(at)], true) {
            continue;
        }
        pending.extend(goes_on(program, proc, at).then(|| at.next()));
        if let Instr::Goto(label) | Instr::JumpIf(_, label) = code.instrs[at] {
            pending.push(code.labels[label].at);
        }
    }
    body.instrs().filter(|&at| is_reached[position(at)]).collect()
}

/// Whether the next instruction of `proc` can run after the one `at`.
pub fn goes_on(program: &Program, proc: ProcId, at: InstrId) -> bool {
    let (code, effects) = (&*program.code, &program.effects);
    match code.instrs[at] {
        // In an even procedure, a call without a signature has nothing to call.
        Instr::Call(callee) => effects
            .signature_of_call(code, callee)
            .map_or(effects.signature(proc).is_none(), |signature| signature.results.is_some()),
        instr => instr.falls_through(),
    }
}
