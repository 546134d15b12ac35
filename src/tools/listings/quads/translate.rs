//! Turns the steps of one procedure into quads.

use pila_runtime::Value;
use rustc_hash::FxHashMap;

use super::stack::Writer;
use super::{Body, Op, Operand};
use crate::Program;
use crate::code::print::quoted;
use crate::code::{Instr, InstrId, Place, ProcId};
use crate::tools::listings::spelling::{self, Spelling};
use crate::tools::listings::steps::{Routine, Step, goes_on};

pub fn translate(program: &Program, names: &Spelling, proc: ProcId, routine: &Routine) -> Body {
    let arity = program.effects.signature(proc).map(|signature| signature.arguments.len());
    let mut translator =
        Translator { program, names, proc, out: Writer::default(), distant_loads: Vec::new() };
    translator.out.is_even = arity.is_some();
    translator.out.at = program.code.procs[proc].body.start;

    // A first round only finds the stack at each label. An entry changes at most once, to a slot.
    let blocks = routine.steps.iter().enumerate().filter_map(|(position, (step, _))| match *step {
        Step::Other(Instr::Label(label)) => Some((label, position + 1)),
        _ => None,
    });
    let blocks: Vec<_> = blocks.collect();
    let starts: FxHashMap<_, _> = blocks.iter().copied().collect();
    translator.entry(routine, arity);
    while let Some(label) = translator.out.changed.pop_first() {
        translator.out.quads.clear();
        translator.out.enter(label);
        translator.block(&routine.steps[starts[&label]..]);
    }

    (translator.out.quads, translator.out.temporaries, translator.distant_loads) = Default::default();
    let arguments = translator.entry(routine, arity);
    for (label, start) in blocks {
        translator.out.emit(Op::Label, [Operand::Label(label)], None);
        translator.out.enter(label);
        translator.block(&routine.steps[start..]);
    }
    Body {
        arguments,
        zeroed: routine.zeroed.clone(),
        quads: translator.out.quads,
        distant_loads: translator.distant_loads,
    }
}

pub(super) struct Translator<'a> {
    pub program: &'a Program,
    pub names: &'a Spelling<'a>,
    proc: ProcId,
    pub out: Writer,
    pub distant_loads: Vec<(InstrId, Place)>,
}

impl Translator<'_> {
    /// Translates the code before the first label, and returns the arguments.
    fn entry(&mut self, routine: &Routine, arity: Option<usize>) -> Vec<Operand> {
        let named = routine.parameters.iter().map(|&parameter| Operand::Place(Place::Variable(parameter)));
        let unnamed = arity.unwrap_or(0).saturating_sub(routine.parameters.len());
        self.out.stack = (0..unnamed as u32).map(Operand::Slot).collect();
        let arguments = self.out.stack.iter().cloned().chain(named.rev()).collect();
        self.block(&routine.steps);
        arguments
    }

    /// Translates up to the next label.
    fn block(&mut self, steps: &[(Step, InstrId)]) {
        let mut is_reached = true;
        for &(step, at) in steps {
            self.out.at = at;
            if let Step::Other(Instr::Label(label)) = step {
                if is_reached {
                    self.out.arrange_for(label, None);
                }
                return;
            }
            self.step(step);
            is_reached = goes_on(self.program, self.proc, at);
        }
    }

    fn step(&mut self, step: Step) {
        let out = &mut self.out;
        match step {
            Step::Value(place) => out.push(Operand::Place(place)),
            Step::Target(place) => out.push(Operand::Address(place)),
            Step::Read(place) => {
                out.before_assigning(Some(place));
                out.emit(Op::Word("read"), [Operand::Place(place)], None);
            }
            Step::Operator(op) => out.apply(Op::Infix(op.symbol()), 2),
            Step::LoadElement => self.load_element(),
            Step::StoreElement => self.store_element(),
            Step::Other(instr) => self.instr(instr),
        }
    }

    fn instr(&mut self, instr: Instr) {
        let (code, out) = (&*self.program.code, &mut self.out);
        match instr {
            Instr::Declare(variable) => self.fill(variable, -1),
            Instr::Zero(variable) => self.fill(variable, 0),
            Instr::Param(variable) => {
                let value = out.pop();
                self.store(Operand::Address(Place::Variable(variable)), value);
            }
            Instr::PushAddress(place) => out.push(Operand::Address(place)),
            Instr::PushInt(n) => out.push(Operand::literal(n)),
            Instr::PushFloat(x) => out.push(Operand::literal(Value::Float(x))),
            Instr::PushProc(proc) => out.push(Operand::Literal(format!("&{}", code.proc_name(proc)))),
            Instr::Load(_) => self.load(),
            Instr::Store(_) => {
                let (value, address) = (out.pop(), out.pop());
                self.store(address, value);
            }
            Instr::LoadNarrow(narrow, array) => {
                let operands = [Operand::literal(self.names.variable(array)), out.pop()];
                out.push_computed(Op::Word(spelling::narrow(narrow)[0]), operands);
            }
            Instr::StoreNarrow(narrow, array) => {
                let (value, offset) = (out.pop(), out.pop());
                let place =
                    out.compute(Op::Word("byte"), [Operand::literal(self.names.variable(array)), offset]);
                out.emit(Op::Word(spelling::narrow(narrow)[1]), [place, value], None);
            }
            Instr::Binary(op) => {
                [Step::Other(Instr::Swap), Step::Operator(op)].into_iter().for_each(|s| self.step(s))
            }
            Instr::Unary(op) => out.apply(Op::Word(spelling::unary(op)), 1),
            Instr::Dup => {
                let top = out.pop();
                [top.clone(), top].into_iter().for_each(|copy| out.push(copy));
            }
            Instr::Pop => _ = out.pop(),
            Instr::Swap => [out.pop(), out.pop()].into_iter().for_each(|operand| out.push(operand)),
            Instr::Over => {
                let [top, below] = [out.pop(), out.pop()];
                [below.clone(), top, below].into_iter().for_each(|operand| out.push(operand));
            }
            Instr::Rotate => {
                let [top, below, third] = [out.pop(), out.pop(), out.pop()];
                [below, top, third].into_iter().for_each(|operand| out.push(operand));
            }
            Instr::Nothing => {}
            Instr::NewArray(element) => out.apply(Op::Word(spelling::new_array(element)), 1),
            Instr::Length => out.apply(Op::Word("length"), 1),
            Instr::Index => out.apply(Op::Word("index"), 2),
            Instr::Bound(length) => {
                let index = out.pop();
                out.emit(Op::Word("bound"), [index.clone(), Operand::literal(length)], None);
                out.push(index);
            }
            Instr::Label(label) => _ = out.arrange_for(label, None),
            Instr::Goto(label) => {
                out.arrange_for(label, None);
                out.emit(Op::Goto, [], Operand::Label(label));
            }
            Instr::JumpIf(test, label) => {
                let condition = out.pop();
                let condition = out.arrange_for(label, Some(condition));
                out.emit(Op::If(test), condition.as_slice(), Operand::Label(label));
            }
            Instr::Halt => out.emit(Op::Word("halt"), [], None),
            Instr::Fault(text) => {
                out.emit(Op::Word("fault"), [Operand::Literal(quoted(&code.texts[text]))], None)
            }
            Instr::Input(place) => self.step(Step::Read(place)),
            Instr::Output(place) => out.emit(Op::Word("output"), [Operand::Place(place)], None),
            Instr::Service(service) => self.serve(service),
            Instr::Call(callee) => self.call(callee),
            Instr::Return => {
                let result = (out.is_even && out.stack.len() == 1).then(|| out.pop());
                out.spill(out.stack.len());
                out.emit(Op::Word("return"), result.as_slice(), None);
            }
            Instr::New(class) => {
                let address = out.pop();
                let object = out.compute(Op::Word("new"), [Operand::literal(&code.classes[class].name)]);
                self.store(address, object);
            }
        }
    }
}
