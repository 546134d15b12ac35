//! Chooses the variables of a function that get a copy in a variable of the machine, and so in a register.
//!
//! A store goes to memory too, so memory is always right. The copy is read again from there after whatever
//! may have changed it, if it is *live*: if it is then used before it is set.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use cranelift_entity::{EntitySet, SecondaryMap};

use super::shapes::{Body, Node, NodeId};
use super::stack::Place;
use crate::lang::mapl::assembly::{Assembly, FunctionId, Kind, Op};

/// A scalar that the function reaches by a constant address, or a constant from `bp`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Slot {
    pub place: Place,
    pub kind: Kind,
}

impl Slot {
    /// The place just past it.
    pub fn end(self) -> Place {
        self.place.plus(self.kind.size())
    }
}

/// Slots, by their numbers.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct SlotSet(u64);

impl SlotSet {
    pub const ALL: SlotSet = SlotSet(u64::MAX);

    pub fn contains(self, slot: usize) -> bool {
        self.0 >> slot & 1 != 0
    }

    pub fn among(self, other: SlotSet) -> SlotSet {
        SlotSet(self.0 & other.0)
    }

    pub fn iter(self) -> impl Iterator<Item = usize> {
        (0..u64::BITS as usize).filter(move |&slot| self.contains(slot))
    }
}

pub struct Slots {
    /// By rising place.
    pub list: Vec<Slot>,
    live_before: SecondaryMap<NodeId, SlotSet>,
}

impl Slots {
    pub fn of(assembly: &Assembly, body: &Body, wild: &EntitySet<FunctionId>) -> Slots {
        let mut slots = Slots { list: choose(assembly, body), live_before: SecondaryMap::new() };
        let mut predecessors: SecondaryMap<NodeId, Vec<NodeId>> = SecondaryMap::new();
        for node in body.nodes.keys() {
            body.successors(assembly, node).for_each(|next| predecessors[next].push(node));
        }
        let mut pending: Vec<_> = body.nodes.keys().collect();
        while let Some(id) = pending.pop() {
            let (node, op) = (&body.nodes[id], assembly.instructions[body.nodes[id].at].op);
            let mut live = slots.live_after(assembly, body, id);
            live.0 &= !slots.stale_after(assembly, node, wild).0;
            match (op, slots.accessed(node, op)) {
                (Op::Load(_), Some(slot)) => live.0 |= 1 << slot,
                (_, Some(slot)) => live.0 &= !(1 << slot),
                (_, None) => {}
            }
            if std::mem::replace(&mut slots.live_before[id], live) != live {
                pending.extend(&predecessors[id]);
            }
        }
        slots
    }

    pub fn live_at_entry(&self) -> SlotSet {
        self.live_before[Body::ENTRY]
    }

    pub fn live_after(&self, assembly: &Assembly, body: &Body, node: NodeId) -> SlotSet {
        SlotSet(body.successors(assembly, node).fold(0, |live, next| live | self.live_before[next].0))
    }

    /// The slot that `node` loads or stores, if it has a copy.
    pub fn accessed(&self, node: &Node, op: Op) -> Option<usize> {
        let (address, kind) = node.access(op)?;
        self.list.binary_search(&Slot { place: address.place()?, kind }).ok()
    }

    /// The slots that `node` may change without saying so.
    pub fn stale_after(&self, assembly: &Assembly, node: &Node, wild: &EntitySet<FunctionId>) -> SlotSet {
        let op = assembly.instructions[node.at].op;
        match (op, node.access(op)) {
            (Op::Call(mark), _) if wild.contains(assembly.callee(mark)) => SlotSet::ALL,
            (Op::Call(_), _) => {
                let globals = self.list.partition_point(|slot| matches!(slot.place, Place::Static(_)));
                SlotSet(u64::MAX.unbounded_shr(u64::BITS - globals as u32))
            }
            (Op::Store(_), Some((address, _))) if address.is_pointer() => SlotSet::ALL,
            _ => SlotSet::default(),
        }
    }
}

/// The most used of the slots that overlap no other, and that exist whenever the function runs.
fn choose(assembly: &Assembly, body: &Body) -> Vec<Slot> {
    let mut uses: BTreeMap<Slot, Option<u32>> = BTreeMap::new();
    for node in body.nodes.values() {
        let Some((address, kind)) = node.access(assembly.instructions[node.at].op) else { continue };
        let Some(place) = address.place() else { continue };
        let exists = match place {
            Place::Static(first) => (0..=assembly.memory_bytes - kind.size()).contains(&first),
            Place::Frame(first) => body.is_variable(&node.before, first, kind),
        };
        let count = uses.entry(Slot { place, kind }).or_insert(Some(0));
        *count = count.filter(|_| exists).map(|count| count + 1);
    }
    let (all, mut chosen, mut reached): (Vec<_>, Vec<_>, _) = (uses.into_iter().collect(), Vec::new(), None);
    for (index, &(slot, count)) in all.iter().enumerate() {
        let is_alone = reached <= Some(slot.place)
            && all.get(index + 1).is_none_or(|(next, _)| slot.end() <= next.place);
        chosen.extend(count.filter(|_| is_alone).map(|count| (Reverse(count), slot)));
        reached = reached.max(Some(slot.end()));
    }
    chosen.sort();
    let mut chosen: Vec<_> = chosen.into_iter().take(u64::BITS as usize).map(|(_, slot)| slot).collect();
    chosen.sort();
    chosen
}
