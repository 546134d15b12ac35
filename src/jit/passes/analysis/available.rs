//! The cells whose contents are known at some place, because they were just loaded or stored.

use super::dependence::{ALL_ADDRESSES, are_apart};
use crate::jit::ssa::{Area, Graph, Op, Ty, Value};

/// More are forgotten, which keeps the work for each access constant.
const MOST_KNOWN: usize = 48;

/// The cells of one access.
#[derive(Clone, Copy, PartialEq)]
pub struct Cells {
    /// The address less its constant part; `None` for a constant address.
    pub root: Option<Value>,
    pub offset: i32,
    pub ty: Ty,
    pub area: Area,
}

impl Cells {
    /// The cells of `access` and the value that is in them after it, if it is a load or a store.
    pub fn of(graph: &Graph, access: Value) -> Option<(Cells, Value)> {
        let (area, content) = match graph[access].op {
            Op::Load(area) => (area, access),
            Op::Store(area) => (area, graph[access].args[1]),
            _ => return None,
        };
        let (root, offset) = graph.split_offset(graph[access].args[0]);
        let (root, offset) =
            graph.as_int(root).map_or((Some(root), offset), |address| (None, address.wrapping_add(offset)));
        Some((Cells { root, offset, ty: graph[content].ty, area }, content))
    }

    pub fn is_same_place(self, other: Cells) -> bool {
        (self.root, self.offset, self.ty) == (other.root, other.offset, other.ty)
    }

    pub fn width(self) -> u64 {
        self.ty.cells() as u64
    }

    /// How much higher `other` starts, if it has the same root.
    pub fn distance_to(self, other: Cells) -> i64 {
        other.offset.wrapping_sub(self.offset).into()
    }

    /// Whether `operation` can change any of these cells.
    pub fn is_changed_by(self, graph: &Graph, operation: Value) -> bool {
        let is_beside = |(other, _): (Cells, Value)| {
            other.root == self.root
                && are_apart(self.width(), self.distance_to(other), other.width(), ALL_ADDRESSES)
        };
        self.area != Area::HEADER
            && graph.may_write(operation, self.area)
            && !Cells::of(graph, operation).is_some_and(is_beside)
    }
}

/// Whether the order of two accesses can matter: one of them may store into the area of the other.
pub fn may_conflict(graph: &Graph, a: Value, b: Value) -> bool {
    let clobbers =
        |store, other| Cells::of(graph, other).is_some_and(|(cells, _)| graph.may_write(store, cells.area));
    clobbers(a, b) || clobbers(b, a)
}

#[derive(Clone, Default)]
pub struct Available(Vec<(Cells, Value)>);

impl Available {
    pub fn content(&self, wanted: Cells) -> Option<Value> {
        self.find(wanted).map(|(_, content)| content)
    }

    pub fn find(&self, wanted: Cells) -> Option<(Cells, Value)> {
        self.0.iter().copied().find(|(cells, _)| cells.is_same_place(wanted))
    }

    pub fn cells(&self) -> impl Iterator<Item = Cells> {
        self.0.iter().map(|&(cells, _)| cells)
    }

    /// Forgets what `operation` can change.
    pub fn forget(&mut self, graph: &Graph, operation: Value) {
        if graph[operation].op.writes() {
            self.0.retain(|(cells, _)| !cells.is_changed_by(graph, operation));
        }
    }

    /// Learns what the cells of `operation` hold after it, if it is a load or a store.
    pub fn learn_from(&mut self, graph: &Graph, operation: Value) {
        if let Some((cells, content)) = Cells::of(graph, operation) {
            self.learn(cells, content);
        }
    }

    pub fn learn(&mut self, cells: Cells, content: Value) {
        self.0.push((cells, content));
        if self.0.len() > MOST_KNOWN {
            self.0.remove(0);
        }
    }

    /// Keeps what `other` knows too.
    pub fn intersect(&mut self, other: &Available) {
        self.0.retain(|known| other.0.contains(known));
    }
}
