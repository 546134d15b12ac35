//! Lays out the data memory: data address `n` is cell `n`, and the named variables come after.
//!
//! Each address that the text mentions is a scalar of its own, so that it can live in a register.

use std::collections::{BTreeMap, HashMap};

use pila_runtime::Type;
use pila_runtime::limits::DEFAULT_MEMORY_CELLS;

use super::addresses::Origin;
use super::parse::{Datum, Op, Statement};
use crate::code::{CodeBuilder, Instr, Shape, VarId};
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
        let mentions = statements.iter().filter_map(|statement| match statement.op {
            Op::Value(datum) | Op::Address(datum) | Op::Read(datum) => Some((datum, statement.span)),
            _ => None,
        });
        let mut numbers = BTreeMap::new();
        let mut open_ended = stores.iter().position(|store| store.number).map(|at| statements[at].span);
        for (datum, span) in mentions.clone() {
            match datum {
                Datum::Numbered(number @ 0..MAX_DATA_CELLS) => _ = numbers.entry(number).or_insert(span),
                Datum::Numbered(_) => _ = open_ended.get_or_insert(span),
                Datum::Named(_) => {}
            }
        }

        let mut cells = Cells { variables: HashMap::new(), numbered: 0 };
        for (number, span) in numbers {
            cells.fill_up_to(number, span, builder);
            let variable = builder.hidden_variable(&format!("dato_{number}"), Shape::Int, span);
            cells.start_at_zero(Datum::Numbered(number), variable, span, builder);
            cells.numbered += 1;
        }
        if let Some(span) = open_ended {
            cells.fill_up_to(DEFAULT_MEMORY_CELLS as i32, span, builder);
        }
        for (datum, span) in mentions {
            if let Datum::Named(name) = datum
                && !cells.variables.contains_key(&datum)
            {
                cells.start_at_zero(datum, builder.variable(name, Shape::Int, span), span, builder);
            }
        }
        cells
    }

    /// The variable for `datum`, unless it is an address out of range.
    pub fn variable(&self, datum: Datum<'a>) -> Option<VarId> {
        self.variables.get(&datum).copied()
    }

    fn start_at_zero(&mut self, datum: Datum<'a>, variable: VarId, span: Span, builder: &mut CodeBuilder) {
        self.variables.insert(datum, variable);
        builder.emit(Instr::Declare(variable), span);
        builder.emit(Instr::Zero(variable), span);
    }

    /// Sets aside the cells before address `end`. Dragon has no indirect load, so nothing reads them.
    fn fill_up_to(&mut self, end: i32, span: Span, builder: &mut CodeBuilder) {
        if self.numbered < end {
            let shape = Shape::Array(Type::Int, (end - self.numbered) as u32);
            let gap = builder.hidden_variable(&format!("datos_{}", self.numbered), shape, span);
            builder.emit(Instr::Declare(gap), span);
            self.numbered = end;
        }
    }
}
