//! The stack code for `print n`, which pops the values in the opposite order to the one it prints.

use pila_runtime::{Format, Type};

use super::parse::{Op, Statement};
use crate::code::{BinaryOp, CodeBuilder, Instr, IntOp, Place, Service, Shape, Test, TextId, VarId};
use crate::source::Span;

/// More values than this from earlier blocks are printed by a loop, so that the code stays short.
const MAX_UNROLLED: u32 = 16;

const ADD: Instr = Instr::Binary(BinaryOp::Int(IntOp::Add));
const WRITE: Instr = Instr::Service(Service::Write(Format::Int));

/// A place on the stack.
#[derive(Clone, Copy)]
pub enum Item<'a> {
    Integer,
    /// With the `metecad` that pushed it.
    Text(&'a str, Span),
}

/// The hidden variables that hold values between popping and printing them.
pub struct Printing {
    holders: Vec<VarId>,
    /// An array for the loops, and their index.
    buffer: Option<(VarId, VarId)>,
    longest_line: u32,
}

impl Printing {
    pub fn new(statements: &[Statement]) -> Printing {
        let counts = statements.iter().map(|statement| if let Op::Print(n) = statement.op { n } else { 0 });
        Printing { holders: Vec::new(), buffer: None, longest_line: counts.max().unwrap_or(0) }
    }

    /// Prints `inherited` integers from earlier blocks and then `items`. An underflow prints nothing.
    pub fn line(&mut self, inherited: u32, items: &[Item], span: Span, builder: &mut CodeBuilder) {
        let mut out = Out { builder, span };
        let looped = if inherited > MAX_UNROLLED { inherited } else { 0 };
        let unrolled = std::iter::repeat_n(Item::Integer, (inherited - looped) as usize);
        let items: Vec<_> = unrolled.chain(items.iter().copied()).collect();

        // The deepest integer is printed straight from the stack.
        let integers = items.iter().filter(|item| matches!(item, Item::Integer)).count();
        let held = integers.saturating_sub(usize::from(looped == 0));
        while self.holders.len() < held {
            self.holders.push(out.declare(&format!("print_{}", self.holders.len() + 1), Shape::Int));
        }
        for &holder in self.holders[..held].iter().rev() {
            out.emit(&[address(holder), Instr::Swap, Instr::Store(Type::Int)]);
        }
        if looped > 0 {
            self.by_loop(looped as i32, &mut out);
        }

        let mut holders = std::iter::repeat_n(None, integers - held).chain(self.holders.iter().map(Some));
        let mut text = String::new();
        for (index, item) in items.iter().enumerate() {
            text.push_str(if index > 0 || looped > 0 { " " } else { "" });
            if let Item::Text(piece, _) = item {
                text.push_str(piece);
                continue;
            }
            if !text.is_empty() {
                out.text(Service::Text, &std::mem::take(&mut text));
            }
            if let Some(&holder) = holders.next().flatten() {
                out.emit(&[address(holder), Instr::Load(Type::Int)]);
            }
            if index + 1 == items.len() {
                return out.emit(&[Instr::Service(Service::Print(Format::Int))]);
            }
            out.emit(&[WRITE]);
        }
        out.text(Service::Echo, &text);
    }

    /// Pops `count` integers into the buffer, the top first, and writes them out from its other end.
    fn by_loop(&mut self, count: i32, out: &mut Out) {
        let (buffer, index) = *self.buffer.get_or_insert_with(|| {
            let buffer = out.declare("print_values", Shape::Array(Type::Int, self.longest_line));
            (buffer, out.declare("print_index", Shape::Int))
        });
        let (load, store) = (Instr::Load(Type::Int), Instr::Store(Type::Int));
        let element = [address(buffer), address(index), load, ADD];
        let advance = |by| [address(index), address(index), load, Instr::PushInt(by), ADD, store];
        let [pop, write, done] =
            ["print_pop", "print_write", "print_done"].map(|name| out.builder.label(name));

        out.emit(&[Instr::Zero(index), Instr::Label(pop)]);
        out.emit(&element);
        out.emit(&[Instr::Swap, store]);
        out.emit(&advance(1));
        out.emit(&[address(index), load, Instr::PushInt(-count), ADD, Instr::JumpIf(Test::NonZero, pop)]);

        out.emit(&[Instr::Label(write)]);
        out.emit(&advance(-1));
        out.emit(&element);
        out.emit(&[load, WRITE, address(index), load, Instr::JumpIf(Test::Zero, done)]);
        out.text(Service::Text, " ");
        out.emit(&[Instr::Goto(write), Instr::Label(done)]);
    }
}

fn address(variable: VarId) -> Instr {
    Instr::PushAddress(Place::Variable(variable))
}

/// Where the instructions for one `print` go.
struct Out<'b> {
    builder: &'b mut CodeBuilder,
    span: Span,
}

impl Out<'_> {
    fn emit(&mut self, instrs: &[Instr]) {
        instrs.iter().for_each(|&instr| self.builder.emit(instr, self.span));
    }

    fn text(&mut self, service: fn(TextId) -> Service, text: &str) {
        let text = self.builder.text(text);
        self.emit(&[Instr::Service(service(text))]);
    }

    fn declare(&mut self, name: &str, shape: Shape) -> VarId {
        let variable = self.builder.hidden_variable(name, shape, self.span);
        self.emit(&[Instr::Declare(variable)]);
        variable
    }
}
