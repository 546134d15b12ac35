//! The loads and stores of regular code.
//!
//! A computed address may reach what is not in memory, or what has a copy outside it. One test shows that
//! it does not. An operand that is reached makes the code hand over, and a copy is written back or read again.

use super::regular::Regular;
use super::shapes::NodeId;
use super::slot_set::SlotSet;
use super::stack::{Known, Place};
use super::writer::{ROUND, WRAP, Writer};
use crate::code::{Comparison, Instr, IntOp, LabelId};
use crate::lang::mapl::assembly::Kind;

/// The bytes from one place up to another.
#[derive(Clone, Copy)]
struct Stretch {
    first: Place,
    end: Place,
}

#[derive(Clone, Copy, PartialEq)]
enum Access {
    Load,
    Store,
}

impl Writer {
    /// A store has its value above its address.
    fn swap_for(&mut self, access: Access) -> &mut Self {
        if access == Access::Store { self.emit(Instr::Swap) } else { self }
    }

    fn access(&mut self, access: Access, kind: Kind) -> &mut Self {
        if access == Access::Store { self.store(kind.narrow()) } else { self.load(kind.narrow()) }
    }
}

impl Regular<'_> {
    pub fn load(&mut self, id: NodeId, kind: Kind) {
        let node = &self.body.nodes[id];
        if let Some(slot) = self.slots.usage[id].accessed {
            let copy = self.copies[slot];
            self.discard();
            self.wake().get(copy);
            // It changes nothing, but lets the compiler keep the variable as a single.
            if kind == Kind::Float {
                self.out.emit(ROUND);
            }
            return;
        }
        self.wake();
        match node.before.known(0) {
            address if address.is_pointer() => self.avoid_operands(id, kind, 0),
            Known::Near(hint) => return self.element(id, kind, hint, Access::Load),
            _ => {}
        }
        self.out.checked_load(kind.narrow());
    }

    pub fn store(&mut self, id: NodeId, kind: Kind) {
        let node = &self.body.nodes[id];
        let usage = self.slots.usage[id];
        self.wake();
        match node.before.known(1) {
            address if address.is_pointer() => self.avoid_operands(id, kind, 1),
            Known::Near(hint) => return self.element(id, kind, hint, Access::Store),
            _ => {}
        }
        match usage.accessed {
            Some(slot) if self.dirty.contains(slot) => {
                self.out.set(self.copies[slot]);
                return self.discard();
            }
            Some(slot) if usage.live_after.contains(slot) => self.out.emit(Instr::Dup).set(self.copies[slot]),
            _ => {}
        }
        self.out.checked_store(kind.narrow());
        self.reload_stale(id);
    }

    /// Hands over if the address, which has `above` operands over it, reaches one of those below it.
    fn avoid_operands(&mut self, id: NodeId, kind: Kind, above: usize) {
        let (at, stack) = (self.body.nodes[id].at, &self.body.nodes[id].before);
        let below @ 1.. = stack.operands.len() - 1 - above else { return };
        let (first, way_out) = (stack.top_with(below) + 1 - kind.size(), self.way_out(at, stack));
        self.out.emit(if above == 0 { Instr::Dup } else { Instr::Over });
        self.distance_from(Place::Frame(first)).int(-stack.locals - first).jump_if(Comparison::Lt, way_out);
    }

    /// Turns the address on top into how far it is above `place`. One below it becomes a large number.
    fn distance_from(&mut self, place: Place) -> &mut Writer {
        self.address(place).minus().int(u16::MAX.into()).apply(IntOp::BitAnd)
    }

    /// Turns the address on top into its distance from the start of `stretch`, and jumps unless it is inside.
    fn require_inside(&mut self, Stretch { first, end }: Stretch, kind: Kind, outside: LabelId) {
        self.distance_from(first).emit(Instr::Dup);
        match (first, end) {
            (Place::Static(first), Place::Static(end)) | (Place::Frame(first), Place::Frame(end)) => {
                self.out.int(end - first - kind.size())
            }
            (Place::Static(first) | Place::Frame(first), _) => self.address(end).plus(-first - kind.size()),
        }
        .jump_if(Comparison::Gt, outside);
    }

    /// Turns the distance on top back into an address, and puts that under any value.
    fn restore_address(&mut self, first: Place, access: Access) {
        self.address(first).apply(IntOp::Add).emit(WRAP).swap_for(access);
    }

    /// An access to what seems to be an array at `hint`. It must stay among the globals or the locals, so that it
    /// reaches no caller's frame.
    fn element(&mut self, id: NodeId, kind: Kind, hint: Place, access: Access) {
        let (at, stack) = (self.body.nodes[id].at, &self.body.nodes[id].before);
        let (operands, changed) = match access {
            Access::Load => (1, SlotSet::NONE),
            Access::Store => (2, self.slots.usage[id].live_after),
        };
        let top = Place::Frame(stack.top_with(stack.operands.len() - operands));
        let region = match hint {
            Place::Static(_) => Stretch { first: Place::Static(0), end: top },
            Place::Frame(_) => Stretch { first: Place::Frame(-stack.locals), end: Place::Frame(0) },
        };
        let (gap, done) =
            (self.gap_at(hint, region, self.dirty | changed), self.out.builder.label("reached"));
        let is_astray = self.aside("hand_over", move |this| {
            this.restore_address(region.first, access);
            this.hand_over(at, stack, 0);
        });
        let is_outside_gap = self.aside("near_a_variable", move |this| {
            this.address(gap.first).apply(IntOp::Add);
            this.require_inside(region, kind, is_astray);
            this.restore_address(region.first, access);
            this.write_back(SlotSet::ALL);
            this.out.access(access, kind);
            this.reload(this.dirty | changed);
            this.out.emit(Instr::Goto(done));
        });
        self.out.swap_for(access);
        self.require_inside(gap, kind, is_outside_gap);
        self.address(gap.first)
            .apply(IntOp::Add)
            .swap_for(access)
            .access(access, kind)
            .emit(Instr::Label(done));
    }

    /// The part of `region` around `hint`, or just above it, that holds none of the slots to `avoid`.
    fn gap_at(&self, mut hint: Place, region: Stretch, avoid: SlotSet) -> Stretch {
        let mut gap = region;
        let is_global = |place| matches!(place, Place::Static(_));
        for slot in avoid.iter().map(|slot| self.slots.list[slot]) {
            if is_global(slot.place) != is_global(hint) || slot.place >= Place::Frame(0) {
                continue;
            } else if slot.place > hint {
                return Stretch { end: slot.place, ..gap };
            }
            (gap.first, hint) = (gap.first.max(slot.end()), hint.max(slot.end()));
        }
        gap
    }
}
