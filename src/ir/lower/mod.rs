//! Turns stack code into three-address code by running its operand stack symbolically.
//!
//! `PUSHA x LOAD` becomes the operand `x`, and nothing is emitted until a value is needed. The top
//! of the stack is held this way; only values whose depth cannot be known go to the real stack.

mod calls;
mod instrs;
mod labels;
mod mixed;
mod routine;
mod safepoints;
mod stack;
mod variables;

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

use super::{DispatchId, Program, Routine, RoutineId, Target, Terminator};
use crate::code::effects::Effects;
use crate::code::{ByClass, Code, InstrId, MemberId, ProcId};

/// The checks that cost time, and so are only compiled in when asked for.
#[derive(Clone, Copy, Debug, Default)]
pub struct Checks {
    pub steps: bool,
    pub interrupts: bool,
}

/// How arguments and results travel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Convention {
    /// In registers, as the procedure's signature says.
    Registers,
    /// On the real stack. An even procedure is lowered this way too if some caller needs it.
    Stack,
    /// For an uneven procedure: on the real stack, but for its top. See [`mixed`].
    Mixed,
}

/// What all routines of one program share while they are lowered.
struct Lowering<'a> {
    code: &'a Code,
    effects: &'a Effects,
    checks: Checks,
    block_lengths: SecondaryMap<InstrId, u32>,
    has_floats: bool,
    /// Whether a call can find references in the frames that an earlier one has left.
    clears_frames: bool,
    program: Program,
    /// Every routine that has been asked for, in the order of their ids.
    wanted: Vec<(ProcId, Convention)>,
    routine_ids: FxHashMap<(ProcId, Convention), RoutineId>,
    dispatch_ids: FxHashMap<(Option<MemberId>, Convention), DispatchId>,
}

/// Lowers the top-level code and all that it can call.
pub fn lower(code: &Code, effects: &Effects, checks: Checks) -> Program {
    let program = lower_all(code, effects, checks, false);
    // Which locals live in the frames is known only now. In most programs that have objects, none does.
    let uses_frames = program.routines.values().any(|routine| routine.frame.is_some());
    let collects_in_call =
        |routine: &Routine| routine.proc != ProcId::TOP && effects.may_collect(routine.proc);
    if uses_frames && program.routines.values().any(collects_in_call) {
        drop(program);
        return lower_all(code, effects, checks, true);
    }
    program
}

fn lower_all(code: &Code, effects: &Effects, checks: Checks, clears_frames: bool) -> Program {
    let mut lowering = Lowering {
        code,
        effects,
        checks,
        block_lengths: if checks.steps { code.block_lengths() } else { SecondaryMap::new() },
        has_floats: code.instrs.values().any(|&instr| instrs::makes_float(code, instr)),
        clears_frames,
        program: Program::default(),
        wanted: Vec::new(),
        routine_ids: FxHashMap::default(),
        dispatch_ids: FxHashMap::default(),
    };
    let is_even = effects.signature(ProcId::TOP).is_some();
    lowering.routine(ProcId::TOP, if is_even { Convention::Registers } else { Convention::Stack });
    while let Some(&(proc, convention)) = lowering.wanted.get(lowering.program.routines.len()) {
        let routine = routine::lower(&mut lowering, proc, convention);
        for &block in &routine.layout {
            if let Terminator::Call(call) = &routine.blocks[block].terminator
                && let Target::Direct(callee) = call.target
            {
                lowering.program.callers[callee] += 1;
            }
        }
        lowering.program.routines.push(routine);
    }
    lowering.program
}

impl Lowering<'_> {
    fn routine(&mut self, proc: ProcId, convention: Convention) -> RoutineId {
        *self.routine_ids.entry((proc, convention)).or_insert_with(|| {
            self.wanted.push((proc, convention));
            RoutineId::new(self.wanted.len() - 1)
        })
    }

    /// The table of the methods called `member`, or of all procedure values.
    fn dispatch(&mut self, member: Option<MemberId>, convention: Convention) -> DispatchId {
        if let Some(&known) = self.dispatch_ids.get(&(member, convention)) {
            return known;
        }
        let code = self.code;
        let choices: Vec<_> = match member {
            Some(member) => code.classes.members[member].methods.0.clone(),
            None => {
                let values = code.procs.keys().filter(|&proc| code.procs[proc].is_value);
                values.map(|proc| (proc.value()..proc.value() + 1, proc)).collect()
            }
        };
        let table = choices.into_iter().map(|(keys, proc)| (keys, self.routine(proc, convention))).collect();
        let id = self.program.dispatches.push(ByClass(table));
        self.dispatch_ids.insert((member, convention), id);
        id
    }
}
