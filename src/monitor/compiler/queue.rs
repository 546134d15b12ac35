//! The requests that wait for the compiler thread, and which of them goes next.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::jit::tuning::{HOT_SPOT_SHARE, MAX_COMPARED_REQUESTS, MIN_BACKLOG};
use crate::jit::{Request, UnitId};

/// How soon a request is wanted. The greatest goes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Urgency {
    pub is_hot: bool,
    pub priority: i64,
}

/// About how many instructions of a candidate have been interpreted. It grows while its request waits.
#[derive(Clone, Default)]
pub struct Heat(Arc<AtomicU64>);

impl Heat {
    pub fn set(&self, heat: u64) {
        self.0.store(heat, Ordering::Relaxed);
    }

    fn get(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }
}

pub struct Order {
    pub request: Request,
    pub urgency: Urgency,
    pub heat: Heat,
}

#[derive(Default)]
pub struct Queue(BTreeMap<(Reverse<Urgency>, UnitId), Order>);

impl Queue {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn push(&mut self, order: Order) {
        self.0.insert((Reverse(order.urgency), order.request.id), order);
    }

    /// The most urgent request; among those the hottest, and among those the oldest.
    pub fn pop(&mut self) -> Option<Request> {
        let urgency = self.0.values().next()?.urgency;
        let rivals = self.0.values().take_while(|order| order.urgency == urgency).take(MAX_COMPARED_REQUESTS);
        let rivals: Vec<_> = rivals.map(|order| (order.heat.get(), Reverse(order.request.id))).collect();
        let &(heat, Reverse(id)) = rivals.iter().max()?;
        let total = rivals.iter().fold(0u64, |total, &(heat, _)| total.saturating_add(heat));
        let is_hurried = urgency.is_hot && rivals.len() >= MIN_BACKLOG && heat < total / HOT_SPOT_SHARE;
        Some(Request { is_hurried, ..self.0.remove(&(Reverse(urgency), id))?.request })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::{BlockRef, RoutineId};

    /// A queue of hot requests with these priorities and heats, the oldest first.
    fn queue(orders: impl IntoIterator<Item = (i64, u64)>) -> Queue {
        let mut queue = Queue::default();
        for ((priority, amount), id) in orders.into_iter().zip(0..) {
            let (id, entry, heat) =
                (UnitId::from_u32(id), BlockRef::entry_of(RoutineId::TOP), Heat::default());
            heat.set(amount);
            let request = Request {
                id,
                entry,
                attempt: 0,
                revision: 0,
                is_hurried: false,
                values: Default::default(),
                aliased: Vec::new(),
                room: pila_runtime::Room { depth: 1, frame_cells: 0, operands: 0 },
            };
            queue.push(Order { request, urgency: Urgency { is_hot: true, priority }, heat });
        }
        queue
    }

    #[test]
    fn priority_goes_before_heat_and_heat_before_age() {
        let mut queue = queue([(0, 5), (0, 9), (1, 0), (0, 5)]);
        let order: Vec<_> = std::iter::from_fn(|| queue.pop()).map(|request| request.id.as_u32()).collect();
        assert_eq!(order, [2, 1, 0, 3]);
    }

    #[test]
    fn in_a_backlog_all_but_a_hot_spot_are_hurried() {
        let mut queue = queue([(0, 10); MIN_BACKLOG].into_iter().chain([(0, 1000)]));
        let hurried: Vec<_> = std::iter::from_fn(|| queue.pop()).map(|request| request.is_hurried).collect();
        assert_eq!(hurried[..3], [false, true, false]);
    }
}
