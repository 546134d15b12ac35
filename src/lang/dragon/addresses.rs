//! Finds out where the address of each `asigna` can come from.
//!
//! Named variables lie just past the numbered cells. A store through a plain number is checked
//! against the end of those, so it cannot reach a variable; one through `valori x` must not be.

use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;

use super::mnemonics::Plain;
use super::parse::{Datum, Op, Statement};
use crate::code::{BinaryOp, LabelId};

/// What a value may be. With neither flag, it is the `valori` of a numbered cell.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Origin {
    /// The address of a named variable, or something computed from one.
    pub named: bool,
    /// Any other number.
    pub number: bool,
}

const NUMBER: Origin = Origin { named: false, number: true };

/// One bit for each of the top values, the top lowest. The sign bit stands for all deeper ones too.
#[derive(Clone, Copy, Default, PartialEq)]
struct Stack {
    named: i64,
    number: i64,
}

impl Stack {
    fn push(&mut self, origin: Origin) {
        let shifted = |bits: i64, top: bool| bits << 1 | bits & i64::MIN | i64::from(top);
        *self =
            Stack { named: shifted(self.named, origin.named), number: shifted(self.number, origin.number) };
    }

    fn pop(&mut self) -> Origin {
        let top = Origin { named: self.named & 1 != 0, number: self.number & 1 != 0 };
        self.drop(1);
        top
    }

    fn drop(&mut self, count: u32) {
        let count = count.min(i64::BITS - 1);
        *self = Stack { named: self.named >> count, number: self.number >> count };
    }
}

/// For each statement that is an `asigna`, the origin of its address.
pub fn classify_stores(statements: &[Statement]) -> Vec<Origin> {
    let first = Analysis::run(statements, false);
    if first.stores_addresses { Analysis::run(statements, true).stores } else { first.stores }
}

#[derive(Default)]
struct Analysis {
    /// Whether `valord` can give the address of a named variable.
    loads_addresses: bool,
    stores_addresses: bool,
    stores: Vec<Origin>,
    at_labels: SecondaryMap<LabelId, Option<Stack>>,
    /// Labels to walk from again. Bits are only ever set, so each comes up a bounded number of times.
    pending: BTreeSet<LabelId>,
}

impl Analysis {
    fn run(statements: &[Statement], loads_addresses: bool) -> Analysis {
        let mut places: SecondaryMap<LabelId, usize> = SecondaryMap::new();
        for (at, statement) in statements.iter().enumerate() {
            if let Op::Label(label) = statement.op {
                places[label] = at;
            }
        }
        let stores = vec![Origin::default(); statements.len()];
        let mut analysis = Analysis { loads_addresses, stores, ..Analysis::default() };
        analysis.walk(statements, 0, Stack::default());
        while let Some(label) = analysis.pending.pop_first() {
            analysis.walk(statements, places[label] + 1, analysis.at_labels[label].unwrap_or_default());
        }
        analysis
    }

    fn reach(&mut self, label: LabelId, stack: Stack) {
        let known = self.at_labels[label].unwrap_or_default();
        let merged = Stack { named: known.named | stack.named, number: known.number | stack.number };
        if self.at_labels[label].replace(merged) != Some(merged) {
            self.pending.insert(label);
        }
    }

    /// Follows the statements from `start` to the next label.
    fn walk(&mut self, statements: &[Statement], start: usize, mut stack: Stack) {
        for (at, statement) in statements.iter().enumerate().skip(start) {
            match statement.op {
                Op::Label(label) | Op::Jump(None, label) => return self.reach(label, stack),
                Op::Plain(Plain::Halt) => return,
                Op::Jump(Some(_), label) => {
                    stack.pop();
                    self.reach(label, stack);
                }
                Op::Address(Datum::Named(_)) => stack.push(Origin { named: true, number: false }),
                Op::Address(Datum::Numbered(_)) => stack.push(Origin::default()),
                Op::Push(_) | Op::Text(_) => stack.push(NUMBER),
                Op::Value(_) => stack.push(Origin { named: self.loads_addresses, number: true }),
                Op::Print(count) => stack.drop(count),
                Op::Plain(Plain::Assign) => {
                    self.stores_addresses |= stack.pop().named;
                    self.stores[at] = stack.pop();
                }
                Op::Plain(Plain::Pop) => stack.drop(1),
                Op::Plain(Plain::Copy) => [stack.pop(); 2].into_iter().for_each(|top| stack.push(top)),
                Op::Plain(Plain::Swap) => [stack.pop(), stack.pop()].into_iter().for_each(|v| stack.push(v)),
                Op::Plain(Plain::Binary(op)) => {
                    let named = stack.pop().named | stack.pop().named;
                    stack.push(Origin { named: named && matches!(op, BinaryOp::Int(_)), number: true });
                }
                Op::Plain(Plain::Not) => {
                    stack.pop();
                    stack.push(NUMBER);
                }
                Op::Read(_) | Op::Broken => {}
            }
        }
    }
}
