//! The ways in and out of regular code: calls, returns, and handing over to literal code.

use pila_runtime::{Narrow, Type};

use super::regular::Regular;
use super::shapes::NodeId;
use super::stack::{Place, Stack};
use crate::code::{Callee, Comparison, Instr, Test};
use crate::lang::mapl::assembly::{FunctionId, LINK_BYTES, Number};

impl Regular<'_> {
    /// Moves the operands of `stack` to memory, but for the `kept` deepest, which are there.
    fn spill(&mut self, stack: &Stack, kept: usize) {
        self.wake();
        for (index, operand) in stack.operands.iter().enumerate().skip(kept).rev() {
            self.address(Place::Frame(stack.top_with(index + 1)))
                .emit(Instr::Swap)
                .store(operand.kind.narrow());
        }
    }

    /// Has literal code go on at `at`. The `spilled` deepest operands of `stack` are in memory already.
    pub fn hand_over(&mut self, at: Number, stack: &Stack, spilled: usize) {
        let machine = self.out.machine;
        self.spill(stack, spilled);
        self.address(Place::Frame(stack.top())).set(machine.sp);
        self.address(Place::Frame(0)).set(machine.bp);
        self.out.int(at.as_u32() as i32).set(machine.pc);
        self.unwind();
    }

    fn unwind(&mut self) {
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

    pub fn call(&mut self, id: NodeId, after: &Stack, callee: FunctionId) {
        let (node, has_result) = (&self.body.nodes[id], self.assembly.return_of(callee).result.is_some());
        let (frame, next) = (Place::Frame(node.before.top() - LINK_BYTES), node.at.next());
        self.spill(&node.before, 0);
        self.address(frame);
        self.address(Place::Frame(0)).plus((next.as_u32() << 16) as i32).store(Narrow::Word);
        let has_handed_over = self.aside("unwind", move |this| {
            if has_result {
                this.out.emit(Instr::Pop);
            }
            this.unwind();
        });
        let call = Instr::Call(Callee::Proc(self.links.procs[callee]));
        self.address(frame).emit(call).emit(Instr::JumpIf(Test::NonZero, has_handed_over));

        let waiting = &after.operands[..after.operands.len() - usize::from(has_result)];
        let home = |index: usize| Place::Frame(after.top_with(index + 1));
        if self.shapes.wild.contains(callee) && waiting.iter().any(|operand| operand.known.place().is_some())
        {
            let (stack, spilled) = (after.clone(), waiting.len());
            let was_overwritten = self.aside("hand_over", move |this| this.hand_over(next, &stack, spilled));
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
        self.reload_stale(id);
    }

    /// Reads again the live copies that the instruction may have made wrong.
    pub fn reload_stale(&mut self, id: NodeId) {
        let stale = self.slots.stale_after(self.assembly, &self.body.nodes[id], &self.shapes.wild);
        self.reload(self.slots.live_after(self.assembly, self.body, id).among(stale));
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
