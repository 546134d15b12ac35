//! Turns statements into stack code.
//!
//! A text is never on the machine's stack. The emitter follows the stack through each basic block,
//! and so knows which texts a `print` takes.

use std::ops::Range;

use pila_runtime::Type;

use super::addresses::Origin;
use super::cells::Cells;
use super::mnemonics::Plain;
use super::parse::{Datum, Op, Statement};
use super::print::{Item, Printing};
use crate::code::{CodeBuilder, Instr, InstrId, Place, UnaryOp};
use crate::source::{Diagnostics, Span};

/// How many entries from the top of the stack a [`Step`] looks at.
const ENTRIES_RECORDED: usize = 16;

/// One instruction, for those who follow a run by them.
pub struct Step {
    pub span: Span,
    /// Its stack code. An instruction that only moves texts has none.
    pub code: Range<InstrId>,
    /// The texts on the stack after it, the top first, each with the number of entries above it.
    pub texts: Vec<(usize, String)>,
}

pub fn program(
    statements: &[Statement],
    stores: &[Origin],
    cells: &Cells,
    builder: &mut CodeBuilder,
    mut steps: Option<&mut Vec<Step>>,
    errors: &mut Diagnostics,
) {
    let printing = Printing::new(statements);
    let mut emitter = Emitter {
        builder,
        cells,
        errors,
        printing,
        stack: Vec::new(),
        span: Span::default(),
        is_lost: false,
    };
    for (statement, &origin) in statements.iter().zip(stores) {
        emitter.span = statement.span;
        let start = emitter.builder.next_at_top_level();
        emitter.statement(&statement.op, origin);
        if let Some(steps) = &mut steps {
            let code = start..emitter.builder.next_at_top_level();
            steps.push(Step { span: statement.whole, code, texts: emitter.texts() });
        }
    }
    emitter.end_block(None);
}

struct Emitter<'a, 'b> {
    builder: &'b mut CodeBuilder,
    cells: &'b Cells<'a>,
    errors: &'b mut Diagnostics,
    printing: Printing,
    /// What the current basic block has pushed. All that lies below is integers.
    stack: Vec<Item<'b>>,
    span: Span,
    /// Whether an error in this block makes `stack` a guess, which is no ground for more errors.
    is_lost: bool,
}

impl<'a, 'b> Emitter<'a, 'b> {
    fn statement(&mut self, op: &'b Op<'a>, origin: Origin) {
        match *op {
            Op::Plain(plain) => self.plain(plain, origin),
            Op::Push(n) => self.apply(0, 1, &[Instr::PushInt(n)]),
            Op::Text(ref text) => self.stack.push(Item::Text(text, self.span)),
            Op::Address(datum) => self.access(datum, 1, |place| vec![Instr::PushAddress(place)]),
            Op::Value(datum) => {
                self.access(datum, 1, |place| vec![Instr::PushAddress(place), Instr::Load(Type::Int)])
            }
            Op::Read(datum) => self.access(datum, 0, |place| vec![Instr::Input(place)]),
            Op::Print(count) => {
                let items = self.stack.split_off(self.stack.len().saturating_sub(count as usize));
                self.printing.line(count - items.len() as u32, &items, self.span, self.builder);
            }
            Op::Label(label) => self.finish_with(0, Instr::Label(label)),
            Op::Jump(None, label) => self.finish_with(0, Instr::Goto(label)),
            Op::Jump(Some(test), label) => self.finish_with(1, Instr::JumpIf(test, label)),
            Op::Broken => self.is_lost = true,
        }
    }

    fn texts(&self) -> Vec<(usize, String)> {
        let text = |(above, item): (usize, &Item)| match item {
            Item::Text(text, _) => Some((above, format!("{text:.100}"))),
            Item::Integer => None,
        };
        self.stack.iter().rev().take(ENTRIES_RECORDED).enumerate().filter_map(text).collect()
    }

    fn plain(&mut self, plain: Plain, origin: Origin) {
        let is_text = |depth| matches!(self.stack.iter().nth_back(depth), Some(Item::Text(..)));
        match plain {
            Plain::Pop if is_text(0) => _ = self.stack.pop(),
            Plain::Copy if is_text(0) => self.stack.extend(self.stack.last().copied()),
            Plain::Swap if is_text(0) || is_text(1) => {
                if self.stack.len() == 1 {
                    // The other value comes from an earlier block, and it may be missing.
                    self.apply(0, 0, &[Instr::Dup, Instr::Pop]);
                    self.stack.insert(0, Item::Integer);
                }
                let top = self.stack.len() - 1;
                self.stack.swap(top, top - 1);
            }
            Plain::Pop => self.apply(1, 0, &[Instr::Pop]),
            Plain::Copy => self.apply(1, 2, &[Instr::Dup]),
            Plain::Swap => self.apply(2, 2, &[Instr::Swap]),
            Plain::Assign if origin.number && !origin.named => {
                let bound = Instr::Bound(self.cells.numbered);
                self.apply(2, 0, &[Instr::Swap, bound, Instr::Swap, Instr::Store(Type::Int)]);
            }
            Plain::Assign => self.apply(2, 0, &[Instr::Store(Type::Int)]),
            // In stack code the left operand is the upper one.
            Plain::Binary(op) => self.apply(2, 1, &[Instr::Swap, Instr::Binary(op)]),
            Plain::Not => self.apply(1, 1, &[Instr::Unary(UnaryOp::Not)]),
            Plain::Halt => self.finish_with(0, Instr::Halt),
        }
    }

    /// Emits `instrs` for the cell of `datum`, or a fault if there is no such cell.
    fn access(&mut self, datum: Datum<'a>, pushes: usize, instrs: fn(Place) -> Vec<Instr>) {
        if let Some(variable) = self.cells.variable(datum) {
            self.apply(0, pushes, &instrs(Place::Variable(variable)));
        } else if let Datum::Numbered(n) = datum {
            self.apply(0, pushes, &[Instr::PushInt(n), Instr::Bound(self.cells.numbered)]);
        }
    }

    /// Emits instructions that together pop and push so many integers.
    fn apply(&mut self, pops: usize, pushes: usize, instrs: &[Instr]) {
        for _ in 0..pops {
            if let Some(Item::Text(_, pushed)) = self.stack.pop()
                && !std::mem::replace(&mut self.is_lost, true)
            {
                self.errors
                    .error("this instruction needs an integer, but gets a text", self.span)
                    .related(pushed, "the text is pushed here");
            }
        }
        self.stack.extend(std::iter::repeat_n(Item::Integer, pushes));
        instrs.iter().for_each(|&instr| self.builder.emit(instr, self.span));
    }

    fn finish_with(&mut self, pops: usize, instr: Instr) {
        self.apply(pops, 0, &[instr]);
        self.end_block(Some(self.span));
    }

    fn end_block(&mut self, end: Option<Span>) {
        let left = self.stack.drain(..).find(|item| matches!(item, Item::Text(..)));
        if let (Some(Item::Text(_, pushed)), false) = (left, std::mem::take(&mut self.is_lost)) {
            let error = self.errors.error("this text has no `print` in its basic block", pushed);
            if let Some(end) = end {
                error.related(end, "the block ends here");
            }
        }
    }
}
