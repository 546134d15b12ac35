//! The stack of a function as the translation sees it.

use smallvec::SmallVec;

use crate::code::IntOp;
use crate::lang::mapl::assembly::Kind;

/// An address that is known.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Place {
    Static(i32),
    /// From `bp`.
    Frame(i32),
}

impl Place {
    pub fn plus(self, bytes: i32) -> Place {
        match self {
            Place::Static(first) => Place::Static(first + bytes),
            Place::Frame(first) => Place::Frame(first + bytes),
        }
    }
}

/// What is known of an integer.
#[derive(Clone, Copy, PartialEq)]
pub enum Known {
    Nothing,
    Number(i32),
    Address(Place),
    /// Something has been added to this address. It is only a hint at where the sum points.
    Near(Place),
}

impl Known {
    /// The integer as an address, if it is known exactly.
    pub fn place(self) -> Option<Place> {
        match self {
            Known::Number(n) => Some(Place::Static(n)),
            Known::Address(place) => Some(place),
            Known::Nothing | Known::Near(_) => None,
        }
    }

    /// Whether nothing suggests that it is the address of a global or of a local.
    pub fn is_pointer(self) -> bool {
        matches!(self, Known::Nothing | Known::Near(Place::Frame(0..)))
    }

    pub fn combine(self, op: IntOp, right: Known) -> Known {
        let apply = |a, b| op.apply(a, b).ok().map(|n| i32::from(n as i16));
        let moves = matches!(op, IntOp::Add | IntOp::Sub);
        let known = match (self, right) {
            (Known::Number(a), Known::Number(b)) => apply(a, b).map(Known::Number),
            (Known::Address(Place::Static(a)), _) if moves && let Some(Place::Static(b)) = right.place() => {
                apply(a, b).map(|sum| Known::Address(Place::Static(sum)))
            }
            (Known::Address(Place::Frame(a)), _) if moves && let Some(Place::Static(b)) = right.place() => {
                apply(a, b).map(|sum| Known::Address(Place::Frame(sum)))
            }
            (Known::Number(_) | Known::Nothing, Known::Address(_) | Known::Near(_))
            | (Known::Address(Place::Static(_)), Known::Address(Place::Frame(_)))
                if op == IntOp::Add =>
            {
                return right.combine(op, self);
            }
            (Known::Address(place) | Known::Near(place), _) if moves => Some(Known::Near(place)),
            _ => None,
        };
        known.unwrap_or(Known::Nothing)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct Operand {
    pub kind: Kind,
    pub known: Known,
}

/// All that lies below `bp`.
#[derive(Clone, Default, PartialEq)]
pub struct Stack {
    pub locals: i32,
    /// The deepest first.
    pub operands: SmallVec<[Operand; 4]>,
}

impl Stack {
    /// The place of `sp` with only the `count` deepest operands, from `bp`.
    pub fn top_with(&self, count: usize) -> i32 {
        -self.locals - self.operands[..count].iter().map(|operand| operand.kind.size()).sum::<i32>()
    }

    pub fn top(&self) -> i32 {
        self.top_with(self.operands.len())
    }

    /// How many operands lie below the top `bytes`, unless those are not whole operands.
    pub fn below(&self, bytes: i32) -> Option<usize> {
        let end = self.top() + bytes;
        (0..=self.operands.len()).find(|&count| self.top_with(count) == end)
    }

    /// The operand with `above` others over it.
    pub fn known(&self, above: usize) -> Known {
        self.operands[self.operands.len() - 1 - above].known
    }

    pub fn has_shape_of(&self, other: &Stack) -> bool {
        let kinds =
            |stack: &Stack| stack.operands.iter().map(|operand| operand.kind).collect::<SmallVec<[_; 8]>>();
        self.locals == other.locals && kinds(self) == kinds(other)
    }

    /// Keeps what `other` knows too, and says whether anything was lost.
    pub fn merge(&mut self, other: &Stack) -> bool {
        let mut has_changed = false;
        for (ours, theirs) in self.operands.iter_mut().zip(&other.operands) {
            has_changed |= ours.known != theirs.known
                && std::mem::replace(&mut ours.known, Known::Nothing) != Known::Nothing;
        }
        has_changed
    }
}
