//! Chooses the variables of a function that get a copy in a variable of the machine, and so in a register.
//!
//! In a loop, a store changes only the copy, which is then *dirty*, as a passed argument is from the start. It is
//! written back after the loop, and before whatever may look at memory. A copy is read again after whatever may
//! have changed memory, if it is *live*: if it is then used, or written back, before it is set.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use cranelift_entity::SecondaryMap;

use super::shapes::{Body, Node, NodeId};
use super::slot_set::SlotSet;
use super::stack::Place;
use super::survey::Survey;
use crate::lang::mapl::assembly::{Assembly, Kind, Op};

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

/// What one version of an instruction means for the copies.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    /// The slot that it loads or stores.
    pub accessed: Option<usize>,
    /// Those that must be right in memory before it runs.
    pub exposed: SlotSet,
    /// Those that it may change there without saying so.
    pub stale: SlotSet,
    pub dirty_before: SlotSet,
    pub dirty_after: SlotSet,
    pub live_before: SlotSet,
    pub live_after: SlotSet,
}

pub struct Slots {
    /// By rising place.
    pub list: Vec<Slot>,
    pub passed: SlotSet,
    pub usage: SecondaryMap<NodeId, Usage>,
}

impl Slots {
    pub fn of(assembly: &Assembly, survey: &Survey, body: &Body, passed: &[Slot]) -> Slots {
        let list = choose(assembly, body, passed, survey.most_slots);
        let passed = SlotSet::of(passed.iter().filter_map(|slot| list.binary_search(slot).ok()));
        let mut slots = Slots { list, passed, usage: SecondaryMap::new() };
        for (id, node) in body.nodes.iter() {
            slots.usage[id] = slots.effects(assembly, survey, node);
        }
        slots.find_dirty(assembly, survey, body);
        slots.find_live(assembly, body);
        slots
    }

    fn effects(&self, assembly: &Assembly, survey: &Survey, node: &Node) -> Usage {
        let op = assembly.instructions[node.at].op;
        let globals =
            SlotSet::of(0..self.list.partition_point(|slot| matches!(slot.place, Place::Static(_))));
        let (exposed, stale) = match (op, node.access(op)) {
            (Op::Call(mark), _) if survey.wild.contains(assembly.callee(mark)) => {
                (SlotSet::ALL, SlotSet::ALL)
            }
            (Op::Call(_), _) => (globals, globals),
            (Op::Ret(_) | Op::Halt, _) => (globals, SlotSet::NONE),
            (Op::Store(_), Some((address, _))) if address.is_pointer() => (SlotSet::ALL, SlotSet::ALL),
            (_, Some((address, _))) if address.is_pointer() => (SlotSet::ALL, SlotSet::NONE),
            _ => (SlotSet::NONE, SlotSet::NONE),
        };
        let exposed =
            if survey.looping.contains(node.at) { exposed } else { exposed | (SlotSet::ALL - self.passed) };
        let slot = node.access(op).and_then(|(address, kind)| Some(Slot { place: address.place()?, kind }));
        Usage {
            accessed: slot.and_then(|slot| self.list.binary_search(&slot).ok()),
            exposed,
            stale,
            ..Usage::default()
        }
    }

    fn find_dirty(&mut self, assembly: &Assembly, survey: &Survey, body: &Body) {
        self.usage[Body::ENTRY].dirty_before = self.passed;
        let mut pending: Vec<_> = body.nodes.keys().rev().collect();
        while let Some(id) = pending.pop() {
            let (at, usage) = (body.nodes[id].at, &mut self.usage[id]);
            let mut dirty = usage.dirty_before - usage.exposed;
            if let Op::Store(_) = assembly.instructions[at].op {
                let stored = SlotSet::of(usage.accessed);
                dirty = dirty | if survey.looping.contains(at) { stored } else { stored & self.passed };
            }
            usage.dirty_after = dirty;
            for next in body.successors(assembly, id) {
                let before = self.usage[next].dirty_before;
                self.usage[next].dirty_before = before | dirty;
                pending.extend((before | dirty != before).then_some(next));
            }
        }
    }

    fn find_live(&mut self, assembly: &Assembly, body: &Body) {
        let mut predecessors: SecondaryMap<NodeId, Vec<NodeId>> = SecondaryMap::new();
        for node in body.nodes.keys() {
            body.successors(assembly, node).for_each(|next| predecessors[next].push(node));
        }
        let mut pending: Vec<_> = body.nodes.keys().collect();
        while let Some(id) = pending.pop() {
            let successors = body.successors(assembly, id).map(|next| self.usage[next].live_before);
            let live_after = successors.fold(SlotSet::NONE, |live, more| live | more);
            let usage = &mut self.usage[id];
            let (kept, accessed) = (live_after - usage.stale, SlotSet::of(usage.accessed));
            let is_load = matches!(assembly.instructions[body.nodes[id].at].op, Op::Load(_));
            let live = usage.dirty_before | if is_load { kept | accessed } else { kept - accessed };
            usage.live_after = live_after;
            if std::mem::replace(&mut usage.live_before, live) != live {
                pending.extend(&predecessors[id]);
            }
        }
    }
}

/// The `passed` slots, and the `most` used of those that overlap no other and exist whenever the function runs.
fn choose(assembly: &Assembly, body: &Body, passed: &[Slot], most: usize) -> Vec<Slot> {
    let mut uses: BTreeMap<Slot, Option<u32>> = passed.iter().map(|&slot| (slot, Some(u32::MAX))).collect();
    for node in body.nodes.values() {
        let Some((address, kind)) = node.access(assembly.instructions[node.at].op) else { continue };
        let Some(place) = address.place() else { continue };
        let exists = match place {
            Place::Static(first) => (0..=assembly.memory_bytes - kind.size()).contains(&first),
            Place::Frame(first) => body.is_variable(&node.before, first, kind),
        };
        let count = uses.entry(Slot { place, kind }).or_insert(Some(0));
        *count = count.filter(|_| exists).map(|count| count.saturating_add(1));
    }
    let (all, mut chosen, mut reached): (Vec<_>, Vec<_>, _) = (uses.into_iter().collect(), Vec::new(), None);
    for (index, &(slot, count)) in all.iter().enumerate() {
        let is_alone = reached <= Some(slot.place)
            && all.get(index + 1).is_none_or(|(next, _)| slot.end() <= next.place);
        chosen.extend(count.filter(|_| is_alone).map(|count| (Reverse(count), slot)));
        reached = reached.max(Some(slot.end()));
    }
    chosen.sort();
    let mut chosen: Vec<_> =
        chosen.into_iter().take(most.clamp(passed.len(), SlotSet::CAPACITY)).map(|(_, slot)| slot).collect();
    chosen.sort();
    chosen
}
