//! Cuts the residual operations into procedures, and adds the originals that are still called.

use std::collections::{BTreeMap, HashMap, HashSet};

use cranelift_entity::EntityRef;

use super::known::{Base, FrameId, Known, Location, Space};
use super::residual::{Mark, Op};
use super::statics::Statics;
use crate::code::print::Printer;
use crate::code::{Callee, Code, Instr, LabelId, Place, ProcId, VarId};

pub struct Bodies {
    pub top: Vec<Op>,
    /// Specialised procedures, each with the one that it comes from.
    pub copies: Vec<(ProcId, Vec<Op>)>,
    /// Procedures and methods as they were, but for their static reads.
    pub originals: BTreeMap<ProcId, Vec<Op>>,
    /// The globals that a procedure cannot name.
    pub hidden: HashSet<(ProcId, VarId)>,
}

impl Bodies {
    /// Without `ops`, the top level too stays as it was.
    pub fn new(code: &Code, statics: &Statics, ops: Option<Vec<Op>>) -> Bodies {
        let mut bodies = Bodies {
            top: Vec::new(),
            copies: Vec::new(),
            originals: BTreeMap::new(),
            hidden: hidden_globals(code),
        };
        bodies.top = tidy(match ops {
            Some(ops) => bodies.cut(code, ops),
            None => original(code, statics, ProcId::TOP),
        });
        let methods = code.procs.keys().filter(|&proc| code.procs[proc].method_of.is_some());
        let mut wanted: Vec<_> = bodies.ops().filter_map(procedure_named).chain(methods).collect();
        while let Some(proc) = wanted.pop() {
            bodies.originals.entry(proc).or_insert_with(|| {
                let body = tidy(original(code, statics, proc));
                wanted.extend(body.iter().copied().filter_map(procedure_named));
                body
            });
        }
        bodies
    }

    pub fn ops(&self) -> impl Iterator<Item = Op> {
        let copies = self.copies.iter().map(|(_, body)| body);
        [&self.top].into_iter().chain(copies).chain(self.originals.values()).flatten().copied()
    }

    /// Returns the top level. A call that needs no locals is unfolded; any other gets a copy.
    fn cut(&mut self, code: &Code, ops: Vec<Op>) -> Vec<Op> {
        let (mut proc, mut body, mut callers) = (ProcId::TOP, Vec::new(), Vec::new());
        for op in ops {
            match op {
                Op::Enter(callee) => {
                    callers.push((std::mem::replace(&mut proc, callee), std::mem::take(&mut body)))
                }
                Op::Leave => {
                    let (caller, before) = callers.pop().expect("each `Leave` has its `Enter`");
                    let (callee, called) =
                        (std::mem::replace(&mut proc, caller), std::mem::replace(&mut body, before));
                    let is_out_of_scope = |variable: VarId| {
                        !code.variables[variable].is_global() || self.hidden.contains(&(caller, variable))
                    };
                    if called.iter().filter_map(|&op| variable_named(code, op)).any(is_out_of_scope) {
                        body.push(self.call_copy(callee, tidy(called)));
                    } else {
                        body.extend(called);
                    }
                }
                op => body.push(without_frame(op)),
            }
        }
        body
    }

    fn call_copy(&mut self, proc: ProcId, body: Vec<Op>) -> Op {
        let copy = (proc, body);
        Op::CallCopy(self.copies.iter().position(|known| *known == copy).unwrap_or_else(|| {
            self.copies.push(copy);
            self.copies.len() - 1
        }))
    }
}

/// Each procedure with each global that one of its locals hides.
fn hidden_globals(code: &Code) -> HashSet<(ProcId, VarId)> {
    let printer = Printer::new(code);
    let globals: HashMap<_, _> =
        code.top().variables.iter().map(|&global| (printer.variable(global), global)).collect();
    let locals = code.variables.iter().filter(|(_, variable)| !variable.is_global());
    locals.filter_map(|(id, local)| Some((local.owner, *globals.get(printer.variable(id))?))).collect()
}

/// The variable that `op` cannot be written without. The address of a global can be a number.
pub fn variable_named(code: &Code, op: Op) -> Option<VarId> {
    match op {
        Op::Push(known) | Op::PushUnder(known) => known.local().map(|(_, local)| local),
        Op::Assign(Location { space: Space::Local(_, local), .. }, _) => Some(local),
        Op::Instr(Instr::Declare(variable) | Instr::Param(variable) | Instr::Zero(variable)) => {
            Some(variable)
        }
        Op::Instr(Instr::LoadNarrow(_, array) | Instr::StoreNarrow(_, array)) => Some(array),
        Op::Instr(Instr::Call(Callee::Method(path) | Callee::Super(path, _))) => Some(code.paths[path].root),
        Op::Instr(Instr::PushAddress(place) | Instr::Input(place) | Instr::Output(place)) => {
            Some(match place {
                Place::Variable(variable) => variable,
                Place::Field(path) => code.paths[path].root,
            })
        }
        _ => None,
    }
}

fn procedure_named(op: Op) -> Option<ProcId> {
    match op {
        Op::Instr(Instr::Call(Callee::Proc(proc)) | Instr::PushProc(proc))
        | Op::Push(Known::Proc(proc))
        | Op::PushUnder(Known::Proc(proc))
        | Op::Assign(_, Known::Proc(proc)) => Some(proc),
        _ => None,
    }
}

/// `op` as any call of its procedure would have it, so that equal copies compare equal.
fn without_frame(mut op: Op) -> Op {
    if let Op::Push(Known::Int { base: Base::Local(frame, _), .. })
    | Op::PushUnder(Known::Int { base: Base::Local(frame, _), .. })
    | Op::Assign(Location { space: Space::Local(frame, _), .. }, _) = &mut op
    {
        *frame = FrameId::new(0);
    }
    op
}

fn original(code: &Code, statics: &Statics, proc: ProcId) -> Vec<Op> {
    let mark = |label: LabelId| Mark::new(label.index());
    let mut body = Vec::new();
    for at in code.procs[proc].instrs() {
        match code.instrs[at] {
            Instr::Label(label) => body.push(Op::Label(mark(label))),
            Instr::Goto(label) => body.push(Op::Jump(None, mark(label))),
            Instr::JumpIf(test, label) => body.push(Op::Jump(Some(test), mark(label))),
            instr => body.extend(Op::static_read(at, statics).unwrap_or_else(|| vec![Op::Instr(instr)])),
        }
    }
    body.pop_if(|last| *last == Op::Instr(Instr::Return));
    body
}

/// Drops jumps to the next instruction and labels that nothing jumps to, and numbers the rest from 1.
fn tidy(body: Vec<Op>) -> Vec<Op> {
    let mut kept: Vec<Op> = Vec::new();
    for op in body {
        if let Op::Label(mark) = op {
            kept.pop_if(|last| *last == Op::Jump(None, mark));
        }
        kept.push(op);
    }
    let used: HashSet<Mark> =
        kept.iter().filter_map(|op| if let Op::Jump(_, mark) = op { Some(*mark) } else { None }).collect();
    kept.retain(|op| !matches!(op, Op::Label(mark) if !used.contains(mark)));
    let mut numbers = HashMap::new();
    for op in &mut kept {
        if let Op::Label(mark) | Op::Jump(_, mark) = op {
            let next = Mark::new(numbers.len() + 1);
            *mark = *numbers.entry(*mark).or_insert(next);
        }
    }
    kept
}
