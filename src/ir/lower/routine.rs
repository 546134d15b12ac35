//! Lowers one routine: its state, and the walk over its instructions.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use pila_runtime::Type;
use rustc_hash::{FxHashMap, FxHashSet};

use super::labels::Labels;
use super::stack::{Entry, Temporaries};
use super::{Convention, Lowering};
use crate::code::{Code, Instr, InstrId, ProcId, VarId};
use crate::graph::Flow;
use crate::ir::{Block, BlockId, Inst, Op, Reg, Register, Routine, Terminator, Var, liveness, tidy};

/// Longer blocks are cut, so that a unit of compilation can always be kept small.
const MAX_BLOCK_LENGTH: usize = 200;

/// One attempt at lowering a routine.
pub(super) struct Builder<'a, 'p> {
    pub shared: &'a mut Lowering<'p>,
    pub code: &'p Code,
    pub proc: ProcId,
    pub convention: Convention,
    /// The stack instruction being lowered.
    pub at: InstrId,
    /// The top of the operand stack, deepest first.
    pub stack: Vec<Entry>,
    pub temporaries: Temporaries,
    pub labels: &'a mut Labels,
    /// The locals that live in registers.
    pub locals: FxHashMap<VarId, Var>,
    /// The address of the frame, if any local lives there.
    pub frame: Option<Var>,
    /// Set when the attempt learns something that makes its earlier output wrong.
    pub is_stale: bool,
    pub stacks_unchecked: bool,
    /// The block that follows each mixed call, and the paths from there that are still to be lowered.
    pub after_calls: FxHashMap<InstrId, BlockId>,
    pub without_value: Vec<(InstrId, BlockId)>,
    pub registers: PrimaryMap<Reg, Register>,
    pub blocks: PrimaryMap<BlockId, Block>,
    pub current: BlockId,
    layout: Vec<BlockId>,
}

/// Lowers `proc`. An attempt assumes that locals can live in registers and that the first jump to a
/// label shows the stack of all; the few routines that prove otherwise are lowered again.
pub(super) fn lower(shared: &mut Lowering, proc: ProcId, convention: Convention) -> Routine {
    let code = shared.code;
    let mut labels = Labels::default();
    loop {
        labels.start_attempt();
        let mut builder = Builder {
            shared,
            code,
            proc,
            convention,
            at: code.procs[proc].body.start,
            stack: Vec::new(),
            temporaries: Temporaries::default(),
            labels: &mut labels,
            locals: FxHashMap::default(),
            frame: None,
            is_stale: false,
            stacks_unchecked: false,
            after_calls: FxHashMap::default(),
            without_value: Vec::new(),
            registers: PrimaryMap::new(),
            blocks: PrimaryMap::new(),
            current: BlockId::ENTRY,
            layout: Vec::new(),
        };
        builder.start_new_block();
        let arguments = builder.prologue();
        builder.walk();
        if !builder.is_stale {
            return builder.finish(arguments);
        }
    }
}

impl Builder<'_, '_> {
    fn walk(&mut self) {
        let polled = self.polled_instructions();
        loop {
            let instr = self.code.instrs[self.at];
            if polled.contains(&self.at) {
                self.effect(Op::Poll);
            }
            if let steps @ 1.. = self.shared.block_lengths[self.at] {
                self.effect(Op::Spend(steps));
            }
            let mut continues = self.instr(instr);
            self.temporaries.release();
            if continues && let Instr::Label(label) = self.code.instrs[self.at.next()] {
                self.jump(label);
                continues = false;
            }
            if continues {
                self.at = self.at.next();
                if self.blocks[self.current].insts.len() >= MAX_BLOCK_LENGTH {
                    self.continue_in_new_block(Terminator::Jump);
                }
            } else if !self.start_next_path() {
                return;
            }
        }
    }

    /// Moves on to code that has been reached but not lowered, and says whether there is any.
    fn start_next_path(&mut self) -> bool {
        while let Some((at, block)) = self.without_value.pop() {
            (self.at, self.stack) = (at, Vec::new());
            self.start_block(block);
            let Instr::Label(label) = self.code.instrs[at] else { return true };
            self.jump(label);
        }
        self.start_next_label()
    }

    /// Where to look for an interrupt so that every loop and every recursion meets a poll.
    fn polled_instructions(&self) -> FxHashSet<InstrId> {
        if !self.shared.checks.interrupts {
            return FxHashSet::default();
        }
        let proc = &self.code.procs[self.proc];
        let backward_targets = proc.instrs().filter_map(|at| match self.code.instrs[at] {
            Instr::Goto(label) | Instr::JumpIf(_, label) => {
                Some(self.code.labels[label].at).filter(|&to| to < at)
            }
            _ => None,
        });
        backward_targets.chain([proc.body.start]).collect()
    }

    /// Whether the routine's stack has no static shape, so that its limit must be checked.
    pub fn is_uneven(&self) -> bool {
        self.shared.effects.signature(self.proc).is_none()
    }

    pub fn new_register(&mut self, ty: Type, variable: Option<VarId>) -> Var {
        let offset = self.register_cells();
        Var::Reg(self.registers.push(Register { ty, offset, variable }), ty)
    }

    fn register_cells(&self) -> i32 {
        self.registers.last().map_or(0, |(_, last)| last.offset + last.ty.cells())
    }

    pub fn emit(&mut self, result: Option<Var>, op: Op) {
        self.blocks[self.current].insts.push(Inst { result, op, origin: self.at });
    }

    pub fn effect(&mut self, op: Op) {
        self.emit(None, op);
    }

    /// Emits `op` with its result in a new temporary.
    pub fn compute(&mut self, ty: Type, op: Op) -> Var {
        let result = self.temporary(ty);
        self.emit(Some(result), op);
        result
    }

    pub fn new_block(&mut self, start: InstrId) -> BlockId {
        self.blocks.push(Block { insts: Vec::new(), terminator: Terminator::Halt, start, end: start })
    }

    pub fn start_block(&mut self, block: BlockId) {
        self.current = block;
        self.layout.push(block);
    }

    pub fn start_new_block(&mut self) {
        let block = self.new_block(self.at);
        self.start_block(block);
    }

    pub fn terminate(&mut self, terminator: Terminator) {
        let block = &mut self.blocks[self.current];
        (block.terminator, block.end) = (terminator, self.at);
    }

    /// Ends the block with a terminator that leads to a new one, where the same stack holds.
    pub fn continue_in_new_block(&mut self, terminator: impl FnOnce(BlockId) -> Terminator) {
        let next = self.new_block(self.at);
        self.terminate(terminator(next));
        self.start_block(next);
    }

    fn finish(mut self, arguments: Vec<Type>) -> Routine {
        self.skip_empty_blocks();
        let (register_cells, results) = (self.register_cells() as u32, self.result_types().to_vec());
        let is_recursive = self.shared.effects.is_recursive(self.proc);
        let Builder { mut blocks, mut layout, registers, proc, code, frame, stacks_unchecked, .. } = self;
        let flow = Flow::new(BlockId::ENTRY, |block| blocks[block].terminator.successors());
        layout.retain(|&block| flow.reaches(block));
        let live_in: SecondaryMap<_, _> = liveness::solve(&blocks, &flow);
        let (mut size_before, mut size) = (SecondaryMap::new(), 0);
        for &block in &layout {
            let live = liveness::surviving(&blocks[block], &live_in);
            tidy::tidy(&mut blocks[block], live);
            size_before[block] = size;
            size += blocks[block].size() as u32;
        }
        let frame_cells = if proc == ProcId::TOP { 0 } else { code.procs[proc].cells };
        Routine {
            has_loop: layout.iter().any(|&block| flow.is_loop_header(block)),
            proc,
            blocks,
            layout,
            flow,
            size_before,
            live_in,
            registers,
            register_cells,
            arguments,
            results,
            frame,
            frame_cells,
            stacks_unchecked,
            is_recursive,
        }
    }

    /// Makes jumps and branches go past blocks that only jump on.
    fn skip_empty_blocks(&mut self) {
        // Backwards, so that each chain of forward jumps is already short when it is met.
        for &id in self.layout.iter().rev() {
            let skip = |target: BlockId| match &self.blocks[target] {
                Block { insts, terminator: Terminator::Jump(onward), .. } if insts.is_empty() => *onward,
                _ => target,
            };
            self.blocks[id].terminator = match self.blocks[id].terminator {
                Terminator::Jump(target) => Terminator::Jump(skip(target)),
                Terminator::Branch { test, left, right, targets } => {
                    Terminator::Branch { test, left, right, targets: targets.map(skip) }
                }
                _ => continue,
            };
        }
    }
}
