//! Builds each three-address instruction.

use pila_runtime::Value as Const;
use pila_runtime::layout::FRAMES;
use pila_runtime::limits::MAX_OPERANDS;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Builder;
use super::promote::{DEPTH, STEPS};
use crate::ir::profile::Speculation;
use crate::ir::{self, Inst, Operand, Point, Sum, Writes};
use crate::jit::addresses::Flag;
use crate::jit::exit::Reason;
use crate::jit::ssa::{Area, Arith, Op, Ty, Unary, Value};
use crate::jit::tuning::{MAX_INLINE_FILL, MAX_UNPOLLED_FILL};

/// Cells that are safe to touch once the `guards` have passed.
#[derive(Clone, Copy)]
pub struct Access {
    pub address: Value,
    pub area: Area,
    pub guards: [Option<Value>; 2],
}

impl Access {
    pub fn free(address: Value, area: Area) -> Access {
        Access { address, area, guards: [None; 2] }
    }

    pub fn after(address: Value, area: Area, guard: Value) -> Access {
        Access { address, area, guards: [Some(guard), None] }
    }
}

/// The accesses that `Field` and `Index` instructions have vouched for, by their address.
pub type Vouched = FxHashMap<Value, Access>;

impl Builder<'_> {
    /// Builds `inst`, which is at `point`, and says whether it had an effect that must not be repeated.
    pub fn inst(&mut self, inst: &Inst, point: Point) -> bool {
        let ty = inst.result.map_or(Ty::Nothing, |result| result.ty().into());
        let value = match inst.op {
            ir::Op::Copy(value) => Some(self.operand(value)),
            ir::Op::Binary(op, left, right) => Some(self.binary(op, left, right)),
            ir::Op::Unary(op, value) => Some(self.unary(op, value)),
            ir::Op::Reinterpret(value) => {
                let value = self.operand(value);
                Some(self.cursor().add(Op::Unary(Unary::Reinterpret), &[value], ty))
            }
            ir::Op::Load(address) => {
                let access = self.access(address, ty);
                Some(self.load(access, ty))
            }
            ir::Op::LoadNarrow(narrow, array, offset) => Some(self.load_narrow(narrow, array, offset)),
            ir::Op::Frame => {
                let (frame, link) = (Op::Frame(self.routine(self.frame).frame_cells), self.link());
                Some(self.cursor().push(frame, &[link], Ty::Int))
            }
            ir::Op::Field(object, member) => Some(self.field(object, member)),
            ir::Op::New(class, ref roots) => Some(self.new_object(class, roots, point)),
            ir::Op::NewArray(element, length, ref roots) => {
                Some(self.new_array(element, length, roots, point))
            }
            ir::Op::Length(array) => Some(self.length(array)),
            ir::Op::Index(array, index) => Some(self.element(array, index, point)),
            ir::Op::Pop => Some(self.pop(ty)),
            ir::Op::Service(_, ref arguments) => {
                let arguments: SmallVec<[_; 4]> =
                    arguments.iter().map(|&argument| self.operand(argument)).collect();
                let service = Op::Service(self.origin, self.unwind_exit());
                Some(self.cursor().push(service, &arguments, ty))
            }
            ref statement => {
                self.statement(statement);
                None
            }
        };
        let has_stored = inst.result.zip(value).is_some_and(|(result, value)| self.assign(result, value));
        has_stored || inst.op.side_effects().writes != Writes::Nothing
    }

    /// Builds an instruction that has no result.
    fn statement(&mut self, op: &ir::Op) {
        let holds = match *op {
            ir::Op::Store(address, value) => {
                let value = self.operand(value);
                let access = self.access(address, self.graph[value].ty);
                return self.store(access, value);
            }
            ir::Op::StoreNarrow(narrow, array, offset, value) => {
                return self.store_narrow(narrow, array, offset, value);
            }
            ir::Op::Fill(sum, count, value) => {
                if count > MAX_UNPOLLED_FILL {
                    self.poll();
                }
                let cells = count * value.ty().cells() as u32;
                let area =
                    if sum.terms[0].is_some() { self.frames() } else { Area::cells(sum.offset, cells) };
                let address = self.sum(sum);
                return self.fill(Access::free(address, area), count, value);
            }
            ir::Op::Push(value) => return self.push(value),
            ir::Op::Spend(steps) => {
                let fuel = self.operand(Operand::Var(STEPS));
                let left = self.cursor().offset(fuel, -(steps as i32));
                self.assign(STEPS, left);
                return;
            }
            ir::Op::Bound(index, length) => {
                let index = self.operand(index);
                self.cursor().within(index, 0, length as u32)
            }
            ir::Op::CheckStack(held) => {
                let depth = self.operand(Operand::Var(DEPTH));
                self.cursor().within(depth, 0, MAX_OPERANDS - held + 1)
            }
            ir::Op::Poll => return self.poll(),
            _ => unreachable!("{op:?} has a result"),
        };
        self.guard(holds, Reason::Fault);
    }

    fn poll(&mut self) {
        let may_go_on = self.cursor().push(Op::MayGoOn(Flag::Interrupt), &[], Ty::Int);
        self.guard(may_go_on, Reason::Limit);
    }

    pub fn sum(&mut self, sum: Sum) -> Value {
        sum.vars().fold(self.graph.int(sum.offset), |total, term| {
            let term = self.operand(Operand::Var(term));
            self.cursor().arith(Arith::Add, term, total)
        })
    }

    fn frames(&self) -> Area {
        Area::cells(FRAMES, self.job.request.room.frame_cells)
    }

    fn access(&mut self, sum: Sum, ty: Ty) -> Access {
        let address = self.sum(sum);
        if sum.is_trusted
            && let Some(&access) = self.vouched.get(&address)
        {
            return access;
        }
        if sum.is_trusted && sum.terms[0] == self.routine(self.frame).frame {
            return Access::free(address, self.frames());
        }
        let check = Op::CheckAddress(self.exit(Reason::Misspeculated(Speculation::AddressSpan)), ty.cells());
        Access::after(address, Area::ANY, self.cursor().push(check, &[address], Ty::Guard))
    }

    pub fn load(&mut self, access: Access, ty: Ty) -> Value {
        let args: SmallVec<[_; 4]> =
            [access.address].into_iter().chain(access.guards.into_iter().flatten()).collect();
        self.cursor().push(Op::Load(access.area), &args, ty)
    }

    pub fn store(&mut self, access: Access, value: Value) {
        let args: SmallVec<[_; 4]> =
            [access.address, value].into_iter().chain(access.guards.into_iter().flatten()).collect();
        self.cursor().push(Op::Store(access.area), &args, Ty::Nothing);
    }

    pub fn fill(&mut self, access: Access, count: u32, value: Const) {
        let (cells, value) = (value.ty().cells(), self.graph.constant(value));
        if count > MAX_INLINE_FILL || count > 1 && !self.job.budget.has_room_to_expand(&self.graph) {
            self.cursor().push(Op::Fill(access.area, count), &[access.address, value], Ty::Nothing);
            return;
        }
        for element in 0..count as i32 {
            let address = self.cursor().offset(access.address, element * cells);
            self.store(Access { address, ..access }, value);
        }
    }

    /// The place on the real stack that has `depth` values below it.
    fn stack_slot(&mut self, depth: Value) -> Access {
        let (layout, room) = (self.job.target.layout, self.job.request.room);
        let fits = self.cursor().within(depth, 0, room.operands);
        let guard = self.guard(fits, Reason::Fault);
        let cells = self.cursor().arith_by(Arith::Mul, depth, 2);
        let address = self.cursor().offset(cells, layout.operands);
        Access::after(address, Area::cells(layout.operands, 2 * room.operands), guard)
    }

    fn push(&mut self, operand: Operand) {
        let (value, depth) = (self.operand(operand), self.operand(Operand::Var(DEPTH)));
        let slot = self.stack_slot(depth);
        self.store(slot, value);
        if operand.ty().cells() < 2 {
            let (address, zero) = (self.cursor().offset(slot.address, 1), self.graph.int(0));
            self.store(Access { address, ..slot }, zero);
        }
        let deeper = self.cursor().offset(depth, 1);
        self.assign(DEPTH, deeper);
    }

    fn pop(&mut self, ty: Ty) -> Value {
        let depth = self.operand(Operand::Var(DEPTH));
        let below = self.cursor().offset(depth, -1);
        let slot = self.stack_slot(below);
        self.assign(DEPTH, below);
        self.load(slot, ty)
    }
}
