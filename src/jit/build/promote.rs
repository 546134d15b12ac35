//! Register promotion: chooses the globals that live in registers, and the variables that are taken
//! for constants.
//!
//! A computed address can reach any global, but almost never does. So the globals that a unit names
//! are kept in registers, and the check of each computed address also proves that it misses them.

use pila_runtime::layout::{FUEL, OPERAND_DEPTH};
use pila_runtime::{Address, Type};
use rustc_hash::FxHashMap;

use super::Builder;
use crate::code::Comparison;
use crate::ir::liveness::RegSet;
use crate::ir::profile::Speculation;
use crate::ir::{BlockRef, CountUse, Footprint, Operand, Terminator, Var};
use crate::jit::exit::Reason;
use crate::jit::plan::{FrameId, Plan};
use crate::jit::remarks::{Condition, Rewrite, Verdict};
use crate::jit::tuning::MAX_PROMOTED;
use crate::jit::{Job, Pass};

/// The depth of the real stack, and the steps left before refuelling. No address reaches the machine's
/// own cells, so they are always safe in registers.
pub const DEPTH: Var = Var::Global(OPERAND_DEPTH, Type::Int);
pub const STEPS: Var = Var::Global(FUEL, Type::Int);

const _: () = assert!(MAX_PROMOTED <= u64::BITS as usize, "each promoted cell has a bit in a `u64`");

pub struct Promotion {
    /// By rising address.
    pub cells: Vec<(Address, Type)>,
    /// A bit for each of them that the unit sets.
    pub written: u64,
    /// The registers of the root that an exit must save. The interpreter still has the others.
    pub saved_registers: RegSet,
    pub has_calls: bool,
    /// What the calls that are not inlined can reach.
    calls: Footprint,
}

#[derive(Default)]
struct Usage {
    count: u32,
    is_written: bool,
}

impl Promotion {
    pub fn choose(job: Job, plan: &Plan) -> Promotion {
        let (entry, program) = (job.request.entry, job.program());
        let mut globals: FxHashMap<(Address, Type), Usage> = FxHashMap::default();
        let (mut saved_registers, mut calls) = (RegSet::default(), None);
        for node in plan.nodes.values() {
            let block = plan.block(job, node);
            let mut note = |var, is_written| match var {
                Var::Global(address, ty) => {
                    let usage = globals.entry((address, ty)).or_default();
                    *usage = Usage { count: usage.count + 1, is_written: usage.is_written || is_written };
                }
                Var::Reg(reg, _) if is_written && node.frame == FrameId::ROOT => saved_registers.insert(reg),
                Var::Reg(..) => {}
            };
            for inst in &block.insts {
                inst.op.reads().into_iter().for_each(|var| note(var, false));
                inst.result.into_iter().for_each(|var| note(var, true));
                match inst.op.side_effects().counts {
                    CountUse::Ignores => {}
                    CountUse::ReadsDepth => note(DEPTH, false),
                    CountUse::ChangesDepth => note(DEPTH, true),
                    CountUse::ChangesFuel => note(STEPS, true),
                }
            }
            block.terminator.reads().into_iter().for_each(|var| note(var, false));
            if let Terminator::Call(call) = &block.terminator {
                call.results.iter().for_each(|&result| note(Var::Reg(result, Type::Int), true));
                if node.call.is_real() {
                    calls = Some(job.footprint(call.target).union(calls.unwrap_or_default()));
                }
            }
        }
        // A called unit has no interpreted activation behind it.
        if entry.is_called() {
            program.routines[entry.routine].registers.keys().for_each(|reg| saved_registers.insert(reg));
        }

        let mut chosen: Vec<_> = globals.into_iter().collect();
        chosen.sort_by_key(|((address, _), usage)| (*address >= 0, std::cmp::Reverse(usage.count), *address));
        let mut count = 0;
        chosen.retain(|&((address, _), _)| {
            let is_promoted = address < 0 || promotes(job, address, count);
            count += usize::from(is_promoted);
            is_promoted
        });
        chosen.sort_by_key(|&((address, _), _)| address);
        let written =
            chosen.iter().enumerate().map(|(index, (_, usage))| u64::from(usage.is_written) << index).sum();
        Promotion {
            cells: chosen.into_iter().map(|(cell, _)| cell).collect(),
            written,
            saved_registers,
            has_calls: calls.is_some(),
            calls: calls.unwrap_or_default(),
        }
    }

    pub fn index_of(&self, address: Address) -> Option<usize> {
        self.cells.binary_search_by_key(&address, |&(cell, _)| cell).ok()
    }

    /// Every cell of memory that is promoted.
    pub fn addresses(&self) -> Vec<Address> {
        self.cells
            .iter()
            .flat_map(|&(first, ty)| first..first + ty.cells())
            .filter(|&address| address >= 0)
            .collect()
    }
}

/// Whether the global at `address` gets a register, after `count` others have.
fn promotes(job: Job, address: Address, count: usize) -> bool {
    let Some(global) = job.target.code.global_at(address).filter(|_| job.runs(Pass::PromoteGlobals)) else {
        return false;
    };
    let verdict = || -> Verdict {
        job.require(Condition::Unrefuted, !job.is_cautious())?;
        let has_escaped = job.program().escaped.contains(global);
        job.require(Condition::OnlyNamed, !has_escaped && !job.request.aliased.contains(&address))?;
        job.require(Condition::FewRegisters, count < MAX_PROMOTED)
    };
    job.remark_on_variable(Rewrite::PromoteGlobal, global, &verdict())
}

impl Builder<'_> {
    /// Speculates that the variables which no loop sets, such as a size read at the start, still hold what
    /// they held when the unit was asked for. They are then constants, and need no register.
    pub fn settle_variables(&mut self, entry: BlockRef) {
        if !self.graph.promoted.is_empty() {
            self.graph.applied.insert(Pass::PromoteGlobals);
        }
        if !self.job.runs(Pass::SettleVariables) {
            return;
        }
        let trust = self.job.require_trust(self.origin, Speculation::Settled);
        let routine = self.routine(FrameId::ROOT);
        let registers = routine.live_in[entry.block]
            .iter()
            .map(|reg| (Var::Reg(reg, Type::Int), self.variable_of(FrameId::ROOT, reg)));
        let cells = self.promotion.cells.iter().enumerate();
        let globals = cells.filter(|&(index, &(address, _))| {
            self.promotion.written >> index & 1 == 0 && !self.promotion.calls.written.contains(address)
        });
        let candidates: Vec<_> = registers
            .chain(globals.map(|(index, &(address, ty))| (Var::Global(address, ty), index)))
            .collect();
        for (var, variable) in candidates {
            let sample = self.job.request.values.get(&var).ok_or(Condition::Unchanging.into());
            let sample = trust.and(sample);
            let named = match var {
                Var::Reg(reg, _) => routine.registers[reg].variable,
                Var::Global(address, _) => self.job.target.code.global_at(address),
            };
            if let Some(named) = named {
                self.job.remark_on_variable(Rewrite::SettleVariable, named, &sample);
            }
            let Ok(&known) = sample else { continue };
            let value = self.operand(Operand::Var(var));
            let is_unchanged = self.cursor().compare(value, Comparison::Eq, known);
            self.guard(is_unchanged, Reason::Misspeculated(Speculation::Settled));
            let constant = self.graph.int(known);
            self.variables.set(variable, constant);
            self.graph.applied.insert(Pass::SettleVariables);
        }
    }
}
