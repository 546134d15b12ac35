//! Turns instructions into stack code.

use std::collections::{HashMap, HashSet};

use pila_runtime::{Format, Type};

use super::lines::Line;
use super::op::{Name, Op, Operand, Value};
use crate::code::{Code, CodeBuilder, Instr, LabelId, Place, Service, VarId};
use crate::source::{Diagnostics, Span};

struct Emitter<'a, 'e> {
    builder: CodeBuilder,
    errors: &'e mut Diagnostics,
    variables: HashMap<&'a str, VarId>,
    /// Each label, and the word that defines it.
    labels: HashMap<&'a str, (LabelId, Span)>,
    /// The declarations come first, so the rest waits here.
    body: Vec<(Instr, Span)>,
    span: Span,
}

pub fn program<'a>(lines: &[Line<'a>], ops: &[Option<Op<'a>>], errors: &mut Diagnostics) -> Code {
    let (builder, variables, labels, body, span) = Default::default();
    let mut emitter = Emitter { builder, errors, variables, labels, body, span };
    emitter.define_labels(lines, ops);
    for (line, op) in lines.iter().zip(ops) {
        line.number
            .iter()
            .chain(&line.labels)
            .for_each(|label| emitter.place(Name { text: label.text, span: label.span }));
        if let (Some(op), Some(first), Some(last)) = (op, line.tokens.first(), line.tokens.last()) {
            emitter.span = Span { start: first.span.start, end: last.span.end };
            emitter.op(op);
        }
    }
    let Emitter { mut builder, body, .. } = emitter;
    body.into_iter().for_each(|(instr, span)| builder.emit(instr, span));
    builder.finish(errors)
}

/// `07` and `7` are one label.
fn key(label: &str) -> &str {
    let digits = label.trim_start_matches('0');
    if label.bytes().all(|byte| byte.is_ascii_digit()) {
        &label[label.len() - digits.len().max(1)..]
    } else {
        label
    }
}

impl<'a> Emitter<'a, '_> {
    fn define_labels(&mut self, lines: &[Line<'a>], ops: &[Option<Op<'a>>]) {
        let mut targets = HashSet::new();
        for (line, op) in lines.iter().zip(ops) {
            line.labels.iter().for_each(|label| self.define(Name { text: label.text, span: label.span }));
            match op {
                Some(Op::Label(label)) => self.define(*label),
                Some(Op::Jump(_, label)) => _ = targets.insert(label.text),
                _ => {}
            }
        }
        // The number of an instruction is a label only if a jump needs it as one.
        let needed: HashSet<_> =
            targets.into_iter().filter(|target| !self.labels.contains_key(target)).map(key).collect();
        for number in
            lines.iter().flat_map(|line| &line.number).filter(|number| needed.contains(key(number.text)))
        {
            self.define(Name { text: key(number.text), span: number.span });
        }
    }

    fn define(&mut self, label: Name<'a>) {
        if let Some(&(_, first)) = self.labels.get(label.text) {
            self.errors
                .error(format!("the label `{}` is repeated", label.text), label.span)
                .label("defined again here")
                .related(first, "first defined here");
        } else {
            self.labels.insert(label.text, (self.builder.label(label.text), label.span));
        }
    }

    fn find(&self, label: &str) -> Option<(LabelId, Span)> {
        self.labels.get(label).or(self.labels.get(key(label))).copied()
    }

    /// Places the label that this very word defines, if any.
    fn place(&mut self, word: Name) {
        if let Some((label, span)) = self.find(word.text).filter(|&(_, span)| span == word.span) {
            self.body.push((Instr::Label(label), span));
        }
    }

    fn op(&mut self, op: &Op<'a>) {
        match *op {
            Op::Nothing => {}
            // What the value is taken from may be the stack, where the address must not lie on top.
            Op::Assign(address, ref value @ Value::Taken(_)) => {
                self.value(value, "");
                self.push(address);
                self.emit([Instr::Swap, Instr::Store(Type::Int)]);
            }
            Op::Assign(address, ref value) => {
                self.push(address);
                self.value(value, if let Operand::Address(name) = address { name.text } else { "" });
                self.emit([Instr::Store(Type::Int)]);
            }
            Op::Read(name) => self.on_variable(Instr::Input, name),
            Op::Output(name) => self.on_variable(Instr::Output, name),
            Op::Use(operand, ref instrs) => {
                self.push(operand);
                self.emit(instrs.iter().copied());
            }
            Op::Text { text, ends_line } => {
                let text = self.builder.text(text);
                self.emit([Instr::Service(if ends_line {
                    Service::Echo(text)
                } else {
                    Service::Text(text)
                })]);
            }
            Op::Fault(text) => {
                let text = self.builder.text(text);
                self.emit([Instr::Fault(text)]);
            }
            Op::Label(label) => self.place(label),
            Op::Jump(ref condition, name) => {
                condition.iter().for_each(|(value, _)| self.value(value, ""));
                let Some((label, _)) = self.find(name.text) else {
                    let meant = self.errors.nearest(name.text, self.labels.keys().copied());
                    self.errors.error(format!("unknown label `{}`", name.text), name.span).suggest(meant);
                    return;
                };
                self.emit([condition
                    .as_ref()
                    .map_or(Instr::Goto(label), |&(_, test)| Instr::JumpIf(test, label))]);
            }
            Op::Halt => self.emit([Instr::Halt]),
        }
    }

    /// `prompt` is the name that a read asks for.
    fn value(&mut self, value: &Value<'a>, prompt: &str) {
        match *value {
            Value::Operand(operand) => self.push(operand),
            Value::Unary(instr, operand) => {
                self.push(operand);
                self.emit([instr]);
            }
            Value::Binary(left, op, right) => {
                [left, right].into_iter().for_each(|operand| self.push(operand));
                self.emit([Instr::Swap, Instr::Binary(op)]);
            }
            Value::Input => {
                let prompt = self.builder.text(prompt);
                self.emit([Instr::Service(Service::Read(Format::Int, prompt))]);
            }
            Value::Taken(instr) => self.emit(instr),
        }
    }

    fn push(&mut self, operand: Operand<'a>) {
        match operand {
            Operand::Constant(n) => self.emit([Instr::PushInt(n)]),
            Operand::Address(name) => self.on_variable(Instr::PushAddress, name),
            Operand::Variable(name) => {
                self.on_variable(Instr::PushAddress, name);
                self.emit([Instr::Load(Type::Int)]);
            }
        }
    }

    fn on_variable(&mut self, instr: fn(Place) -> Instr, Name { text, span }: Name<'a>) {
        let variable = *self.variables.entry(text).or_insert_with(|| self.builder.zeroed_integer(text, span));
        self.emit([instr(Place::Variable(variable))]);
    }

    fn emit(&mut self, instrs: impl IntoIterator<Item = Instr>) {
        self.body.extend(instrs.into_iter().map(|instr| (instr, self.span)));
    }
}
