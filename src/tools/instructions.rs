//! The instructions that a trace and the debugger go by: Dragon's or MAPL's own, or else those of stack code.

use pila_runtime::Value;
use pila_runtime::text::printable;

use crate::code::InstrId;
use crate::code::print::{Printer, quoted};
use crate::lang::dragon::{self, Step};
use crate::{Language, Program};

pub struct Instructions<'a> {
    program: &'a Program,
    pub printer: Printer<'a>,
    /// Only for Dragon. The stack code before the first step and after the last belongs to none.
    steps: Option<Vec<Step>>,
}

impl<'a> Instructions<'a> {
    pub fn new(program: &'a Program) -> Self {
        let steps = (program.language() == Language::Dragon).then(|| dragon::steps(&program.source));
        Instructions { program, printer: Printer::new(&program.code), steps }
    }

    /// Whether `at` is the first of the stack code of an instruction, or belongs to none.
    pub fn starts_at(&self, at: InstrId) -> bool {
        match &self.program.mapl {
            Some(mapl) => mapl.number_at(at).is_some(),
            None => self.step_at(at).is_none_or(|step| step.code.start == at),
        }
    }

    pub fn is_written(&self, at: InstrId) -> bool {
        match &self.program.mapl {
            Some(mapl) => mapl.number_at(at).is_some_and(|number| number != mapl.assembly.end()),
            None => self.steps.is_none() || self.step_at(at).is_some(),
        }
    }

    /// The instruction that `at` belongs to, if the user has written one.
    pub fn text(&self, at: InstrId) -> Option<String> {
        if let Some(mapl) = &self.program.mapl {
            let instruction = mapl.assembly.instructions[mapl.number_before(at)];
            return self.is_written(at).then(|| instruction.text(self.program.source.text()));
        }
        match self.steps {
            Some(_) => self.step_at(at).map(|step| self.spell(step)),
            None => Some(self.printer.instr(self.program.code.instrs[at])),
        }
    }

    /// The stack as the instruction `at` finds it.
    pub fn stack_before(&self, at: InstrId, stack: &[Value], most: usize) -> String {
        with_texts(self.steps_before(at).last(), stack, most)
    }

    pub fn stack_after(&self, at: InstrId, stack: &[Value], most: usize) -> String {
        with_texts(self.step_at(at), stack, most)
    }

    /// The line, the text and the resulting stack of each instruction just before `at` that only moves texts.
    pub fn without_code_before(
        &self,
        at: InstrId,
        stack: &[Value],
        most: usize,
    ) -> impl Iterator<Item = (u32, String, String)> {
        let before = self.steps_before(at);
        let silent = &before[before.partition_point(|step| step.code.start < at)..];
        silent.iter().map(move |step| {
            (self.program.source.line_of(step.span), self.spell(step), with_texts(Some(step), stack, most))
        })
    }

    fn steps_before(&self, at: InstrId) -> &[Step] {
        let steps = self.steps.as_deref().unwrap_or_default();
        &steps[..steps.partition_point(|step| step.code.end <= at)]
    }

    fn step_at(&self, at: InstrId) -> Option<&Step> {
        self.steps.as_ref()?.get(self.steps_before(at).len()).filter(|step| step.code.contains(&at))
    }

    fn spell(&self, step: &Step) -> String {
        format!("{:.100}", printable(&self.program.source.text()[step.span.range()]))
    }
}

/// The stack with its top last, cut to `most` values.
pub fn stack_text(stack: &[Value], most: usize) -> String {
    with_texts(None, stack, most)
}

/// The same, with the texts that `step` leaves among the values.
fn with_texts(step: Option<&Step>, stack: &[Value], most: usize) -> String {
    let hidden = stack.len().saturating_sub(most);
    let mut words: Vec<_> = stack[hidden..].iter().map(Value::to_string).collect();
    for (above, text) in step.into_iter().flat_map(|step| &step.texts) {
        if let Some(index) = words.len().checked_sub(*above) {
            words.insert(index, quoted(text));
        }
    }
    bracketed(hidden, words)
}

/// The `words` for the top of a stack, which has `hidden` more entries.
pub fn bracketed(hidden: usize, words: impl IntoIterator<Item = String>) -> String {
    let below = (hidden > 0).then(|| format!("({hidden} more)"));
    format!("[{}]", below.into_iter().chain(words).collect::<Vec<_>>().join(" "))
}
