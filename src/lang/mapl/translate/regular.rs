//! The regular translation of one function, or of the start.
//!
//! A procedure takes `bp`. It returns the function's result, and a flag that says whether it has handed over.

use cranelift_entity::{EntitySet, SecondaryMap};
use pila_runtime::{Narrow, Type};

use super::Links;
use super::shapes::{Body, NodeId, Shapes};
use super::slots::{SlotSet, Slots};
use super::stack::{Known, Place, Stack};
use super::writer::{WRAP, Writer};
use crate::code::{Comparison, Instr, LabelId, ProcId, Shape, VarId};
use crate::lang::mapl::assembly::{Assembly, LINK_BYTES, Number, Op};
use crate::source::Span;

/// Code that seldom runs, and is written after the rest.
pub(super) type Aside<'w> = Box<dyn FnOnce(&mut Regular<'w>) + 'w>;

pub(super) struct Regular<'w> {
    pub out: &'w mut Writer,
    pub assembly: &'w Assembly,
    pub shapes: &'w Shapes,
    pub links: &'w Links,
    pub body: &'w Body,
    pub slots: Slots,
    /// The variable for each slot.
    pub copies: Vec<VarId>,
    /// At the start, `bp` is the size of memory.
    bp: Option<VarId>,
    /// What the link held on entry, in a function that could overwrite it.
    pub link: Option<VarId>,
    /// The operands on top that are known, and have not been pushed yet. Most never need to be.
    pub dormant: Vec<Place>,
    labels: SecondaryMap<NodeId, Option<LabelId>>,
    asides: Vec<(LabelId, Span, Aside<'w>)>,
    pub hands_over: bool,
}

/// Says whether literal code is needed. It must come next, and may be entered at its start.
pub fn write_all(out: &mut Writer, assembly: &Assembly, shapes: &Shapes, links: &Links) -> bool {
    for (function, body) in shapes.functions.iter() {
        out.builder.switch_to(links.procs[function]);
        Regular::new(out, assembly, shapes, links, body).write();
    }
    out.builder.switch_to(ProcId::TOP);
    let has_room = assembly.memory_bytes + shapes.start.lowest(assembly) >= shapes.floor;
    !has_room || Regular::new(out, assembly, shapes, links, &shapes.start).write()
}

impl<'w> Regular<'w> {
    fn new(
        out: &'w mut Writer,
        assembly: &'w Assembly,
        shapes: &'w Shapes,
        links: &'w Links,
        body: &'w Body,
    ) -> Self {
        out.span = assembly.instructions[body.nodes[Body::ENTRY].at].span;
        let mut declare = |name: &str, ty, declaration: fn(VarId) -> Instr| {
            let variable = out.builder.hidden_variable(name, Shape::scalar(ty), out.span);
            out.emit(declaration(variable));
            variable
        };
        let bp = body.function.map(|_| declare("frame", Type::Int, Instr::Param));
        let is_wild = body.function.is_some_and(|function| shapes.wild.contains(function));
        let link = is_wild.then(|| declare("link", Type::Int, Instr::Declare));
        let slots = Slots::of(assembly, body, &shapes.wild);
        let copies = slots.list.iter().map(|slot| {
            let name = match slot.place {
                Place::Static(address) => format!("global{address}"),
                Place::Frame(offset @ 0..) => format!("argument{offset}"),
                Place::Frame(offset) => format!("local{}", -offset),
            };
            declare(&name, slot.kind.narrow().ty(), Instr::Declare)
        });
        let (copies, (dormant, labels, asides)) = (copies.collect(), Default::default());
        Regular {
            out,
            assembly,
            shapes,
            links,
            body,
            slots,
            copies,
            bp,
            link,
            dormant,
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
            for (label, span, write) in std::mem::take(&mut self.asides) {
                self.out.span = span;
                self.out.emit(Instr::Label(label));
                write(&mut self);
            }
        }
        self.hands_over
    }

    /// One test shows that no push of the function overflows, or lands on a global.
    fn prologue(&mut self) {
        if let Some(bp) = self.bp {
            let too_deep = self.way_out(self.body.nodes[Body::ENTRY].at, &Stack::default());
            self.out
                .get(bp)
                .int(self.shapes.floor - self.body.lowest(self.assembly))
                .jump_if(Comparison::Lt, too_deep);
            // It never fails, and tells the compiler that the frame is in memory.
            let end = self.assembly.memory_bytes - LINK_BYTES - self.body.arguments;
            self.out.get(bp).emit(Instr::Bound((end + 1).max(0))).emit(Instr::Pop);
        }
        if let Some(link) = self.link {
            self.address(Place::Frame(0)).load(Narrow::Word).set(link);
        }
        self.reload(self.slots.live_at_entry());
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
        self.out.span = span;
        let Some(after) = &node.after else {
            self.hand_over(node.at, &node.before, 0);
            return None;
        };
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

    /// Reads the copies of `slots` from memory.
    pub fn reload(&mut self, slots: SlotSet) {
        for index in slots.iter() {
            let (slot, copy) = (self.slots.list[index], self.copies[index]);
            self.address(slot.place).load(slot.kind.narrow()).set(copy);
        }
    }

    pub fn aside(&mut self, name: &str, write: impl FnOnce(&mut Self) + 'w) -> LabelId {
        let label = self.out.builder.label(name);
        self.asides.push((label, self.out.span, Box::new(write)));
        label
    }

    /// A label that hands over at `at`, for a jump that has all the operands of `stack`.
    pub fn way_out(&mut self, at: Number, stack: &Stack) -> LabelId {
        let stack = stack.clone();
        self.aside("hand_over", move |this| this.hand_over(at, &stack, 0))
    }
}
