//! Lays out the data memory: data address `n` is cell `n`, and the named variables come after.
//!
//! Each address that the text mentions is a scalar of its own, so that it can live in a register.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use pila_runtime::Type;
use pila_runtime::limits::DEFAULT_MEMORY_CELLS;

use super::addresses::Origin;
use super::parse::{Datum, Op, Statement};
use crate::code::{CodeBuilder, Instr, Shape, VarId, Variable};
use crate::source::Span;

/// Data addresses end here however high the text goes (64 MiB).
const MAX_DATA_CELLS: i32 = 1 << 24;

pub struct Cells<'a> {
    variables: HashMap<Datum<'a>, VarId>,
    /// How many data addresses there are.
    pub numbered: i32,
}

impl<'a> Cells<'a> {
    /// Emits the declarations, which leave every cell that can be read at 0.
    pub fn declare(statements: &[Statement<'a>], stores: &[Origin], builder: &mut CodeBuilder) -> Self {
        let mut numbers = BTreeMap::new();
        let mut open_ended = stores.iter().position(|store| store.number).map(|at| statements[at].span);
        for (datum, span) in mentions(statements) {
            match datum {
                Datum::Numbered(number @ 0..MAX_DATA_CELLS) => _ = numbers.entry(number).or_insert(span),
                Datum::Numbered(_) => _ = open_ended.get_or_insert(span),
                Datum::Named(_) => {}
            }
        }

        let mut cells = Cells { variables: HashMap::new(), numbered: 0 };
        for (number, span) in numbers {
            cells.fill_up_to(number, span, builder);
            let cell = cells.numbered_cell(span, builder);
            builder.start_at_zero(cell, span);
        }
        if let Some(span) = open_ended {
            cells.fill_up_to(DEFAULT_MEMORY_CELLS as i32, span, builder);
        }
        builder.end_numbered_cells();
        cells.declare_named(statements, builder);
        cells
    }

    /// The same for an entry of the REPL. The layout is that of every other entry, and the numbered cells and
    /// the `earlier` variables keep their values.
    pub fn resume(statements: &[Statement<'a>], earlier: &[&'a Variable], builder: &mut CodeBuilder) -> Self {
        const END: i32 = DEFAULT_MEMORY_CELLS as i32;
        let numbers = mentions(statements).filter_map(|(datum, _)| match datum {
            Datum::Numbered(number @ 0..END) => Some(number),
            _ => None,
        });
        let (mut cells, span) = (Cells { variables: HashMap::new(), numbered: 0 }, Span::default());
        for number in numbers.collect::<BTreeSet<_>>() {
            cells.gap_up_to(number, span, builder);
            cells.numbered_cell(span, builder);
        }
        cells.gap_up_to(END, span, builder);
        builder.end_numbered_cells();
        for Variable { name, span, .. } in earlier {
            cells.variables.insert(Datum::Named(name), builder.variable(name, Shape::Int, *span));
        }
        cells.declare_named(statements, builder);
        cells
    }

    /// The variable for `datum`, unless it is an address out of range.
    pub fn variable(&self, datum: Datum<'a>) -> Option<VarId> {
        self.variables.get(&datum).copied()
    }

    fn declare_named(&mut self, statements: &[Statement<'a>], builder: &mut CodeBuilder) {
        for (datum, span) in mentions(statements) {
            if let (Datum::Named(name), Entry::Vacant(new)) = (datum, self.variables.entry(datum)) {
                new.insert(builder.zeroed_integer(name, span));
            }
        }
    }

    /// Makes a scalar of the next data address.
    fn numbered_cell(&mut self, span: Span, builder: &mut CodeBuilder) -> VarId {
        let variable = builder.hidden_variable(&format!("dato_{}", self.numbered), Shape::Int, span);
        self.variables.insert(Datum::Numbered(self.numbered), variable);
        self.numbered += 1;
        variable
    }

    /// Sets aside the cells before address `end`, if there are any.
    fn gap_up_to(&mut self, end: i32, span: Span, builder: &mut CodeBuilder) -> Option<VarId> {
        let start = self.numbered;
        self.numbered = end.max(start);
        let shape = Shape::Array(Type::Int, (self.numbered - start) as u32);
        (start < end).then(|| builder.hidden_variable(&format!("datos_{start}"), shape, span))
    }

    /// The same, with a declaration. Dragon has no indirect load, so nothing reads those cells.
    fn fill_up_to(&mut self, end: i32, span: Span, builder: &mut CodeBuilder) {
        if let Some(gap) = self.gap_up_to(end, span, builder) {
            builder.emit(Instr::Declare(gap), span);
        }
    }
}

fn mentions<'a>(statements: &[Statement<'a>]) -> impl Iterator<Item = (Datum<'a>, Span)> {
    statements.iter().filter_map(|statement| match statement.op {
        Op::Value(datum) | Op::Address(datum) | Op::Read(datum) => Some((datum, statement.span)),
        _ => None,
    })
}
