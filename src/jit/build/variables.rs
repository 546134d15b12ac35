//! The current value of each register and promoted global, and how values meet at a node.

use cranelift_entity::EntityRef;
use cranelift_entity::packed_option::PackedOption;
use pila_runtime::{Address, Type};

use super::{Builder, BuiltHeader};
use crate::ir::liveness::RegSet;
use crate::ir::{BlockRef, Footprint, Globals, Operand, Point, Reg, Var};
use crate::jit::Pass;
use crate::jit::exit::Activation;
use crate::jit::plan::{FrameId, NodeId};
use crate::jit::remarks::{Condition, Rewrite};
use crate::jit::ssa::{Area, BlockId, End, Op, State, Ty, Value};

#[derive(Clone, Default)]
pub struct Variables {
    /// The promoted cells, then the link and the registers of each activation, outermost first.
    values: Vec<PackedOption<Value>>,
    /// A bit for each promoted cell whose memory may be out of date.
    dirty: u64,
}

impl Variables {
    pub fn value(&self, variable: usize) -> Value {
        self.values[variable].expect("a live variable has a value")
    }

    pub fn set(&mut self, variable: usize, value: Value) {
        self.values.resize(self.values.len().max(variable + 1), None.into());
        self.values[variable] = value.into();
    }
}

impl Builder<'_> {
    pub fn variable_of(&self, frame: FrameId, reg: Reg) -> usize {
        self.link_variable(frame) + 1 + reg.index()
    }

    pub fn link_variable(&self, frame: FrameId) -> usize {
        self.promotion.cells.len() + self.plan.frames[frame].first_variable
    }

    /// The link of the current activation.
    pub fn link(&self) -> Value {
        self.variables.value(self.link_variable(self.frame))
    }

    pub fn set_register(&mut self, reg: Reg, value: Value) {
        self.variables.set(self.variable_of(self.frame, reg), value);
    }

    pub fn operand(&mut self, operand: Operand) -> Value {
        match operand {
            Operand::Const(value) => self.graph.constant(value),
            Operand::Var(Var::Reg(reg, _)) => self.variables.value(self.variable_of(self.frame, reg)),
            Operand::Var(Var::Global(address, ty)) => match self.promotion.index_of(address) {
                Some(index) => self.variables.value(index),
                None => self.load_cell(address, ty),
            },
        }
    }

    /// Sets `var`, and says whether that took a store.
    pub fn assign(&mut self, var: Var, value: Value) -> bool {
        match var {
            Var::Reg(reg, _) => self.set_register(reg, value),
            Var::Global(address, _) => {
                let Some(index) = self.promotion.index_of(address) else {
                    self.store_cell(address, value);
                    return true;
                };
                self.variables.set(index, value);
                self.variables.dirty |= 1 << index;
            }
        }
        false
    }

    fn load_cell(&mut self, address: Address, ty: Type) -> Value {
        let place = self.graph.int(address);
        self.cursor().push(Op::Load(Area::cells(address, ty.cells() as u32)), &[place], ty.into())
    }

    fn store_cell(&mut self, address: Address, value: Value) {
        let (place, area) =
            (self.graph.int(address), Area::cells(address, self.graph[value].ty.cells() as u32));
        self.cursor().push(Op::Store(area), &[place, value], Ty::Nothing);
    }

    /// Reads the promoted cells that are `stale` from memory. The loads that nothing uses are dropped later.
    pub fn reload_globals(&mut self, stale: Globals) {
        for index in 0..self.promotion.cells.len() {
            let (address, ty) = self.promotion.cells[index];
            if stale.contains(address) {
                let value = self.load_cell(address, ty);
                self.variables.set(index, value);
            } else {
                self.graph.applied.insert(Pass::KeepGlobals);
            }
        }
    }

    /// Says whether a call with this `footprint` lets any promoted global stay in its register.
    pub fn remark_on_kept_globals(&self, footprint: Footprint) {
        let globals = &self.graph.promoted;
        if self.job.runs(Pass::KeepGlobals) && !globals.is_empty() {
            let keeps_any = globals.iter().any(|&address| !footprint.written.contains(address));
            let verdict = self.job.require(Condition::CallLeavesGlobal, keeps_any);
            self.job.remark(Rewrite::KeepGlobals, self.origin, &verdict);
        }
    }

    /// Brings the memory of the promoted cells that are `needed` up to date.
    pub fn write_back_globals(&mut self, needed: Globals) {
        for index in 0..self.promotion.cells.len() {
            let (address, _) = self.promotion.cells[index];
            if self.variables.dirty >> index & 1 != 0 && needed.contains(address) {
                self.store_cell(address, self.variables.value(index));
                self.variables.dirty &= !(1 << index);
            }
        }
    }

    pub fn dirty_cells(&self, variables: &Variables) -> Vec<(Address, Value)> {
        let dirty =
            self.promotion.cells.iter().enumerate().filter(|(index, _)| variables.dirty >> index & 1 != 0);
        dirty.map(|(index, &(address, _))| (address, variables.value(index))).collect()
    }

    /// Each activation with its point and its live registers, outermost first. `point` and `live`
    /// are those of the current one.
    fn activations(&self, point: Point, live: RegSet) -> Vec<(FrameId, Point, RegSet)> {
        let callers = self.plan.chain(self.frame).filter_map(|frame| frame.caller).map(|(frame, block)| {
            let (routine, place) =
                (self.routine(frame), BlockRef { routine: self.plan.frames[frame].routine, block });
            (frame, place.point(routine.blocks[block].insts.len()), routine.surviving(block))
        });
        let mut activations: Vec<_> = std::iter::once((self.frame, point, live)).chain(callers).collect();
        activations.reverse();
        activations
    }

    /// The variables of all links and live registers, given those of the current activation.
    fn live_variables(&self, place: BlockRef, live: RegSet) -> Vec<usize> {
        let of = |(frame, _, live): (FrameId, Point, RegSet)| {
            live.iter().map(move |reg| self.variable_of(frame, reg)).chain([self.link_variable(frame)])
        };
        self.activations(place.point(0), live).into_iter().flat_map(of).collect()
    }

    pub fn state(&self, point: Point, variables: &Variables) -> State {
        let live = self.routine(self.frame).live_before(point.block, point.index);
        let activations = self.activations(point, live).into_iter().map(|(frame, point, live)| {
            let changed = live
                .iter()
                .filter(|&reg| frame != FrameId::ROOT || self.promotion.saved_registers.contains(reg));
            Activation {
                point,
                registers: changed.map(|reg| (reg, variables.value(self.variable_of(frame, reg)))).collect(),
                link: self.plan.frames[frame]
                    .has_tail_calls
                    .then(|| variables.value(self.link_variable(frame))),
            }
        });
        let state = State {
            activations: activations.collect(),
            cells: self.dirty_cells(variables),
            roots: Vec::new(),
        };
        self.job.budget.spend(state.len());
        state
    }

    /// Starts the block of `node` from the edges that reach it, and says whether any does.
    pub fn merge_arrivals(&mut self, node: NodeId, place: BlockRef) -> bool {
        let arrivals = std::mem::take(&mut self.arrivals[node]);
        let Some((first_block, first)) = arrivals.first() else { return false };
        (self.frame, self.block, self.variables) = (self.plan.nodes[node].frame, *first_block, first.clone());
        let live = || {
            let registers = self.live_variables(
                place,
                self.routine(self.frame).live_before(place.block, self.plan.nodes[node].start),
            );
            (0..self.promotion.cells.len()).chain(registers).collect()
        };
        let live: Vec<usize> =
            if arrivals.len() > 1 || self.flow.is_loop_header(node) { live() } else { return true };
        if arrivals.len() > 1 {
            let differs = |&variable: &usize| {
                arrivals.iter().any(|(_, other)| other.value(variable) != first.value(variable))
            };
            self.join(&arrivals, &live.iter().copied().filter(differs).collect::<Vec<_>>());
        }
        if self.flow.is_loop_header(node) {
            // What the back edges bring is not known yet, so everything is carried for now.
            self.join(&[(self.block, self.variables.clone())], &live);
            self.variables.dirty |= self.promotion.written;
            self.headers[node] = Some(BuiltHeader { block: self.block, carried: live });
        }
        true
    }

    /// Makes all `arrivals` jump to a new block that has a parameter for each `carried` variable.
    fn join(&mut self, arrivals: &[(BlockId, Variables)], carried: &[usize]) {
        self.job.budget.spend(arrivals.len() * carried.len());
        self.block = self.graph.new_block();
        for (from, variables) in arrivals {
            let args = carried.iter().map(|&variable| variables.value(variable)).collect();
            self.graph.blocks[*from].end = End::Jump(self.block, args);
            self.variables.dirty |= variables.dirty;
        }
        for &variable in carried {
            let param = self.graph.new_param(self.block, self.graph[self.variables.value(variable)].ty);
            self.variables.set(variable, param);
        }
    }
}
