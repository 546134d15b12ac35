//! Gathers instructions into expressions, so that whole operands can change places.

use std::collections::LinkedList;

use pila_runtime::Type;

use super::Step;
use crate::Program;
use crate::code::{BinaryOp, Callee, FloatOp, Instr, InstrId, IntOp, Place, Service};

const ADD: BinaryOp = BinaryOp::Int(IntOp::Add);

/// How much it matters when an expression is evaluated.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Effect {
    None,
    Reads,
    MayFault,
    Acts,
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    /// Just the address of this place.
    Address(Place),
    /// An array, an index, and the `+` that joins them.
    Element,
    /// Just a read from the input.
    Input,
    Other,
}

/// Steps that push one value and touch nothing below it.
struct Expression {
    /// A list, since joining two must not take time with their length.
    steps: LinkedList<(Step, InstrId)>,
    effect: Effect,
    form: Form,
}

pub fn left_first(program: &Program, body: &[InstrId]) -> Vec<(Step, InstrId)> {
    let mut reorderer = Reorderer { program, done: Vec::new(), pending: Vec::new(), at: InstrId::default() };
    let mut instrs = body.iter().map(|&at| (at, program.code.instrs[at])).peekable();
    while let Some((at, instr)) = instrs.next() {
        reorderer.at = at;
        if instr == Instr::Swap
            && let Some(&(_, Instr::Binary(op))) = instrs.peek()
        {
            instrs.next();
            reorderer.operator(op);
        } else {
            reorderer.instr(instr);
        }
    }
    reorderer.flush();
    reorderer.done
}

struct Reorderer<'a> {
    program: &'a Program,
    done: Vec<(Step, InstrId)>,
    /// The expressions for the top of the stack, which can still move.
    pending: Vec<Expression>,
    at: InstrId,
}

impl Reorderer<'_> {
    fn instr(&mut self, instr: Instr) {
        let (code, step) = (&*self.program.code, Step::Other(instr));
        match instr {
            Instr::PushAddress(place) => {
                let effect = if let Place::Field(_) = place { Effect::MayFault } else { Effect::None };
                self.combine(0, step, effect, Form::Address(place));
            }
            Instr::PushInt(_) | Instr::PushFloat(_) | Instr::PushProc(_) => {
                self.combine(0, step, Effect::None, Form::Other)
            }
            Instr::Load(ty) => self.load(ty),
            Instr::Store(_) => self.store(step),
            Instr::Binary(op) => self.top_is_left(op),
            Instr::Unary(_) => self.combine(1, step, Effect::None, Form::Other),
            Instr::Bound(_) | Instr::Length | Instr::LoadNarrow(..) => {
                self.combine(1, step, Effect::MayFault, Form::Other)
            }
            Instr::Index => self.combine(2, step, Effect::MayFault, Form::Other),
            Instr::NewArray(_) => self.combine(1, step, Effect::Acts, Form::Other),
            Instr::Nothing => {}
            Instr::Swap => self.swap(),
            Instr::Input(place) => self.finish(Step::Read(place)),
            Instr::Service(service) if service.result(code).is_some() => {
                let form = if let Service::Read(..) = service { Form::Input } else { Form::Other };
                self.combine(service.params(code).len(), step, Effect::Acts, form);
            }
            Instr::Call(callee) => match self.program.effects.signature_of_call(code, callee) {
                Some(signature) if signature.results.as_ref().is_some_and(|results| results.len() == 1) => {
                    let operands = signature.arguments.len() + usize::from(callee == Callee::Indirect);
                    self.combine(operands, step, Effect::Acts, Form::Other);
                }
                _ => self.finish(step),
            },
            _ => self.finish(step),
        }
    }

    fn load(&mut self, ty: Type) {
        let (step, effect) = match self.form(0) {
            Form::Address(place) if !self.is_array(0) => (Step::Value(place), Effect::Reads),
            Form::Element => (Step::LoadElement, Effect::MayFault),
            _ => return self.combine(1, Step::Other(Instr::Load(ty)), Effect::MayFault, Form::Other),
        };
        self.drop_last_step(0);
        self.combine(1, step, effect, Form::Other);
    }

    fn store(&mut self, store: Step) {
        match (self.form(1), self.form(0)) {
            (Form::Address(place), Form::Input) => {
                self.pending.truncate(self.pending.len() - 2);
                self.finish(Step::Read(place));
            }
            (Form::Address(place), _) if !self.is_array(1) => {
                let address = self.pending.iter_mut().nth_back(1).and_then(|below| below.steps.front_mut());
                address.into_iter().for_each(|(step, _)| *step = Step::Target(place));
                self.finish(store);
            }
            (Form::Element, _) => {
                self.drop_last_step(1);
                self.finish(Step::StoreElement);
            }
            _ => self.finish(store),
        }
    }

    /// An operator as stack code has it.
    fn top_is_left(&mut self, op: BinaryOp) {
        use {BinaryOp::*, IntOp::*};
        match op {
            Int(Add | Mul | And | Or | BitAnd | BitOr | BitXor) | Float(FloatOp::Add | FloatOp::Mul) => {
                self.operator(op)
            }
            Compare(test) if !self.can_exchange() => self.operator(Compare(test.mirrored())),
            FloatCompare(test) if !self.can_exchange() => self.operator(FloatCompare(test.mirrored())),
            _ => {
                self.swap();
                self.operator(op);
            }
        }
    }

    /// An operator whose left operand is the lower one.
    fn operator(&mut self, op: BinaryOp) {
        let step = Step::Operator(op);
        if op == ADD && (self.is_array(0) || self.form(0) == Form::Element) && self.can_exchange() {
            self.swap();
        }
        if op == ADD && self.form(1) == Form::Element {
            // `(a + i) + j` is the element `i + j`.
            self.drop_last_step(1);
            self.combine(1, step, Effect::None, Form::Other);
            return self.combine(2, step, Effect::None, Form::Element);
        }
        let form = if op == ADD && self.is_array(1) { Form::Element } else { Form::Other };
        self.combine(2, step, if op.can_fault() { Effect::MayFault } else { Effect::None }, form);
    }

    fn swap(&mut self) {
        if self.can_exchange() {
            let top = self.pending.len() - 1;
            self.pending.swap(top, top - 1);
        } else {
            self.finish(Step::Other(Instr::Swap));
        }
    }

    /// Whether the top two expressions give the same values, output and fault in either order.
    fn can_exchange(&self) -> bool {
        let [.., below, top] = &self.pending[..] else { return false };
        let (least, most) = (below.effect.min(top.effect), below.effect.max(top.effect));
        least == Effect::None || least == Effect::Reads && most < Effect::Acts
    }

    fn form(&self, depth: usize) -> Form {
        self.pending.iter().nth_back(depth).map_or(Form::Other, |expression| expression.form)
    }

    fn is_array(&self, depth: usize) -> bool {
        let variables = &self.program.code.variables;
        matches!(self.form(depth), Form::Address(Place::Variable(id)) if !variables[id].shape.is_scalar())
    }

    fn drop_last_step(&mut self, depth: usize) {
        self.pending.iter_mut().nth_back(depth).and_then(|expression| expression.steps.pop_back());
    }

    /// Makes one expression of the top `operands` and `step`, if they are all pending.
    fn combine(&mut self, operands: usize, step: Step, effect: Effect, form: Form) {
        let Some(first) = self.pending.len().checked_sub(operands) else { return self.finish(step) };
        let mut whole = Expression { steps: LinkedList::new(), effect, form };
        for mut operand in self.pending.drain(first..) {
            whole.steps.append(&mut operand.steps);
            whole.effect = whole.effect.max(operand.effect);
        }
        whole.steps.push_back((step, self.at));
        self.pending.push(whole);
    }

    /// Adds a step that nothing may move across.
    fn finish(&mut self, step: Step) {
        self.flush();
        self.done.push((step, self.at));
    }

    fn flush(&mut self) {
        self.done.extend(self.pending.drain(..).flat_map(|expression| expression.steps));
    }
}
