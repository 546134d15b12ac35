//! The regular translation of one function, or of the start.
//!
//! A procedure takes any passed arguments, and then `bp`. It returns the function's result, and a flag that says
//! whether it has handed over.

use cranelift_entity::{EntitySet, SecondaryMap};
use pila_runtime::Type;

use super::Links;
use super::shapes::{Body, NodeId};
use super::slot_set::SlotSet;
use super::slots::{Slot, Slots};
use super::stack::{Known, Place, Stack};
use super::survey::Survey;
use super::writer::{WRAP, Writer};
use crate::code::{Instr, LabelId, ProcId, Shape, VarId};
use crate::lang::mapl::assembly::{Assembly, Number, Op};
use crate::source::Span;

/// Code that seldom runs, and is written after the rest.
pub(super) type Aside<'w> = Box<dyn FnOnce(&mut Regular<'w>) + 'w>;

pub(super) struct Regular<'w> {
    pub out: &'w mut Writer,
    pub assembly: &'w Assembly,
    pub survey: &'w Survey,
    pub links: &'w Links,
    pub body: &'w Body,
    pub slots: Slots,
    /// The variable for each slot.
    pub copies: Vec<VarId>,
    /// At the start, `bp` is the size of memory.
    pub bp: Option<VarId>,
    /// What the link held on entry, in a function that could overwrite it.
    pub link: Option<VarId>,
    /// The operands on top that are known, and have not been pushed yet. Most never need to be.
    pub dormant: Vec<Place>,
    pub dirty: SlotSet,
    labels: SecondaryMap<NodeId, Option<LabelId>>,
    asides: Vec<(LabelId, Span, SlotSet, Aside<'w>)>,
    pub hands_over: bool,
}

/// Says whether literal code is needed. It must come next, and may be entered at its start.
pub fn write_all(out: &mut Writer, assembly: &Assembly, survey: &Survey, links: &Links) -> bool {
    for (function, body) in survey.functions.iter() {
        out.builder.switch_to(links.entries[function].proc);
        Regular::new(out, assembly, survey, links, body).write();
    }
    out.builder.switch_to(ProcId::TOP);
    let has_room = assembly.memory_bytes + survey.start.lowest(assembly) >= survey.floor;
    !has_room || Regular::new(out, assembly, survey, links, &survey.start).write()
}

impl<'w> Regular<'w> {
    fn new(
        out: &'w mut Writer,
        assembly: &'w Assembly,
        survey: &'w Survey,
        links: &'w Links,
        body: &'w Body,
    ) -> Self {
        out.span = assembly.instructions[body.nodes[Body::ENTRY].at].span;
        let passed = body.function.map_or(&[][..], |function| &links.entries[function].passed);
        let slots = Slots::of(assembly, survey, body, passed);
        let mut variable = |name: &str, ty| out.builder.hidden_variable(name, Shape::scalar(ty), out.span);
        let bp = body.function.map(|_| variable("frame", Type::Int));
        let is_wild = body.function.is_some_and(|function| survey.wild.contains(function));
        let link = is_wild.then(|| variable("link", Type::Int));
        let copies =
            slots.list.iter().map(|slot| variable(&name_of(slot), slot.kind.narrow().ty())).collect();
        let (dormant, labels, asides) = Default::default();
        Regular {
            out,
            assembly,
            survey,
            links,
            body,
            slots,
            copies,
            bp,
            link,
            dormant,
            dirty: SlotSet::NONE,
            labels,
            asides,
            hands_over: false,
        }
    }

    /// Says whether it may hand over.
    fn write(mut self) -> bool {
        self.prologue();
        let (mut is_reached, mut order) = (EntitySet::new(), Vec::new());
        is_reached.insert(Body::ENTRY);
        for id in crate::graph::postorder([Body::ENTRY], |node| self.body.successors(self.assembly, node)) {
            order.push(id);
            for next in self.body.successors(self.assembly, id) {
                let follows = self.body.nodes[id].at.next() == self.body.nodes[next].at;
                if !is_reached.insert(next) || !follows {
                    self.label_of(next);
                }
            }
        }
        order.sort_by_key(|&id| (id != Body::ENTRY, self.body.nodes[id].at));
        let mut is_written = EntitySet::new();
        for first in order {
            let mut next = Some(first).filter(|&first| !is_written.contains(first));
            while let Some(id) = next {
                if !is_written.insert(id) {
                    let label = self.label_of(id);
                    self.wake().emit(Instr::Goto(label));
                    break;
                }
                next = self.node(id);
            }
        }
        while !self.asides.is_empty() {
            for (label, span, dirty, write) in std::mem::take(&mut self.asides) {
                (self.out.span, self.dirty) = (span, dirty);
                self.out.emit(Instr::Label(label));
                write(&mut self);
            }
        }
        self.hands_over
    }

    fn label_of(&mut self, node: NodeId) -> LabelId {
        *self.labels[node].get_or_insert_with(|| self.out.label_for(self.body.nodes[node].at))
    }

    /// Writes one instruction, and returns the version that it goes on to, unless it jumps there.
    fn node(&mut self, id: NodeId) -> Option<NodeId> {
        let node = &self.body.nodes[id];
        let (op, span) = (self.assembly.instructions[node.at].op, self.assembly.instructions[node.at].span);
        if let Some(label) = self.labels[id] {
            self.wake().span = span;
            self.out.emit(Instr::Label(label));
        }
        let usage = self.slots.usage[id];
        (self.out.span, self.dirty) = (span, usage.dirty_before);
        let Some(after) = &node.after else {
            self.hand_over(node.at, &node.before, 0);
            return None;
        };
        self.write_back(usage.exposed);
        self.dirty = usage.dirty_after;
        match op {
            Op::Load(kind) => self.load(id, kind),
            Op::Store(kind) => self.store(id, kind),
            Op::Call(mark) => self.call(id, after, self.assembly.callee(mark)),
            Op::Ret(_) => self.ret(id),
            Op::Enter(_) => {}
            Op::Jump(test, mark) => {
                let target = self.assembly.marks[mark].at;
                let version = self.body.version(target, after).map(|version| self.label_of(version));
                let label = version.unwrap_or_else(|| self.way_out(target, after));
                self.wake().emit(test.map_or(Instr::Goto(label), |test| Instr::JumpIf(test, label)));
            }
            _ => self.compute(op, after),
        }
        if !op.falls_through() {
            return None;
        }
        let next = self.body.version(node.at.next(), after);
        if next.is_none() {
            self.hand_over(node.at.next(), after, 0);
        }
        next
    }

    fn compute(&mut self, op: Op, after: &Stack) {
        let (pops, pushes) = op.effect();
        let result = if pushes.is_empty() { Known::Nothing } else { after.known(0) };
        let Some(place) = result.place() else {
            self.wake().compute(op);
            return;
        };
        pops.iter().for_each(|_| self.discard());
        self.dormant.extend(pushes.iter().map(|_| place));
    }

    /// Drops the top operand.
    pub fn discard(&mut self) {
        if self.dormant.pop().is_none() {
            self.out.emit(Instr::Pop);
        }
    }

    /// Pushes the dormant operands.
    pub fn wake(&mut self) -> &mut Writer {
        std::mem::take(&mut self.dormant).into_iter().for_each(|place| _ = self.address(place));
        self.out
    }

    /// Pushes `place` as an integer.
    pub fn address(&mut self, place: Place) -> &mut Writer {
        let size = self.assembly.memory_bytes;
        match (place, self.bp) {
            (Place::Static(n), _) => self.out.int(n),
            (Place::Frame(offset), None) => self.out.int(((size + offset) as i16).into()),
            (Place::Frame(offset), Some(bp)) if size + offset > i16::MAX.into() => {
                self.out.get(bp).plus(offset).emit(WRAP)
            }
            (Place::Frame(offset), Some(bp)) => self.out.get(bp).plus(offset),
        }
    }

    /// Writes those of `slots` to memory that are dirty.
    pub fn write_back(&mut self, slots: SlotSet) {
        for index in (self.dirty & slots).iter() {
            let (slot, copy) = (self.slots.list[index], self.copies[index]);
            self.address(slot.place).get(copy).store(slot.kind.narrow());
        }
    }

    /// Reads again the live copies that the instruction may have made wrong.
    pub fn reload_stale(&mut self, id: NodeId) {
        self.reload(self.slots.usage[id].live_after & self.slots.usage[id].stale);
    }

    /// Reads the copies of `slots` from memory.
    pub fn reload(&mut self, slots: SlotSet) {
        for index in slots.iter() {
            let (slot, copy) = (self.slots.list[index], self.copies[index]);
            self.address(slot.place).load(slot.kind.narrow()).set(copy);
        }
    }

    pub fn aside(&mut self, name: &str, write: impl FnOnce(&mut Self) + 'w) -> LabelId {
        let label = self.out.builder.label(name);
        self.asides.push((label, self.out.span, self.dirty, Box::new(write)));
        label
    }

    /// A label that hands over at `at`, for a jump that has all the operands of `stack`.
    pub fn way_out(&mut self, at: Number, stack: &Stack) -> LabelId {
        let stack = stack.clone();
        self.aside("hand_over", move |this| this.hand_over(at, &stack, 0))
    }
}

fn name_of(slot: &Slot) -> String {
    match slot.place {
        Place::Static(address) => format!("global{address}"),
        Place::Frame(offset @ 0..) => format!("argument{offset}"),
        Place::Frame(offset) => format!("local{}", -offset),
    }
}
