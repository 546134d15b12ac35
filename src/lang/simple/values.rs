//! Values whose kind may be known only while the program runs.

use pila_runtime::Type;

use super::lower::Lowering;
use crate::code::{Comparison, Kind};
use crate::lang::tree::build::{Build, Operand};
use crate::lang::tree::syntax::Logic;
use crate::lang::tree::typed::{ExprKind, Place, Stmt};
use crate::source::Span;

/// A set of kinds.
#[derive(Clone, Copy, PartialEq)]
pub struct Kinds(u8);

impl Kinds {
    pub const INT: Kinds = Kinds::only(Kind::Int);
    pub const REAL: Kinds = Kinds::only(Kind::Real);
    pub const BOOL: Kinds = Kinds::only(Kind::Bool);
    pub const LIST: Kinds = Kinds::only(Kind::List);
    pub const NUMBERS: Kinds = Kinds::INT.or(Kinds::REAL);

    pub const fn only(kind: Kind) -> Kinds {
        Kinds(1 << kind as u8)
    }

    pub const fn or(self, other: Kinds) -> Kinds {
        Kinds(self.0 | other.0)
    }

    pub fn meets(self, other: Kinds) -> bool {
        self.0 & other.0 != 0
    }

    pub fn is_within(self, other: Kinds) -> bool {
        self.or(other) == other
    }

    pub fn is_single(self) -> bool {
        self.0.is_power_of_two()
    }

    pub fn iter(self) -> impl Iterator<Item = Kind> {
        Kind::ALL.into_iter().filter(move |&kind| self.meets(Kinds::only(kind)))
    }

    /// "an integer or a real", for messages.
    pub fn describe(self) -> String {
        let name = |kind| ["an integer", "a real", "a boolean", "a list"][kind as usize];
        self.iter().map(name).collect::<Vec<_>>().join(" or ")
    }
}

/// With one possible kind, its payload is any expression, to be evaluated once. With several, every
/// part is a variable or a constant.
#[derive(Clone, Copy)]
pub struct Value<'a> {
    pub kinds: Kinds,
    pub tag: Operand<'a>,
    /// The payload of an integer, a boolean or a list.
    pub whole: Operand<'a>,
    pub real: Operand<'a>,
    /// The most cells that it takes if it is a list.
    pub list_cells: u32,
}

impl<'a> Value<'a> {
    pub fn of(kind: Kind, payload: Operand<'a>, build: Build<'a>) -> Self {
        Value {
            kinds: Kinds::only(kind),
            tag: build.int(kind as i32),
            whole: payload,
            real: payload,
            list_cells: 0,
        }
    }

    pub fn number(payload: Operand<'a>, build: Build<'a>) -> Self {
        let kind = match payload.ty {
            Type::Int => Kind::Int,
            Type::Float => Kind::Real,
        };
        Value::of(kind, payload, build)
    }

    /// The condition that its kind is one of `wanted`.
    pub fn is(self, wanted: Kinds, build: Build<'a>) -> Operand<'a> {
        if self.kinds.is_within(wanted) {
            return build.int(1);
        }
        let possible = Kinds(self.kinds.0 & wanted.0).iter();
        let tests = possible.map(|kind| build.compare(Comparison::Eq, self.tag, build.int(kind as i32)));
        tests.reduce(|either, or| build.logic(Logic::Or, either, or)).unwrap_or_else(|| build.int(0))
    }

    /// This value where its kind is known to be one of `wanted`, of which it may have some.
    pub fn narrowed(self, wanted: Kinds) -> Self {
        Value { kinds: Kinds(self.kinds.0 & wanted.0), ..self }
    }

    /// The payload of a value of one kind.
    pub fn payload(self) -> Operand<'a> {
        if self.kinds == Kinds::REAL { self.real } else { self.whole }
    }
}

/// The variables for intermediate results, which each statement uses anew.
#[derive(Default)]
pub struct Temporaries<'a> {
    made: [Vec<Place<'a>>; 2],
    in_use: [usize; 2],
}

impl Temporaries<'_> {
    pub fn release(&mut self) {
        self.in_use = [0; 2];
    }
}

impl<'a> Lowering<'a, '_> {
    pub(super) fn temporary(&mut self, ty: Type, span: Span) -> Place<'a> {
        let (made, in_use) =
            (&mut self.temporaries.made[ty as usize], &mut self.temporaries.in_use[ty as usize]);
        if *in_use == made.len() {
            made.push(self.tree.hidden_global("temporary", ty, span));
        }
        *in_use += 1;
        made[*in_use - 1]
    }

    /// Evaluates `value` now, so that it can be used later or more than once.
    pub(super) fn settle(&mut self, value: Value<'a>) -> Value<'a> {
        let payload = value.payload();
        if matches!(payload.kind, ExprKind::Constant(_) | ExprKind::Load(_)) {
            return value;
        }
        let (home, build) = (self.temporary(payload.ty, payload.span), self.cx.at(payload.span));
        self.code.push(build.set(home, payload));
        Value { whole: build.load(home), real: build.load(home), ..value }
    }

    /// The code that `lower` adds, kept apart.
    pub(super) fn apart<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> (Vec<Stmt<'a>>, T) {
        let outer = std::mem::take(&mut self.code);
        let result = lower(self);
        (std::mem::replace(&mut self.code, outer), result)
    }

    /// Faults unless `value` is of a `wanted` kind. `what` says whose operand it is.
    pub(super) fn require(&mut self, value: Value<'a>, wanted: Kinds, what: &str, span: Span) -> Value<'a> {
        if value.kinds.is_within(wanted) {
            return value;
        }
        let (value, build) = (self.settle(value), self.cx.at(span));
        let wanted_text = if wanted == Kinds::NUMBERS { "a number".to_owned() } else { wanted.describe() };
        let what = what.replace("{}", self.cx.text_of(span));
        for kind in value.kinds.iter().map(Kinds::only).filter(|kind| !kind.meets(wanted)) {
            let fault =
                build.fault(&format!("type error: {what} must be {wanted_text}, not {}", kind.describe()));
            self.code.push(build.when(value.is(kind, build), fault));
        }
        match wanted.iter().next() {
            // No code after the fault runs, so any value will do.
            Some(kind) if !value.kinds.meets(wanted) => Value::of(kind, build.int(0), build),
            _ => value.narrowed(wanted),
        }
    }

    /// A number as one operand: a real, unless it is sure to be an integer.
    pub(super) fn flatten(&mut self, number: Value<'a>, span: Span) -> Operand<'a> {
        if number.kinds.is_single() {
            return number.payload();
        }
        let (home, build) = (self.temporary(Type::Float, span), self.cx.at(span));
        let widened = (number.is(Kinds::INT, build), build.set(home, build.widen(number.whole)));
        self.code.push(build.choose(&[widened], Some(build.set(home, number.real))));
        build.load(home)
    }
}
