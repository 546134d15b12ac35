//! Lists of bit strings, and `mutGen`.
//!
//! A list is kept as the text that prints it, `[10, 011]`, one character to a cell of one global
//! array. Its value is the index of the `[`.

use pila_runtime::{Format, Type};

use super::lower::Lowering;
use super::values::{Kinds, Value};
use crate::code::{Comparison, IntOp, Kind, Shape};
use crate::lang::tree::build::{Build, Operand};
use crate::lang::tree::syntax::{Expr, Logic};
use crate::lang::tree::typed::{Ending, ExprKind, Function, FunctionId, Place, Stmt, StmtKind, Storage};
use crate::source::Span;

/// What a program gets once it uses a list.
#[derive(Default)]
pub struct Lists<'a> {
    pub cells: Option<Place<'a>>,
    length: u32,
    print: Option<FunctionId>,
    compare: Option<FunctionId>,
    mutate: Option<FunctionId>,
}

fn is<'a>(b: Build<'a>, character: Place<'a>, wanted: char) -> Operand<'a> {
    b.compare(Comparison::Eq, b.load(character), b.int(wanted as i32))
}

fn write_character<'a>(b: Build<'a>, character: Place<'a>) -> Stmt<'a> {
    b.stmt(StmtKind::Write(Format::Char, b.load(character), Ending::Nothing))
}

impl<'a> Lowering<'a, '_> {
    fn cells(&mut self, span: Span) -> Place<'a> {
        *self.lists.cells.get_or_insert_with(|| self.tree.hidden_global("lists", Type::Int, span))
    }

    /// The cell whose index `cursor` holds.
    fn cell_at(&mut self, cursor: Place<'a>, span: Span) -> Place<'a> {
        Place { index: Some(self.cx.at(span).load(cursor)), ..self.cells(span) }
    }

    /// A list in cells of its own, and the index of the first.
    fn new_list(&mut self, list_cells: u32, span: Span) -> (Value<'a>, u32) {
        let (cells, start, build) = (self.cells(span), self.lists.length, self.cx.at(span));
        self.lists.length = start.saturating_add(list_cells);
        self.tree.variables[cells.variable].storage =
            Storage::Whole(Shape::Array(Type::Int, self.lists.length));
        (Value { list_cells, ..Value::of(Kind::List, build.int(start as i32), build) }, start)
    }

    pub(super) fn list(&mut self, strings: &[Span], span: Span) -> Value<'a> {
        let strings: Vec<_> = strings.iter().map(|&bits| &self.cx.text_of(bits)["0b".len()..]).collect();
        let text = format!("[{}]", strings.join(", "));
        let ((list, start), cells, build) =
            (self.new_list(text.len() as u32, span), self.cells(span), self.cx.at(span));
        for (byte, number) in text.bytes().zip(0..) {
            self.code.push(
                build.set(Place { offset: start.saturating_add(number), ..cells }, build.int(byte.into())),
            );
        }
        list
    }

    fn function(
        &mut self,
        name: &'a str,
        parameters: &[Place],
        result: Option<Type>,
        body: Stmt<'a>,
    ) -> FunctionId {
        let parameters = parameters.iter().map(|parameter| parameter.variable).collect();
        self.tree.functions.push(Function { name, parameters, result, body, span: body.span })
    }

    /// Runs `step` for each character of the list at `cursor`, which it finds in `character`.
    fn each_character(
        &mut self,
        cursor: Place<'a>,
        character: Place<'a>,
        step: &[Stmt<'a>],
        span: Span,
    ) -> Stmt<'a> {
        let b = self.cx.at(span);
        let body =
            [b.set(character, b.load(self.cell_at(cursor, span))), b.sequence(step), b.increment(cursor)];
        let walk = StmtKind::Repeat(self.cx.arena.alloc(b.sequence(&body)), is(b, character, ']'));
        b.block(&[character.variable], &[b.stmt(walk)])
    }

    pub(super) fn print_list(&mut self, list: Operand<'a>, span: Span) -> Stmt<'a> {
        let b = self.cx.at(span);
        let print = self.lists.print.unwrap_or_else(|| {
            let [cursor, character] =
                ["list", "character"].map(|name| self.tree.hidden(name, Type::Int, span));
            let walk = self.each_character(cursor, character, &[write_character(b, character)], span);
            self.function("print_list", &[cursor], None, b.sequence(&[walk, b.text("", Ending::LineBreak)]))
        });
        self.lists.print = Some(print);
        b.evaluate(b.call(print, &[list], Type::Int))
    }

    pub(super) fn lists_are_equal(
        &mut self,
        left: Operand<'a>,
        right: Operand<'a>,
        span: Span,
    ) -> Operand<'a> {
        let b = self.cx.at(span);
        let compare = self.lists.compare.unwrap_or_else(|| {
            let [one, other, character] =
                ["list", "other", "character"].map(|name| self.tree.hidden(name, Type::Int, span));
            let differs = b.compare(Comparison::Ne, b.load(character), b.load(self.cell_at(other, span)));
            let walk = self.each_character(
                one,
                character,
                &[b.when(differs, b.give(b.int(0))), b.increment(other)],
                span,
            );
            self.function(
                "lists_are_equal",
                &[one, other],
                Some(Type::Int),
                b.sequence(&[walk, b.give(b.int(1))]),
            )
        });
        self.lists.compare = Some(compare);
        b.call(compare, &[left, right], Type::Int)
    }

    pub(super) fn mut_gen(&mut self, arguments: [&'a Expr<'a>; 3], span: Span) -> Value<'a> {
        let [list, probability, generations] = arguments.map(|argument| {
            let value = self.value(argument);
            self.settle(value)
        });
        let [list_at, probability_at, generations_at] = arguments.map(|argument| argument.span);
        let list = self.require(list, Kinds::LIST, "the first argument of `mutGen`", list_at);
        let probability = self.require(probability, Kinds::NUMBERS, "the probability", probability_at);
        let generations = self.require(generations, Kinds::INT, "the number of generations", generations_at);

        let b = self.cx.at(probability_at);
        let probability = b.widen(self.flatten(probability, probability_at));
        let [above, below] = [(Comparison::Ge, 0), (Comparison::Le, 1)]
            .map(|(test, end)| b.compare(test, probability, b.int(end)));
        let fault = b.fault("the probability is out of range: it must be from 0 to 1");
        self.code.push(b.choose(&[(b.logic(Logic::And, above, below), b.sequence(&[]))], Some(fault)));

        let ((mutated, _), b) = (self.new_list(list.list_cells.max(1), span), self.cx.at(span));
        let mutate = self.lists.mutate.unwrap_or_else(|| self.mutate_function(span));
        self.lists.mutate = Some(mutate);
        self.code.push(b.evaluate(b.call(
            mutate,
            &[list.whole, mutated.whole, probability, generations.whole],
            Type::Int,
        )));
        mutated
    }

    /// The function that copies a list, mutating and printing each string on the way.
    fn mutate_function(&mut self, span: Span) -> FunctionId {
        let b = self.cx.at(span);
        let [from, to, generations, generation, character] =
            ["list", "result", "generations", "generation", "character"]
                .map(|name| self.tree.hidden(name, Type::Int, span));
        let probability = self.tree.hidden("probability", Type::Float, span);
        let is_hit = b.compare(Comparison::Lt, b.expr(ExprKind::Random, Type::Float), b.load(probability));
        let flip =
            b.set(character, b.arithmetic(IntOp::Sub, b.int('0' as i32 + '1' as i32), b.load(character)));
        let goes_on = b.compare(Comparison::Lt, b.load(generation), b.load(generations));
        let evolve = b.repeat_while(goes_on, &[b.when(is_hit, flip), b.increment(generation)]);
        let is_either = |one, other| b.logic(Logic::Or, is(b, character, one), is(b, character, other));
        let arms = [
            (is_either('0', '1'), b.block(&[generation.variable], &[evolve, write_character(b, character)])),
            (is_either('[', ' '), b.text("Mutado: ", Ending::Nothing)),
        ];
        let step = [
            b.choose(&arms, Some(b.text("", Ending::LineBreak))),
            b.set(self.cell_at(to, span), b.load(character)),
            b.increment(to),
        ];
        let body = self.each_character(from, character, &step, span);
        self.function("mutGen", &[from, to, probability, generations], None, body)
    }
}
