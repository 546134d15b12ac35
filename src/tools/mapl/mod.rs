//! Follows a MAPL program an instruction at a time, for the trace, the debugger and `--strict`.
//!
//! Its memory is only bytes. This keeps what each part of the stack is, which calls are active, and what each
//! byte has been used as; [`rules`] judges the next instruction by that.

mod rules;

use pila_runtime::Fault;

use crate::Program;
use crate::interp::Stop;
use crate::interp::pure::Evaluator;
use crate::lang::mapl::{FunctionId, Kind, LINK_BYTES, Number, Op, Return, Stepwise, View};
use crate::source::Diagnostic;

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Operand(Kind),
    Argument(Kind),
    Locals,
    SavedBp,
    ReturnAddress,
    /// What is left of something that has been popped in part.
    Fragment,
}

/// Bytes of the stack that were pushed together.
#[derive(Clone, Copy)]
struct Piece {
    first: i32,
    end: i32,
    role: Role,
    made_at: Number,
}

/// One that has not returned.
#[derive(Clone, Copy)]
pub struct Call {
    pub at: Number,
    pub function: FunctionId,
    pub bp: i32,
}

/// The value that a byte was last written as part of.
#[derive(Clone, Copy)]
struct Written {
    first: i32,
    kind: Kind,
    at: Number,
}

pub struct Follower<'a> {
    stepwise: &'a Stepwise,
    text: &'a str,
    /// The top last.
    stack: Vec<Piece>,
    /// The outermost first.
    pub calls: Vec<Call>,
    written: Vec<Option<Written>>,
    is_strict: bool,
    /// What has stopped the program, if it was not the machine.
    pub mistake: Option<Diagnostic>,
}

impl<'a> Follower<'a> {
    /// `None` unless `program` is the stepwise form of a MAPL program.
    pub fn of(program: &'a Program, is_strict: bool) -> Option<Self> {
        let (stepwise, text) = (program.mapl.as_deref()?, program.source.text());
        let written = vec![None; stepwise.assembly.memory_bytes as usize];
        Some(Follower {
            stepwise,
            text,
            stack: Vec::new(),
            calls: Vec::new(),
            written,
            is_strict,
            mistake: None,
        })
    }

    pub fn view<'m>(&self, evaluator: &'m Evaluator) -> View<'m>
    where
        'a: 'm,
    {
        self.stepwise.view(&evaluator.world.memory)
    }

    /// Runs up to the next instruction. One that faults gets its operands back, to be looked at.
    pub fn step(&mut self, evaluator: &mut Evaluator) -> Option<Stop> {
        let (start, view) = (evaluator.current, self.view(evaluator));
        let Some(at) = self.stepwise.number_at(start.at) else { return self.run(evaluator) };
        let (sp, target) = (view.sp, self.target(at, view));
        if self.is_strict
            && let Err(mistake) = self.judge(at, view)
        {
            let stop = evaluator.stop_for(Fault::Raised(mistake.message.clone()));
            self.mistake = Some(*mistake);
            return Some(self.with_calls(stop, at));
        }
        let Some(stop) = self.run(evaluator) else {
            self.follow(at, sp, target);
            return None;
        };
        (evaluator.current, evaluator.callers, evaluator.stack) = (start, Vec::new(), Vec::new());
        evaluator.world.memory.set(self.stepwise.sp, sp);
        Some(self.with_calls(stop, at))
    }

    fn run(&self, evaluator: &mut Evaluator) -> Option<Stop> {
        loop {
            let stop = evaluator.step();
            if stop.is_some() || self.stepwise.number_at(evaluator.current.at).is_some() {
                return stop;
            }
        }
    }

    fn with_calls(&self, stop: Stop, at: Number) -> Stop {
        let Stop::Fault { fault, .. } = stop else { return stop };
        let places = [at].into_iter().chain(self.calls.iter().rev().map(|call| call.at));
        Stop::Fault { fault, trace: places.map(|place| self.stepwise.starts[place]).collect() }
    }

    /// The address and the kind of what the instruction `at` is about to store.
    pub fn target(&self, at: Number, view: View) -> Option<(i32, Kind)> {
        let Op::Store(kind) = view.assembly.instructions[at].op else { return None };
        Some((view.value(view.sp + kind.size(), Kind::Int)?.int(), kind))
    }

    /// The instruction has run from `sp` without a fault.
    fn follow(&mut self, at: Number, mut sp: i32, target: Option<(i32, Kind)>) {
        let assembly = &self.stepwise.assembly;
        let op = assembly.instructions[at].op;
        let (pops, mut pushes) = op.effect();
        sp = self.release(sp, pops.iter().map(|kind| kind.size()).sum());
        match op {
            Op::Enter(bytes @ ..=0) => _ = self.release(sp, -bytes),
            Op::Enter(bytes) => _ = self.push(sp, bytes, Role::Locals, at),
            Op::Call(mark) => self.call(at, sp, assembly.callee(mark)),
            Op::Ret(Return { result, locals, arguments }) => {
                sp = self.release(sp, locals + LINK_BYTES + arguments);
                pushes.extend(result);
            }
            _ => {}
        }
        for kind in pushes {
            sp = self.push(sp, kind.size(), Role::Operand(kind), at);
        }
        target.inspect(|&(first, kind)| self.note(Written { first, kind, at }));
    }

    fn note(&mut self, value: Written) {
        self.written[value.first as usize..][..value.kind.size() as usize].fill(Some(value));
    }

    /// Pops `bytes` from `sp`, and returns the new one.
    fn release(&mut self, sp: i32, bytes: i32) -> i32 {
        let top = sp + bytes;
        self.written[sp as usize..top as usize].fill(None);
        while self.stack.pop_if(|piece| piece.end <= top).is_some() {}
        if let Some(cut) = self.stack.last_mut().filter(|piece| piece.first < top) {
            (cut.first, cut.role) =
                (top, if cut.role == Role::Locals { Role::Locals } else { Role::Fragment });
        }
        while self.calls.pop_if(|call| call.bp < top).is_some() {}
        top
    }

    fn push(&mut self, sp: i32, bytes: i32, role: Role, made_at: Number) -> i32 {
        self.written[(sp - bytes) as usize..sp as usize].fill(None);
        self.stack.push_mut(Piece { first: sp - bytes, end: sp, role, made_at }).first
    }

    fn call(&mut self, at: Number, sp: i32, function: FunctionId) {
        let end = sp + self.stepwise.assembly.arguments_of(function);
        for index in self.stack.partition_point(|piece| piece.end > end)..self.stack.len() {
            if let Piece { first, role: Role::Operand(kind), made_at, .. } = self.stack[index] {
                self.stack[index].role = Role::Argument(kind);
                self.note(Written { first, kind, at: made_at });
            }
        }
        let size = Kind::Int.size();
        let bp = [Role::ReturnAddress, Role::SavedBp]
            .into_iter()
            .fold(sp, |sp, role| self.push(sp, size, role, at));
        self.calls.push(Call { at, function, bp });
    }

    /// The stack with its top last, cut to `most` pieces.
    pub fn stack_text(&self, view: View, most: usize) -> String {
        let hidden = self.stack.len().saturating_sub(most);
        let word = |&Piece { first, end, role, .. }: &Piece| match role {
            Role::Operand(kind) | Role::Argument(kind) => view.text(first, kind),
            Role::Locals => format!("<locals {}>", end - first),
            Role::SavedBp => format!("<bp {}>", view.text(first, Kind::Int)),
            Role::ReturnAddress => format!("<return {}>", view.text(first, Kind::Int)),
            Role::Fragment => format!("<bytes {}>", end - first),
        };
        super::instructions::bracketed(hidden, self.stack[hidden..].iter().map(word))
    }
}
