//! The loads and stores of regular code.
//!
//! A computed address may reach what is not in memory, or what has a copy outside it. One test shows that
//! it does not. An operand that is reached makes the code hand over, and a copy is read again.

use super::regular::Regular;
use super::shapes::NodeId;
use super::slots::SlotSet;
use super::stack::{Known, Place};
use super::writer::{ROUND, WRAP, Writer};
use crate::code::{Comparison, Instr, IntOp, LabelId};
use crate::lang::mapl::assembly::{Kind, Op};

/// The bytes from one place up to another.
#[derive(Clone, Copy)]
struct Stretch {
    first: Place,
    end: Place,
}

impl Regular<'_> {
    pub fn load(&mut self, id: NodeId, kind: Kind) {
        let node = &self.body.nodes[id];
        if let Some(slot) = self.slots.accessed(node, Op::Load(kind)) {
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
        if node.before.known(0).place().is_none() {
            self.avoid_operands(id, kind, 0);
        }
        self.out.checked_load(kind.narrow());
    }

    pub fn store(&mut self, id: NodeId, kind: Kind) {
        let node = &self.body.nodes[id];
        let live = self.slots.live_after(self.assembly, self.body, id);
        self.wake();
        match node.before.known(1) {
            address if address.is_pointer() => self.avoid_operands(id, kind, 1),
            Known::Near(hint) => return self.store_element(id, kind, hint, live),
            _ => {}
        }
        if let Some(slot) = self.slots.accessed(node, Op::Store(kind)).filter(|&slot| live.contains(slot)) {
            self.out.emit(Instr::Dup).set(self.copies[slot]);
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

    /// Turns the distance on top back into an address, and puts that under the value.
    fn restore_address(&mut self, first: Place) -> &mut Writer {
        self.address(first).apply(IntOp::Add).emit(WRAP).emit(Instr::Swap)
    }

    /// A store into what seems to be an array at `hint`. It must stay among the globals or the locals, so that
    /// no caller's frame changes.
    fn store_element(&mut self, id: NodeId, kind: Kind, hint: Place, live: SlotSet) {
        let (at, stack) = (self.body.nodes[id].at, &self.body.nodes[id].before);
        let region = match hint {
            Place::Static(_) => Stretch {
                first: Place::Static(0),
                end: Place::Frame(stack.top_with(stack.operands.len() - 2)),
            },
            Place::Frame(_) => Stretch { first: Place::Frame(-stack.locals), end: Place::Frame(0) },
        };
        let (gap, done) = (self.gap_at(hint, region, live), self.out.builder.label("stored"));
        let stack = stack.clone();
        let is_astray = self.aside("hand_over", move |this| {
            this.restore_address(region.first);
            this.hand_over(at, &stack, 0);
        });
        let is_outside_gap = self.aside("near_a_variable", move |this| {
            this.address(gap.first).apply(IntOp::Add);
            this.require_inside(region, kind, is_astray);
            this.restore_address(region.first).store(kind.narrow());
            this.reload(live);
            this.out.emit(Instr::Goto(done));
        });
        self.out.emit(Instr::Swap);
        self.require_inside(gap, kind, is_outside_gap);
        self.address(gap.first)
            .apply(IntOp::Add)
            .emit(Instr::Swap)
            .store(kind.narrow())
            .emit(Instr::Label(done));
    }

    /// The part of `region` around `hint`, or just above it, that holds none of the `live` slots.
    fn gap_at(&self, mut hint: Place, region: Stretch, live: SlotSet) -> Stretch {
        let mut gap = region;
        let is_global = |place| matches!(place, Place::Static(_));
        for slot in live.iter().map(|slot| self.slots.list[slot]) {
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
