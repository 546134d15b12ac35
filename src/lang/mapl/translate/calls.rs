//! The ways in and out of regular code: calls, returns, and handing over to literal code.

use std::ops::Range;

use pila_runtime::{Narrow, Type};

use super::regular::Regular;
use super::shapes::{Body, NodeId};
use super::slot_set::SlotSet;
use super::stack::{Place, Stack};
use super::writer::WRAP;
use crate::code::{Callee, Comparison, Instr, Test};
use crate::lang::mapl::assembly::{FunctionId, Kind, LINK_BYTES, Number};

impl Regular<'_> {
    pub fn prologue(&mut self) {
        let passed = self.slots.passed;
        for variable in self.bp.into_iter().chain(passed.iter().map(|slot| self.copies[slot])) {
            self.out.emit(Instr::Param(variable));
        }
        let others =
            (0..self.copies.len()).filter(|&slot| !passed.contains(slot)).map(|slot| self.copies[slot]);
        self.link.into_iter().chain(others).for_each(|variable| _ = self.out.emit(Instr::Declare(variable)));
        self.tell_ranges();
        if let Some(link) = self.link {
            self.address(Place::Frame(0)).load(Narrow::Word).set(link);
        }
        self.reload(self.slots.usage[Body::ENTRY].live_before - passed);
    }

    /// Code that changes nothing, but tells the compiler what the callers have made sure of.
    fn tell_ranges(&mut self) {
        let (Some(function), Some(bp)) = (self.body.function, self.bp) else { return };
        for slot in self.slots.passed.iter().filter(|&slot| self.slots.list[slot].kind == Kind::Int) {
            self.out.get(self.copies[slot]).emit(WRAP).set(self.copies[slot]);
        }
        let has_locals = self.body.nodes.values().any(|node| node.before.locals > 0);
        if has_locals || self.link.is_some() || self.slots.passed == SlotSet::NONE && self.body.arguments > 0
        {
            let end = self.assembly.memory_bytes - LINK_BYTES - self.body.arguments;
            self.out.get(bp).emit(Instr::Bound((end + 1).max(0))).int(self.links.entries[function].lowest_bp);
            self.out.require(Comparison::Ge, "stack overflow");
        }
    }

    /// Moves `these` operands of `stack` to memory. The last of them is on top of the machine's stack.
    fn spill(&mut self, stack: &Stack, these: Range<usize>) {
        self.wake();
        for index in these.rev() {
            let home = Place::Frame(stack.top_with(index + 1));
            self.address(home).emit(Instr::Swap).store(stack.operands[index].kind.narrow());
        }
    }

    /// Has literal code go on at `at`. The `spilled` deepest operands of `stack` are in memory already.
    pub fn hand_over(&mut self, at: Number, stack: &Stack, spilled: usize) {
        let machine = self.out.machine;
        self.spill(stack, spilled..stack.operands.len());
        self.address(Place::Frame(stack.top())).set(machine.sp);
        self.address(Place::Frame(0)).set(machine.bp);
        self.out.int(at.as_u32() as i32).set(machine.pc);
        self.unwind();
    }

    fn unwind(&mut self) {
        self.write_back(SlotSet::ALL);
        self.hands_over = true;
        let Some(function) = self.body.function else {
            self.out.emit(Instr::Goto(self.links.resume));
            return;
        };
        match self.assembly.return_of(function).result.map(|kind| kind.narrow().ty()) {
            Some(Type::Int) => _ = self.out.int(0),
            Some(Type::Float) => _ = self.out.emit(Instr::PushFloat(0.0)),
            None => {}
        }
        self.out.int(1).emit(Instr::Return);
    }

    /// A wild callee finds all in memory. For any other, that waits until it hands over.
    pub fn call(&mut self, id: NodeId, after: &Stack, callee: FunctionId) {
        let (node, entry) = (&self.body.nodes[id], &self.links.entries[callee]);
        let has_result = self.assembly.return_of(callee).result.is_some();
        let (frame, waiting) =
            (Place::Frame(node.before.top() - LINK_BYTES), after.operands.len() - usize::from(has_result));
        let (is_wild, all) = (self.survey.wild.contains(callee), node.before.operands.len());
        self.wake();
        let too_deep = self.way_out(node.at, &node.before);
        self.address(frame).int(entry.lowest_bp).jump_if(Comparison::Lt, too_deep);

        if is_wild {
            self.spill(&node.before, 0..all);
            self.write_link(frame, node.at);
        } else {
            self.spill(&node.before, waiting + entry.passed.len()..all);
        }
        let has_handed_over = self.aside("unwind", move |this| {
            if has_result {
                this.out.emit(Instr::Pop);
            }
            if !is_wild {
                this.spill(&node.before, 0..waiting);
                this.write_link(frame, node.at);
            }
            this.unwind();
        });
        self.address(frame).emit(Instr::Call(Callee::Proc(entry.proc)));
        self.out.emit(Instr::JumpIf(Test::NonZero, has_handed_over));
        if is_wild {
            self.fetch_waiting(after, waiting, node.at.next());
        }
        self.reload_stale(id);
    }

    fn write_link(&mut self, frame: Place, call: Number) {
        self.address(frame);
        self.address(Place::Frame(0)).plus((call.next().as_u32() << 16) as i32).store(Narrow::Word);
    }

    /// Brings the `count` deepest operands back from memory, to lie under any result.
    fn fetch_waiting(&mut self, after: &Stack, count: usize, next: Number) {
        let (waiting, has_result) = (&after.operands[..count], after.operands.len() > count);
        let home = |index: usize| Place::Frame(after.top_with(index + 1));
        if waiting.iter().any(|operand| operand.known.place().is_some()) {
            let stack = after.clone();
            let was_overwritten = self.aside("hand_over", move |this| this.hand_over(next, &stack, count));
            for (index, operand) in waiting.iter().enumerate() {
                let Some(known) = operand.known.place() else { continue };
                self.address(home(index)).load(Narrow::Short);
                self.address(known).jump_if(Comparison::Ne, was_overwritten);
            }
        }
        for (index, operand) in waiting.iter().enumerate() {
            match operand.known.place() {
                Some(known) => self.address(known),
                None => self.address(home(index)).load(operand.kind.narrow()),
            };
            if has_result {
                self.out.emit(Instr::Swap);
            }
        }
    }

    pub fn ret(&mut self, id: NodeId) {
        let node = &self.body.nodes[id];
        self.wake();
        if let Some(link) = self.link {
            let was_overwritten = self.way_out(node.at, &node.before);
            self.address(Place::Frame(0))
                .load(Narrow::Word)
                .get(link)
                .jump_if(Comparison::Ne, was_overwritten);
        }
        self.out.int(0).emit(Instr::Return);
    }
}
