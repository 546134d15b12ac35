//! Data-flow analysis: what the top values of the stack are, whichever path leads to an instruction.

use std::collections::BTreeMap;
use std::collections::BTreeSet;
use std::collections::btree_map::Entry;

use pila_runtime::Type;

use crate::Program;
use crate::code::effects::StackUse;
use crate::code::{BinaryOp, Callee, Code, Instr, InstrId, IntOp, Place, ProcId, VarId};

/// How many values from the top are followed from one basic block to the next.
const WINDOW: usize = 16;
/// How many parameters are looked at for each call.
const MAX_PARAMETERS: usize = 64;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Float,
    Constant(i32),
    /// An integer that was loaded, from this scalar if that is known.
    Loaded(Option<VarId>),
    /// The address of a variable, or of a field or an element in the heap.
    Address(Option<VarId>),
    /// The address of a variable, with a number added or taken away.
    Near(VarId),
    /// Any other integer.
    Integer,
}

/// What is known of a value.
#[derive(Clone, Copy, PartialEq)]
pub struct Known {
    pub kind: Kind,
    /// For an address, the `PUSHA` that it comes from.
    pub made_at: InstrId,
}

impl Known {
    pub fn ty(self) -> Type {
        if self.kind == Kind::Float { Type::Float } else { Type::Int }
    }

    /// The variable whose address it comes from.
    pub fn base(self) -> Option<VarId> {
        if let Kind::Address(Some(variable)) | Kind::Near(variable) = self.kind {
            Some(variable)
        } else {
            None
        }
    }

    pub fn is_address(self) -> bool {
        matches!(self.kind, Kind::Address(_) | Kind::Near(_))
    }
}

/// The top of the stack. Nothing is known of what lies below.
#[derive(Clone, Default, PartialEq)]
pub struct Stack(Vec<Option<Known>>);

impl Stack {
    /// The value with `above` others over it.
    pub fn get(&self, above: usize) -> Option<Known> {
        *self.0.iter().nth_back(above)?
    }

    fn drop(&mut self, count: usize) {
        self.0.truncate(self.0.len().saturating_sub(count));
    }

    fn window(&self) -> Stack {
        Stack(self.0[self.0.len().saturating_sub(WINDOW)..].to_vec())
    }

    /// Keeps what `other` has in common with it, and says whether that changed it.
    fn merge(&mut self, other: &Stack) -> bool {
        let common = |above| match (self.get(above)?, other.get(above)?) {
            (ours, theirs) if ours.kind == theirs.kind => Some(ours),
            (ours, theirs) if ours.ty() == theirs.ty() => Some(Known { kind: Kind::Integer, ..ours }),
            _ => None,
        };
        let merged = Stack((0..self.0.len()).rev().map(common).collect());
        std::mem::replace(self, merged) != *self
    }

    fn apply(&mut self, program: &Program, at: InstrId) {
        let instr = program.code.instrs[at];
        match StackUse::of(&program.code, instr) {
            StackUse::Shuffles { pops, pushes } => {
                let moved: Vec<_> = pushes.iter().map(|&number| self.get(pops - 1 - number)).collect();
                self.drop(pops);
                self.0.extend(moved);
            }
            StackUse::Computes { pops, pushes } => {
                // Nothing is known of what a wrong instruction gives, so that one mistake has one warning.
                let fits =
                    |(above, &ty): (usize, &Type)| self.get(above).is_none_or(|value| value.ty() == ty);
                let is_right = pops.iter().rev().enumerate().all(fits);
                let result =
                    pushes.map(|ty| if is_right { self.result(&program.code, at, ty) } else { None });
                self.drop(pops.len());
                self.0.extend(result);
            }
        }
        if let Instr::Call(callee) = instr {
            self.call(program, at, callee);
        }
    }

    fn result(&self, code: &Code, at: InstrId, ty: Type) -> Option<Known> {
        let (top, below) = (self.get(0), self.get(1));
        let moved = |address: Option<Known>, offset: Option<Known>| {
            let address = address.filter(|_| !offset.is_some_and(Known::is_address))?;
            let kind = address.base().map(Kind::Near).or(address.is_address().then_some(address.kind))?;
            Some(Known { kind, ..address })
        };
        let made = |kind| Some(Known { kind, made_at: at });
        match code.instrs[at] {
            Instr::Load(_)
                if let Some(Known { kind: Kind::Address(Some(variable)), .. }) = top
                    && code.variables[variable].shape.ty() != ty =>
            {
                None
            }
            _ if ty == Type::Float => made(Kind::Float),
            Instr::PushInt(n) => made(Kind::Constant(n)),
            Instr::PushAddress(Place::Variable(variable)) => made(Kind::Address(Some(variable))),
            Instr::PushAddress(Place::Field(_)) | Instr::Index => made(Kind::Address(None)),
            Instr::Load(_) => made(Kind::Loaded(match top.map(|address| address.kind) {
                Some(Kind::Address(variable)) => variable.filter(|&id| code.variables[id].shape.is_scalar()),
                _ => None,
            })),
            Instr::Bound(_) => top.filter(|index| index.ty() == Type::Int).or(made(Kind::Integer)),
            Instr::Binary(BinaryOp::Int(IntOp::Add)) => {
                moved(top, below).or(moved(below, top)).or(made(Kind::Integer))
            }
            Instr::Binary(BinaryOp::Int(IntOp::Sub)) => moved(top, below).or(made(Kind::Integer)),
            _ => made(Kind::Integer),
        }
    }

    fn call(&mut self, Program { code, effects, .. }: &Program, at: InstrId, callee: Callee) {
        let Some(signature) = effects.signature_of_call(code, callee) else { return self.0.clear() };
        // A signature takes an argument that is only moved about for an integer, and so the result that it becomes.
        let takes_all = signature.arguments.len() == parameters(code, callee).count();
        let result = |&ty: &Type| match ty {
            Type::Float => Some(Known { kind: Kind::Float, made_at: at }),
            Type::Int => takes_all.then_some(Known { kind: Kind::Loaded(None), made_at: at }),
        };
        self.drop(signature.arguments.len());
        self.0.extend(signature.results.iter().flatten().map(result));
    }
}

/// The `PARAM`s that `callee` starts with, if it is known: the first takes the top value.
pub fn parameters(code: &Code, callee: Callee) -> impl Iterator<Item = (InstrId, VarId)> {
    let proc = if let Callee::Proc(proc) | Callee::Super(_, proc) = callee { Some(proc) } else { None };
    let instrs = proc.into_iter().flat_map(|proc| code.procs[proc].instrs()).take(MAX_PARAMETERS);
    instrs.map_while(
        |at| if let Instr::Param(variable) = code.instrs[at] { Some((at, variable)) } else { None },
    )
}

/// Gives `visit` each instruction of `proc` that can be reached, once, with the stack before it.
pub fn follow(program: &Program, proc: ProcId, mut visit: impl FnMut(InstrId, &Stack)) {
    let start = program.code.procs[proc].body.start;
    let (mut starts, mut pending) = (BTreeMap::from([(start, Stack::default())]), BTreeSet::from([start]));
    while let Some(start) = pending.pop_first() {
        let stack = starts[&start].clone();
        let reach = |to, stack: &Stack| {
            let has_changed = match starts.entry(to) {
                Entry::Vacant(first) => {
                    first.insert(stack.window());
                    true
                }
                Entry::Occupied(mut earlier) => earlier.get_mut().merge(stack),
            };
            if has_changed {
                pending.insert(to);
            }
        };
        walk(program, start, stack, |_, _| {}, reach);
    }
    for (start, stack) in starts {
        walk(program, start, stack, &mut visit, |_, _| {});
    }
}

/// Follows the instructions from `start` up to the next label, and tells `reach` of each way to a label.
fn walk(
    program: &Program,
    start: InstrId,
    mut stack: Stack,
    mut visit: impl FnMut(InstrId, &Stack),
    mut reach: impl FnMut(InstrId, &Stack),
) {
    let (code, mut at) = (&program.code, start);
    loop {
        let instr = code.instrs[at];
        if at != start && matches!(instr, Instr::Label(_)) {
            return reach(at, &stack);
        }
        visit(at, &stack);
        stack.apply(program, at);
        if let Instr::Goto(label) | Instr::JumpIf(_, label) = instr {
            reach(code.labels[label].at, &stack);
        }
        if !instr.falls_through() {
            return;
        }
        at = at.next();
    }
}
